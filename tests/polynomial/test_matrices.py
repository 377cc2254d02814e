"""Connections, shifts and reductions of polynomial twists, against known operators and their definitions."""

import json

import mpmath
import pytest
import sympy
from helpers import GAUSS, same
from polynomial_families import CUBIC, LEGENDRE, SECTOR, SUNRISE, box

import ibpws
from ibpws import Family
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution
from ibpws.errors import InputError, PoleError
from ibpws.families.system import System
from ibpws.formats.syntax.read import assignments
from ibpws.subjects.family.second_engine import SECOND_ENGINE
from ibpws.subjects.polynomial import derivation

z, s, t, d, epsilon = sympy.symbols("z s t d epsilon")
DISC = Family(["x", "y"], {"1 - x^2 - y^2": "a"}, masters=["1"], region="x^2 + y^2 < 1")


def coefficients(operator):
    return [sympy.sympify(c) for _, c in operator.terms]


@pytest.mark.parametrize("family, size", [(box, 3), (lambda: SUNRISE, 7), (lambda: SECTOR, 16)])
def test_symbolic_connections_are_flat(family, size):
    connection = ibpws.connection(family())
    assert len(connection.basis) == size and len(connection.kinematics) > 1 and connection.is_flat()


def test_the_bubbles_in_the_box_scale_with_their_own_invariant():
    connection = ibpws.connection(box())
    assert connection.basis[:2] == ("1/(z1*z3)", "1/(z2*z4)")
    assert same(connection.component("s")[:2, :], sympy.Matrix([[(d - 4) / (2 * s), 0, 0], [0, 0, 0]]))


def test_legendres_curves_have_the_hypergeometric_operator():
    operator = ibpws.connection(LEGENDRE, at="e=-1").annihilator("1", "z")
    assert same(coefficients(operator), [c / (z * (1 - z)) for c in (sympy.Rational(-1, 4), 1 - 2 * z, z * (1 - z))])


def test_the_equal_mass_sunrise_has_its_second_order_operator():
    """Broadhurst, Fleischer and Tarasov, Z. Phys. C 60 (1993), in two dimensions."""
    operator = ibpws.connection(SUNRISE, at="M1=1,M2=1,M3=1,d=2").annihilator("1/(z1*z2*z3)", "s")
    known = [s - 3, 3 * s**2 - 20 * s + 9, s * (s - 1) * (s - 9)]
    assert same(coefficients(operator), [c / known[2] for c in known])


@pytest.mark.parametrize("at", ["M1=M3,M2=M3", "M1=1,M2=4,d=1/3", "s=2+I", "M1=t^2,s=3*t,d=3"])
def test_values_set_first_give_the_pull_back(at):
    symbolic, values = ibpws.connection(SUNRISE), assignments(at, ["M1", "M2", "s", "d"])
    expected = symbolic.at(Substitution(values), symbolic.basis)
    assert ibpws.connection(SUNRISE, at=at) == expected


def test_on_a_letter_the_family_at_that_value_is_reduced():
    """At z = 0 the twist is (x^2 (1 - x))^a, a Beta integral."""
    found = ibpws.reduce(Family(["x"], {"x^2 - x^3 + z": "a"}, masters=["1", "x"]), "x", at="z=0")
    assert found.basis == ("1",) and same(list(found.coefficients), [sympy.sympify("(2*a + 1)/(3*a + 2)")])


def test_the_shift_of_a_disc():
    """The integral is pi / (a + 1)."""
    assert same(ibpws.shift(DISC, exponent="a", by=3).to_sympy(), sympy.Matrix([sympy.sympify("(a + 1)/(a + 4)")]))
    assert same(ibpws.shift(DISC, exponent="a", by=-2).to_sympy(), sympy.Matrix([sympy.sympify("(a + 1)/(a - 1)")]))


@pytest.mark.parametrize("value", ["0", "2", "-1/2", "I"])
def test_the_limit_is_taken_where_the_masters_converge(value, caplog):
    found = ibpws.reduce(DISC, "x^2", at={"a": value})
    assert found.regulator is None and not caplog.text
    assert same(list(found.coefficients), [sympy.expand_complex(1 / (2 * sympy.sympify(value) + 4))])


