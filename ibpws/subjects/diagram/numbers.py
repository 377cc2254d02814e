"""The masters and the total of a diagram at numerical points."""

import logging
from collections.abc import Iterator
from fractions import Fraction

from flint import acb, arb

from ibpws.algebra.balls import Estimate, ball, precision, size
from ibpws.algebra.rational import ZERO, symbol_names
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram, cut, energies, same_form, slot_values
from ibpws.diagrams.labels import COLLAPSED
from ibpws.errors import InputError, PoleError
from ibpws.physics.couplings import Derivatives
from ibpws.physics.divergence import divergent_masters, vanishing_factor
from ibpws.physics.observables import total_terms
from ibpws.physics.request import TotalRequest
from ibpws.progress import track
from ibpws.results.values import Values
from ibpws.routes.contiguity import choose_route
from ibpws.routes.time_integrals.integrands import linear_form, master
from ibpws.routes.time_integrals.regulators import NO_VARIABLE
from ibpws.solving.continuation import Continuation, Divergence
from ibpws.solving.transport import transported
from ibpws.subjects.diagram.naming import SlotValues
from ibpws.subjects.diagram.setting import DiagramSetting
from ibpws.subjects.protocol import Point, needs
from ibpws.subjects.values import NOTHING, Row, as_values

QUADRATURE = "quadrature of the time integrals"
CONTINUATION = "quadrature and the late-time series, which continues it in alpha like the exact shift"
TRANSPORT = "transport along the differential equation"
_SPARE_DIGITS = 3
_log = logging.getLogger("ibpws")


