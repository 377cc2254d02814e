"""Diagrams on poles of their masters, and Laurent series in a parameter."""

import random
from fractions import Fraction

import mpmath
import numpy
import pytest
import sympy
from closed_diagrams import conformal_exchange, contact, many_digits, total  # noqa: F401
from helpers import random_diagram
from mpmath import mpf
from special_diagrams import check_special_point

import ibpws
from ibpws.commands.totals import open_total
from ibpws.errors import InputError, LimitError, PoleError


def laurent(source, order, digits=16, dt=(), **options):
    """Return the masters and then the total, for each power of e."""
    subject, request = open_total(source, options, None, "connected", dt, (), False)
    rows = subject.numbers(request).laurent({}, "e", order, digits)
    return {
        n: [
            mpmath.mpc(x.real.str(60, radius=False), x.imag.str(60, radius=False))
            for x in row[0].values + row[1].values
        ]
        for n, row in rows.items()
    }


def contour_coefficients(function, powers, count=16, radius="1e-3"):
    points = [mpf(radius) * mpmath.expjpi(mpf(2 * k + 1) / count) for k in range(count)]
    values = numpy.array([function(x) for x in points])
    return {n: list(numpy.array([x**-n for x in points]) @ values / count) for n in powers}


def assert_series(found, expected, tolerance):
    assert list(found) == list(expected)
    for n, values in expected.items():
        assert max(abs(x - y) for x, y in zip(found[n], values, strict=True)) < tolerance * max(map(abs, values))


@pytest.mark.parametrize(
    ("at", "factor"),
    [
        ("X=1,k=1e-8,alpha=23/6,nu=10/3", "alpha - xi - 1 vanishes at alpha = 23/6"),
        ("X=1,k=1e-60,alpha=23/6,nu=10/3", "alpha - xi - 1"),
        ("X=1,k=1e-30,alpha=-1/2,nu=1", "alpha + xi"),
        ("X=1e-40,k=1,alpha=3/4,xi=1/4", "alpha + xi - 1"),
        ("X=1,k=1,alpha=1/2+30*I,nu=30*I", "alpha - xi - 1"),
    ],
)
@pytest.mark.parametrize("digits", [2, 16])
def test_a_pole_is_refused_however_small_its_residue(refused, at, factor, digits):
    message = refused("evaluate", "contact", "--at", at, "--digits", digits)
    assert factor in message and "`expand`" in message


def test_a_residue_that_nearly_cancels_is_still_a_pole(refused):
    """With a massless leg the integrand is (1 + k t) e^(-(X + k) t) / t^3, whose residue is (X^2 - k^2) / 2."""
    assert "pole" in refused("evaluate", "contact", "--at", "X=1+1e-40,k=1,alpha=1,nu=3/2")
    assert total(ibpws.evaluate("contact", at="X=1,k=1,alpha=1,nu=3/2")) != 0


def test_a_pole_is_named_in_the_users_symbols(refused, write):
    path = write('vertices = [{ energy = 1, alpha = "2*a" }]\nlegs = [{ vertex = 1, energy = "2*q", nu = "m" }]')
    message = refused("evaluate", path, "--at", "a=1/2,m=3/2,q=1")
    assert "4*a + 2*m - 5" in message and "a = 1/2, m = 3/2" in message


@pytest.mark.parametrize(
    ("at", "observable", "expected", "tolerance"),
    [
        ("X1=2,X2=3,Y=1,nu=1/2", "ads", 0.43532993657390023, 1e-16),
        ("X1=2,X2=3,Y=1/10,nu=2*I", "wavefunction", -0.011027482457357 - 0.000228898064932j, 1e-15),
    ],
)
def test_a_finite_total_of_divergent_masters(at, observable, expected, tolerance):
    result = ibpws.evaluate("exchange", at=at, dimension=3, observable=observable)
    assert abs(total(result) - expected) < tolerance and float(result.total_error) < 1e-16 * abs(expected)
    assert result.basis == () and "The masters have a pole" in result.pole


