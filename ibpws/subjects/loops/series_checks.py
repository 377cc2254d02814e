"""A loop integral's matrices against a series solution at small momenta."""

import random
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import cast

from flint import acb, arb

from ibpws.algebra.balls import Ball, ball, precision, real_ball, size
from ibpws.algebra.operator import Product
from ibpws.algebra.rational import constant
from ibpws.algebra.sparse import Matrix, Operator
from ibpws.algebra.substitution import Substitution, evaluate
from ibpws.diagrams.diagram import find_line, find_vertex
from ibpws.physics.loops import PI
from ibpws.results.result import short_names
from ibpws.results.shift import ShiftRequest
from ibpws.results.verdicts import NUMERICAL, Difference, Verdict
from ibpws.routes.contiguity import Contiguity, choose_route
from ibpws.subjects.loops.checks import title
from ibpws.subjects.loops.soft_series import SMALL, SoftSeries
from ibpws.subjects.loops.steps import Steps
from ibpws.subjects.loops.system import LoopSystem

_DIGITS, _STEP, _CLEAR = 200, SMALL**8, 1e-5
_DENOMINATOR = 10007


class SeriesChecks:
    """The `names` of the generic symbols take seeded values. The series is right to some 10^-66 of its size."""

    def __init__(self, loops: LoopSystem, names: Iterable[str]) -> None:
        draw = random.Random(0)
        point = {name: constant(Fraction(draw.randrange(1000, _DENOMINATOR), _DENOMINATOR)) for name in names}
        self._loops, self._series = loops.regulated(point[loops.regulator]), SoftSeries(loops)
        self._point = point | {str(p): point[str(p)] * SMALL for p in loops.measure.momenta}
        self._solution = self._series.solution(self._point)
        with precision(_DIGITS):
            self._masters, self._error = self._series.masters(self._solution)

    def connection(self) -> Verdict:
        point, loops = self._point, self._loops
        direction = {x: point[x] * (k + 3) ** 2 / (2 * k + 5) for k, x in enumerate(loops.kinematics)}
        ahead = point | {x: point[x] + _STEP * slope for x, slope in direction.items()}
        components = (loops.form.component(x).map(Substitution(point)).times(direction[x]) for x in direction)
        with precision(_DIGITS):
            there, _ = self._series.masters(self._series.solution(ahead, beside=self._solution))
            slopes = [(x - y) / ball(constant(_STEP)) for x, y in zip(there, self._masters, strict=True)]
            return self._verdict("A", sum(components, Matrix({})), slopes, self._error)

    def shift(self, request: ShiftRequest, left: Mapping[str, int]) -> Verdict:
        """The integrand is shifted by its own matrices, from the IBP route."""
        general, point = self._loops.integrand.general, self._point
        route, lost, operator = Contiguity(choose_route(general, "ibp")), 0, cast(Operator, Product(()))
        if request.line is not None:
            operator, lost = route.line_shift(find_line(general, request.line), request.by, with_alpha=False), 2
        elif request.vertex is not None:
            operator = route.move({find_vertex(general, request.vertex): request.by}, {})
        there = self._series.shifted(self._solution, operator, point | {x: point[x] + n for x, n in left.items()}, lost)
        with precision(_DIGITS):
            return self._verdict(
                title(request), Steps(self._loops, point).shift(left, {}), *self._series.masters(there)
            )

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
