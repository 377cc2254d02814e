"""Series in soft, folded and total energies, against known limits and the values at a small energy."""

import shutil
import subprocess

import mpmath
import numpy
import pytest
import sympy
from helpers import GAUSS

import ibpws

EULER = ibpws.Family(**GAUSS, masters=["1/(t*(1 - t))"], region="0 < t < 1")
MIXING = ibpws.Diagram(
    [{"energy": 0}] * 2,
    [{"ends": [1, 2], "energy": "k3", "nu": "2*I", "name": "s"}],
    [{"vertex": 1, "nu": "3/2"}, {"vertex": 1, "nu": "3/2"}, {"vertex": 2, "energy": "k3", "name": "p", "nu": "3/2"}],
)


def number(pair):
    return complex(*map(float, pair))


def totals(result):
    return {(str(term.power), term.log): number(term.total_value) for term in result.terms}


def test_the_collider_signal_has_its_amplitude_and_phase():
    result = ibpws.expand("exchange", "Y", at="X1=2,X2=Y,alpha1=-2,alpha2=0,nu=2*I", observable="in-in")
    signal = result.signals[0]
    amplitude, phase = float(signal.amplitude), float(signal.phase)
    assert (str(signal.power), str(signal.frequency), signal.log) == ("-1/2", "2", 0)
    assert amplitude * mpmath.cos(phase) == pytest.approx(0.00605746121104, rel=1e-11)
    assert -amplitude * mpmath.sin(phase) == pytest.approx(0.0179535762652, rel=1e-11)
    assert 2 * totals(result)["(4*I - 1)/2", 0] == pytest.approx(0.00605746121104 - 0.0179535762652j, rel=1e-11)


@pytest.mark.parametrize("nu", ["1/2", "3/2", "2*I"])
@pytest.mark.parametrize("y", [3, 1])
def test_the_total_energy_pole_has_the_flat_space_amplitude(nu, y):
    """At early times every line is massless, and the exchange is 2 Y Gamma(3) / (E^3 (X1^2 - Y^2))."""
    result = ibpws.expand("exchange", "E", order=-3, at=f"X1=2,X2=E-X1,Y={y},alpha1=-2,alpha2=-2,nu={nu}", digits=12)
    assert totals(result) == {("-4", 0): 0, ("-3", 0): pytest.approx(2 * y * 2 / (y**2 - 4), rel=1e-11)}
    assert ("through Im E < 0" in result.method) == (y < 2)


@pytest.mark.parametrize(
    ("source", "at", "options"),
    [
        ("contact", "X=x-2,k=1,alpha=-4/3,nu=I", {}),
        ("contact", "X=x-100,k=1,alpha=-2,nu=3/2", {}),
        ("contact", "X=x^2+x-2,k=1,alpha=-1/2,nu=1/3", {"observable": "ads"}),
        ("exchange", "X1=x-2,X2=3,Y=1,nu=1/2", {"dimension": 3, "part": "full"}),
        ("frw-chain:2", "X1=x-2,X2=3,Y12=1,eps=1/5", {}),
    ],
)
def test_a_series_beyond_a_branch_point_is_the_value_below_the_axis(source, at, options):
    result = ibpws.expand(source, "x", order=4, at=at, digits=8, **options)
    expected = ibpws.evaluate(source, at=at.replace("x", "(-I/300)"), digits=8, **options)
    rows = [[*(term.values or ()), *filter(None, [term.total_value])] for term in result.terms]
    found = sum(
        (-1j / 300) ** int(str(t.power)) * numpy.array([*map(number, x)])
        for t, x in zip(result.terms, rows, strict=True)
    )
    values = list(map(number, [*expected.values, *filter(None, [expected.total])]))
    assert found == pytest.approx(values, abs=1e-7 * numpy.abs(values).max())


def test_a_series_of_integrals_that_exist_nowhere_is_refused():
    with pytest.raises(ibpws.IbpwsError, match="positive energy"):
        ibpws.expand("exchange", "Y", at="X1=-3,X2=1,alpha1=-2,alpha2=-2,nu=I")


@pytest.mark.parametrize(
    ("source", "at", "options"),
    [
        ("contact", "X=1,k=x,alpha=-2,nu=1", {}),
        ("contact", "X=1+x,k=1,alpha=-1/2,nu=I", {"observable": "ads"}),
        ("contact", "X=x^2+x-1,k=1,alpha=-3,nu=3/2,d=3", {"dt": "k"}),
        ("exchange", "X1=3+x,X2=2,Y=1,alpha1=-2,alpha2=-3/2,nu=1/3", {"part": "full"}),
        ("exchange", "X1=2,X2=x,Y=x,nu=1/2", {"dimension": 3, "observable": "in-in"}),
        ("exchange", "X1=2,X2=3,Y=x,nu=2*I", {"dimension": 3}),
        (MIXING, "k1=1,k2=1,k3=x", {"dimension": 3, "dt": ["k1", "k2", "p"], "observable": "in-in"}),
        ("frw-chain:2", "X1=1,X2=x,Y12=1,eps=1/5", {}),
        ("frw-chain:2", "X1=2,X2=x-2,Y12=3,eps=0", {"integrand": "1/((x1+X1+Y12)*(x2+X2+Y12)*(x1+x2+X1+X2))"}),
        (EULER, "a=1/2,b=1/2,c=1,z=1-x", {"integrand": "t^2"}),
        (EULER, "a=1/3,b=1,c=3,z=-1/x+I", {}),
    ],
)
def test_the_series_sums_to_the_values_at_a_small_energy(source, at, options):
    result = ibpws.expand(source, "x", order=6, at=at, digits=10, **options)
    expected = ibpws.evaluate(source, at=at.replace("x", "(1/300)"), digits=10, **options)
    assert len(result.basis) == len(expected.basis)
    x = sympy.Rational(1, 300)
    weights = [complex(x ** sympy.sympify(term.power) * sympy.log(x) ** term.log) for term in result.terms]
    rows = [[*(term.values or ()), *filter(None, [term.total_value])] for term in result.terms]
    found = [sum(w * number(c) for w, c in zip(weights, column, strict=True)) for column in zip(*rows, strict=True)]
    values = list(map(number, [*expected.values, *filter(None, [expected.total])]))
    assert found == pytest.approx(values, abs=1e-9 * numpy.nanmax(numpy.abs(values)), nan_ok=True)


