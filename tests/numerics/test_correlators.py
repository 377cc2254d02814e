"""Totals with derivatives and cuts, and the far corners of the physical range."""

import mpmath
import numpy
import pytest
from closed_diagrams import assert_covers, conformal_exchange, contact, many_digits  # noqa: F401

import ibpws

MASSLESS = {"nu": "3/2"}
MIXING = ibpws.Diagram(
    vertices=[{"energy": 0}, {"energy": 0}],
    edges=[{"ends": [1, 2], "name": "s", "energy": "k3", "nu": "2*I"}],
    legs=[
        {"vertex": 1, "energy": "k1"} | MASSLESS,
        {"vertex": 1, "energy": "k2"} | MASSLESS,
        {"vertex": 2, "name": "p", "energy": "k3"} | MASSLESS,
    ],
    observable="in-in",
)


def total(result):
    return complex(*map(float, result.total))


def test_the_collider_with_four_time_derivatives(cli):
    at = "X1=0,X2=0,nu1=3/2,nu2=3/2,nu3=3/2,nu4=3/2,nu=2*I,k1=1,k2=1,k3=1,k4=2,Y=1/10"
    derivatives = [word for n in range(1, 5) for word in ("--dt", f"k{n}")]
    _, output, _ = cli("evaluate", "collider", "--dimension", 3, "--at", at, *derivatives, "--format", "json")
    assert total(ibpws.from_json(output)) == pytest.approx(-0.0009984822136585401 + 0.0001099128178942207j, abs=1e-18)


def test_a_mixing_vertex_with_a_time_derivative():
    result = ibpws.evaluate(MIXING, dimension=3, dt=["k1", "k2", "p"], at="k1=1,k2=1,k3=1")
    assert abs(total(result)) == pytest.approx(0.05307810991969, abs=1e-14)


@pytest.mark.parametrize("observable", ["wavefunction", "ads", "in-in"])
def test_a_mixing_vertex_can_be_integrated_by_parts(observable):
    """At a vertex with X = 0, eta d/d eta on all its lines is a total derivative, and leaves alpha + d - 1."""
    options = {"at": "k1=1,k2=2,k3=3/2,alpha1=-3,alpha2=-7/5,d=3", "observable": observable, "digits": 9}
    plain, *terms = (total(ibpws.evaluate(MIXING, dt=["s@1", *end], **options)) for end in ([], ["p"], ["s@2"]))
    assert sum(terms) == pytest.approx((-7 / 5 + 2) * plain, rel=1e-8)


def test_gradients_use_momenta_and_not_energies():
    """The integrand of (grad a . grad b) c' with massless legs is a polynomial times e^(-E t)."""
    legs = [
        {"vertex": 1, "name": name, "energy": f"{speed}*{k}", "speed": speed} | MASSLESS
        for name, speed, k in [("a", "cs", "k1"), ("b", "cs", "k2"), ("c", 1, "k3")]
    ]
    diagram = ibpws.Diagram([{"energy": 0}], legs=legs)
    options = {"dimension": 3, "grad": "a,b", "dt": "c", "symmetrise": True}
    a, b, c = 0.2, 0.3, 4
    e = a + b + c
    expected = -1j * (2**2 + 3**2 - 4**2) / 2 * c / (a * b) * (1 / e + (a + b) / e**2 + 2 * a * b / e**3)
    assert total(ibpws.evaluate(diagram, at="k1=2,k2=3,k3=4,cs=1/10", **options)) == pytest.approx(expected, rel=1e-14)
    assert "k1**2 + k2**2 - k3**2" in str(ibpws.wavefunction(diagram, **options).coefficients[0])


@pytest.mark.parametrize(
    "options",
    [
        {"dt": ["Y@1", "Y@2"]},
        {"dt": "k1", "grad": "k2,Y", "symmetrise": True},
        {"grad": "k1,k2", "part": "full", "dt": ["Y@1", "Y@2"]},
        {"part": "disconnected"},
    ],
)
def test_derivatives_and_parts_agree_with_the_exact_closed_form(options):
    diagram = ibpws.Diagram(
        vertices=[{"energy": 0, "alpha": "-10/3"}, {"energy": 2, "alpha": "-3/7"}],
        edges=[{"ends": [1, 2], "energy": "Y"} | MASSLESS],
        legs=[{"vertex": 1, "energy": k} | MASSLESS for k in ("k1", "k2")],
    )
    at = "k1=1,k2=3/2,Y=7/4" + ",d=3" * ("dt" in options)
    exact = ibpws.wavefunction(diagram, at=at, **options).to_sympy()["closed_form"]
    assert total(ibpws.evaluate(diagram, at=at, digits=12, **options)) == pytest.approx(complex(exact), rel=1e-11)


