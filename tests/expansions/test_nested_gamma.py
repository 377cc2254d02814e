"""The expansions of `wavefunction` that no classical function suffices for."""

import itertools

import mpmath
import pytest
import sympy
from series_helpers import assert_wavefunction_is_numerical, evaluated

import ibpws
from ibpws.algebra.sympy_functions import NestedGamma

R = sympy.Rational


def test_one_time_gives_the_derivatives_of_a_gamma_function():
    s, energy = sympy.Symbol("s"), 2 - 3 * sympy.I
    expected = sympy.diff(sympy.gamma(s) * energy**-s, s, 3).subs(s, R(-7, 3))
    assert abs((NestedGamma(R(-7, 3), 3, energy).evalf(60) - expected.evalf(60)).evalf()) < 1e-55


@pytest.mark.parametrize(("first", "second"), [(3, -2), (1, 40), (sympy.I, -2 * sympy.I + R(1, 10)), (-3, 1)])
def test_two_times_give_the_derivatives_of_a_gauss_function(first, second):
    """The inner integral is an incomplete Gamma function, whose series is integrated term by term."""
    with mpmath.workdps(30):
        x, y = (mpmath.mpmathify(sympy.N(value, 40)) for value in (first, second))

        def closed(a, b):
            return mpmath.gamma(a + b) / b * (x + y) ** (-a - b) * mpmath.hyp2f1(1, a + b, 1 + b, y / (x + y))

        expected = mpmath.diff(closed, (mpmath.mpc(0.25, 1), -1.5), (1, 1))
        found = NestedGamma(R(1, 4) + sympy.I, R(-3, 2), 1, 1, first, second).evalf(30)
        assert abs(mpmath.mpmathify(found) / expected - 1) < 1e-25


def test_the_orders_of_three_times_add_up_to_a_product():
    times = [(R(1, 3), 1, 2), (R(-3, 4), 0, 1 + sympy.I), (R(5, 2), 0, R(1, 2))]
    orders = (NestedGamma(*sum(zip(*order, strict=True), ())) for order in itertools.permutations(times))
    assert abs(evaluated(sum(orders) - sympy.prod(NestedGamma(*time) for time in times), 25)) < 1e-22


def test_it_has_its_derivatives_and_goes_through_lambdify():
    x, step = sympy.Symbol("x"), R(1, 10**10)
    f = NestedGamma(x, R(1, 2), 0, 1, 1, x**2)
    difference = (f.subs(x, 2 + step) - f.subs(x, 2 - step)) / (2 * step)
    assert abs(evaluated(f.diff(x).subs(x, 2) - difference, 30)) < 1e-17
    assert sympy.lambdify(x, f)(2.0) == pytest.approx(complex(f.subs(x, 2).evalf()))
    assert NestedGamma(1, 0, 0, 0, 1, 1).evalf() is sympy.nan


@pytest.mark.parametrize(
    ("source", "at", "alphas", "options"),
    [
        ("chain:3", "X1=2,X2=3,X3=1,Y12=1,Y23=1,xi12=0,xi23=0", {"alpha1": "1/3", "alpha2": "-4/3", "alpha3": "0"}, {}),
        ("exchange", "X1=2,X2=1,Y=1,xi=1", {"alpha1": "1/2", "alpha2": "-1"}, {}),
    ],
)
def test_no_expansion_is_left_out(source, at, alphas, options):
    result = assert_wavefunction_is_numerical(source, at, alphas, **options)
    assert "NestedGamma(" in str(result) and "NestedGamma[" in result.to_mathematica()
    assert ibpws.from_json(result.to_json()) == result


def test_an_alpha_may_stay_a_symbol():
    at = "X1=2,X2=3,X3=1,Y12=1,Y23=2,xi12=0,xi23=0,alpha2=-2,alpha3=0,alpha1="
    general, special = (dict(ibpws.wavefunction("chain:3", at=at + x).to_sympy()["laurent"]) for x in ("a", "-1/2"))
    assert general.keys() == special.keys() == {-1, 0}
    for power, expression in general.items():
        assert abs(evaluated(expression.subs("a", R(-1, 2)) - special[power], 15)) < 1e-12
