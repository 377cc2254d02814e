"""`ibpws evaluate`."""

from fractions import Fraction
from typing import Any, Unpack

from ibpws import limits
from ibpws.commands.options import Options, command, open_subject
from ibpws.commands.points import decimal, split_values
from ibpws.errors import InputError, LimitError
from ibpws.files import Location
from ibpws.formats.syntax.read import assignments, whole_number
from ibpws.results.plot import check_plot_path, plot_scan
from ibpws.results.values import Scan
from ibpws.sources.load import Source


@command
def evaluate(
    source: Source,
    *,
    digits: int = 16,
    scan: str | None = None,
    plot: Location | None = None,
    **options: Unpack[Options],
) -> Any:
    """Return the masters' values from their time integrals, with estimated errors.

    `at` must give every symbol a number. If some are given arrays, or `scan` is "NAME=START:STOP:COUNT", the result
    is a scan, whose `values` is a NumPy array; `plot` is a file for its picture.

    >>> evaluate("contact:0", at="X=2,alpha=-2", digits=5).values
    (('-0.2500000', '0'),)
    """
    digits = whole_number(digits, "The number of digits")
    if not 1 <= digits <= limits.DIGITS:
        raise LimitError(f"The number of digits must be a whole number from 1 to {limits.DIGITS}, not {digits}.")
    single, many = split_values(options.get("at"), scan)
    if plot is not None:
        check_plot_path(plot, is_scan=bool(many))
    numbers = open_subject(source, options | {"at": single}).numbers()
    names = numbers.symbols
    points = [assignments(dict(zip(many, row, strict=True)), names) for row in zip(*many.values(), strict=True)] or [{}]
    if missing := [name for name in names if name not in points[0]]:
        raise InputError(f"Every symbol needs a value (--at); these have none: {', '.join(missing)}.")
    rows = numbers.rows(points, digits)
    if not many:
        return rows[0]
    coordinates = {
        name: tuple(f"{decimal(x.as_fraction() or Fraction(0), digits + 17):g}" for x in column)
        for name, column in many.items()
    }
    result = Scan(rows[0].basis, coordinates, tuple(rows))
    if plot is not None:
        plot_scan(result, plot)
    return result