def test_what_a_derivative_brings_needs_a_value(refused):
    at = "X=1,k1=1,k2=1,alpha=-3,xi1=0,xi2=0"
    assert "none: d, dot_k1_k2" in refused("evaluate", "contact:2", "--at", at, "--dt", "k1", "--grad", "k1,k2")
    scan = ibpws.evaluate("contact:2", at=at, grad="k1,k2", scan="dot_k1_k2=1:2:2", digits=6)
    assert scan.totals == pytest.approx([-dot * 24 / (3j) ** 5 for dot in (1, 2)])
    assert "Only the wavefunction" in refused(
        "evaluate", "contact:2", "--at", at, "--part", "full", "--observable", "ads"
    )


@pytest.mark.parametrize(
    ("at", "options"),
    [
        ("X2=Y,alpha1=-1.2,alpha2=0.4,nu=1/3", {"part": "full"}),
        ("X2=2,nu=1/2", {"observable": "in-in", "dimension": 3}),
        ("X2=Y,nu=2*I", {"dt": ["Y@1", "Y@2"], "dimension": 3}),
    ],
)
def test_a_transported_total_agrees_with_a_single_point(at, options):
    scan = ibpws.evaluate("exchange", at=f"X1=1,{at}", scan="Y=0.2:0.8:31", digits=14, **options)
    alone = ibpws.evaluate("exchange", at=f"X1=1,Y=0.8,{at}", digits=14, **options)
    assert "transport" in scan.rows[-1].method and scan.rows[-1].pole == alone.pole
    assert scan.totals[-1] == pytest.approx(total(alone), rel=1e-14)


def test_points_that_are_integrated_one_by_one_use_the_jobs():
    options = {"at": "X=1,k=1,xi=1/4", "scan": "alpha=-1/2:0:3"}
    assert ibpws.evaluate("contact", jobs=2, **options) == ibpws.evaluate("contact", **options)


@pytest.mark.parametrize(
    ("x1", "x2", "y", "alpha"),
    [
        ("2", "-1.9999", "3", "-2"),
        ("2", "-1.999999999999", "3", "0.3"),
        ("2e-9", "1e-9", "1", "-0.7"),
        ("2+3j", "1-1j", "1", "-0.7"),
        ("1+1j", "-1+2j", "1j", "0.3"),
        ("-2-1e-30j", "3", "1", "-0.7"),
        ("-2-1e-9j", "1", "1", "0.3"),
    ],
)
def test_far_and_complex_energies(x1, x2, y, alpha):
    at = f"X1={x1},X2={x2},Y={y},alpha1={alpha},alpha2={alpha},xi=0".replace("j", "*I")
    assert_covers(ibpws.evaluate("exchange", at=at), conformal_exchange(x1, x2, y, alpha), 16)


def test_towards_the_total_energy_pole():
    result = ibpws.evaluate("exchange", at="X1=2,X2=-2+1e-4,Y=3,alpha1=-2,alpha2=-2,nu=1/2")
    assert total(result) == pytest.approx(2399904000001.0, abs=0.01)


def test_a_low_sound_speed():
    result = ibpws.evaluate("exchange", at="X1=2e-3,X2=1e-3,Y=1,alpha1=-2,alpha2=0,nu=2*I", observable="in-in")
    assert total(result) == pytest.approx(666.49161007387, abs=1e-11)


def test_the_triple_exchange():
    at = "X1=0,X2=1,X3=1,X4=1,Y12=1,Y13=1,Y14=1,alpha1=0,alpha2=0,alpha3=0,alpha4=0,nu12=I,nu13=I,nu14=I"
    result = ibpws.evaluate("star:4", at=at, observable="in-in", digits=14)
    assert total(result) == pytest.approx(0.207259135713149, abs=2e-15)


@pytest.mark.parametrize(("x", "nu"), [("2", 100), ("0.5+1j", 15)])
def test_a_very_heavy_leg(x, nu):
    result = ibpws.evaluate("contact", at=f"X={x},k=1,alpha=-1,nu={nu}*I".replace("j", "*I"), digits=10)
    expected = numpy.array(contact(x, 1, -1, mpmath.mpc(-0.5, nu)))
    assert max(abs(numpy.array([mpmath.mpc(*x) for x in result.values]) / expected - 1)) < 1e-10


def test_a_very_heavy_edge_is_a_contact():
    """The propagator tends to delta / nu^2, which leaves 2 Gamma(3) / (X1 + X2)^3 on the two branches."""
    result = ibpws.evaluate("exchange", at="X1=2,X2=1,Y=1,alpha1=-2,alpha2=0,nu=40*I", observable="in-in", digits=6)
    assert total(result) == pytest.approx(-4 / 27 / 40**2, rel=2e-3)
