"""Exact Laurent coefficients against numerical ones, for many diagrams and families."""

import pytest
from series_helpers import assert_random_diagram, assert_random_family


@pytest.mark.parametrize("seed", range(100, 160))
def test_diagrams(seed):
    assert_random_diagram(seed, most_masters=30)


@pytest.mark.parametrize("seed", range(100, 160))
def test_families(seed):
    assert_random_family(seed, variables=1 + (seed % 3 > 0))
