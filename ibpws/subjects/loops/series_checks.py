"""A loop integral's matrices against a series solution at small momenta."""

from collections.abc import Mapping, Sequence

from flint import acb, arb

from ibpws.algebra.balls import Ball, ball, precision, real_ball, size
from ibpws.algebra.rational import constant
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution, evaluate
from ibpws.physics.loops import PI
from ibpws.results.connection import Connection
from ibpws.results.result import short_names
from ibpws.results.shift import ShiftRequest
from ibpws.results.verdicts import NUMERICAL, Difference, Verdict
from ibpws.subjects.loops.checks import along, title
from ibpws.subjects.loops.soft_series import SMALL, Point, SoftSeries
from ibpws.subjects.loops.system import LoopSystem

_DIGITS, _STEP, _CLEAR = 200, SMALL**8, 1e-5


class SeriesChecks:
    """`point` has a number for every generic symbol, and momenta of the size `SMALL`. The series is then right to some
    10^-66 of its size.
    """

    def __init__(self, loops: LoopSystem, point: Point) -> None:
        self._loops, self._series, self._point = loops, SoftSeries(loops), point
        self._solution = self._series.solution(self._point)
        with precision(_DIGITS):
            self._masters, self._error = self._series.masters(self._solution)

    def connection(self, handed: Connection) -> Verdict:
        point, loops = dict(self._point), self._loops
        direction = {x: point[x] * (k + 3) ** 2 / (2 * k + 5) for k, x in enumerate(loops.kinematics)}
        ahead = point | {x: point[x] + _STEP * slope for x, slope in direction.items()}
        with precision(_DIGITS):
            there, _ = self._series.masters(self._series.solution(ahead, beside=self._solution))
            slopes = [(x - y) / ball(constant(_STEP)) for x, y in zip(there, self._masters, strict=True)]
            return self._verdict("A", along(handed, direction, Substitution(point)), slopes, self._error)

    def shift(self, request: ShiftRequest, steps: Mapping[str, int], handed: Matrix) -> Verdict:
        """The integrand is shifted by its own matrices, from the IBP route."""
        point, inner = self._point, self._loops.integrand.shift(request)
        moved = {name: value + steps.get(name, 0) for name, value in point.items()}
        there = self._series.shifted(self._solution, inner, moved, lost=0 if request.line is None else 2)
        with precision(_DIGITS):
            return self._verdict(title(request), handed, *self._series.masters(there))

    def _verdict(self, name: str, matrix: Matrix, expected: Sequence[Ball], error: arb) -> Verdict:
        """A row fails too if the truncation is so large that its terms are lost in it."""
        point, names, wrong = {PI: acb.pi(), "I": acb(0, 1)}, short_names(self._loops.connection().basis), []
        for k, value in enumerate(expected):
            row = {j: evaluate(c, point, lambda x: acb(real_ball(x))) for j, c in matrix.rows.get(k, {}).items()}
            terms = [-value, *(c * self._masters[j] for j, c in row.items())]
            allowed = error + self._error * sum(map(size, row.values()))
            if not size(sum(terms)) < allowed < _CLEAR * max(map(size, terms)):
                wrong.append(Difference(names[k], ""))
        return Verdict(name, "fits the series in P", not wrong, NUMERICAL, tuple(wrong))
