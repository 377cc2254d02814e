"""Each route holds a loop's matrices, and each of these faults fails it."""

import logging
from dataclasses import replace
from functools import cache

import pytest

import ibpws
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.sparse import Matrix
from ibpws.commands.options import open_subject
from ibpws.errors import LimitError
from ibpws.families.system import System
from ibpws.physics.loops import Normalisation
from ibpws.results.shift import ShiftRequest
from ibpws.routes.kronecker.route import KroneckerRoute
from ibpws.subjects.family.subject import FamilySubject
from ibpws.subjects.loops import peak_checks
from ibpws.subjects.loops.conformal import ConformalSubject
from ibpws.subjects.loops.intersection_checks import IntersectionChecks
from ibpws.subjects.loops.series_checks import SeriesChecks
from ibpws.subjects.loops.shifts import sides_of
from ibpws.subjects.loops.steps import Steps
from ibpws.subjects.loops.verdicts import check_point

SHIFTS = [ShiftRequest(exponent="d", by=-2), ShiftRequest(vertex="2"), ShiftRequest(line="Y12b")]
ROUTES = {
    "intersection": (IntersectionChecks, check_point),
    "series": (SeriesChecks, check_point),
    "quadrature": (peak_checks.of_diagram, peak_checks.diagram_point),
}
every_route = pytest.mark.parametrize("route", ROUTES)


class Case:
    def __init__(self, route, source="bubble", **options):
        self.place = open_subject(source, {"integrate": True, **options}).place
        loops, self.point = self.place.loops(self.place.ties()), ROUTES[route][1](self.place)
        self.checks, self.loops = ROUTES[route][0](loops, self.point), loops.regulated(self.point[self.place.delta])

    def shift(self, request, change=lambda matrix: matrix):
        steps = sides_of(self.place, request).left
        return self.checks.shift(request, steps, change(Steps(self.loops, self.point).shift(steps, {})))

    def connection(self):
        return self.checks.connection(self.loops.connection())


case = cache(Case)


def with_last_entry_negated(matrix):
    i, j, entry = matrix.sorted_entries()[-1]
    return matrix - Matrix({i: {j: 2 * entry}})


def with_wrong_residue(connection, letter):
    """Return the connection with one sign wrong, and the row of that."""
    letters = connection.form.letters
    (key,) = (x for x in letters if str(x) == letter)
    wrong = DlogMatrix(letters | {key: with_last_entry_negated(letters[key])})
    return replace(connection, _form=wrong), str(max(letters[key].rows))


@every_route
@pytest.mark.parametrize("options", [{}, {"observable": "ads"}, {"observable": "in-in", "branches": "+-"}])
def test_the_bubble_fits(route, options):
    bubble = case(route, **options)
    assert bubble.connection().passed and all(bubble.shift(request).passed for request in SHIFTS)


@every_route
def test_equal_lines_and_vertices_fit(route):
    equal = case(route, at="xi12b=xi12a,alpha2=alpha1,X2=X1")
    assert len(equal.loops.masters) == 19 and equal.connection().passed


@every_route
def test_a_banana_with_one_massive_line_fits(route):
    banana = case(route, "sunrise", at="xi12a=0,xi12b=0")
    assert banana.connection().passed and banana.shift(ShiftRequest(vertex="1", by=-1)).passed
    assert not banana.checks.connection(with_wrong_residue(banana.loops.connection(), "P")[0]).passed


def test_a_banana_with_one_massive_line_is_flat():
    assert ibpws.connection("sunrise", integrate=True, at="xi12a=0,xi12b=0").is_flat()


@every_route
@pytest.mark.parametrize("letter", ["P", "X1 - X2", "2*P - X1 - X2"])
def test_one_wrong_entry_of_a_residue_is_found_in_its_row(route, letter):
    wrong, row = with_wrong_residue(case(route).loops.connection(), letter)
    assert [difference.row for difference in case(route).checks.connection(wrong).differences] == [row]


@every_route
@pytest.mark.parametrize("request_", SHIFTS)
def test_a_shift_with_a_wrong_sign_fails(route, request_):
    # The intersection route names the first wrong row alone.
    assert len(case(route).shift(request_, lambda matrix: -matrix).differences) == (
        1 if route == "intersection" else 52
    )
    assert [x.row for x in case(route).shift(request_, with_last_entry_negated).differences] == ["51"]


