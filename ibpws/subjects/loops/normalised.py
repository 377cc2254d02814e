"""The numbers of a family, times a normalisation."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from flint import acb, arb

from ibpws.algebra.balls import Estimate, precision, size
from ibpws.algebra.rational import symbol, symbol_names
from ibpws.algebra.ring import fresh_name
from ibpws.algebra.substitution import Substitution
from ibpws.errors import InputError
from ibpws.physics.loops import Normalisation
from ibpws.physics.request import TotalRequest
from ibpws.results.values import UNDEFINED, Complex, Values
from ibpws.solving.exact_series import ClosedForms
from ibpws.solving.local_series import LocalSystem
from ibpws.solving.normalisation import normalised
from ibpws.subjects.protocol import Point, Subject
from ibpws.subjects.values import NOTHING, Row, as_values

_SPARE_DIGITS = 2


class NormalisedNumbers:
    """Implements `Numbers` for a subject whose integrals are those of the family that `opened` gives at some values."""

    def __init__(
        self,
        subject: Subject,
        opened: Callable[[Point], Subject],
        request: TotalRequest,
        normalisation: Normalisation,
        given: Point,
    ) -> None:
        self.subject, self._opened, self._request, self._given = subject, opened, request, given
        self.normalisation, self.inner = normalisation, opened(given).numbers(request)
        self.symbols = self.inner.symbols

    def rows(self, points: list[Point], digits: int) -> list[Values]:
        """Return the values at each point."""
        found = zip(points, self.inner.rows(points, digits + _SPARE_DIGITS), strict=True)
        basis = self.subject.basis
        return [
            _undefined_as(values, as_values(self._row(point, values, digits), basis, values.observable, digits))
            for point, values in found
        ]

    def laurent(self, point: Point, variable: str, order: int, digits: int) -> dict[int, Row]:
        """Return the coefficient of each power of a parameter about 0, from the leading pole through `order`."""
        rows = self.inner.laurent(point, variable, order, digits + _SPARE_DIGITS)
        return _product(rows, self.normalisation.at(Substitution(self._values(point))), variable, digits)

    def closed_forms(self, variable: str, words: float) -> ClosedForms:
        """Return the family's exact series in a parameter, normalised."""
        normalisation = self.normalisation.at(Substitution(self._given))
        forms = self._opened(self._given).expansions(self._request).closed_forms(variable, words)
        return normalised(forms, normalisation.powers, normalisation.gammas)

    def local_systems(self, variable: str) -> list[LocalSystem]:
        """Return the family's systems in a kinematic symbol, with their values normalised."""
        normalisation = self.normalisation.at(Substitution(self._given))
        if normalisation.vanishes:
            raise InputError(f"The normalisation vanishes at these exponents, so there is no series in {variable}.")

        def scaled(system: LocalSystem) -> LocalSystem:
            def values(x: Fraction, order: int, digits: int) -> dict[int, Estimate]:
                rows = {n: Row(found, NOTHING, "") for n, found in system.values(x, order, digits).items()}
                return {n: row.masters for n, row in _product(rows, normalisation, "", digits).items()}

            return replace(system, values=values)

        return list(map(scaled, self._opened(self._given).expansions(self._request).local_systems(variable)))

    def _values(self, point: Point) -> Point:
        return point | {name: Substitution(point)(value) for name, value in self._given.items()}

    def _row(self, point: Point, found: Values, digits: int) -> Row:
        values = self._values(point)
        normalisation = self.normalisation.at(Substitution(values))
        if not normalisation.vanishes:
            with precision(digits + _SPARE_DIGITS):
                masters = NOTHING if set(found.errors) <= {UNDEFINED} else _estimate(found.values, found.errors)
                total = NOTHING if found.diverges else _estimate([found.total or ("0", "0")], [str(found.total_error)])
            return _product({0: Row(masters, total, found.method, found.pole)}, normalisation, "", digits)[0]
        # The zero of a 1 / Gamma meets a pole of the integrals.
        step = fresh_name("step", values)
        values |= {name: values[name] + symbol(step) for name in symbol_names(self.normalisation.gammas)}
        series = self._opened(values).numbers(self._request).laurent({}, step, 0, digits + _SPARE_DIGITS)
        rows = _product(series, self.normalisation.at(Substitution(values)), step, digits)
        row, poles = rows[0], [row for power, row in rows.items() if power < 0]
        if any(x != 0 for pole in poles for x in pole.total.values):
            return Row(NOTHING, NOTHING, row.method, found.pole)
        if row.masters.values and not any(x != 0 for pole in poles for x in pole.masters.values):
            return row
        return Row(NOTHING, row.total, row.method, "Some masters have a pole at these exponents.")


def _undefined_as(inner: Values, outer: Values) -> Values:
    """Keep the marks of the masters that diverge beside others that do not."""
    if set(inner.errors) <= {UNDEFINED}:
        return outer
    sources = list(enumerate(inner if error == UNDEFINED else outer for error in inner.errors))
    return replace(outer, values=tuple(x.values[k] for k, x in sources), errors=tuple(x.errors[k] for k, x in sources))


def _estimate(values: Sequence[Complex], errors: Sequence[str]) -> Estimate:
    return Estimate([acb(*map(arb, value)).mid() for value in values], [arb(error).upper() for error in errors])


def _product(rows: dict[int, Row], normalisation: Normalisation, variable: str, digits: int) -> dict[int, Row]:
    """Return a Laurent series times the normalisation. A coefficient that is lost in its error is 0."""

    def coefficient(estimates: list[Estimate]) -> Estimate:
        """`estimates` run downwards from the power that is wanted."""
        columns = zip(*(zip(x.values, x.errors, strict=True) for x in estimates), strict=True)
        pairs = [list(zip(factors, column, strict=False)) for column in columns]
        values = [sum((c * x for c, (x, _) in column), acb(0)) for column in pairs]
        errors = [sum((size(c) * error for c, (_, error) in column), arb(0)).upper() for column in pairs]
        return Estimate([x if size(x) > error else acb(0) for x, error in zip(values, errors, strict=True)], errors)

    with precision(digits + _SPARE_DIGITS):
        factors, result = normalisation.series(variable, len(rows)), {}
        for power, row in rows.items():
            lower = [rows[n] for n in range(power, min(rows) - 1, -1)]
            masters, total = coefficient([x.masters for x in lower]), coefficient([x.total for x in lower])
            result[power] = Row(masters, total, row.method, row.pole)
    return result
