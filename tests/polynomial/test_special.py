"""Polynomial twists where a vanishing coefficient meets a divergent master, against closed forms."""

import math

import mpmath
import pytest
import sympy

import ibpws
from ibpws import Family

epsilon = sympy.Symbol("epsilon")
STRIP = "1 - y^2*(1 + x^2)"
BAIKOV = "4*s*z1 - (z2 - z1 - s)^2"


def near(result, exact_master, value="1e-20"):
    """Return a reduction of one term beside its special point, with the master as a function of the regulator."""
    with mpmath.workdps(60):
        (coefficient,) = (sympy.lambdify(epsilon, sympy.sympify(c), "mpmath") for c in result.coefficients)
        return float(coefficient(mpmath.mpf(value)) * exact_master(mpmath.mpf(value)))


def test_a_twist_with_a_finite_limit_at_infinity_keeps_its_boundary_term(caplog):
    """y^2 times the twist is a total derivative, but its integral over the strip is positive."""
    found = ibpws.reduce(Family(["x", "y"], {STRIP: "a"}, region=f"{STRIP} > 0"), "y^2")
    assert any(found.coefficients) and "exponent of x**2 + y**2 + 1" in found.regulated
    assert not any(ibpws.reduce(Family(["x", "y"], {STRIP: "a"}), "y^2").coefficients)
    assert "regions that do not reach it" in caplog.text


def test_a_twist_that_is_constant_on_a_pole_is_noted(caplog):
    """Over x y > 1 and x > 0, the integral is that of t^a / (t + 1) over t > 0, times 1/2."""
    ibpws.reduce(Family(["x", "y"], {"x*y - 1": "a"}, ["y", "x + 1"]), "1/(y*(x + 1)^3)")
    assert "regions that do not reach it" in caplog.text


def test_equal_exponents_that_cancel_at_infinity_are_parted():
    """The twist depends on x y alone where y goes to 0 and x to infinity."""
    family = Family(["x", "y"], {"x": "a", "y": "a", "1 + y + x*y + x^2*y^2": "b"}, region="x > 0, y > 0")
    assert ibpws.reduce(family, "y").regulator == "epsilon"


def test_exponents_that_cancel_at_a_corner_are_regulated():
    twist = {"x": "a", "y": "a", "x + y + x^2 + 2*y^2": "-2*a", "1 - x - y": "b"}
    family = Family(["x", "y"], twist, region="x > 0, y > 0, x + y < 1")
    assert ibpws.reduce(family, "1/(x + y + x^2 + 2*y^2)^2").regulator == "epsilon"


def test_the_massless_bubble_has_a_pole_that_no_shift_shows():
    """At s = 1 the master is sqrt(pi) 2^(d - 2) Gamma((d - 1)/2) Gamma(2 - d/2) Gamma(d/2 - 1)^2 / Gamma(d - 2).

    The integrand is that of two double poles in six dimensions, which converges.
    """
    family = Family(["z1", "z2"], {BAIKOV: "(d - 3)/2"}, ["z1", "z2"], region=f"{BAIKOV} > 0, s > 0")
    found, gamma = ibpws.reduce(family, f"({BAIKOV})/(z1*z2)^2", at="d=4,s=1"), mpmath.gamma

    def bubble(d, n):
        scale = mpmath.sqrt(mpmath.pi) * 2 ** (d - 2) * gamma((d - 1) / 2)
        return scale * gamma(2 * n - d / 2) * gamma(d / 2 - n) ** 2 / gamma(d - 2 * n) / gamma(n) ** 2

    assert near(found, lambda e: bubble(4 + e, 1)) == pytest.approx(float(bubble(6, 2)))
    assert ibpws.reduce(family, "1/(z1^2*z2)", at="d=7/2,s=1").regulator is None


def test_a_pole_between_two_walls_that_no_shift_shows():
    family = Family(["x", "y"], {"1 - x*y": "1/2"}, ["y + 1"], region="x > 0, y > 0, x*y < 1")
    assert ibpws.reduce(family, "y/(y + 1)^3").regulator == "epsilon"


@pytest.mark.parametrize("region", [None, "0 < x < 1"])
def test_a_limit_that_depends_on_the_direction_keeps_the_regulator(region):
    """The integral of x^(a - 1) (1 + x^2)^b is 1 / a and more, so b times it has no limit."""
    family = Family(["x"], {"x": "a", "1 + x^2": "b"}, region=region)
    assert ibpws.reduce(family, "b/x", at="a=0,b=0").regulator == "epsilon"
    assert ibpws.reduce(family, "a/x", at="a=0,b=-7/3").regulator is None


def test_a_shift_that_depends_on_the_direction_keeps_the_regulator():
    """The integral is a multiple of Gamma(a + 1) Gamma(b + 1) / Gamma(a + b + 5/2), which is 0 / 0 at a = -2."""
    family = Family(["x", "y"], {"x": "a", "1 - x - y^2": "b"}, masters=["1"], region="x > 0, x + y^2 < 1")
    found = ibpws.shift(family, exponent="a", by=-2, at="a=0,b=-1/2")
    assert found.regulator == "epsilon"
    assert ibpws.shift(family, exponent="a", by=1, at="a=0,b=-1/2").to_sympy()[0, 0] == sympy.Rational(1, 2)


def test_an_integrand_is_evaluated_where_the_masters_cannot_be_found(caplog):
    family = Family(["x", "y"], {"x^2 + y^2": "-1/2"}, region="x^2 + y^2 < 1")
    found = ibpws.evaluate(family, integrand="1", digits=8)
    assert float(found.total[0]) == pytest.approx(2 * math.pi, rel=1e-8) and "masters are left out" in caplog.text
