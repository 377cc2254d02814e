"""Many more random diagrams at special values than the ordinary tests can afford."""

import pytest
from special_diagrams import check_special_point


@pytest.mark.parametrize("seed", range(8, 120))
def test_a_value_is_the_limit_of_its_neighbours(seed):
    check_special_point(seed)