def test_a_divergent_master_keeps_the_regulator():
    """The area of the disc is the coefficient, which vanishes, times the master pi / epsilon."""
    found = ibpws.reduce(DISC, "1 - x^2 - y^2", at="a=-1")
    assert found.regulator == "epsilon" and same(list(found.coefficients), [epsilon / (1 + epsilon)])
    assert ibpws.shift(DISC, exponent="a", at="a=-1").regulator == "epsilon"


def test_without_a_region_the_limit_comes_with_a_note(caplog):
    found = ibpws.reduce(Family(["x", "y"], {"1 - x^2 - y^2": "-1"}), "1 - x^2 - y^2")
    assert found.coefficients == (0,) and "holds on the regions where the masters are finite" in caplog.text


def test_a_master_that_diverges_at_infinity_keeps_the_regulator():
    assert ibpws.reduce(Family(["x"], {"1 + x^2": "-1/2"}, region="x > -oo"), "1/(1 + x^2)").regulator == "epsilon"
    assert ibpws.reduce(Family(["x"], {"1 + x^2": "-3/2"}, region="x > -oo"), "1/(1 + x^2)").regulator is None


def test_a_wall_without_an_exponent_keeps_its_boundary_term():
    connection = ibpws.connection(Family(["x"], {"x^2 + x + z": "-1/2"}, region="0 < x < 1"))
    assert connection.basis == ("1", "x", "x**2")
    values, slopes = (
        sympy.Matrix([mpmath.quad(lambda x, k=k, n=n: x**k * (x * x + x + 2) ** n, [0, 1]) for k in range(3)])
        for n in (-0.5, -1.5)
    )
    assert (connection.component("z").subs(z, 2) * values + slopes / 2).norm() < 1e-12


def test_the_masters_are_the_familys_own_closed_under_derivatives(caplog):
    even = Family(["x"], {"x^4 + z*x^2 + 1": "a"}, masters=["x^2 + z"])
    assert ibpws.connection(even).basis == ("x**2 + z", "1") and len(ibpws.connection(even, whole=True).basis) == 3
    assert ibpws.reduce(even, "x^4", at="z=3").basis == ("x**2 + 3", "1")
    assert ibpws.reduce(even, "x^5").basis[2:] == ("x",) and "leaves the masters' span" in caplog.text
    with pytest.raises(InputError, match="master 2, counting from 0, is a combination of the masters numbered 0"):
        ibpws.connection(Family(["x"], {"x^3 - x + z": "a"}, masters=["1", "x", "x^2"]))


def test_a_root_in_the_masters_adds_to_the_diagonal():
    plain, rooted = (
        ibpws.connection(Family(["x"], {"x^3 - x + z": "a"}, masters=[f"{root}", f"{root}*x"]))
        for root in (1, "sqrt(z)")
    )
    assert same(rooted.component("z") - plain.component("z"), sympy.eye(2) / (2 * z))


def test_results_are_probabilistic_until_a_certificate_verifies_them():
    connection = ibpws.connection(CUBIC)
    results = [
        *(connection, connection.annihilator(0, "z"), connection.change_basis([[1, 0], [1, "z"]]), ibpws.info(CUBIC)),
        *(ibpws.shift(CUBIC, exponent="a", at="a=1/2"), ibpws.reduce(CUBIC, "x^3"), ibpws.reduce(CUBIC, ["x^3", "0"])),
        ibpws.check(CUBIC, connection),
    ]
    for result in results:
        assert json.loads(result.to_json())["certainty"] == "probabilistic" and "probabilistic" in str(result)
        assert ibpws.from_json(result.to_json()).certainty == "probabilistic" and "exact" not in str(result)
    assert all(str(result).count("probabilistic") == 1 for result in results[-3:-1])
    proved = ibpws.reduce(CUBIC, "x^4/(x^3 - x + z)^2", certificate=True)
    assert json.loads(proved.to_json())["certainty"] == "exact" and "probabilistic" not in str(proved)
    assert ibpws.verify_certificate(ibpws.from_json(proved.to_json()))


def test_certificates_with_untwisted_poles_in_a_table():
    family = Family(["x", "y"], {"y^2 - x^3 - z": "a"}, ["x - 1", "y", "x + y - 1"])
    table = ibpws.reduce(family, ["x/((x - 1)*y*(x + y - 1))", "I*y^3/(x - 1)^3"], certificate=True, at="a=1/2")
    assert table.certainty == "exact" and all(ibpws.verify_certificate(table.reduction(k)) for k in range(2))


