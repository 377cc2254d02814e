"""Intersection numbers against their definitions, and the route that they give against IBP."""

import json
import random

import mpmath
import pytest
import sympy
from helpers import GAUSS, same

import ibpws
from ibpws.algebra.dlog import DlogMatrix
from ibpws.cohomology.basis import Basis

a, b, c, t, z = sympy.symbols("a b c t z")
SELBERG = {"x*y": "a", "(1 - x)*(1 - y)": "b", "x - y": "2*g"}
FAMILIES = {
    "gauss": ibpws.Family(**GAUSS),
    "gauss, higher poles": ibpws.Family(**GAUSS, masters=["1/(1 - z*t)^2", "a*t^2"]),
    "appell": ibpws.Family("t", {"t": "a", "1 - t": "c - a", "1 - x*t": "-b", "1 - y*t": "-e"}, masters=["1"]),
    "selberg": ibpws.Family("x y", SELBERG),
    "selberg, its own integrand": ibpws.Family("x y", SELBERG, masters=["1"]),
    "opposite exponents": ibpws.Family("x y", {"x": "a", "y": "-a", "x + y - 1": "b", "x + 2*y - s": "b"}),
    "moving slopes": ibpws.Family("x y", {"x*y": "a", "1 - x - y": "b", "1 - s*x - r*y": "b", "s": "3*a"}),
    "untwisted triple point": ibpws.Family(
        "x y", {"x": "a", "y": "b"}, ["x - s", "y - r", "x + y - s - r"], ["x/((x - s)*(y - r)*(x + y - s - r))"]
    ),
    "resonant": ibpws.Family("t", {"t": "a", "1 - t": "-a", "1 - z*t": "b", "1 + t": "-b"}),
    "with a root": ibpws.Family(**GAUSS, masters=["sqrt(z)/t"]),
    "untwisted double pole": ibpws.Family("x y", {"x": "a", "y": "b"}, ["x + y + s"], ["y/(x*(x + y + s)^2)"]),
}


@pytest.mark.parametrize(
    "source", [*FAMILIES, "frw-chain:1", "frw-chain:2", "frw-chain:3", "frw-bubble", "frw-sunrise"]
)
def test_both_routes_agree_exactly(source):
    verdicts = ibpws.derive(FAMILIES.get(source, source), exact=True).verdicts
    assert all(verdict.passed and verdict.certainty == "exact" for verdict in verdicts)
    assert sum(verdict.check == "equals intersection" for verdict in verdicts) >= 3


@pytest.mark.parametrize("name", FAMILIES)
def test_the_method_hands_out_the_same_results_without_the_engines_matrices(name, monkeypatch):
    family = FAMILIES[name]
    options = {"exponent": family.parameters[0], "by": -2, "at": {family.parameters[-1]: "2/7"}}
    expected = ibpws.connection(family), ibpws.shift(family, **options)
    # The choice of the masters may ask what A spans, which its negative leaves as it is.
    true = Basis.connection
    monkeypatch.setattr(
        Basis, "connection", lambda self: DlogMatrix({x: -matrix for x, matrix in true(self).letters.items()})
    )
    monkeypatch.delattr(Basis, "contiguity")
    assert ibpws.connection(family) != expected[0] or not family.kinematics
    assert ibpws.connection(family, method="intersection").to_json() == expected[0].to_json()
    assert ibpws.shift(family, method="intersection", **options) == expected[1]
    assert ibpws.check(family, expected[0], method="intersection")
    assert ibpws.info(family, method="intersection").masters == len(expected[0].basis)


@pytest.mark.parametrize(("first", "second"), [("1/(t*(1 - t))", "1/t"), ("t^2", "1/(t^3*(1 - z*t)^2)")])
def test_one_variable_pairs_by_residues_of_local_primitives(first, second):
    """Cho and Matsumoto's definition: the sum over the singular points of Res(psi g), where (u psi)' = u f."""
    values = {a: sympy.Rational(1, 3), b: sympy.Rational(2, 5), c: sympy.Rational(3, 7), z: sympy.Integer(2)}
    omega = (b / t - (c - b) / (1 - t) + a * z / (1 - z * t)).subs(values)
    forms = [sympy.sympify(form).subs(values) for form in (first, second)]
    s, low, high = sympy.Symbol("s"), -5, 10

    def series(f, chart):
        local = sympy.cancel(f.subs(t, chart) * chart.diff(s) * s**-low)
        top, bottom = (sympy.Poly(part, s) for part in sympy.fraction(local))
        modulus = sympy.Poly(s ** (high - low), s)
        return {k + low: x for (k,), x in (top * bottom.invert(modulus)).rem(modulus).terms()}

    def residue(f, g, chart):
        f, g, w, psi = series(f, chart), series(g, chart), series(omega, chart), {}
        for k in range(low + 1, high):
            psi[k] = (f.get(k - 1, 0) - sum(w.get(k - 1 - j, 0) * x for j, x in psi.items())) / (k + w[-1])
        return sum(x * g.get(-1 - k, 0) for k, x in psi.items())

    charts = [s, 1 + s, 1 / values[z] + s, 1 / s]
    expected = [[sum(residue(f, g, chart) for chart in charts) for g in forms] for f in forms]
    found = ibpws.intersection(ibpws.Family(**GAUSS, masters=[first, second]), at=values)
    assert found.to_sympy().tolist() == expected and found.dual_basis is None


