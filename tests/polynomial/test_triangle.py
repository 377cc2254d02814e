"""The one-loop triangle with its loop momentum integrated."""

import math

import pytest

import ibpws
from ibpws.errors import InputError, LimitError, PoleError
from ibpws.solving.cubature.triangle import Diverges, triangle_integral

POINT = "X1=3,X2=4,X3=5,P1=3,P2=4,P3=5"


def test_the_flat_triangle_in_three_dimensions():
    """The value is that of a direct quadrature over the loop momentum."""
    found = ibpws.evaluate("flat-triangle", at=POINT, dimension=3, digits=6)
    assert found.values[0] == found.total
    assert float(found.total[0]) * (2 * math.pi) ** 3 == pytest.approx(0.00129696773543051, rel=1e-7)


def test_the_measure_in_five_dimensions():
    """With y = |l|, the integral of d^5 l / (y + 6)^8 is the sphere's 8 pi^2 / 3 times B(5, 3) / 6^3."""
    found = ibpws.evaluate("flat-triangle", at=POINT + ",d=5", integrand="1/(12 + 2*y12)^8", digits=3)
    exact = 8 * math.pi**2 / 3 / 105 / 6**3 / 2**8 / (2 * math.pi) ** 5
    assert float(found.total[0]) == pytest.approx(exact, rel=1e-3)


def test_the_rank_with_one_leg_at_each_site():
    found = ibpws.info("flat-triangle", at="X1=4,X2=6,X3=7,P1=4,P2=6,P3=7", rank=True)
    assert (found.rank, found.certainty) == (136, "probabilistic")


@pytest.mark.parametrize("d, sides", [(3, (3, 4, 5)), (2, (1, 1, 1)), (2.2, (1, 1.2, 2.19)), (4.5, (1, 1, 0.01))])
def test_the_shells_give_the_star_triangle_relation(d, sides):
    """If three exponents add up to d, the integral of the product of distance^(-2 a) is a product of the sides."""
    powers = [0.3 * d, 0.33 * d, 0.37 * d]

    def star(distances):
        values = math.prod(y ** (-2 * a) for y, a in zip(distances, powers, strict=True))
        return values, 0 * values

    factors = (
        math.gamma(d / 2 - a) / math.gamma(a) * side ** (2 * a - d) for a, side in zip(powers, sides, strict=True)
    )
    exact = math.pi ** (d / 2) * math.prod(factors)
    value, error = triangle_integral(star, sides, d, [1], 1e-4)
    assert abs(value - exact) < error < 1e-4 * exact


@pytest.mark.parametrize("powers, corner", [((1, 1, 1), None), ((1, 3, 1), 1)])
def test_the_shells_show_a_logarithmic_divergence(powers, corner):
    def function(distances):
        values = math.prod(y**-n for y, n in zip(distances, powers, strict=True))
        return values, 0 * values

    with pytest.raises(Diverges) as found:
        triangle_integral(function, (3, 4, 5), 3, [1], 1e-2)
    assert found.value.corner == corner


def test_the_frw_triangle_tends_to_the_flat_one():
    """Each x^eps tends to a delta function over 1 + eps."""
    found = ibpws.evaluate("frw-triangle", integrate=True, at=POINT + ",d=3,eps=-1+1/10^6", digits=2)
    assert found.values[0] == found.total
    assert float(found.total[0]) * (2 * math.pi / 10**6) ** 3 == pytest.approx(0.00129696773543051, rel=2e-3)


@pytest.mark.parametrize(
    "source, at, message",
    [
        ("flat-triangle", "X1=3,X2=4,X3=9,P1=3,P2=4,P3=9,d=3", "region is empty"),
        ("frw-triangle", "X1=3,X2=4,X3=9,P1=3,P2=4,P3=9,d=3,eps=-1/2", "sides of a triangle"),
        ("frw-triangle", POINT + ",d=3/2,eps=-1/2", "at d = 2, or at a real d"),
        ("frw-triangle", POINT + ",d=3,eps=-1", "have a pole"),
        ("frw-triangle", "X1=I,X2=4,X3=5,P1=3,P2=4,P3=5,d=3,eps=-1/2", "real energies"),
    ],
)
def test_refusals(source, at, message):
    with pytest.raises((InputError, PoleError), match=message):
        ibpws.evaluate(source, integrate=True, at=at, digits=4)


@pytest.mark.parametrize("command", [ibpws.connection, ibpws.info, ibpws.derive])
def test_exact_work_on_a_massive_triangle_is_refused_by_its_size(command):
    with pytest.raises(LimitError, match="in 12 variables, above the limit of 7. Only `evaluate`"):
        command("triangle", integrate=True)
