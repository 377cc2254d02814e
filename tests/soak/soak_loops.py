"""The massive bubble, and loops of several momenta, at full length."""

from math import pi

import mpmath
import numpy
import pytest
from loop_momenta import BUBBLE, over_a_bubble, total

import ibpws

POINT = "X1=13/10,X2=21/10,P=1"
FLAT = f"{POINT},alpha1=-1,alpha2=-1"
GENERIC = f"{POINT},alpha1=-15/7,alpha2=-21/11,xi12a=1/5,xi12b=2/13,d=40/17"
ROUTES = "equals intersection", "fits the quadrature", "fits the series in P"


def bubble(command, *given, **options):
    return command("bubble", *given, integrate=True, **options)


def test_the_connection_and_the_shifts_agree_with_both_other_routes():
    connection = bubble(ibpws.connection)
    letters = "P, X1, X2, P + X1, P - X1, P + X2, P - X2, X1 + X2, X1 - X2, 2*P + X1 + X2, 2*P - X1 - X2"
    assert len(connection.basis) == 52 and connection.is_flat() and set(connection.letters) == set(letters.split(", "))
    result = bubble(ibpws.derive, numeric=True)
    matrices = {"A", "d, down", "alpha at 1, up", "alpha at 2, up", "M of Y12a", "M of Y12b"}
    wanted = {(matrix, check) for matrix in matrices for check in (*ROUTES, "fits the integrals")}
    assert result.passed, str(result)
    assert wanted | {("A", "is that of the Euler integral")} <= {(v.matrix, v.check) for v in result.verdicts}


@pytest.mark.parametrize(
    ("weights", "expected"),
    [("nu12a=1/3,nu12b=3/4", 0.0047552090951813345), ("nu12a=1/2,nu12b=1/2", 0.19724979905192419566 / (2 * pi) ** 2)],
)
def test_twelve_digits_in_two_dimensions(weights, expected):
    found = bubble(ibpws.evaluate, observable="ads", at=f"{FLAT},{weights},d=2", digits=12)
    assert float(found.total[0]) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("weights", ["nu12a=1/2,nu12b=1/2", "nu12a=1/3,nu12b=3/4"])
def test_the_ultraviolet_pole_does_not_feel_the_masses(weights):
    series = bubble(ibpws.expand, "eps", observable="ads", at=f"{FLAT},{weights},d=3-eps", digits=6)
    pole, finite = (float(term.total_value[0]) * (2 * pi) ** 3 for term in series.terms[-2:])
    assert pole == pytest.approx(pi / 3.4, rel=1e-6)
    assert "1/3" in weights or finite - pole * numpy.log(2 * pi) == pytest.approx(-2.02174001331599, rel=1e-6)


def test_the_total_is_its_reduction_times_the_masters():
    found, row = bubble(ibpws.evaluate, at=GENERIC, digits=6), bubble(ibpws.reduce, "psi/(4*y1*y2)", at=GENERIC)
    total = numpy.array([complex(c._sympy_()) for c in row.coefficients]) @ found.to_numpy()
    assert total == pytest.approx(complex(*map(float, found.total)), rel=1e-5)


def test_the_full_flat_wavefunction_is_the_euclidean_one_up_to_its_phase():
    found = bubble(ibpws.evaluate, at=f"{FLAT},nu12a=1/2,nu12b=1/2,d=2", part="full", digits=5)
    assert float(found.total[0]) == pytest.approx(-0.19724979905192419566 / (2 * pi) ** 2, rel=1e-5)


def test_the_flat_in_in_bubble():
    """The branches sum to (X1 + X2 + s) / ((X1 + X2) (X1 + s) (X2 + s) y1 y2), with s = y1 + y2."""

    def integrand(u):  # In elliptic coordinates s = cosh(u), the plane's measure is y1 y2 du dv.
        s = mpmath.cosh(u)
        return 2 * pi * (3.4 + s) / (3.4 * (1.3 + s) * (2.1 + s))

    found = bubble(ibpws.evaluate, observable="in-in", at=f"{FLAT},nu12a=1/2,nu12b=1/2,d=2", digits=4)
    assert float(found.total[0]) == pytest.approx(mpmath.quad(integrand, [0, 5, 60]) / (2 * pi) ** 2, rel=1e-4)


