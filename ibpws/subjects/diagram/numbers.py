"""The masters and the physical number of a diagram at numerical points."""

import logging
from collections.abc import Iterator
from fractions import Fraction
from functools import cache

from flint import acb, arb

from ibpws.algebra.balls import Estimate, ball, precision, size
from ibpws.algebra.sparse import Operator
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram, same_form, slot_values
from ibpws.errors import InputError, PoleError
from ibpws.physics import observables
from ibpws.physics.request import TotalRequest
from ibpws.progress import track
from ibpws.results.values import Values
from ibpws.routes.contiguity import Contiguity, choose_route
from ibpws.solving import continuation
from ibpws.solving.transport import transported
from ibpws.subjects.diagram.setting import DiagramSetting
from ibpws.subjects.protocol import Point, needs
from ibpws.subjects.values import Row, as_values

QUADRATURE = "quadrature of the time integrals"
CONTINUATION = "quadrature at lower alpha and the exact shift"
TRANSPORT = "transport along the differential equation"
LIMIT = "the limit of nearby alphas"
_RETRIES = 2
_log = logging.getLogger("ibpws")


class DiagramNumbers:
    """Implements `Numbers` by the time integrals."""

    def __init__(self, setting: DiagramSetting, request: TotalRequest) -> None:
        if request.integrand is not None:
            raise needs("An integrand's value", "family", "diagram")
        if request.is_coupled or request.brought:
            raise InputError("Derivatives and parts have no numerical values.")
        self.diagram, self.generic = setting.source, setting.generic
        self.symbols = self.diagram.kinematics + self.diagram.parameters
        self._shifts = cache(lambda general: Contiguity(choose_route(general, "ibp", setting.runner)))

    def rows(self, points: list[Point], digits: int) -> list[Values]:
        """Return the values at each point. An in-in correlator that is finite on a pole of the masters comes alone."""
        diagram = self.diagram
        for line in diagram.lines:
            if not line.energy:
                raise InputError(f"The time integrals need a positive energy on line {line.name}, not 0.")
        branches = len(observables.contributions(diagram))
        if not branches:
            _log.warning("A leg of complex weight has no common late-time factor, so there is no total.")
        basis = diagram.basis
        try:
            rows = self._settled(diagram, points, digits, 3) if branches > 1 else self._sums(diagram, points, digits)
        except PoleError as error:
            if branches < 2 or any(vertex.alpha.symbols for vertex in diagram.vertices):
                raise
            if not (rows := self._limits(diagram, points[:1], 2) and self._limits(diagram, points, digits)):
                raise
            _log.warning("Only the correlator is given, as the branches diverge one by one. %s", error)
            basis = ()
        return [as_values(row, basis, diagram.observable, digits) for row in rows]

    def laurent(self, point: Point, variable: str, order: int, digits: int) -> dict[int, Row]:
        raise InputError("A diagram has no numerical Laurent series.")

    def _settled(self, diagram: Diagram, points: list[Point], digits: int, spare: int) -> list[Row]:
        """Work with `spare` more digits, and with yet more at a point where the branches cancel beyond them."""
        rows, level = self._sums(diagram, points, digits + spare), digits + spare
        for attempt in range(_RETRIES + 1):
            short = [k for k, row in enumerate(rows) if row.total.missing_digits(digits) > 0]
            if not short or attempt == _RETRIES:
                break
            level = 2 * level + 4
            for k, row in zip(short, self._sums(diagram, [points[k] for k in short], level), strict=True):
                rows[k] = row
        if short:
            _log.warning("The branches cancel, and the correlator has fewer than %d digits; see its error.", digits)
        return rows

    def _limits(self, diagram: Diagram, points: list[Point], digits: int) -> list[Row]:
        """Return the totals as the alphas approach theirs, or nothing unless two directions agree."""
        distance, count = Fraction(1, 10 ** (digits + 4)), len(diagram.vertices)
        near, far = (
            self._settled(
                continuation.with_alphas(diagram, {v: distance * (v + 2) ** power for v in range(count)}),
                points,
                digits + 1,
                count * (digits + 4),
            )
            for power in (1, 2)
        )
        totals = [continuation.common_limit(a.total, b.total, digits) for a, b in zip(near, far, strict=True)]
        return [Row(Estimate([], []), total, LIMIT) for total in totals if total] if all(totals) else []

    def _sums(self, diagram: Diagram, points: list[Point], digits: int) -> list[Row]:
        terms = observables.contributions(diagram)
        parts = list(dict.fromkeys([diagram, *(part for part, _ in terms)]))
        counts = {part: observables.weights(part) for part in parts}
        columns = zip(points, *(self._masters(part, points, digits) for part in parts), strict=True)
        rows = []
        for point, *results in track(columns, "evaluating", len(points)):
            found = {part: estimate for part, (estimate, _) in zip(parts, results, strict=True)}
            with precision(digits):
                total, error = acb(0), arb(0)
                for part, factor in terms:
                    weight = ball(Substitution(point)(factor) if factor.symbols else factor)
                    total += weight * sum(n * x for n, x in zip(counts[part], found[part].values, strict=True))
                    error += size(weight) * sum(n * x for n, x in zip(counts[part], found[part].errors, strict=True))
            rows.append(Row(found[diagram], Estimate([total], [error]) if terms else Estimate([], []), results[0][1]))
        return rows

    def _masters(self, diagram: Diagram, points: list[Point], digits: int) -> Iterator[tuple[Estimate, str]]:
        """Yield the masters at each point, and how they were found."""
        general = same_form(self.generic, diagram)

        def raising(steps: dict[int, int]) -> Operator:
            return self._shifts(general).move({}, {v: -n for v, n in steps.items()})

        def anchor(k: int, level: int) -> Estimate:
            return continuation.masters(diagram.at(points[k]), general, raising, level)

        def method(k: int) -> str:
            return CONTINUATION if continuation.lowering_steps(diagram.at(points[k])) else QUADRATURE

        values = slot_values(general, diagram)
        real = all(values[name].is_real for name in general.kinematics)
        if len(points) == 1 or not real or any(name in diagram.parameters for name in points[0]):
            yield from ((anchor(k, digits), method(k)) for k in range(len(points)))
            return
        path = [
            {name: put(values[name]).as_fraction() or Fraction(0) for name in general.kinematics}
            for put in map(Substitution, points)
        ]
        for k, (estimate, moved) in enumerate(
            transported(self._shifts(general).route.connection(), Substitution(values), path, anchor, digits)
        ):
            yield estimate, TRANSPORT if moved else method(k)