def test_the_intersection_numbers_tell_every_master_from_zero():
    bubble = case("intersection")
    connection = bubble.loops.connection()
    letter, matrix = next(iter(connection.form.letters.items()))
    for k, master in enumerate(Matrix.identity(52).rows.values()):
        wrong = DlogMatrix(connection.form.letters | {letter: matrix + Matrix({0: master})})
        assert not bubble.checks.connection(replace(connection, _form=wrong)).passed, k


@pytest.mark.parametrize("route", ["series", "quadrature"])
def test_a_dimension_shift_without_the_normalisation_fails(monkeypatch, route):
    true = Normalisation.ratio
    monkeypatch.setattr(Normalisation, "ratio", lambda self, steps: true(Normalisation(self.powers), steps))
    assert not case(route).shift(SHIFTS[0]).passed


def test_the_derivation_borrows_nothing_from_the_kronecker_route(monkeypatch):
    monkeypatch.delattr(KroneckerRoute, "__init__")
    assert Case("series").shift(SHIFTS[2]).passed


def test_derive_takes_a_bubble_in_a_tree_through_every_route():
    result = ibpws.derive(ibpws.Diagram(edges=[(1, 2)] * 2, legs=[1]), integrate=True, line="k1")
    wanted = {(matrix, x) for matrix in ("A", "M of k1") for x in ("equals intersection", "fits the series in P")}
    assert result.passed and wanted <= {(verdict.matrix, verdict.check) for verdict in result.verdicts}


def test_a_shift_that_is_too_large_to_write_is_still_checked(tmp_path):
    source = ibpws.Diagram(edges=[(1, 2)] * 2, legs=[1])
    options = {"integrate": True, "line": "k1", "at": "xi12b=xi12a", "max_size": 10}
    assert ibpws.derive(source, **options).passed
    with pytest.raises(LimitError, match="--max-size"):
        ibpws.derive(source, out=tmp_path, **options)


def test_exact_intersection_numbers_of_a_massive_loop_are_refused_before_they_fill_the_memory():
    with pytest.raises(LimitError, match="`derive` holds"):
        ibpws.connection("bubble", integrate=True, method="intersection")
    with pytest.raises(LimitError, match="`derive` holds"):
        ibpws.shift("bubble", integrate=True, vertex="1", by=-1, method="intersection")


def with_wrong_component(connection):
    components = {x: connection.matrix_along(x) for x in connection.kinematics}
    return replace(connection, _form=components | {"X1": with_last_entry_negated(components["X1"])})


def preset_verdicts(source, *requests):
    subject = open_subject(source, {"integrate": True})
    return list(peak_checks.family_verdicts(subject.setting, subject._inner.setting, requests))


@pytest.mark.parametrize(("source", "exponent", "by"), [("flat-bubble", "d", 2), ("frw-bubble", "eps", 1)])
def test_a_preset_fits_the_quadrature_and_a_wrong_sign_does_not(monkeypatch, source, exponent, by):
    assert [x.passed for x in preset_verdicts(source, ShiftRequest(exponent=exponent, by=by))] == [True, True]
    true = System.connection
    monkeypatch.setattr(System, "connection", lambda self: with_wrong_component(true(self)))
    assert [x.passed for x in preset_verdicts(source)] == [False]


@pytest.mark.parametrize(("energy", "verdicts"), [("1/100", [True]), ("k1 + k2", [True]), (0, [])])
def test_the_quadrature_keeps_clear_of_a_soft_vertex_or_says_that_it_cannot(caplog, energy, verdicts):
    vertices = [{"alpha": -1, "energy": energy}, {"alpha": -1}]
    setting = open_subject(
        ibpws.Diagram(vertices, [{"ends": (1, 2), "nu": "1/2"}] * 2, observable="ads"), {"integrate": True}
    ).setting
    subject = ConformalSubject(setting, FamilySubject, preset=False)
    with caplog.at_level(logging.WARNING, "ibpws"):
        assert [x.passed for x in peak_checks.family_verdicts(setting, subject._inner.setting, [])] == verdicts
    assert ("no numerical check" in caplog.text) == (not verdicts)


def test_too_many_loops_for_the_quadrature_get_a_note(caplog):
    setting = open_subject(ibpws.Diagram(edges=[(1, 2)] * 5), {"integrate": True}).setting
    with caplog.at_level(logging.WARNING, "ibpws"):
        assert not peak_checks.takes(setting.measure)
    assert "up to 6 loop variables" in caplog.text