def test_check_finds_a_wrong_sign():
    claim = ibpws.connection(CUBIC).component("z")
    assert ibpws.check(CUBIC, claim, component="z").passed
    claim[0, 0] *= -1
    assert not ibpws.check(CUBIC, claim, component="z").passed


@pytest.mark.parametrize("exact", [True, False])
def test_derive_fails_when_a_sign_is_flipped(exact, monkeypatch):
    def failed():
        return {(v.matrix, v.check) for v in ibpws.derive(family, exact=exact).verdicts if not v.passed}

    family = Family(["x", "y"], {"y^2 - x^3 - z*x - s": "(d - 3)/2"})
    assert not failed()
    shift, connection = derivation.derived_shift, derivation.derived_connection
    with monkeypatch.context() as patch:
        patch.setattr(derivation, "derived_shift", lambda *given, **more: -shift(*given, **more))
        assert failed() == {("d, up", "has a certificate")}

    def negated(*given, **more):
        found = connection(*given, **more)
        return type(found)(found.basis, found.kinematics, {x: -part for x, part in found.form.items()})

    monkeypatch.setattr(derivation, "derived_connection", negated)
    assert failed() == {("A", "is flat"), ("A", "has a certificate"), ("d, up", "intertwines A")}


@pytest.mark.parametrize("source", [Family(**GAUSS), "frw-chain:2"])
def test_on_an_arrangement_this_engine_checks_the_first(source, monkeypatch):
    def outcomes():
        return {v.matrix: v.passed for v in ibpws.derive(source).verdicts if v.check == SECOND_ENGINE}

    assert len(outcomes()) > 1 and all(outcomes().values())
    derived = System.connection

    def moved(system):
        found = derived(system)
        parts = {x: found.matrix_along(x) + Matrix.identity(len(found.basis)) for x in found.kinematics}
        return type(found)(found.basis, found.kinematics, parts)

    monkeypatch.setattr(System, "connection", moved)
    assert not outcomes()["A"]


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: ibpws.reduce(CUBIC, "1/(x - 2)"), "pole x - 2 is not"),
        (lambda: ibpws.reduce(CUBIC, "w"), "Unknown symbol 'w'"),
        (lambda: ibpws.connection(CUBIC, steps=True), "needs a twist of hyperplanes"),
        (lambda: ibpws.connection(CUBIC, method="intersection"), "needs a twist of hyperplanes"),
        (lambda: ibpws.intersection(CUBIC), "needs a twist of hyperplanes"),
        (CUBIC.to_kira, "needs a twist of hyperplanes"),
        (lambda: ibpws.connection(CUBIC, at="z=a"), "both in an exponent and in a polynomial"),
        (lambda: ibpws.connection(Family(["x"], {"z*x^2 + z^2": "a"}), at="z=0"), "z vanishes at these values"),
        (lambda: ibpws.shift(Family(["x"], {"x^2 + z^2 + 1": "a"}), exponent="a", by=-1, at="z=I"), "has a pole there"),
    ],
)
def test_refusals(call, message):
    with pytest.raises((InputError, PoleError), match=message):
        call()


def test_a_pole_of_one_step_cancels_in_a_longer_shift():
    """The steps from a = 0 have the factors 0 and 1 / 0, around the divergent integral at a = -1."""
    found = ibpws.shift(Family(["x", "y"], {"1 - x^2 - y^2": "a"}), exponent="a", by=-2, at="a=0")
    assert found.regulator is None and found.to_sympy()[0, 0] == -1


def test_a_shift_that_leaves_the_span_completes_the_basis(caplog):
    found = ibpws.shift(Family(["x"], {"x^3 - x + 3": "a"}, masters=["1"]), exponent="a", by=2)
    assert found == ibpws.shift(CUBIC, exponent="a", by=2, at="z=3") and "basis is completed" in caplog.text


def test_several_moving_exponents_keep_the_regulator_on_an_unbounded_region():
    """The integral of t^n grows at infinity, where its limit can depend on how the two exponents get there."""
    family = ibpws.Family("t", {"t": "a", "1 + t + t^2": "b"}, region="t > 0")
    assert ibpws.reduce(family, "t^9", at="a=0,b=-5/2").regulator is not None
    assert ibpws.reduce(family, "t^2", at="a=0,b=-5/2").regulator is None
