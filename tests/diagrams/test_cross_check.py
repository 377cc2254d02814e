"""The two exact routes against each other, and the cross-check against planted errors."""

import random

import networkx as nx
import pytest
from helpers import random_diagram

import ibpws
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.operator import Product
from ibpws.algebra.rational import ONE, symbol
from ibpws.algebra.sparse import Matrix
from ibpws.parallel.runner import Runner
from ibpws.routes.ibp import masters
from ibpws.routes.ibp.locality import Fibres
from ibpws.routes.ibp.route import EulerRoute
from ibpws.routes.kronecker import padding
from ibpws.routes.kronecker.route import KroneckerRoute


@pytest.mark.parametrize(
    ("source", "count"),
    [
        ("contact", 2),
        ("exchange", 5),
        ("contact:4", 16),
        ("collider", 80),
        ("chain:3", 25),
        ("chain:4", 125),
        ("star:4", 125),
        ("bubble", 22),
        ("sunrise", 92),
        ("triangle", 121),
    ],
)
def test_presets_pass_exactly(source, count):
    result = ibpws.derive(source)
    assert result.passed and len(result.basis) == count
    assert {verdict.certainty for verdict in result.verdicts} == {"exact"}


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("extra_edges", [0, 1], ids=["tree", "loop"])
def test_random_diagrams_pass(seed, extra_edges):
    assert ibpws.derive(random_diagram(seed, extra_edges)).passed


@pytest.mark.parametrize("seed", range(4))
def test_random_two_loop_diagrams_pass(seed):
    assert ibpws.derive(random_diagram(seed, 2, 30)).passed


@pytest.mark.parametrize("seed", range(6))
def test_other_observables_pass(seed):
    diagram = random_diagram(seed, seed % 2, 30)
    branches = "".join(random.Random(seed).choices("+-", k=len(diagram.vertices)))
    assert ibpws.derive(diagram, branches=branches).passed and ibpws.derive(diagram, observable="ads").passed


def test_a_diagram_with_many_lines_is_checked_at_random_points_and_says_so(tmp_path):
    diagram = ibpws.Diagram(edges=[(1, 2)], legs=[1, 1, 1, 2, 2])
    result = ibpws.derive(diagram, line="Y12", checkpoint=tmp_path)
    assert result.passed and {verdict.certainty for verdict in result.verdicts[1:]} == {"probabilistic"}
    assert ibpws.derive(diagram, line="Y12", checkpoint=tmp_path) == result


