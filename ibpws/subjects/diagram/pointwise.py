"""The masters and the total of a diagram at one point, from the time integrals."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import acb, arb

from ibpws.algebra.balls import Estimate
from ibpws.algebra.rational import ZERO, Rational
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram, same_form, slot_values
from ibpws.diagrams.labels import COLLAPSED
from ibpws.errors import PoleError
from ibpws.physics.divergence import divergent_masters, vanishing_factor
from ibpws.results.values import Values
from ibpws.routes.time_integrals.integrands import Integrand, master
from ibpws.routes.time_integrals.regulators import NO_VARIABLE
from ibpws.routes.time_integrals.scales import partial_energies
from ibpws.solving.continuation import Continuation, Divergence
from ibpws.solving.domain import GENERIC
from ibpws.subjects.diagram.naming import SlotValues
from ibpws.subjects.protocol import Point
from ibpws.subjects.values import NOTHING, Row, as_values

QUADRATURE = "quadrature of the time integrals"
CONTINUATION = "quadrature and the late-time series, which continues it in alpha like the exact shift"
SHORT = ", with cancellations that leave fewer digits"
_DIRECTION = " Its limit depends on the direction from which the alphas approach."


@dataclass(frozen=True)
class Pointwise:
    """`terms` add up to the total, if there is one. The other fields are the setting's, and name a pole."""

    diagram: Diagram
    terms: Sequence[Integrand] | None
    generic: Diagram
    loaded: Diagram
    given: Mapping[str, Rational]

    @cached_property
    def parts(self) -> list[Diagram]:
        """The diagram, and then its forms with other branches or cuts that the total holds."""
        return list(dict.fromkeys([self.diagram, *(term.diagram for term in self.terms or ())]))

    @cached_property
    def _rates(self) -> dict[Rational, str]:
        """The energies that must be positive, with their names."""
        lines = {line.energy: f"on line {line.name}" for line in self.diagram.lines}
        return {rate: name for part in self.parts for rate, name in partial_energies(part)} | lines

    def edge_row(self, point: Point) -> Row | None:
        """Return a pole if the point is on the edge of convergence, where one of those energies is 0."""
        put = Substitution(point)
        rates = {put(rate): name for rate, name in self._rates.items()}
        if ZERO not in rates or any((rate.as_fraction() or 0) < 0 for rate in rates):
            return None
        return Row(NOTHING, NOTHING, QUADRATURE, f"The time integrals need a positive energy {rates[ZERO]}, not 0.")

    def row(self, point: Point, digits: int) -> Row:
        return self.series(point, NO_VARIABLE, 0, digits)[0]

    def printed(self, row: Row, digits: int) -> Values:
        return as_values(row, self.diagram.basis, self.diagram.observable, digits)

    def series(
        self, point: Point, variable: str, order: int, digits: int, lost: Collection[int] = ()
    ) -> dict[int, Row]:
        """Return the coefficients of the variable's powers. If the total has no limit, there is one row, a pole.

        The `lost` masters are "nan".
        """
        (integrals, terms), has_total = self._integrals(point, variable, order), self.terms is not None
        try:
            totals = integrals.series([terms], order, digits) if has_total else {}
        except Divergence as error:
            return {0: Row(NOTHING, NOTHING, method_of(integrals), self._pole(point) + _DIRECTION * error.bounded)}
        try:
            masters, pole = _masters(integrals, order, digits, lost), self.masters_pole(point) if lost else None
        except Divergence:
            masters, pole = {} if has_total else {0: NOTHING}, self.masters_pole(point)
        count = len(self.diagram.labels) if any(x.values for x in masters.values()) else 0
        no_masters, no_total = _without(zeros(count), lost), zeros(has_total)
        return {
            n: Row(masters.get(n, no_masters), totals.get(n, no_total), method_of(integrals), pole)
            for n in sorted({*masters, *totals})
        }

    def without_series(self, point: Point, variable: str) -> set[int]:
        """Return the masters that have no value at a generic value of the variable. Raise if that is so for the total.

        A residue that stays at every value may start at any order of the series, so it is looked for at such a value.
        """
        suspects = [divergent_masters(at_point(part, point)) for part in self.parts]
        if not any(suspects):
            return set()
        integrals, terms = self._integrals(point | {variable: GENERIC}, NO_VARIABLE, 0)

        def divergence(integrands: Sequence[Integrand]) -> Divergence | None:
            try:
                integrals.series([integrands], 0, 1)
            except Divergence as error:
                return error
            return None

        if terms and (error := divergence(terms)):
            raise everywhere(self._pole(point) + _DIRECTION * error.bounded, variable)
        lost = {k for k in suspects[0] if divergence([master(integrals.diagram, self.diagram.labels[k])])}
        if lost and self.terms is None:
            raise everywhere(self.masters_pole(point), variable)
        return lost

    def masters_pole(self, point: Point) -> str:
        """Return the sentence for a point at which the masters diverge."""
        return self._pole(point).replace("The result has", "The masters have")

    def _integrals(self, point: Point, variable: str, order: int) -> tuple[Continuation, list[Integrand]]:
        """Return what integrates at a point, and the terms of the total there."""
        put, parts = Substitution(point), {part: at_point(part, point) for part in self.parts}
        terms = [term.mapped(put, parts[term.diagram]) for term in self.terms or ()]
        powers = max((term.degree for term in terms), default=0) + max(order, 0)
        return Continuation(list(parts.values()), variable, powers), terms

    def _pole(self, point: Point) -> str:
        given = {name: Substitution(point)(value) for name, value in self.given.items()} | point
        slots, written = (slot_values(self.generic, each) for each in (at_point(self.diagram, point), self.loaded))
        values = SlotValues(slots, written, given)
        return str(values.pole(vanishing_factor([same_form(self.generic, part) for part in self.parts], values)))


def at_point(diagram: Diagram, point: Point) -> Diagram:
    """Return the diagram at a point, which may also hold the symbols that derivatives bring."""
    return diagram.at({name: point[name] for name in diagram.kinematics + diagram.parameters if name in point})


def everywhere(pole: str, variable: str) -> PoleError:
    return PoleError(f"{pole} That holds at every value of {variable}. Adding {variable} to an alpha regulates it.")


def method_of(integrals: Continuation) -> str:
    return (CONTINUATION if integrals.margin <= 0 else QUADRATURE) + SHORT * integrals.is_short


def zeros(count: int) -> Estimate:
    return Estimate([acb(0)] * count, [arb(0)] * count)


def _without(found: Estimate, lost: Collection[int]) -> Estimate:
    values = [acb(arb.nan(), arb.nan()) if k in lost else x for k, x in enumerate(found.values)]
    return Estimate(values, [arb.nan() if k in lost else x for k, x in enumerate(found.errors)])


def _masters(integrals: Continuation, order: int, digits: int, lost: Collection[int]) -> dict[int, Estimate]:
    """A pole shows soonest in the master with the most collapsed edges, which spares the others."""
    diagram = integrals.diagram
    if len(lost) == len(diagram.labels):
        return {0: _without(zeros(len(lost)), lost)}
    if lost:
        sums = [[] if k in lost else [master(diagram, label)] for k, label in enumerate(diagram.labels)]
        return {n: _without(found, lost) for n, found in integrals.series(sums, order, digits).items()}
    suspects = [diagram.labels[k] for k in sorted(divergent_masters(diagram)) if COLLAPSED in diagram.labels[k]]
    if suspects:
        integrals.series([[master(diagram, max(suspects, key=lambda label: label.count(COLLAPSED)))]], 0, 1)
    return integrals.masters(order, digits)
