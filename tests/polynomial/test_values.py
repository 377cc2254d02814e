"""Values of polynomial twists against closed forms, and reductions against quadrature."""

import math
import random

import mpmath
import numpy as np
import pytest
import sympy

import ibpws
from ibpws import Family
from ibpws.errors import InputError, LimitError


def ball(size, exponent="a", poles=()):
    names = [f"x{k}" for k in range(size)]
    inside = "1" + "".join(f" - {x}^2" for x in names)
    return Family(names, {inside: exponent}, poles, masters=["1"], region=f"{inside} > 0")


def first(values):
    return mpmath.mpc(*values.values[0])


@pytest.mark.parametrize(
    "size, a, digits", [(2, "-1/2", 25), (2, "1/3 + I", 10), (2, "-9/10", 10), (3, "-1/2", 10), (3, "0", 10)]
)
def test_the_volume_of_a_weighted_ball(size, a, digits):
    found = ibpws.evaluate(ball(size), at={"a": a}, digits=digits)
    with mpmath.workdps(40):
        power = mpmath.mpmathify(sympy.sympify(a).evalf(40))
        exact = mpmath.pi ** (mpmath.mpf(size) / 2) * mpmath.gamma(power + 1) / mpmath.gamma(power + 1 + size / 2)
        assert abs(first(found) - exact) <= mpmath.mpf(found.errors[0]) < abs(exact) / 10 ** (digits - 1)


def test_too_many_digits_in_three_variables_are_refused():
    with pytest.raises(LimitError, match="limited to 40 digits"):
        ibpws.evaluate(ball(3), at="a=1", digits=41)


def test_an_elliptic_period_and_the_principal_value_of_a_negative_key():
    family = Family(["x"], {"x^3 - 2": "-1/2"}, masters=["1"], region="x^3 > 2")
    with mpmath.workdps(50):
        exact = mpmath.beta(mpmath.mpf(1) / 6, 0.5) / 3 / mpmath.mpf(2) ** (mpmath.mpf(1) / 6)
        assert abs(first(ibpws.evaluate(family, digits=40)) - exact) < 1e-39
    negative = Family(["x"], {"x^2 - 2": "-1/2"}, masters=["1"], region="x^2 < 2")
    assert abs(first(ibpws.evaluate(negative)) + 1j * math.pi) < 1e-14


def test_a_scan_marks_the_points_where_the_integral_diverges(caplog):
    family = Family(["x", "y"], {"1 + x^2 + y^2": "a"}, masters=["1"], region="x > -oo")
    found = ibpws.evaluate(family, at={"a": [-3, -2, -1]}, digits=6).values[:, 0]
    assert np.allclose(found[:2], [math.pi / 2, math.pi]) and np.isnan(found[2]) and "diverges" in caplog.text


@pytest.mark.parametrize(
    "family, options, message",
    [
        (ball(2), {"at": "a=-1"}, "Every master diverges"),
        (ball(3), {"at": "a=-3/2"}, "Every master diverges"),
        (ball(2), {"at": "a=-1/2", "integrand": "1/(1 - x0^2 - x1^2)"}, "The integral diverges"),
        (ball(2, poles=["2*x0 - 1"]), {"at": "a=1", "integrand": "1/(2*x0 - 1)"}, r"crossed by the zeros of 2\*x0 - 1"),
        (ball(2, poles=["x0 - 0.999"]), {"at": "a=3", "integrand": "1/(x0 - 0.999)"}, "crossed by the zeros"),
        (ball(2), {"at": "a=1/2", "region": "0 < x0 < 1, 0 < x1 < 1"}, "crossed by the zeros"),
        (ball(2), {"at": "a=1", "region": "x0^2 + x1^2 < 1, x0 > 2"}, "region is empty"),
        (ball(4), {"at": "a=1"}, "in up to 3 variables"),
        (Family(["x"], {"x^2 + z": "-1"}), {"at": "z=1"}, "has no region"),
        (Family(["x"], {"x^2 + z": "-1"}, region="x > 0"), {"at": "z=I"}, "needs a real twist"),
    ],
)
def test_refusals(family, options, message):
    with pytest.raises((InputError, LimitError), match=message):
        ibpws.evaluate(family, digits=6, **options)


def number(value):
    return complex(sympy.sympify(value))


@pytest.mark.parametrize("seed", range(8))
def test_reductions_in_one_variable_agree_with_quadrature(seed):
    """The twist is positive on the whole line, where mpmath integrates."""
    draw, x = random.Random(seed), sympy.Symbol("x")
    quadratic, other = (x**2 + draw.randint(-2, 2) * x + draw.randint(2, 5) for _ in range(2))
    quartic, a = (
        sympy.expand(other**2 + draw.randint(1, 3) * (x - 1) ** 2),
        sympy.Rational(draw.choice([-5, -7, -8]), 2),
    )
    b, integrand = (
        sympy.Rational(draw.choice([-2, -1, 1, 3]), 3),
        x ** draw.randint(0, 7) / quadratic ** draw.randint(0, 2),
    )
    found = ibpws.reduce(Family([x], {quartic: a, quadratic: "b"}, region="x > -oo"), integrand, at={"b": b})

    def integral(f):
        return mpmath.quad(
            sympy.lambdify(x, quartic**a * quadratic**b * sympy.sympify(f)), [-mpmath.inf, -2, 0, 2, mpmath.inf]
        )

    terms = [
        number(sympy.sympify(c).subs("epsilon", 0)) * integral(m)
        for c, m in zip(found.coefficients, found.basis, strict=True)
    ]
    assert abs(sum(terms) - integral(integrand)) < 1e-10 * sum(map(abs, terms))


@pytest.mark.parametrize("seed", range(8))
def test_reductions_in_two_variables_agree_with_quadrature(seed):
    draw = random.Random(seed)
    lower = "".join(
        f" + {draw.randint(-2, 2)}*{m}/5" for m in draw.sample(["x", "y", "x*y", "x^2*y", "x*y^2", "y^2"], 3)
    )
    oval, pole = f"1 - x^4 - {draw.randint(1, 3)}*y^{draw.choice([2, 4])}{lower}", f"x + {draw.randint(-1, 1)}*y + 5"
    oval = oval.replace("x*y^2/5", "x^3/5") if "*y^2 " in oval else oval
    family = Family(["x", "y"], {oval: draw.choice(["-1/2", "1/3", "1", "3/2"])}, [pole], region=f"{oval} > 0")
    integrand = f"x^{draw.randint(2, 5)}*y^{draw.choice([0, 2])}/({pole})^{draw.randint(0, 3)}"
    found, values = ibpws.reduce(family, integrand), ibpws.evaluate(family, integrand=integrand, digits=9)
    assert found.basis == values.basis
    terms = np.array([number(sympy.sympify(c).subs("epsilon", 0)) for c in found.coefficients]) * values.to_numpy()
    assert abs(terms.sum() - float(values.total[0])) < 1e-8 * abs(terms).sum()
