"""The polynomial engine on the whole triangle, and on seeded random twists."""

import itertools
import math
import random

import mpmath
import pytest
from polynomial_families import NINE, ONE_TERM, triangle

import ibpws
from ibpws.crosscheck.total_derivatives import TotalDerivatives
from ibpws.errors import LimitError, ResonanceError
from ibpws.formats.syntax.read import rational
from ibpws.subjects.polynomial.setting import PolynomialSetting
from ibpws.subjects.setting import Choices


@pytest.mark.parametrize(
    "poles, momentum, count", [(ONE_TERM, "X", 33), (ONE_TERM, "P", 60), (NINE, "X", 136), (NINE, "P", 193)]
)
def test_info_counts_the_triangle(poles, momentum, count):
    found = ibpws.info(triangle(poles, momentum), rank=True)
    assert found.masters == found.rank == count


def test_the_connection_of_136_masters_along_a_line_holds_by_its_definition():
    family, at = triangle(NINE), "X2=4,X3=5"
    connection = ibpws.connection(family, at=at)
    check = TotalDerivatives(PolynomialSetting(family, Choices(at)).twist, [[rational(m)] for m in connection.basis])
    assert len(connection.basis) == 136 and check.confirms_connection(connection.form)
    assert not check.confirms_connection({"X1": -connection.form["X1"]})


def polynomial(draw, names, degree, first):
    monomials = list(itertools.combinations_with_replacement(["1", *names], degree))
    chosen = [*draw.sample(monomials, min(len(monomials), draw.randint(2, 5))), draw.choices(names, k=degree)]
    numbers = [first, *(draw.choice(["1", "(-1)", "2", "(-3)"]) for _ in chosen[1:])]
    return " + ".join("*".join([c, *monomial]) for c, monomial in zip(numbers, chosen, strict=True))


@pytest.mark.parametrize("seed", range(100))
def test_derive_passes_on_a_random_twist(seed):
    draw = random.Random(seed)
    names = ["x", "y", "w"][: draw.choice([1, 2, 2, 3])]
    twist = {"1/7 + " + polynomial(draw, names, draw.randint(2, 5 - len(names)), "z"): draw.choice(["a", "-1/2"])}
    if draw.random() < 0.5:
        twist["1/5 + " + polynomial(draw, names, draw.randint(1, 2), "1")] = draw.choice(["a", "-a", "b", "1/2", "1"])
    poles = [f"{draw.choice(names)} + {draw.randint(0, 2)}*{names[0]} + {k}" for k in range(draw.randint(0, 2))]
    try:
        assert ibpws.derive(ibpws.Family(names, twist, poles), exact=False).passed
    except ResonanceError as error:
        pytest.skip(str(error))


def test_the_whole_triangle_in_seven_symbols_is_refused_before_it_is_sampled():
    with pytest.raises(LimitError, match="Give some symbols a value"):
        ibpws.connection(triangle(NINE, "P"))


def test_the_flat_triangle_to_ten_digits():
    found = ibpws.evaluate("flat-triangle", at="X1=3,X2=4,X3=5,P1=3,P2=4,P3=5,d=3", digits=10)
    assert float(found.total[0]) * (2 * math.pi) ** 3 == pytest.approx(0.00129696773543051, rel=1e-11)


def test_a_diagram_at_flat_exponents_is_the_flat_triangle():
    at = {"X1": 3, "X2": 4, "X3": 5, "P1": 3, "P2": 4, "P3": 5, "d": 3}
    at |= {f"alpha{v}": -1 for v in (1, 2, 3)} | {f"xi{edge}": 0 for edge in (12, 13, 23)}
    found = ibpws.evaluate("triangle", integrate=True, observable="ads", at=at, digits=6)
    assert float(found.total[0]) * (2 * math.pi) ** 3 == pytest.approx(0.00129696773543051, rel=1e-6)


def test_derive_passes_on_the_flat_triangle_at_a_point():
    assert ibpws.derive("flat-triangle", at="P1=4,P2=6,P3=7,X1=4,X2=6,X3=7").passed


@pytest.mark.parametrize("digits", [16, 22])
def test_three_variables_beyond_double_precision(digits):
    ball = ibpws.Family(["x", "y", "z"], {"1 - x^2 - y^2 - z^2": "-1/2"}, masters=["1"], region="x^2 + y^2 + z^2 < 1")
    found = ibpws.evaluate(ball, digits=digits)
    with mpmath.workdps(40):
        assert abs(mpmath.mpf(found.values[0][0]) - mpmath.pi**2) <= mpmath.mpf(found.errors[0]) < 10.0 ** (1 - digits)


def triangle_total(alphas, nus, **options):
    at = {"X1": 3, "X2": 4, "X3": 5, "P1": 3, "P2": 4, "P3": 5, "d": 3}
    at |= {f"alpha{v}": alpha for v, alpha in enumerate(alphas, 1)} | dict(
        zip(("nu12", "nu13", "nu23"), nus, strict=True)
    )
    return complex(*map(float, ibpws.evaluate("triangle", integrate=True, at=at, **options).total))


def test_the_time_integrals_give_the_flat_triangle():
    """A weight beside 1/2 takes the route of massive lines."""
    flat, near = [-1] * 3, ["1/2 + 1/10^9", "1/2", "1/2"]
    found = triangle_total(flat, near, observable="ads", digits=5)
    assert found * (2 * math.pi) ** 3 == pytest.approx(0.00129696773543051, rel=1e-5)
    assert triangle_total(flat, near, digits=3) == pytest.approx(triangle_total(flat, ["1/2"] * 3, digits=4), rel=1e-3)


def test_a_lower_alpha_is_a_derivative_of_the_flat_triangle():
    ahead, behind = (
        float(ibpws.evaluate("flat-triangle", at=f"X1={x},X2=4,X3=5,P1=3,P2=4,P3=5,d=3", digits=6).total[0])
        for x in ("301/100", "299/100")
    )
    found = triangle_total([-2, -1, -1], ["1/2"] * 3, observable="ads", digits=3)
    assert found == pytest.approx((behind - ahead) * 50, rel=1e-3)