def composed(*shifts):
    """Return the product of some shifts at a point where only alpha1 is left."""
    return Product(tuple(shift._operator for shift in shifts)).apply(Matrix.identity(len(shifts[0].basis)))


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("method", ["ibp", "kronecker"])
def test_shifts_up_and_down_are_inverse_and_different_lines_commute(seed, method):
    diagram, draw = random_diagram(seed, seed // 7, 30), random.Random(seed)
    point = {name: ONE * draw.randrange(1, 10**4) / 997 for name in diagram.kinematics + diagram.parameters}
    first, second, n = draw.choice(diagram.lines), draw.choice(diagram.lines), draw.choice([1, 2])

    def shift(moves, **request):
        return ibpws.shift(diagram, at=point | {str(s): point[str(s)] + m for s, m in moves}, method=method, **request)

    identity = Matrix.identity(len(diagram.basis))
    assert composed(shift([(first.xi, n)], line=first.name, by=-n), shift([], line=first.name, by=n)) == identity
    alpha = diagram.vertices[-1].alpha
    assert (
        composed(
            shift([(alpha, -n)], vertex=len(diagram.vertices), by=n), shift([], vertex=len(diagram.vertices), by=-n)
        )
        == identity
    )
    raised = [(diagram.vertices[v].alpha, n * first.ends.count(v)) for v in first.ends]
    back = shift([(first.xi, n), *raised], line=first.name, by=-n, with_alpha=True)
    assert composed(back, shift([], line=first.name, by=n, with_alpha=True)) == identity
    one_way = composed(shift([(first.xi, 1)], line=second.name, by=-1), shift([], line=first.name))
    assert one_way == composed(shift([(second.xi, -1)], line=first.name), shift([], line=second.name, by=-1))


@pytest.mark.parametrize(
    "request_",
    [{"line": "k1"}, {"line": "Y12", "by": -1}, {"line": "Y12", "by": -1, "with_alpha": True}, {"vertex": 2, "by": 2}],
)
def test_equality_of_shifts_is_by_entries(request_):
    diagram = ibpws.Diagram(edges=[(1, 2)], legs=[2])
    derived = ibpws.shift(diagram, **request_)
    assert derived == ibpws.shift(diagram, method="kronecker", **request_) == ibpws.from_json(derived.to_json())
    assert derived != ibpws.shift(diagram, **request_ | {"by": 0})


def test_networkx_graphs_keep_the_kronecker_order():
    graph = nx.Graph([("b", "c"), ("c", "a")])
    graph.nodes["c"]["legs"] = 1
    graph.edges["b", "c"].update(energy="E", weight=3)
    diagram = ibpws.Diagram.from_networkx(graph)
    assert [line.name for line in diagram.lines] == ["k1", "Y13", "E"]
    assert diagram.basis[:7] == ("+,++,++", "+,++,+-", "+,++,-+", "+,++,--", "+,++,J", "+,+-,++", "+,+-,+-")
    graph.edges["b", "c"]["enrgy"] = "F"
    with pytest.raises(ibpws.IbpwsError, match="Did you mean 'energy'"):
        ibpws.load(graph)


def failures(result):
    return {
        (v.matrix, v.check): {(d.row, d.column, d.letter) for d in v.differences}
        for v in result.verdicts
        if not v.passed
    }


def flipped(matrix, i, j):
    return matrix - Matrix({i: {j: 2 * matrix[i, j]}})


@pytest.mark.parametrize("route", [EulerRoute, KroneckerRoute])
@pytest.mark.parametrize("exact", [True, False])
def test_one_flipped_sign_in_a_connection_is_located(monkeypatch, route, exact):
    original, letter = route.connection, symbol("X1") + symbol("Y")

    def wrong(self):
        letters = original(self).letters
        return DlogMatrix(letters | {letter: flipped(letters[letter], 1, 4)})

    monkeypatch.setattr(route, "connection", wrong)
    found = failures(ibpws.derive("exchange", exact=exact))
    assert found["A", "equals the flow rule"] == {("+-", "J", "X1 + Y")}
    assert (("A", "is flat") in found) == (("curly M of Y", "intertwines A") in found) == (route is EulerRoute)


@pytest.mark.parametrize("exact", [True, False])
def test_one_flipped_sign_in_a_shift_by_ibp_is_located(monkeypatch, cli, exact):
    original = EulerRoute.line_terms
    monkeypatch.setattr(
        EulerRoute,
        "line_terms",
        lambda *a: [(ends, flipped(m, 3, 0) if len(ends) == 2 else m) for ends, m in original(*a)],
    )
    found = failures(ibpws.derive("exchange", exact=exact))
    assert found["curly M of Y", "equals Kronecker"] == {("--", "++", "")}
    assert set(found) == {(m, c) for m in ("curly M of Y", "M of Y") for c in ("equals Kronecker", "intertwines A")}
    status, output, _ = cli("derive", "exchange", "--exact" if exact else "--no-exact")
    assert status == 1 and "FAIL" in output and ("probabilistic" in output) != exact


def test_one_flipped_sign_in_a_padded_matrix_is_located(monkeypatch):
    monkeypatch.setattr(padding, "E0", padding.E0 | {"+-": padding.E0["+-"] | {"--": -1}})
    assert failures(ibpws.derive("exchange"))["curly M of Y", "equals Kronecker"] == {("+-", "--", "")}


def test_a_wrong_fit_of_the_local_terms_is_rejected(monkeypatch):
    original = Fibres.fit
    monkeypatch.setattr(Fibres, "fit", lambda *a: original(*a) | {(): flipped(original(*a)[()], 3, 3)})
    assert len(EulerRoute(ibpws.load("exchange"), Runner()).line_terms(0, 1)) == 1
    assert ibpws.derive("exchange").passed


def test_a_flipped_sign_in_a_master_is_caught(monkeypatch):
    original = masters._ordered
    monkeypatch.setattr(masters, "_ordered", lambda *a: original(*a) | {"J": [(m, -c) for m, c in original(*a)["J"]]})
    assert {column for _, column, _ in failures(ibpws.derive("exchange"))["A", "equals the flow rule"]} == {"J"}


def test_a_wrong_matrix_fails_against_the_time_integrals_too(monkeypatch):
    assert ibpws.derive("contact", numeric=True).passed
    original = EulerRoute.line_terms
    monkeypatch.setattr(
        EulerRoute, "line_terms", lambda *a: [(ends, flipped(m, 1, 0) if ends else m) for ends, m in original(*a)]
    )
    found = failures(ibpws.derive("contact", numeric=True))
    assert found["curly M of k", "fits the time integrals"] == {("-", "", "")}
    assert ("A", "fits the time integrals") not in found