def test_the_conformal_correlator_on_its_pole_to_forty_digits():
    result = ibpws.evaluate("exchange", at="X1=2,X2=3,Y=1,nu=1/2", dimension=3, observable="in-in", digits=40)
    left, right = mpf(3) / 5, mpf(4) / 5
    expected = mpmath.polylog(2, 1 - left) + mpmath.polylog(2, 1 - right) + mpmath.log(left) * mpmath.log(right)
    assert abs(total(result) - expected - mpmath.pi**2 / 3) < mpf(result.total_error) < 1e-39


def test_a_limit_that_depends_on_the_direction_is_refused(refused):
    at = "X1=2,X2=3,Y=1,nu=1/2,alpha1=1+{},alpha2=-2+{}"
    first, second = (
        total(ibpws.evaluate("exchange", at=at.format("1e-12", step), observable="in-in", digits=6))
        for step in ("1e-12", "2e-12")
    )
    assert 1e-3 < abs(first - second) < 100
    assert "depends on the direction" in refused(
        "evaluate", "exchange", "--observable", "in-in", "--at", at.format(0, 0)
    )


def test_a_scan_finds_the_one_point_at_which_a_residue_vanishes():
    scan = ibpws.evaluate("contact", at="k=1,alpha=1,nu=3/2", scan="X=1:2:5")
    assert [row.diverges for row in scan.rows] == [False] + [True] * 4


def test_a_scan_may_end_on_the_total_energy_pole():
    scan = ibpws.evaluate("contact", at="k=1,alpha=-2,xi=0", scan="X=1:-1:3")
    assert scan.totals[:2] == pytest.approx([-1 / 4, -1]) and "energy into the vertices {1}" in scan.rows[2].pole


def test_a_total_that_is_exactly_zero_is_noted_once(caplog):
    scan = ibpws.evaluate("contact:0", at="alpha=-2", observable="in-in", scan="X=1:2:2")
    assert list(scan.totals) == [0, 0] and caplog.text.count("The terms cancel") == 1


def test_one_pole_does_not_abort_a_scan(cli, caplog):
    scan = ibpws.evaluate("contact", at="X=2,k=1,xi=1/4", scan="alpha=-1/2:0:3", digits=10)
    assert [row.diverges for row in scan.rows] == [False, True, False] and "1 of the 3 points" in caplog.text
    assert numpy.isnan(scan.values[1]).all() and numpy.isnan(scan.totals[1]) and numpy.isnan(scan.errors[1]).all()
    assert scan.totals[0] == pytest.approx(complex(sum(contact(2, 1, "-0.5", "0.25"))), rel=1e-10)
    assert scan.to_csv().splitlines()[2] == "-0.25" + ",nan" * 9 and "Indeterminate" in scan.to_mathematica()
    assert ibpws.from_json(scan.to_json()) == scan and "nan" in scan.to_latex()
    assert cli("evaluate", "contact", "--at", "X=2,alpha=-1/4,xi=1/4", "--scan", "k=1:2:3")[0] == 2


@pytest.mark.parametrize(
    ("alpha", "xi", "leading"),
    [
        ("-3/2+e", "1/3", 0),
        ("2/3+e", "1/3", -1),
        ("1+e/(1-e)", "1+2*e", -1),
        ("-7/4", "1/2+e", 0),
        ("1/2+e", "1/2", -2),
        ("1/2+3*e", "-1/2+e**2", -2),
        ("1/3", "-1/2+2*I+e", 0),
    ],
)
def test_laurent_series_of_the_contact(alpha, xi, leading):
    exponents = sympy.lambdify("e", [sympy.sympify(alpha), sympy.sympify(xi)], "mpmath")

    def closed(e):
        masters = contact("1.5", 1, *exponents(e))
        return [*masters, sum(masters)]

    found = laurent("contact", 3, at=f"X=3/2,k=1,alpha={alpha},xi={xi}")
    assert_series(found, contour_coefficients(closed, range(leading, 4)), 1e-16)