def test_a_folded_energy_is_a_regular_point():
    result = ibpws.expand("exchange", "E", order=2, at="X1=2,X2=1+E,Y=1,alpha1=-2,alpha2=-4/3,nu=I", digits=8)
    assert list(totals(result)) == [("0", 0), ("1", 0), ("2", 0)]


def test_a_signal_that_is_far_below_the_background_is_kept():
    """The signal falls like e^(-pi mu) times a power of mu."""
    at = "X1=2,X2=3,alpha1=-1,alpha2=-1,nu={}*I"
    light, heavy = (
        float(ibpws.expand("exchange", "Y", at=at.format(mu), observable="in-in", digits=4).signals[0].amplitude)
        for mu in (4, 6)
    )
    assert 0.1 < heavy / light * mpmath.exp(2 * mpmath.pi) < 10


def test_the_flat_space_residue_is_exact_for_any_mass():
    x, y = sympy.symbols("X1 Y")
    result = ibpws.expand("exchange", "E", order=-3, at="X2=E-X1,alpha1=-2,alpha2=-2")
    assert sympy.cancel(result.to_sympy()["terms"][-1]["total"] - 2 * y * 2 / (y**2 - x**2)) == 0
    assert ibpws.from_json(result.to_json()) == result


@pytest.mark.parametrize(
    ("source", "at", "options"),
    [
        ("exchange", "X1=2,X2=E-X1,Y=3,alpha1=-1/3,alpha2=-3,nu=1/5", {"observable": "in-in"}),
        ("exchange", "X1=3,X2=E-X1,Y=1,alpha1=1,alpha2=-4,nu=I", {"part": "full"}),
        ("contact", "X=2*E+E^2-k,k=3,alpha=-7/3+I,nu=1/5,d=3", {"dt": "k"}),
        ("contact", "X=2*E-k,k=3,alpha=-2,nu=3/4,d=3", {"dt": "k", "observable": "in-in"}),
        ("bubble", "X1=1,X2=E-X1,Y12a=1,Y12b=5/2,alpha1=-1,alpha2=-2,nu12a=1/2,nu12b=1/2", {"observable": "ads"}),
    ],
)
def test_the_exact_singular_terms_are_the_numerical_ones(source, at, options):
    exact, numbers = (ibpws.expand(source, "E", order=-1, at=at, digits=6, exact=x, **options) for x in (True, False))
    assert [term.power for term in exact.terms] == [term.power for term in numbers.terms] != []
    for found, expected in zip(exact.to_sympy()["terms"], numbers.terms, strict=True):
        pairs = [*zip(found["masters"], expected.values or (), strict=False), (found["total"], expected.total_value)]
        assert all(complex(x) == pytest.approx(number(y), abs=1e-5) for x, y in pairs if "nan" not in y)


@pytest.mark.parametrize(
    ("source", "variable", "at", "order", "cause"),
    [
        ("exchange", "E", "X2=E-X1,alpha1=-2,alpha2=-2", 0, "negative order"),
        ("exchange", "E", "X2=E-Y,alpha1=-2,alpha2=-2", -1, "more than the total energy"),
        ("exchange", "Y", "alpha1=-2,alpha2=-2", -1, "more than the total energy"),
        ("exchange", "E", "X2=E-X1", -1, "add up to a number"),
        ("frw-chain:2", "X1", "eps=1/3", -1, "needs a diagram"),
    ],
)
def test_a_series_with_symbols_left_says_why_it_has_no_exact_form(source, variable, at, order, cause):
    with pytest.raises(ibpws.IbpwsError, match=f"{cause}.* Numbers need a value"):
        ibpws.expand(source, variable, at=at, order=order)


@pytest.mark.skipif(not shutil.which("ginsh"), reason="GiNaC's shell is not installed")
def test_ginac_reads_the_gamma_function_of_a_residue():
    series = ibpws.expand("contact:0", "X", order=-1, at="alpha=-3/2", observable="ads", exact=True)
    script = f"X = 1:\n{series.to_ginac()}\nevalf(total);\n"
    output = subprocess.run(["ginsh"], input=script, capture_output=True, text=True, check=True, timeout=60).stdout
    assert float(output) == pytest.approx(float(mpmath.gamma(1.5)))
