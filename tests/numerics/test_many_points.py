"""Many points in double precision, grids, their pictures, and square roots in values."""

import mpmath
import numpy
import pytest
from fast_cases import errors_over_estimates
from helpers import ROOT

import ibpws

COLLIDER = {"X2": "Y", "alpha1": -2, "alpha2": 0, "nu": "2*I"}


def in_doubles(scan):
    return ["double precision" in row.method for row in scan.rows]


def agrees(scan, source, at, **options):
    """Hold every printed value of a scan against balls, within its printed error."""
    for k, row in enumerate(scan.rows):
        point = {name: column[k] for name, column in scan.coordinates.items()}
        exact = ibpws.evaluate(source, at=at | point, digits=14, **options)
        assert (row.pole, row.basis) == (exact.pole, exact.basis)
        assert abs(complex(*map(float, row.total)) - complex(*map(float, exact.total))) <= float(row.total_error)
        assert (abs(row.to_numpy() - exact.to_numpy()) <= numpy.array(row.errors, dtype=float)).all()
    return True


@pytest.mark.parametrize("seed", [2, 4, 10, 13, 15, 28, 34])
def test_no_error_estimate_is_too_small(seed):
    assert max(errors_over_estimates(seed)) < 1


@pytest.mark.parametrize(
    ("at", "options"),
    [
        (COLLIDER, {}),
        (COLLIDER, {"observable": "in-in"}),
        ({"X2": "1/50", "nu": "2*I"}, {"dimension": 3}),
        ({"X2": 3, "nu": "1/2"}, {"dimension": 3, "observable": "in-in"}),
    ],
    ids=["folded", "in-in", "masters diverge", "branches diverge"],
)
def test_a_grid_in_doubles_has_its_digits(at, options):
    scan = ibpws.evaluate("exchange", at=at, scan=["X1=1/100:2:2", "Y=0.1:1.5:2"], digits=7, **options)
    assert all(in_doubles(scan)) and agrees(scan, "exchange", at, **options)
    assert all(float(row.total_error) < 1e-7 * abs(total) for row, total in zip(scan.rows, scan.totals, strict=True))


def test_balls_take_the_points_where_the_branches_cancel():
    at = {"X1": 2, "X2": 3, "alpha1": -3, "alpha2": -3, "nu": "3/2"}
    scan = ibpws.evaluate("exchange", at=at | {"Y": [1, 1e-4]}, digits=8, observable="in-in")
    assert in_doubles(scan) == [True, False] and agrees(scan, "exchange", at, observable="in-in")


def test_doubles_never_take_a_pole_with_a_tiny_residue_for_a_value(refused):
    words = ["evaluate", "contact", "--at", "X=1,alpha=23/6,nu=10/3", "--digits", 5]
    assert "pole" in refused(*words, "--at", "k=1e-8") and "pole" in refused(*words, "--scan", "k=1e-9:1e-8:3")
    total_energy = ["evaluate", "exchange", "--at", "X1=-1/sqrt(2),X2=sqrt(2)/2,Y=3,alpha1=-2,alpha2=-2,nu=1/2"]
    assert "positive energy" in refused(*total_energy, "--digits", 5)


def test_jobs_give_the_same_grid(monkeypatch):
    monkeypatch.setattr("ibpws.subjects.diagram.fast._POINTS_AT_ONCE", 4)
    grid = {"at": COLLIDER, "scan": ["X1=1:2:3", "Y=0.5:1:4"], "digits": 6}
    assert ibpws.evaluate("exchange", jobs=2, **grid) == ibpws.evaluate("exchange", **grid)


