"""`ibpws evaluate`."""

import logging
from dataclasses import replace
from typing import Any, Unpack

from ibpws.commands.options import Options, command
from ibpws.commands.points import Points, Scans
from ibpws.commands.totals import Ends, Pairs, checked_digits, open_total
from ibpws.errors import PoleError
from ibpws.files import Location
from ibpws.formats.syntax.read import Value
from ibpws.results.plot import check_plot_path, plot_scan
from ibpws.results.values import UNDEFINED, Scan, Values
from ibpws.sources.load import Source


@command
def evaluate(
    source: Source,
    *,
    digits: int = 16,
    scan: Scans = None,
    plot: Location | None = None,
    integrand: Value | None = None,
    part: str = "connected",
    dt: Ends = (),
    grad: Pairs = (),
    symmetrise: bool = False,
    **options: Unpack[Options],
) -> Any:
    """Return the masters' values from their time integrals, with estimated errors.

    `at` must give every symbol a number. If some are given arrays, or `scan` is "NAME=START:STOP:COUNT" or two such,
    the result is a scan, whose `values` is a NumPy array; `plot` is a file for its picture. A point of a scan that is a
    pole has NaN for its values. A family's `total` is the integral of `integrand`; a diagram's has the derivatives and
    the `part` that `wavefunction` takes.

    >>> evaluate("contact:0", at="X=2,alpha=-2", digits=5).values
    (('-0.2500000', '0'),)
    """
    digits = checked_digits(digits)
    points = Points(options.get("at"), scan, digits)
    if plot is not None:
        check_plot_path(plot, is_scan=bool(points.many))
    options = options | {"at": points.single}
    subject, request = open_total(source, options, integrand, part, dt, grad, symmetrise, hidden=points.under_roots)
    numbers = subject.numbers(request)
    rows = _without_poles(numbers.rows(points.over(numbers.symbols), digits))
    if not points.many:
        return rows[0]
    result = Scan(rows[0].basis, points.coordinates(), tuple(rows))
    if plot is not None:
        plot_scan(result, plot)
    return result


def _without_poles(rows: list[Values]) -> list[Values]:
    """Refuse points that are all poles, note any others, and leave out masters that diverge at every point."""
    log, poles = logging.getLogger("ibpws"), [row.pole for row in rows if row.diverges]
    if len(poles) == len(rows):
        raise PoleError(f"{poles[0]} `expand` gives the Laurent series about a pole.")
    if poles:
        log.warning("There is a pole at %d of the %d points, whose rows hold nan. %s", len(poles), len(rows), poles[0])
    if finite := [row.pole for row in rows if row.pole and not row.diverges]:
        log.warning("The total is finite, though its terms diverge one by one. %s", finite[0])
    if all(row.pole and set(row.errors) <= {UNDEFINED} for row in rows):
        return [replace(row, basis=(), values=(), errors=()) for row in rows]
    return rows
