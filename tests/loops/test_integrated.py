"""Integrated loops. The massive bubble's slower checks are in tests/soak/soak_loops.py."""

from math import pi

import mpmath
import pytest
import sympy

import ibpws
from ibpws.algebra.substitution import Substitution
from ibpws.commands.options import open_subject
from ibpws.errors import PoleError
from ibpws.formats.syntax.read import rational

POINT = "X1=13/10,X2=21/10,P=1"
PSI = "(1/(X1 + X2 + 2*y1) + 1/(X1 + X2 + 2*y2))/((X1 + X2)*(X1 + y1 + y2)*(X2 + y1 + y2))"
W = 0.19724979905192419566
"""The integral of PSI over a plane of loop momenta at POINT, by mpmath."""


def test_the_conformal_bubbles_close_on_psi():
    flat, frw = ibpws.info("flat-bubble"), ibpws.info("frw-bubble", integrate=True)
    assert (flat.masters, frw.masters, len(frw.letters)) == (5, 11, 7)
    assert rational(flat.basis[0]) == rational(PSI)
    assert rational(frw.basis[0]) == rational(PSI.replace("X1", "X1 + x1").replace("X2", "X2 + x2"))
    assert ibpws.check("flat-bubble", ibpws.connection("flat-bubble", method="intersection"))


def test_the_flat_sunrise_keeps_a_regulator_on_its_pole_in_three_dimensions():
    near, generic = ibpws.connection("flat-sunrise", at="d=3"), ibpws.connection("flat-sunrise")
    beside = Substitution({"d": near.regulated["d"]})
    assert near.regulator == generic.regulator == "epsilon" and near.regulated["d"].symbols == {"epsilon"}
    assert all(near.matrix_along(x) == generic.matrix_along(x).map(beside) for x in generic.kinematics)
    with pytest.raises(PoleError, match="X1 - X2"):
        ibpws.connection("flat-sunrise", at="d=3,X2=X1")


def test_the_flat_bubble_in_two_dimensions_and_about_three():
    found = ibpws.evaluate("flat-bubble", at=POINT, dimension=2, digits=14)
    assert found.total == found.values[0] and float(found.total[0]) * (2 * pi) ** 2 == pytest.approx(W, rel=1e-13)
    series = ibpws.expand("flat-bubble", "eps", at=POINT, dimension="3 - eps", digits=14)
    pole, finite = (float(term.total_value[0]) * (2 * pi) ** 3 for term in series.terms[-2:])
    assert pole == pytest.approx(pi / 3.4, rel=1e-13)
    assert finite - pole * mpmath.log(2 * pi) == pytest.approx(-2.02174001331599, rel=1e-12)


def test_one_dimension_where_the_measure_is_zero_times_infinity():
    psi = sympy.lambdify(sympy.symbols("y1 y2"), sympy.sympify(PSI).subs({"X1": 1.3, "X2": 2.1}), "mpmath")
    expected = mpmath.quad(lambda x: psi(abs(x), abs(x + 1)), [-mpmath.inf, -1, 0, mpmath.inf]) / (2 * pi)
    assert float(ibpws.evaluate("flat-bubble", at=POINT, dimension=1).total[0]) == pytest.approx(expected, rel=1e-12)


def test_the_dimension_shift_holds_pi_and_takes_numbers_to_numbers():
    at = f"{POINT},d=1/3"
    shift = ibpws.from_json(ibpws.shift("flat-bubble", exponent="d", by=2, at=at).to_json())
    here, there = (ibpws.evaluate("flat-bubble", at=f"{POINT},d={d}").to_sympy() for d in ("1/3", "7/3"))
    assert shift.to_sympy().has(sympy.pi) and (shift.to_sympy() * here - there).evalf().norm() < 1e-14
    assert ibpws.derive("flat-bubble", numeric=True).passed


def test_check_reads_the_pi_of_a_dimension_shift():
    options = {"exponent": "d", "by": 2, "at": POINT}
    shift = ibpws.shift("flat-bubble", **options)
    for claim in (shift.to_mathematica(), shift.to_json(), shift.to_sympy()):
        assert ibpws.check("flat-bubble", claim, **options).passed
    assert not ibpws.check("flat-bubble", shift.to_sympy() * sympy.pi, **options).passed


def test_a_reduction_is_of_what_stands_under_the_measure():
    found = ibpws.reduce("flat-bubble", f"3*{PSI}", certificate=True)
    assert list(found.coefficients) == [3, 0, 0, 0, 0] and ibpws.verify_certificate(found)


def test_the_massive_bubble_has_its_masters_and_letters():
    def count(at):
        return len(open_subject("bubble", {"integrate": True, "at": at}).basis)

    symmetric = ibpws.connection("bubble", integrate=True, at="xi12b=xi12a,alpha2=alpha1,X2=X1")
    assert (count(None), count("xi12b=xi12a"), len(symmetric.basis)) == (52, 30, 19)
    assert symmetric.is_flat() and set(symmetric.letters) == {"P", "X1", "P + X1", "P - X1"}


def test_the_massive_bubble_as_a_number():
    at = f"{POINT},alpha1=-1,alpha2=-1,nu12a=1/3,nu12b=3/4,d=2"
    found = ibpws.evaluate("bubble", integrate=True, observable="ads", at=at, digits=3)
    assert abs(float(found.total[0]) - 0.0047552090951813345) < float(found.total_error) < 1e-5


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["connection", "box", "--integrate"], "The box of the lines"),
        (["connection", "exchange", "--integrate"], "is a tree"),
        (["connection", "triangle", "--integrate"], "must have nu = 1/2"),
        (["shift", "flat-bubble", "--exponent", "d"], "steps of 2"),
        (["connection", "flat-bubble", "--at", "P=0"], "P other than 0"),
        (["connection", "flat-bubble", "--at", "d=2", "--dimension", "3"], "one of the two"),
        (["evaluate", "flat-bubble", "--at", POINT, "--dimension", "3"], "expand"),
        (["reduce", "bubble", "1/psi", "--integrate"], "denominator"),
        (["reduce", "bubble", "psi/(y1 + 3)", "--integrate"], "y1 + 3 is not a hyperplane"),
    ],
)
def test_refusals(refused, words, message):
    assert message in refused(*words)
