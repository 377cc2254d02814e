"""The series in P holds a loop's matrices, and each of these faults fails it."""

import pytest

import ibpws
from ibpws.algebra.sparse import Matrix
from ibpws.commands.options import open_subject
from ibpws.physics.loops import Normalisation
from ibpws.results.shift import ShiftRequest
from ibpws.subjects.loops.basis import LoopBasis
from ibpws.subjects.loops.series_checks import SeriesChecks
from ibpws.subjects.loops.shifts import sides_of
from ibpws.subjects.loops.steps import Steps

SHIFTS = [ShiftRequest(exponent="d", by=-2), ShiftRequest(vertex="2"), ShiftRequest(line="Y12b")]


def series(source="bubble", **options):
    place = open_subject(source, {"integrate": True, **options}).place
    names = [name for name in place.values if name not in place.setting.measure.variables]
    return place, SeriesChecks(place.loops(place.ties()), names)


@pytest.mark.parametrize("observable", ["wavefunction", "ads"])
def test_the_bubble_fits(observable):
    place, checks = series(observable=observable)
    assert checks.connection().passed
    assert all(checks.shift(request, sides_of(place, request).left).passed for request in SHIFTS)


def test_a_banana_with_one_massive_line_fits():
    _, checks = series("sunrise", at="xi12a=0,xi12b=0")
    assert checks.connection().passed
    assert ibpws.connection("sunrise", integrate=True, at="xi12a=0,xi12b=0").is_flat()


@pytest.mark.parametrize("letter", ["P", "X1 - X2", "2*P - X1 - X2"])
def test_one_wrong_entry_of_a_residue_is_found_in_its_row(monkeypatch, letter):
    true, rows = LoopBasis.connection, []

    def wrong(self, power):
        found = true(self, power)
        (matrix,) = (matrix for x, matrix in found.letters.items() if str(x) == letter)
        i, j, entry = matrix.sorted_entries()[-1]
        matrix.rows[i][j] = -entry
        rows.append(i)
        return found

    monkeypatch.setattr(LoopBasis, "connection", wrong)
    assert [difference.row for difference in series()[1].connection().differences] == [str(rows[0])]


@pytest.mark.parametrize("request_", SHIFTS)
def test_a_shift_with_the_wrong_sign_fails(monkeypatch, request_):
    true = Steps.shift
    monkeypatch.setattr(Steps, "shift", lambda *arguments: Matrix({}) - true(*arguments))
    place, checks = series()
    assert len(checks.shift(request_, sides_of(place, request_).left).differences) == 52


def test_a_dimension_shift_without_the_normalisation_fails(monkeypatch):
    true = Normalisation.ratio
    monkeypatch.setattr(Normalisation, "ratio", lambda self, steps: true(Normalisation(self.powers), steps))
    assert not series()[1].shift(SHIFTS[0], {"d": -2}).passed