@pytest.mark.parametrize("alpha", ["e", "-1+e"])
def test_laurent_series_of_the_conformal_exchange(alpha):
    def closed(e):
        masters = conformal_exchange(2, 3, 1, e - (alpha != "e"))
        return [*masters, sum(masters[:4])]

    found = laurent("exchange", 2, 25, at=f"X1=2,X2=3,Y=1,xi=0,alpha1={alpha},alpha2={alpha}")
    assert_series(found, contour_coefficients(closed, range(-2 * (alpha == "e"), 3)), 1e-25)


def test_a_series_in_a_weight_where_the_masters_diverge_at_every_weight(caplog):
    options = {"dimension": 3, "observable": "ads"}
    found = laurent("exchange", 1, at="X1=2,X2=3,Y=1,nu=1/2+e", **options)
    ahead, behind = (
        total(ibpws.evaluate("exchange", at=f"X1=2,X2=3,Y=1,nu=1/2{step}", digits=25, **options))
        for step in ("+1e-9", "-1e-9")
    )
    assert all(len(row) == 6 and all(map(mpmath.isnan, row[:-1])) for row in found.values())
    totals = {n: row[-1:] for n, row in found.items()}
    assert_series(totals, {0: [(ahead + behind) / 2], 1: [(ahead - behind) * 5e8]}, 1e-15)
    assert "leave fewer" not in caplog.text


def test_a_series_in_the_dimension_moves_the_weights_of_a_time_derivative():
    """On a conformal leg, eta d/d eta is (d - 1) / 2 - k t, and alpha = d - (d - 1) / 2."""

    def closed(e):
        alpha = (4 + e) / 2
        master = mpmath.power(2j, alpha) * mpmath.gamma(-alpha)
        return [master, 0, master * ((2 + e) / 2 + alpha)]

    assert_series(
        laurent("contact", 1, dt="k", at="X=0,k=2,xi=0", dimension="3+e"),
        contour_coefficients(closed, range(-1, 2)),
        1e-16,
    )


def test_a_series_that_does_not_exist_is_refused():
    with pytest.raises(PoleError, match="every value of e"):
        laurent("contact", 0, at="X=2,k=1,xi=e,alpha=-e")
    with pytest.raises(LimitError, match="hardly decay"):
        laurent("contact", 0, at="X=-2-1e-9*I,k=1,xi=0,alpha=e")
    with pytest.raises(InputError, match="no limit as e goes to 0"):
        laurent("contact", 0, at="X=1,k=1,xi=0,alpha=1/e")


def test_random_diagrams_at_special_values():
    assert {check_special_point(seed) for seed in range(8)} == {"refused", "total alone", "finite"}


@pytest.mark.parametrize("seed", range(3))
def test_the_late_time_series_continues_as_the_exact_shift_does(seed):
    diagram, draw = random_diagram(seed, extra_edges=seed == 2, most_masters=25), random.Random(seed)
    at = {name: Fraction(draw.randint(5, 30), 11) for name in diagram.kinematics}
    at |= {str(line.xi): Fraction(draw.randint(1, 5), 37) for line in diagram.lines}
    at |= {str(vertex.alpha): Fraction(-draw.randint(16, 22), 13) for vertex in diagram.vertices}
    name = str(diagram.vertices[0].alpha)
    low, high = (ibpws.evaluate(diagram, at=at | {name: at[name] + n}, digits=12) for n in (0, 3))
    shift = numpy.array(ibpws.shift(diagram, vertex=1, by=3, at=at).to_sympy(), dtype=complex)
    assert "series" in high.method and "series" not in low.method
    assert abs(shift @ low.to_numpy() - high.to_numpy()).max() < 1e-8 * abs(high.to_numpy()).max()
