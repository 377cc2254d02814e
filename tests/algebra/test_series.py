"""Truncated Laurent series against exact rational functions."""

import random
from fractions import Fraction

import pytest
from flint import acb

from ibpws.algebra.balls import ball
from ibpws.algebra.operator import Product
from ibpws.algebra.rational import ZERO, I, symbol, total
from ibpws.algebra.series import Series, exponential, series_of, valuation
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution

x = symbol("x")


def random_function(draw):
    top, bottom = (total((draw.randint(1, 9) + I * draw.randint(0, 1)) * x**n for n in range(3)) for _ in range(2))
    return top / bottom * x ** draw.randint(-2, 2)


def assert_expands(series, function):
    """Take the terms off the exact function one by one."""
    assert series.powers
    for n in series.powers:
        coefficient = Substitution({"x": ZERO})(function / x**n)
        assert series[n].overlaps(ball(coefficient)) and series[n].rad() < 1e-5
        function -= coefficient * x**n


@pytest.mark.parametrize("seed", range(10))
def test_arithmetic_follows_that_of_the_functions(seed):
    draw = random.Random(seed)
    f, g = random_function(draw), random_function(draw)
    a, b = series_of(f, "x", 5), series_of(g, "x", 4)
    assert a.low == valuation(f, "x") and len(a.powers) == 5 and len((a * b).powers) == 4
    for series, function in [(a + b, f + g), (a * b, f * g), (a * b**-1, f / g), (2 + acb(3) * -(a**2), 2 - 3 * f**2)]:
        assert_expands(series, function)


def test_an_operator_with_poles_acts_on_series_and_says_how_far_they_are_known():
    operator = Product((Matrix({0: {0: 1 / x, 1: -1 / x}}), Matrix({0: {0: 1 + x}, 1: {1: 1 / (1 + x)}})))
    image = operator.map(lambda f: series_of(f, "x", 3)).apply(Matrix({k: {0: Series([1, 0, 0])} for k in (0, 1)}))
    assert_expands(image[0, 0], (2 + x) / (1 + x))
    with pytest.raises(IndexError):
        image[0, 0][2]


def test_the_exponential():
    assert_expands(exponential(acb(2), 4), 1 + 2 * x + 2 * x**2 + Fraction(4, 3) * x**3)
