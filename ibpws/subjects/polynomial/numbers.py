"""The values of a polynomial twist's integrals, by quadrature."""

import logging
from collections.abc import Mapping, Sequence

from ibpws.algebra.balls import precision
from ibpws.algebra.rational import Rational
from ibpws.algebra.substitution import Substitution
from ibpws.errors import InputError
from ibpws.families.divergence import summed_at
from ibpws.families.region import HOW_TO_WRITE
from ibpws.results.values import ESTIMATE, UNDEFINED, Values
from ibpws.solving.cubature.integrals import USUAL_DIGITS, VARIABLES, Integrals, Value, check_variables, is_settled
from ibpws.subjects.polynomial.setting import ARRANGEMENT, NOUN, PolynomialSetting
from ibpws.subjects.protocol import Numbers, Point, needs
from ibpws.subjects.values import Row, printed

_METHOD = "nested tanh-sinh quadrature"
_MORE = f" In {VARIABLES} variables, --digits {USUAL_DIGITS + 1} or more goes further, which can take many minutes."
_DIVERGES = (
    "diverges on the region, or converges too slowly for quadrature. "
    "A polynomial twist is not continued in its exponents; `reduce` or `shift` to integrals that converge."
)


def check_region(setting: PolynomialSetting) -> None:
    """Refuse, before any work, what cannot be evaluated."""
    check_variables(setting.source.variables)
    if setting.source.region is None:
        raise InputError(f"The family has no region. {HOW_TO_WRITE}")
    variables, forms = setting.source.variables, setting.source.region.at(setting.values).forms
    if all(form.is_real and form.symbols <= set(variables) for form in forms):
        Integrals(variables, forms, ())  # It refuses an empty region.


class PolynomialNumbers(Numbers):
    """`masters` has the terms of each master's integrand, by its name."""

    def __init__(
        self,
        setting: PolynomialSetting,
        masters: Mapping[str, Sequence[Rational]],
        integrand: Sequence[Rational] | None,
    ) -> None:
        self._setting, self._integrand = setting, integrand
        self._basis, self._masters = tuple(masters), list(masters.values())

    @property
    def symbols(self) -> tuple[str, ...]:
        return self._setting.images(self._setting.own)

    def rows(self, points: list[Point], digits: int) -> list[Values]:
        found = [self._integrals(Substitution(point), digits) for point in points]
        log, count = logging.getLogger("ibpws"), len(self._basis)
        wanted = [row[count:] or row for row in found]
        if not any(map(any, wanted)) and (count or self._integrand is not None):
            raise InputError(f"{'Every master' if self._integrand is None else 'The integral'} {_DIVERGES}")
        if lost := sorted({k for row in found for k in range(count) if row[k] is None}):
            listed = ", ".join(map(str, lost[:20])) + ", ..." * (len(lost) > 20)
            log.warning("Each of the masters numbered %s is nan where it %s", listed, _DIVERGES)
        if not all(is_settled(row, digits) for row in found):
            is_capped = len(self._setting.source.variables) == VARIABLES and digits <= USUAL_DIGITS
            log.warning("The values have fewer digits than were asked for; see their errors.%s", _MORE * is_capped)
        return [self._values(row, digits) for row in found]

    def laurent(self, point: Point, variable: str, order: int, digits: int) -> dict[int, Row]:
        raise needs("An expansion", ARRANGEMENT, NOUN)

    def _integrals(self, point: Substitution, digits: int) -> list[Value | None]:
        family, given = self._setting.source, self._setting.values
        assert family.region is not None and family.written is not None

        def at(f: Rational) -> Rational:
            return point(given(f))

        forms = family.region.at(given).at(point).forms
        twist = [(at(base), at(exponent)) for base, exponent in family.written]
        for f in (*forms, *(base for base, _ in twist)):
            if not f.is_real or not f:
                raise InputError(f"Quadrature needs a real twist and region, and at these values a factor is {f}.")
        integrands = [*self._masters, *([] if self._integrand is None else [self._integrand])]
        sums = [tuple(summed_at(terms, at)) for terms in integrands]
        distinct = list(dict.fromkeys(sums))
        found = Integrals(family.variables, forms, twist)(distinct, digits)
        return [found[distinct.index(terms)] for terms in sums]

    def _values(self, row: list[Value | None], digits: int) -> Values:
        with precision(digits):
            texts = [printed(*found, digits) if found else ((UNDEFINED, UNDEFINED), UNDEFINED) for found in row]
        count = len(self._basis)
        total, error = texts[count] if any(row[count:]) else (None, None)
        pole = f"The integral {_DIVERGES}" if None in row[count:] else None
        values, errors = tuple(value for value, _ in texts[:count]), tuple(error for _, error in texts[:count])
        return Values(self._basis, values, errors, ESTIMATE, _METHOD, "integral", total, error, pole)
