"""The time integrals against closed forms, and the errors that they report."""

import random
from fractions import Fraction

import numpy
import pytest
from closed_diagrams import assert_covers, conformal_exchange, contact, many_digits, number, read  # noqa: F401
from mpmath import j

import ibpws


@pytest.mark.parametrize(("text", "xi"), [("xi=0.3", "0.3"), ("nu=1.5*I", "-0.5+1.5j"), ("nu=1", "0.5")])
def test_the_contact_to_fifty_digits(text, xi):
    assert_covers(
        ibpws.evaluate("contact", at=f"X=1.7,k=0.6,alpha=-1.4,{text}", digits=50), contact("1.7", "0.6", "-1.4", xi), 50
    )


def test_the_conformal_exchange_to_fifty_digits():
    result = ibpws.evaluate("exchange", at="X1=1.3,X2=2.1,Y=0.7,alpha1=-0.8,alpha2=-0.8,xi=0", digits=50)
    assert_covers(result, conformal_exchange("1.3", "2.1", "0.7", "-0.8"), 50)


@pytest.mark.parametrize("seed", range(30))
def test_reported_errors_cover_the_true_ones(seed):
    draw = random.Random(seed)
    x1, x2, y = (Fraction(draw.randint(10, 99), 10) * Fraction(10) ** draw.randint(-1, 1) for _ in range(3))
    alpha, digits = Fraction(draw.randint(-400, 250), 101) + Fraction(1, 997), draw.choice([3, 8, 16, 25])
    if seed % 3:
        mu = Fraction(draw.randint(1, 60), 10)
        text, xi = (f"nu={mu}*I", number(mu) * j - 0.5) if seed % 3 == 1 else (f"xi={mu / 3 - 1}", mu / 3 - 1)
        result, expected = (
            ibpws.evaluate("contact", at=f"X={x1},k={y},alpha={alpha},{text}", digits=digits),
            contact(x1, y, alpha, xi),
        )
    else:
        y = min(y, 3 * x1, 3 * x2)
        result = ibpws.evaluate(
            "exchange", at=f"X1={x1},X2={x2},Y={y},alpha1={alpha},alpha2={alpha},xi=0", digits=digits
        )
        expected = conformal_exchange(x1, x2, y, alpha)
    assert_covers(result, expected, digits)


@pytest.mark.parametrize(
    ("x1", "y", "alpha"), [("1", "1", "-0.7"), ("1", "1", "1.3"), ("1", "0.0001", "-0.7"), ("1", "0.0001", "0.2")]
)
def test_folded_and_soft_points(x1, y, alpha):
    result = ibpws.evaluate("exchange", at=f"X1={x1},X2=2,Y={y},alpha1={alpha},alpha2={alpha},xi=0")
    assert_covers(result, conformal_exchange(x1, 2, y, alpha), 16)
    assert ("exact shift" in result.method) == (float(alpha) > 0)
    assert_covers(
        ibpws.evaluate("contact", at=f"X={x1},k={y},alpha={alpha},nu=2*I"), contact(x1, y, alpha, "-0.5+2j"), 16
    )


def test_a_true_pole_is_named(refused):
    assert "alpha + xi - 1 vanishes" in refused("evaluate", "contact", "--at", "X=2,k=1,alpha=3/4,xi=1/4")


def test_a_pole_of_the_shift_alone_is_none_of_the_masters():
    """In AdS the later end has no t^(-xi) branch, so the integral still converges at alpha1 + xi = 0."""
    at = "X1=1,X2=2,Y=1,alpha2=-1.4,xi=0.25,alpha1="
    values = [
        read(ibpws.evaluate("exchange", at=at + alpha, observable="ads", digits=8))
        for alpha in ("-0.25", "-0.2501", "-0.2499")
    ]
    assert all(abs(a - (b + c) / 2) < 1e-7 for a, b, c in zip(*values, strict=True))


def test_a_scan_follows_the_closed_form_across_a_folded_point():
    scan = ibpws.evaluate("contact", at="X=1,alpha=-0.9,nu=2*I", scan="k=0.001:2.001:101")
    assert scan.values.shape == (101, 2) and scan.values.dtype == complex
    assert sum("transport" in row.method for row in scan.rows) > 95
    for k, row in zip(scan.coordinates["k"], scan.rows, strict=True):
        assert_covers(row, contact(1, k, "-0.9", "-0.5+2j"), 16)


def test_arrays_of_points_in_any_order_agree_with_single_points():
    x1, y = numpy.array([1.5, 0.9, 2.0, 1.0, 1.0, 1.2]), [0.2, 0.6, 0.7, 1.0, 0.5, 0.5]
    fixed = {"X2": 2, "alpha1": 0.3, "alpha2": 0.3, "xi": 0}
    scan = ibpws.evaluate("exchange", at=fixed | {"X1": x1, "Y": y}, digits=12)
    assert numpy.array_equal(scan.points["X1"], x1) and any("transport" in row.method for row in scan.rows)
    for a, b, row in zip(x1, y, scan.rows, strict=True):
        assert_covers(row, conformal_exchange(str(a), 2, str(b), "0.3"), 12)


def test_a_parameter_can_be_scanned():
    scan = ibpws.evaluate("contact", at="X=1,k=0.5,xi=0.2", scan="alpha=-2:-1:3", digits=8)
    for alpha, row in zip(("-2", "-1.5", "-1"), scan.rows, strict=True):
        assert_covers(row, contact(1, "0.5", alpha, "0.2"), 8)


def test_a_scan_prints_csv_and_draws(cli, tmp_path):
    status, output, _ = cli(
        "evaluate", "contact", "--at", "X=1,alpha=-1,nu=I", "--scan", "k=1e-3:1:7:log", "--plot", tmp_path / "scan.png"
    )
    header, *lines = output.splitlines()
    assert status == 0 and header.startswith("k,re I[+],im I[+],error estimate I[+]")
    assert [float(line.split(",")[0]) for line in lines] == pytest.approx(numpy.geomspace(1e-3, 1, 7))
    assert (tmp_path / "scan.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["--at", "X=1,k=1"], "these have none: alpha, xi"),
        (["--at", "X=1,k=-1,alpha=-2,xi=0"], "positive energy on line k"),
        (["--at", "X=-3,k=1,alpha=-2,xi=0"], "positive energy into the vertices {1}"),
        (["--at", "X=-2-3*I,k=-1+I,alpha=-2,xi=0"], "converge in no direction"),
        (["--at", "X=1,k=1,alpha=-2,xi=0", "--digits", "0"], "number of digits"),
        (["--at", "X=1,alpha=-2,xi=0", "--scan", "k=1:2"], "NAME=START:STOP:COUNT"),
        (["--at", "X=1,alpha=-2,xi=0", "--scan", "k=1:-1:3"], "positive energy on line k"),
        (["--at", "X=1,k=1,alpha=-2,xi=0", "--plot", "a.png"], "needs a scan"),
    ],
)
def test_bad_points_name_their_cause(refused, words, named):
    assert named in refused("evaluate", "contact", *words)
