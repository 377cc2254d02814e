"""The points at which a user asks for values."""

from collections.abc import Iterable
from decimal import Context, Decimal
from fractions import Fraction

from ibpws import limits
from ibpws.algebra.rational import Rational
from ibpws.errors import InputError, LimitError
from ibpws.formats.syntax.read import Value, Values, named_items, rational
from ibpws.formats.syntax.spelling import plain_characters

Columns = dict[str, list[Rational]]
_SCAN_DIGITS = 15
_HEAVY = "To vary a heavy mass, set nu=I*mu and vary mu."


def split_values(at: Values, scan: str | None) -> tuple[dict[str, Value], Columns]:
    """Return the single values, and a column of real values for each symbol that is given many."""
    single, many = {}, {}
    for name, value in named_items(at):
        if name in single or name in many:
            raise InputError(f"{name} is given a value twice.")
        if isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) != 0:
            many[name] = list(map(rational, value))
        else:
            single[name] = value
    if scan is not None:
        name, column = _scan(scan)
        if name in single or name in many:
            raise InputError(f"{name} is both scanned and given a value.")
        many[name] = column
    if len({len(column) for column in many.values()}) > 1 or not all(many.values()):
        raise InputError("The symbols with many values must have equally many, and at least one.")
    for name, column in many.items():
        if any(value.as_fraction() is None for value in column):
            raise InputError(f"The many values of {name} must be real numbers. {_HEAVY}")
    return single, many


def decimal(value: Fraction, digits: int) -> Decimal:
    """Return a number rounded to some significant digits."""
    return Context(prec=digits).divide(Decimal(value.numerator), Decimal(value.denominator))


def _scan(text: str) -> tuple[str, list[Rational]]:
    name, _, spacing = plain_characters(text).partition("=")
    pieces = [piece.strip() for piece in spacing.split(":")]
    if len(pieces) < 3 or [piece.lower() for piece in pieces[3:]] not in ([], ["log"]) or not pieces[2].isdecimal():
        raise InputError(f"Cannot read the scan {text!r}: write NAME=START:STOP:COUNT, with :log for even ratios.")
    if len(pieces[2]) > 9 or not 1 <= int(pieces[2]) <= limits.POINTS:
        raise LimitError(f"A scan has from 1 to {limits.POINTS} points.")
    start, stop, count = rational(pieces[0]).as_fraction(), rational(pieces[1]).as_fraction(), int(pieces[2])
    if start is None or stop is None or (pieces[3:] and not 1e-100 < min(start, stop) <= max(start, stop) < 1e100):
        raise InputError(f"The ends of the scan {text!r} must be real numbers, and positive for :log. {_HEAVY}")
    fractions = [Fraction(k, max(1, count - 1)) for k in range(count)]
    if pieces[3:]:
        points = [Fraction(float(start) ** float(1 - f) * float(stop) ** float(f)) for f in fractions]
    else:
        points = [start + (stop - start) * f for f in fractions]
    # The points are the decimals that are printed.
    return name.strip(), [rational(Fraction(decimal(point, _SCAN_DIGITS))) for point in points]
