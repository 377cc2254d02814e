"""The one-loop triangle with its loop momentum integrated."""

import math

import pytest

import ibpws
from ibpws.errors import InputError, LimitError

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


@pytest.mark.parametrize(
    "source, options, message",
    [
        ("triangle", {"integrate": True}, "Massive lines"),
        ("frw-triangle", {"integrate": True, "at": POINT + ",d=3,eps=1/3"}, "in up to 3 variables"),
        ("flat-triangle", {"at": "X1=3,X2=4,X3=9,P1=3,P2=4,P3=9,d=3"}, "region is empty"),
    ],
)
def test_refusals(source, options, message):
    with pytest.raises((InputError, LimitError), match=message):
        ibpws.evaluate(source, digits=4, **options)
