"""Double precision against balls, on many more seeded problems."""

import pytest
from fast_cases import errors_over_estimates


@pytest.mark.parametrize("seed", range(200))
def test_no_error_estimate_is_too_small(seed):
    assert max(errors_over_estimates(seed), default=0) < 1
