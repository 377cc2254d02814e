"""The masters and the total of a diagram at numerical points."""

import logging
from collections.abc import Iterable
from dataclasses import replace

from ibpws.algebra.rational import ZERO, symbol_names
from ibpws.errors import InputError, PoleError
from ibpws.physics.couplings import Derivatives
from ibpws.physics.observables import total_terms
from ibpws.physics.request import TotalRequest
from ibpws.results.values import Values
from ibpws.subjects.diagram.pointwise import SHORT, Pointwise, at_point, everywhere
from ibpws.subjects.diagram.scan import detour_row, scan_rows
from ibpws.subjects.diagram.setting import DiagramSetting
from ibpws.subjects.protocol import Point, needs
from ibpws.subjects.values import Row

_DIGITS_OF_DOUBLES = 11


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
        self.has_total = bool(self.terms) or self.diagram.observable == "wavefunction"
        if not self.has_total:
            logging.getLogger("ibpws").warning(
                "A leg of complex weight has no common late-time factor, so there is no total."
            )
        terms = self.terms if self.has_total else None
        self.pointwise = Pointwise(self.diagram, terms, setting.generic, setting.loaded, setting.given)

    def rows(self, points: list[Point], digits: int) -> list[Values]:
        """Return the values at each point: in double precision where that gives the digits, and else in balls."""
        if digits > _DIGITS_OF_DOUBLES:
            return self._precise(points, digits)
        from ibpws.subjects.diagram.fast import fast_rows

        rows = fast_rows(self.pointwise, points, digits, self.setting.runner)
        rest = [point for point, row in zip(points, rows, strict=True) if row is None]
        precise = iter(self._precise(rest, digits) if rest else ())
        return [next(precise) if row is None else row for row in rows]

    def laurent(self, point: Point, variable: str, order: int, digits: int) -> dict[int, Row]:
        """Return the coefficients of a parameter's powers. Masters that diverge at all its values are "nan"."""
        if variable in self.diagram.kinematics:
            raise InputError(f"{variable} is in an energy, and a Laurent series is in a parameter.")
        try:
            at_point(self.diagram, point | {variable: ZERO})
        except PoleError:
            raise InputError(f"An alpha or a weight has no limit as {variable} goes to 0.") from None
        rows = self.pointwise.series(point, variable, order, digits, self.pointwise.without_series(point, variable))
        if poles := [row.pole for row in rows.values() if row.pole and row.diverges]:
            raise everywhere(poles[0], variable)
        _note_cancellations((row.method for row in rows.values()), digits)
        return rows

    def _precise(self, points: list[Point], digits: int) -> list[Values]:
        """Transport where that pays, and integrate the other points one by one."""
        pointwise, runner = self.pointwise, self.setting.runner
        edges = list(map(pointwise.edge_row, points))
        inside = [point for point, edge in zip(points, edges, strict=True) if edge is None]
        moved = iter(scan_rows(pointwise, inside, digits, runner))
        rows = [edge or next(moved) for edge in edges]
        rest = [point for point, row in zip(points, rows, strict=True) if row is None]
        alone = iter(replace(runner, checkpoint=None).map(_alone, (pointwise, digits), rest, "evaluating"))
        found = [pointwise.printed(row, digits) if row else next(alone) for row in rows]
        _note_cancellations((row.method for row in found), digits)
        return found


def _note_cancellations(methods: Iterable[str], digits: int) -> None:
    if any(SHORT in method for method in methods):
        logging.getLogger("ibpws").warning("The terms cancel, and leave fewer than %d digits; see the errors.", digits)


def _alone(shared: tuple[Pointwise, int], point: Point) -> Values:
    pointwise, digits = shared
    return pointwise.printed(detour_row(pointwise, point, digits) or pointwise.row(point, digits), digits)