@pytest.mark.parametrize("seed", range(3))
def test_two_variables_pair_by_the_sum_over_critical_points(seed):
    """With positive exponents, log |u| has one maximum in each bounded chamber; x = y = 0 is a triple point."""
    draw, (x, y) = random.Random(seed), sympy.symbols("x y")
    twist = {plane: sympy.Rational(draw.randrange(500, 900), 1009) for plane in (x, y, x - y, 1 - x, 1 - y)}
    found = ibpws.intersection(ibpws.Family([x, y], twist))
    gradient = [sum(power * plane.diff(v) / plane for plane, power in twist.items()) for v in (x, y)]
    points = [sympy.nsolve(gradient, (x, y), start) for start in ((0.7, 0.3), (0.3, 0.7))]
    forms = sympy.Matrix(sympy.sympify(list(found.basis)))
    terms = forms * forms.T / (-sympy.Matrix(gradient).jacobian([x, y])).det()
    expected = sum((terms.subs({x: p[0], y: p[1]}) for p in points), sympy.zeros(2))
    assert mpmath.almosteq((expected - found.to_sympy()).norm(), 0, abs_eps=1e-10)


def test_the_matrix_obeys_the_equations_of_both_twists():
    masters = ["1/(1 - z*t)^2", "t"]
    family = ibpws.Family(**GAUSS, masters=masters)
    dual = ibpws.Family("t", {key: f"-({power})" for key, power in GAUSS["twist"].items()}, masters=masters)
    matrix, left, right = ibpws.intersection(family).to_sympy(), *(ibpws.connection(f) for f in (family, dual))
    point = {a: sympy.Rational(1, 3), b: sympy.Rational(2, 5), c: sympy.Rational(3, 7), z: 3}
    defect = matrix.diff(z) - left.component("z") * matrix - matrix * right.component("z").T
    assert defect.subs(point).is_zero_matrix and matrix.subs(point).det() != 0


def test_an_untwisted_pole_is_a_small_exponent_and_its_dual_form_a_residue():
    planes, masters = {"t": "a", "1 - t": "b"}, ["1/(t - z)^2", "1/t"]
    found = ibpws.intersection(ibpws.Family("t", planes, ["t - z"], masters))
    assert set(found.dual_basis) <= {"1/t", "1/(t - 1)", "1/(t - z)"}
    for j, dual in enumerate(found.dual_basis):
        for i, master in enumerate(masters):
            pair = [master] if master == dual else [master, dual]
            near = ibpws.intersection(ibpws.Family("t", planes | {"t - z": "c"}, masters=pair)).to_sympy()
            entry = near[0, len(pair) - 1] * (c if "z" in dual else 1)
            assert same(found.to_sympy()[i, j], sympy.cancel(entry).subs(c, 0))
    assert same(found.to_sympy()[0, found.dual_basis.index("1/(t - z)")], a / z + b / (z - 1))


@pytest.mark.parametrize("source", ["untwisted triple point", "frw-chain:3", "frw-bubble"])
def test_the_dual_basis_makes_the_matrix_invertible(source):
    family = ibpws.load(FAMILIES.get(source, source))
    found = ibpws.intersection(family, at={name: f"1/{k + 7}" for k, name in enumerate(family.parameters)}, whole=True)
    assert len(found.dual_basis) == len(found.basis) == found.to_sympy().to_DM().rank()


def test_the_command_and_its_refusals(cli, refused):
    status, output, _ = cli("intersection", "frw-chain:2", "--format", "json")
    assert status == 0 and {"basis", "entries", "dual_basis"} <= set(json.loads(output))
    assert "needs a family" in refused("intersection", "exchange")
    assert "needs a family" in refused("connection", "exchange", "--method", "intersection")
    assert "steps" in refused("shift", "frw-chain:2", "--exponent", "eps", "--method", "intersection", "--steps")
    assert "eps" in refused("intersection", "frw-chain:2", "--at", "eps=0")


def test_a_pairing_that_degenerates_at_a_resonance_keeps_the_regulator():
    found = ibpws.intersection(ibpws.Family("x y", {"x": "a", "y": "-a", "y + s": "a"}, ["x - y"]))
    assert found.regulator is not None and found.entries


def test_a_letter_that_vanishes_at_complex_values_is_not_taken_for_generic():
    family = ibpws.Family("t", {"t": "a", "t - x": "b", "1 - y*t": "c"})
    assert len(ibpws.intersection(family, at="x=I,y=I").basis) == 2
    with pytest.raises(ibpws.IbpwsError, match=r"letter x\*y - 1 vanishes"):
        ibpws.intersection(family, at="x=I,y=-I")
