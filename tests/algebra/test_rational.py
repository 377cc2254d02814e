"""Rational functions against SymPy."""

import math
import pickle
import random

import pytest
import sympy

from ibpws.algebra.random_point import RandomPoint, RandomSlope
from ibpws.algebra.rational import ONE, ZERO, I, symbol, symbols
from ibpws.algebra.ring import irreducible_factors, primitive, ring
from ibpws.algebra.substitution import Substitution
from ibpws.errors import PoleError
from ibpws.formats.syntax.read import rational


def random_pair(draw, depth=3):
    """Return one random function, as ours and as SymPy's."""
    if not depth:
        name, n = draw.choice("xyz"), draw.randint(-3, 3)
        return draw.choice(
            [(symbol(name) + n, sympy.Symbol(name) + n)] * 5 + [(I, sympy.I), (ONE * n / 2, sympy.Rational(n, 2))]
        )
    (a, b), (c, d) = random_pair(draw, depth - 1), random_pair(draw, depth - 1)
    return draw.choice([(a + c, b + d), (a - c, b - d), (a * c, b * d)] + ([(a / c, b / d)] if c else []))


def agrees(ours, theirs):
    point = {sympy.Symbol(name): sympy.Rational(p, 101) for name, p in zip("xyz", (17, 59, 233), strict=True)}
    return sympy.expand_complex((sympy.sympify(ours, strict=True) - theirs).subs(point)) == 0


@pytest.mark.parametrize("seed", range(40))
def test_arithmetic_and_derivatives_agree_with_sympy(seed):
    ours, theirs = random_pair(random.Random(seed))
    assert agrees(ours, theirs)
    assert agrees(ours.derivative("x"), sympy.diff(theirs, sympy.Symbol("x")))


@pytest.mark.parametrize("seed", range(40))
def test_equal_functions_have_one_form(seed):
    draw = random.Random(seed)
    f, g, h = (random_pair(draw, 2)[0] for _ in range(3))
    for other in ((f + g) - g, f * (g + h) - f * g - f * h + f, rational(str(f)), pickle.loads(pickle.dumps(f))):
        assert other == f and hash(other) == hash(f) and str(other) == str(f)
    assert f + 1 != f


def test_large_coefficients_factor():
    a, b = symbols("a", "b")
    assert len((1 / ((a + 2**31 * b) * (a + (2**31 + 1) * b))).poles) == 2


def test_substitution_is_simultaneous_and_names_a_vanishing_factor():
    x, y = symbols("x", "y")
    assert Substitution({"x": y, "y": x})(x / y) == y / x
    assert Substitution({"x": 1 / y})(x + y) == (1 + y**2) / y
    with pytest.raises(PoleError, match="x - y vanishes"):
        Substitution({"x": ZERO, "y": ZERO})(1 / (x - y))


@pytest.mark.parametrize("seed", range(10))
def test_random_slopes_are_derivatives(seed):
    f, _ = random_pair(random.Random(seed))
    point = RandomPoint(seed)
    slope = RandomSlope(point, ["x"], seed)
    assert slope(f) == point(f.derivative("x")) * slope(symbol("x"))


@pytest.mark.parametrize("seed", range(20))
def test_quick_factors_are_those_of_flint(seed):
    draw, (x, y, z) = random.Random(seed), ring("xyz").generators
    parts = [x, y - 1, x * y + 2, x**2 + z, z**2 * y + y**2, 3 * x + y + z, z**2 - 2, x * z - y]
    value = math.prod(draw.choices(parts, k=draw.randint(1, 4))) * draw.randint(1, 5) / 7

    def named(pairs):
        return sorted((str(primitive(factor)), int(power)) for factor, power in pairs)

    assert named(irreducible_factors(value)) == named(value.factor()[1])


@pytest.mark.parametrize("names", ["st", "bs", "ast", "abs", "s"])
def test_a_numerator_keeps_its_symbols_in_any_ring_that_has_them(names):
    s, _ = symbols("s", "x")
    target = ring(names)
    assert (s**2 + I).numerator_in(target) == target.generators[target.position["s"]] ** 2 + target.unit
