"""The points at which a user asks for values."""

import itertools
import math
from collections.abc import Iterable, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from functools import cache

from ibpws import limits
from ibpws.algebra.rational import Rational
from ibpws.errors import InputError, LimitError
from ibpws.formats.syntax.read import Value, Values, assignments, named_items, rational, symbol_name
from ibpws.formats.syntax.roots import is_irrational, rounded_values, symbols_in
from ibpws.formats.syntax.spelling import plain_characters

Columns = dict[str, list[Rational]]
Scans = str | Sequence[str] | None
_SCAN_DIGITS = 15
_HEAVY = "To vary a heavy mass, set nu=I*mu and vary mu."


class Points:
    """The values of `at` and of up to two scans. `single` has the symbols with one value, and `many` real columns.

    Two scans make a grid, on which the second runs faster. Square roots are rounded for a result with `digits` digits;
    one that holds a symbol with many values is taken at each point.
    """

    def __init__(self, at: Values, scan: Scans, digits: int) -> None:
        self.digits = digits
        self._given, self.many = _split(at, scan, digits)
        self.under_roots = under_roots(self._given)
        moving = set(self.many)
        while found := {x for x, value in self._given.items() if x not in moving and symbols_in(value) & moving}:
            moving |= found
        self._roots = [name for name, value in self._given.items() if name in moving and is_irrational(value)]
        self.single = rounded_values({x: value for x, value in self._given.items() if x not in self._roots}, digits)

    def over(self, names: Sequence[str]) -> list[dict[str, Rational]]:
        """Return each point's values for the symbols that are left once the single values are in."""
        hidden = set[str]().union(*(symbols_in(self._given[name]) for name in self._roots)).difference(names)
        points = []
        for row in zip(*self.many.values(), strict=True):
            point: dict[str, Value] = dict(zip(self.many, row, strict=True))
            if self._roots:
                values = rounded_values(self._given | point, self.digits)
                point = {name: values[name] for name in (*self._roots, *point) if name not in hidden - {*self._roots}}
            points.append(assignments(point, names))
        points = points or [{}]
        if missing := [name for name in names if name not in points[0]]:
            raise InputError(f"Every symbol needs a value (--at); these have none: {', '.join(missing)}.")
        return points

    def coordinates(self) -> dict[str, tuple[str, ...]]:
        """Return the columns as decimals."""
        text = cache(lambda x: f"{decimal(x.as_fraction() or Fraction(0), self.digits + 17):g}")
        return {name: tuple(map(text, column)) for name, column in self.many.items()}


def rounded_at(at: Values, digits: int) -> Values:
    """Return the values with their square roots rounded, or None if all are rational as they stand."""
    items = named_items(at)
    for _, value in items:
        try:
            rational(value)
        except InputError:
            if is_irrational(value) and len(dict(items)) == len(items):
                return rounded_values(dict(items), digits)
    return None


def under_roots(at: Values) -> set[str]:
    """Return the symbols of the values that are rounded, in which they then no longer show."""
    return {name for _, value in named_items(at) if is_irrational(value) for name in symbols_in(value)}


def _split(at: Values, scan: Scans, digits: int) -> tuple[dict[str, Value], Columns]:
    single, many = {}, {}
    for name, value in named_items(at):
        if name in single or name in many:
            raise InputError(f"{name} is given a value twice.")
        if isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) != 0:
            many[name] = [_number(x, digits) for x in getattr(value, "flat", value)]
        else:
            single[name] = value
    for name, column in _grid([scan] if isinstance(scan, str) else list(scan or ())).items():
        if name in single or name in many:
            raise InputError(f"{name} is both scanned and given a value.")
        many[name] = column
    if len({len(column) for column in many.values()}) > 1 or not all(many.values()):
        raise InputError("The symbols with many values must have equally many, and at least one.")
    for name, column in many.items():
        if any(value.as_fraction() is None for value in column):
            raise InputError(f"The many values of {name} must be real numbers. {_HEAVY}")
    return single, many


def _grid(scans: Sequence[str]) -> Columns:
    if len(scans) > 2:
        raise InputError("At most two symbols are scanned at a time. In Python, any number can be given arrays.")
    axes = dict(map(_scan, map(str, scans)))
    if len(axes) < len(scans):
        raise InputError(f"{next(iter(axes))} is scanned twice.")
    if math.prod(map(len, axes.values())) > limits.POINTS:
        raise LimitError(f"A scan has from 1 to {limits.POINTS} points.")
    return dict(zip(axes, map(list, zip(*itertools.product(*axes.values()), strict=True)), strict=True))


def _number(value: Value, digits: int) -> Rational:
    return rational(rounded_values({"": value}, digits)[""])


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
    (start, stop), count = (_number(end, _SCAN_DIGITS).as_fraction() for end in pieces[:2]), int(pieces[2])
    if start is None or stop is None or (pieces[3:] and not 1e-100 < min(start, stop) <= max(start, stop) < 1e100):
        raise InputError(f"The ends of the scan {text!r} must be real numbers, and positive for :log. {_HEAVY}")
    fractions = [Fraction(k, max(1, count - 1)) for k in range(count)]
    if pieces[3:]:
        points = [Fraction(float(start) ** float(1 - f) * float(stop) ** float(f)) for f in fractions]
    else:
        points = [start + (stop - start) * f for f in fractions]
    # The points are the decimals that are printed.
    return symbol_name(name), [rational(Fraction(decimal(point, _SCAN_DIGITS))) for point in points]