def test_two_scans_make_a_grid_on_which_the_second_runs_faster(cli):
    status, output, _ = cli(
        "evaluate", "contact", "--at", "alpha=-2,xi=0", "--scan", "X=1:2:2", "--scan", "k=1:100:3:log"
    )
    rows = numpy.array([line.split(",") for line in output.splitlines()[1:]], dtype=float)
    assert status == 0 and rows[:, :2].tolist() == [[x, k] for x in (1, 2) for k in (1, 10, 100)]
    assert numpy.allclose(rows[:, 2], -1 / (rows[:, 0] + rows[:, 1]) ** 2, rtol=1e-14, atol=0)
    x, k = numpy.meshgrid([1, 2], [1, 10, 100], indexing="ij")
    assert ibpws.evaluate("contact", at={"alpha": -2, "xi": 0, "X": x, "k": k}).to_csv() == output


def test_a_grid_is_drawn_as_a_map_and_a_path_as_curves(tmp_path):
    pytest.importorskip("matplotlib")
    at, x = {"alpha": -2, "nu": "I"}, numpy.linspace(1, 2, 4)
    ibpws.evaluate("contact", at=at, scan=["X=1:2:3", "k=0.01:1:4:log"], digits=4, plot=tmp_path / "grid.svg")
    ibpws.evaluate("contact", at=at | {"X": x, "k": x**2}, digits=4, plot=tmp_path / "path.svg")
    grid, path = ((tmp_path / f"{name}.svg").read_text() for name in ("grid", "path"))
    assert "<image" in grid and "real part of psi" in grid and "<image" not in path


def test_values_may_hold_square_roots():
    """For alpha = -3/2 and X = 0, AdS gives the Mellin transform of K, DLMF 10.43.19."""

    def expected(k, nu):
        return k**-1.5 * mpmath.gamma(1 + nu / 2) * mpmath.gamma(1 - nu / 2) * mpmath.sqrt(2 / mpmath.pi)

    options = {"source": "contact", "observable": "ads"}
    found = ibpws.evaluate(at="X=0,alpha=-3/2,k=sqrt(2),nu=sqrt(9/4 - 3)", digits=25, **options)
    with mpmath.workdps(40):
        assert (
            abs(mpmath.mpc(*found.total) - expected(mpmath.sqrt(2), mpmath.sqrt(-0.75)))
            <= float(found.total_error)
            < 1e-25
        )
    scan = ibpws.evaluate(at="X=0,alpha=-3/2,k=sqrt(m),nu=sqrt(9/4 - m^2)", scan="m=1:2:3", digits=8, **options)
    exact = [complex(expected(mpmath.sqrt(m), mpmath.sqrt(2.25 - m * m))) for m in (1, 1.5, 2)]
    assert list(scan.points) == ["m"] and numpy.allclose(scan.totals, exact, rtol=1e-8, atol=0)


def test_a_series_with_a_square_root_is_numerical(refused):
    series = ibpws.expand("contact:0", "alpha", at="X=sqrt(2)", observable="ads")
    assert series.terms[1].total is None
    assert float(series.terms[1].total_value[0]) == pytest.approx(-numpy.euler_gamma - numpy.log(2) / 2, abs=1e-15)
    assert "only be numerical" in refused("expand", "contact:0", "alpha", "--at", "X=sqrt(2)", "--exact")


def test_a_dot_product_that_cancels_in_a_squeezed_triangle_keeps_its_digits():
    source, at = ROOT / "examples" / "mixing.toml", {"k1": 1, "k3": 1, "nu": "2*I"}
    options = {"dimension": 3, "dt": ["c"], "grad": ["a,b"]}
    scan = ibpws.evaluate(source, at=at | {"k2": [1e-7, 0.5]}, digits=8, **options)
    assert all(in_doubles(scan)) and agrees(scan, source, at, **options)


@pytest.mark.parametrize(("alpha", "nu"), [("-61/2", 5), (-70, "1/3"), ("-20 + 9*I", "11*I"), ("41/3", "23/2")])
def test_large_exponents_keep_honest_errors(alpha, nu):
    at = {"X": 0, "alpha": alpha, "nu": nu}
    assert agrees(ibpws.evaluate("contact", at=at | {"k": [1, 2]}, digits=11), "contact", at)
