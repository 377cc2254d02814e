"""Seeded random families on random chambers. A test's name gives its number of variables and its seed."""

import pytest
from chambers import check_against_quadrature, check_against_reduction, check_special_values

CASES = [(size, seed) for size, count in {1: 60, 2: 60, 3: 12}.items() for seed in range(count)]


@pytest.mark.parametrize("check", [check_against_quadrature, check_against_reduction, check_special_values])
@pytest.mark.parametrize(("size", "seed"), CASES)
def test_random_chamber(check, size, seed):
    check(size, seed)
