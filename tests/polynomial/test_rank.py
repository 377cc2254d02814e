"""The number of masters: the count of critical points, and the reduction held against it."""

import itertools
import random

import pytest
from polynomial_families import CUBIC, NINE, ONE_TERM, SECTOR, SUNRISE, box, triangle

import ibpws
from ibpws import Family
from ibpws.algebra.rational import ZERO
from ibpws.cohomology.flats import euler_characteristic
from ibpws.errors import LimitError, ResonanceError
from ibpws.polynomial import engine
from ibpws.polynomial.critical import critical_rank
from ibpws.polynomial.fields import TangentFields
from ibpws.polynomial.twist import PolynomialTwist


def twist_of(source):
    family = ibpws.load(source)
    return PolynomialTwist.split(
        family.variables, [*family.written, *((p, ZERO) for p in family.twist.arrangement.hyperplanes)]
    )


@pytest.mark.parametrize(
    "family, count",
    [
        (box, 3),
        (lambda: SUNRISE, 7),
        (lambda: triangle([]), 7),
        (lambda: SECTOR, 16),
        (lambda: triangle(ONE_TERM), 33),
        (lambda: triangle(ONE_TERM, "P"), 60),
        (lambda: triangle(NINE), 136),
        (lambda: triangle(NINE, "P"), 193),
    ],
)
def test_counts_are_those_of_singular(family, count):
    found = engine.Engine(twist_of(family()))
    assert found.rank == len(found.monomials) == count


@pytest.mark.parametrize("size, degree", [(1, 5), (2, 2), (2, 4), (3, 3), (4, 2)])
def test_a_generic_polynomial_has_the_milnor_number_of_its_leading_form(size, degree):
    draw, names = random.Random(degree), [f"x{k}" for k in range(size)]
    monomials = itertools.combinations_with_replacement(["1", *names], degree)
    polynomial = " + ".join("*".join([str(draw.randrange(1, 100)), *monomial]) for monomial in monomials)
    assert critical_rank(twist_of(Family(names, {polynomial: "a"}))) == (degree - 1) ** size


@pytest.mark.parametrize("seed", range(10))
def test_on_an_arrangement_the_rank_is_that_of_its_lattice(seed):
    draw = random.Random(seed)
    planes = [f"{draw.choice([1, 2])}*x + {draw.randint(-1, 1)}*y + {draw.randint(-1, 1)}" for _ in range(4)]
    family = Family(["x", "y"], {"x": "a", "y": "b", planes[0]: "c"}, planes[1:])
    assert len(engine.Engine(twist_of(family)).monomials) == abs(euler_characteristic(family.twist.arrangement))


def test_a_singular_point_that_is_not_quasi_homogeneous_leaves_no_surplus_master():
    """Reiffen's curve is a line less a point, pinched to a cusp, so its complement has Euler characteristic 1."""
    family = Family(["x", "y"], {"x^4 + y^5 + z*x*y^4": "a"})
    found = engine.Engine(twist_of(family))
    assert (len(found.system().masters), len(found.monomials)) == (2, 1)
    assert ibpws.verify_certificate(ibpws.reduce(family, "x*y", certificate=True, at="z=1"))


def test_fields_of_degree_three_leave_seventeen_masters_which_are_refused(monkeypatch):
    grow = TangentFields.grow
    monkeypatch.setattr(
        TangentFields, "grow", lambda f: grow(f) if f.degree < 3 else setattr(f, "degree", f.degree + 1)
    )
    found = engine.Engine(twist_of(SECTOR))
    with pytest.raises(ResonanceError, match="leaves 17 masters where the critical points count 16"):
        found.completion([])


def test_a_count_that_the_reduction_cannot_reach_is_refused(monkeypatch):
    monkeypatch.setattr(engine, "critical_rank", lambda twist: 1)
    with pytest.raises(ResonanceError, match="leaves 2 masters where the critical points count 1"):
        ibpws.connection(CUBIC)


@pytest.mark.parametrize(
    "twist, message",
    [
        ({"1 + x^2": "a"}, "variable y has no twist"),
        ({"1 + (x + y)^2": "a"}, "lower cohomology"),
        ({"1 + x*y": "a", "2 + x*y": "b"}, "constant along a curve"),
    ],
)
def test_a_twist_with_lower_cohomology_is_refused(twist, message):
    with pytest.raises(ResonanceError, match=message):
        ibpws.info(Family(["x", "y"], twist))


@pytest.mark.parametrize(
    "size, polynomial, integrand, message",
    [
        (8, "1 + " + " + ".join(f"x{k}^2" for k in range(8)), "1", "8 variables is above the limit of 7"),
        (1, "x0^13 + x0 + 3", "1", "degree 13, above the limit of 12"),
        (3, "x0^9 + x1^9 + x2^9 + 1", "1", "512 critical points, above the limit of 400"),
        (1, "x0^2 + 1", "x0^101", "degree above the limit of 100"),
        (4, "1 + x0^2 + x1^2 + x2^2 + x3^2", "x0^60", "seeds, above the limit of 100000"),
    ],
)
def test_input_past_a_limit_is_refused_by_name(size, polynomial, integrand, message):
    with pytest.raises(LimitError, match=message):
        ibpws.reduce(Family([f"x{k}" for k in range(size)], {polynomial: "a"}), integrand)


def test_too_many_masters_are_refused_before_any_equation():
    family = Family(["x", "y"], {"x^2 + y^2 - 1": "a"}, [f"x + {k}*y + {k * k + 2}" for k in range(50)])
    with pytest.raises(LimitError, match="masters, above the limit of 1000"):
        ibpws.info(family)
