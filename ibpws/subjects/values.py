"""Estimates as the decimal strings that a user is handed."""

from typing import NamedTuple

from flint import acb, arb

from ibpws.algebra.balls import Estimate, precision, size
from ibpws.results.values import ESTIMATE, UNDEFINED, Complex, Values


class Row(NamedTuple):
    """`total` has one value, or none if there is no total.

    Where something diverges, `pole` is the sentence that says why, and what diverges is left empty. A row with a
    pole and a total has a finite total of divergent masters; one with a pole and no total is a true pole.
    """

    masters: Estimate
    total: Estimate
    method: str
    pole: str | None = None

    @property
    def diverges(self) -> bool:
        return self.pole is not None and not self.total.values


NOTHING = Estimate([], [])


def as_values(row: Row, basis: tuple[str, ...], observable: str, digits: int) -> Values:
    with precision(digits):
        masters, totals = ([printed(*pair, digits) for pair in zip(x.values, x.errors, strict=True)] for x in row[:2])
    total, total_error = totals[0] if totals else (None, None)
    masters = masters or [((UNDEFINED, UNDEFINED), UNDEFINED)] * len(basis)
    values, errors = tuple(value for value, _ in masters), tuple(error for _, error in masters)
    return Values(basis, values, errors, ESTIMATE, row.method, observable, total, total_error, row.pole)


def printed(value: acb, error: arb, digits: int) -> tuple[Complex, str]:
    """Round to two digits more than were asked for; a part that is within the error is 0. The error covers both."""
    error = (error + value.rad()).upper()
    texts = []
    rounding = size(value) * arb(10) ** -(digits + 1)
    for part in (value.real.mid(), value.imag.mid()):
        negligible = abs(part) <= error or abs(part) <= rounding / 10
        texts.append("0" if negligible else part.str(digits + 2, radius=False, more=True))
        rounding += abs(part) if negligible else 0
    return (texts[0], texts[1]), ((error + rounding) * 1.1).upper().str(2, radius=False, more=True)