def test_a_banana_and_a_chain_of_bubbles_need_no_regulator_from_the_user():
    assert ibpws.connection("flat-sunrise").is_flat()
    edges = [{"ends": ends, "nu": "1/2"} for ends in [(1, 2), (1, 2), (2, 3), (2, 3)]]
    chain = ibpws.Diagram([{"alpha": -1}] * 3, edges, observable="ads")
    connection = ibpws.connection(chain, integrate=True)
    assert connection.kinematics == ("P12", "P23", "X1", "X2", "X3") and connection.is_flat()


LEG = ibpws.Diagram(edges=[(1, 2)] * 2, legs=[1]), {"k1": "1/2", "nu1": "1/4"}
TAIL = ibpws.Diagram(edges=[(1, 2), (1, 2), (2, 3)]), {"X3": 1, "alpha3": "-9/4", "Y23": "2/3", "nu23": "1/5"}


@pytest.mark.parametrize("observable", ["ads", "wavefunction", "in-in"])
@pytest.mark.parametrize(
    ("source", "values", "options"), [("bubble", {}, {"dt": "Y12a@1"}), (*LEG, {"dt": "k1"}), (*TAIL, {})]
)
def test_a_bubble_in_a_tree_is_its_integrand_summed_over_a_plane(source, values, options, observable):
    at = BUBBLE | values
    expected = over_a_bubble(source, at | ({"d": 2} if options else {}), observable, **options)
    found = total(source, at | {"P": 1, "d": 2}, observable=observable, digits=4, **options)
    assert found == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("source", ["bubble", "sunrise"])
def test_time_derivatives_at_a_vertex_add_up_to_a_total_derivative(source):
    """One of the terms has a derivative on both ends of a line, and so a delta function."""
    weights = dict(zip("abc", [1 / 4, 3 / 8, 1 / 8][: 2 + (source == "sunrise")], strict=False))
    at = {"X1": 1.25, "X2": 2, "P": 1, "alpha2": -2.25, "d": 1.6} | {f"nu12{x}": nu for x, nu in weights.items()}

    def value(alpha, *ends):
        return total(source, at | {"alpha1": alpha}, observable="ads", dt=["Y12a@2", *ends], digits=5)

    power = -2.5 + len(weights) * (at["d"] - 1) / 2
    expected = power * value(-2.5) + 1.25 * value(-3.5)
    assert sum(value(-2.5, f"Y12{x}@1") for x in weights) == pytest.approx(expected, rel=1e-4)


def test_a_gradient_within_the_loop_is_a_numerator():
    at = BUBBLE | {"P": 1, "d": "8/5", "nu12b": "1/5"}
    numerator = "(y1^2 + y2^2 - P^2)/2 * psi/(4*y1*y2)"
    expected = total("bubble", at | {"alpha1": "-9/2"}, observable="ads", integrand=numerator, digits=5)
    assert total("bubble", at, observable="ads", grad="Y12a@1,Y12b@1", digits=5) == pytest.approx(expected, rel=1e-4)


CHAIN = ibpws.Diagram(edges=[(1, 2), (1, 2), (2, 3), (2, 3)])


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("sunrise", {}),
        ("sunrise", {"at": "xi12a=0,xi12b=0", "observable": "in-in", "branches": "+-"}),
        ("flat-sunrise", {}),
        (CHAIN, {"at": "xi12a=0,xi12b=0,xi23a=0"}),
        (TAIL[0], {"at": "xi12b=xi12a"}),
    ],
)
def test_larger_diagrams_pass_their_checks(source, options):
    # The values of one bubble's masters would add many minutes.
    routes = ROUTES[:1] if source is TAIL[0] else ROUTES[:2]
    result = ibpws.derive(source, integrate=True, numeric=len(routes) > 1, **options)
    assert result.passed, str(result)
    assert {("A", check) for check in routes} <= {(v.matrix, v.check) for v in result.verdicts}