class DiagramNumbers:
    """Implements `Numbers` by the time integrals. `terms` add up to the total, if it `has_total`."""

    def __init__(self, setting: DiagramSetting, request: TotalRequest) -> None:
        if request.integrand is not None:
            raise needs("An integrand's value", "family", "diagram")
        self.setting, self.diagram = setting, setting.source
        own = self.diagram.kinematics + self.diagram.parameters
        for line in self.diagram.lines:
            if not line.energy:
                raise InputError(f"The time integrals need a positive energy on line {line.name}, not 0.")
        derivatives = Derivatives(self.diagram, request, setting.choices.dimension, setting.own + own)
        self.terms = total_terms(self.diagram, request.part, derivatives)
        self.symbols = tuple(dict.fromkeys(own + symbol_names(x for term in self.terms for x in term.numbers)))
        self._parts = list(dict.fromkeys([self.diagram, *(term.diagram for term in self.terms)]))
        self.has_total = bool(self.terms) or self.diagram.observable == "wavefunction"
        if not self.has_total:
            _log.warning("A leg of complex weight has no common late-time factor, so there is no total.")

    def rows(self, points: list[Point], digits: int) -> list[Values]:
        """Return the values at each point."""
        moved = self._transported(points, digits) if self._can_transport(points) else [None] * len(points)
        pairs = track(zip(points, moved, strict=True), "evaluating", len(points))
        rows = [row or self._series(point, NO_VARIABLE, 0, digits)[0] for point, row in pairs]
        return [as_values(row, self.diagram.basis, self.diagram.observable, digits) for row in rows]

    def laurent(self, point: Point, variable: str, order: int, digits: int) -> dict[int, Row]:
        """Return the coefficients of a parameter's powers. Masters that diverge at all its values are left out."""
        if variable in self.diagram.kinematics:
            raise InputError(f"{variable} is in an energy, and a Laurent series is in a parameter.")
        try:
            self.diagram.at(point).at({variable: ZERO} if variable in self.diagram.parameters else None)
        except PoleError:
            raise InputError(f"An alpha or a weight has no limit as {variable} goes to 0.") from None
        rows = self._series(point, variable, order, digits)
        if poles := [row.pole for row in rows.values() if row.pole and not row.total.values]:
            raise PoleError(f"{poles[0]} That holds at every value of {variable}; let the alphas depend on it.")
        return rows

    def _series(self, point: Point, variable: str, order: int, digits: int) -> dict[int, Row]:
        put = Substitution(point)
        parts = {part: _at(part, point) for part in self._parts}
        diagram, terms = parts[self.diagram], [term.mapped(put, parts[term.diagram]) for term in self.terms]
        powers = max((term.degree for term in terms), default=0) + max(order, 0)
        integrals = Continuation(list(parts.values()), variable, powers)
        method = _method(integrals)
        try:
            totals = integrals.series([terms], order, digits) if self.has_total else {}
        except Divergence as error:
            return {0: Row(NOTHING, NOTHING, method, self._pole(point, diagram, error))}
        try:
            masters, pole = _masters(integrals, diagram, order, digits), None
        except Divergence as error:
            masters, pole = {}, self._pole(point, diagram, error).replace("The result has", "The masters have")
        if pole and not self.has_total:
            return {0: Row(NOTHING, NOTHING, method, pole)}
        no_masters, no_total = _zeros(0 if pole else len(diagram.labels)), _zeros(self.has_total)
        orders = sorted({*masters, *totals})
        return {n: Row(masters.get(n, no_masters), totals.get(n, no_total), method, pole) for n in orders}

    def _pole(self, point: Point, diagram: Diagram, error: Divergence) -> str:
        """Return the sentences that name a pole in the user's symbols."""
        setting, put = self.setting, Substitution(point)
        given = {name: put(value) for name, value in setting.given.items()} | point
        values = SlotValues(slot_values(setting.generic, diagram), slot_values(setting.generic, setting.loaded), given)
        factor = vanishing_factor([same_form(setting.generic, part) for part in self._parts], values)
        direction = " Its limit depends on the direction from which the alphas approach." * error.bounded
        return f"{values.pole(factor)}{direction}"

    def _can_transport(self, points: list[Point]) -> bool:
        """Say whether the points differ in real energies alone, and the total is a sum of finite masters."""
        varied = {name for point in points for name in point}
        return (
            len(points) > 1
            and varied.isdisjoint(self.diagram.parameters)
            and all(value.is_real for value in (*energies(self.diagram), *(x for p in points for x in p.values())))
            and not any(term.degree for term in self.terms)
            and not any(map(divergent_masters, self._parts))
        )

    def _transported(self, points: list[Point], digits: int) -> Iterator[Row | None]:
        """Yield the row of each point, or None where the terms of the total cancel beyond the spare digits."""
        form, level = linear_form(self.terms), digits + _SPARE_DIGITS * (len(self._parts) > 1)
        columns = zip(points, *(self._carried(part, points, level) for part in self._parts), strict=True)
        for point, *results in columns:
            found, put = dict(zip(self._parts, results, strict=True)), Substitution(point)
            with precision(level):
                value, error = acb(0), arb(0)
                for part, weights in form.items():
                    for (row, _), exact in weights.items():
                        weight = ball(put(exact))
                        value += weight * found[part][0].values[row]
                        error += size(weight) * found[part][0].errors[row]
                total = Estimate([value], [error]) if self.has_total else NOTHING
                is_short = self.has_total and total.missing_digits(digits) > 0
            yield None if is_short else Row(results[0][0], total, results[0][1])

    def _carried(self, part: Diagram, points: list[Point], digits: int) -> Iterator[tuple[Estimate, str]]:
        """Yield the masters at each point, and how they were found."""
        general, methods = same_form(self.setting.generic, part), {}

        def anchor(k: int, level: int) -> Estimate:
            integrals = Continuation([_at(part, points[k])])
            methods[k] = _method(integrals)
            return _masters(integrals, integrals.diagram, 0, level)[0]

        general = cut(general, [k for k, line in enumerate(part.lines) if not line.ordered])
        values = slot_values(general, part)
        path = [
            {name: put(values[name]).as_fraction() or Fraction(0) for name in general.kinematics}
            for put in map(Substitution, points)
        ]
        connection = choose_route(general, "ibp", self.setting.runner).connection()
        for k, (estimate, moved) in enumerate(transported(connection, Substitution(values), path, anchor, digits)):
            yield estimate, TRANSPORT if moved else methods[k]


def _at(diagram: Diagram, point: Point) -> Diagram:
    return diagram.at({name: point[name] for name in diagram.kinematics + diagram.parameters if name in point})


def _masters(integrals: Continuation, diagram: Diagram, order: int, digits: int) -> dict[int, Estimate]:
    """A pole shows soonest in the master with the most collapsed edges, which spares the others."""
    if len(diagram.vertices) > 2 and (suspects := [diagram.labels[k] for k in sorted(divergent_masters(diagram))]):
        integrals.series([[master(diagram, max(suspects, key=lambda label: label.count(COLLAPSED)))]], order, digits)
    return integrals.series([[master(diagram, label)] for label in diagram.labels], order, digits)


def _method(integrals: Continuation) -> str:
    return CONTINUATION if integrals.margin <= 0 else QUADRATURE


def _zeros(count: int) -> Estimate:
    return Estimate([acb(0)] * count, [arb(0)] * count)
