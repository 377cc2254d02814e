"""`ibpws evaluate`."""

import logging
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import Any, Unpack

from flint import acb, arb

from ibpws import limits
from ibpws.algebra.operator import Operator
from ibpws.algebra.rational import Rational
from ibpws.algebra.substitution import Substitution
from ibpws.commands.job import Job, Options, command
from ibpws.diagrams.diagram import Diagram, same_form, slot_values
from ibpws.errors import InputError, LimitError
from ibpws.files import Location
from ibpws.numerics import continuation, observables
from ibpws.numerics.numbers import Ball, Estimate, ball, precision, size
from ibpws.numerics.points import decimal, split_values
from ibpws.numerics.transport import transported
from ibpws.parallel.runner import Runner
from ibpws.progress import track
from ibpws.results.plot import check_plot_path, plot_scan
from ibpws.results.values import Complex, Scan, Values
from ibpws.routes.contiguity import Contiguity, choose_route
from ibpws.sources.load import Source
from ibpws.syntax.read import assignments

Point = dict[str, Rational]
QUADRATURE = "quadrature of the time integrals"
CONTINUATION = "quadrature at lower alpha and the exact shift"
TRANSPORT = "transport along the differential equation"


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
    if not isinstance(digits, int) or not 1 <= digits <= limits.DIGITS:
        raise LimitError(f"The number of digits must be a whole number from 1 to {limits.DIGITS}, not {digits!r}.")
    single, many = split_values(options.get("at"), scan)
    if plot is not None:
        check_plot_path(plot, is_scan=bool(many))
    job = Job(source, options | {"at": single})
    diagram = job.require_diagram("Evaluation")
    names = diagram.kinematics + diagram.parameters
    points = [assignments(dict(zip(many, row, strict=True)), names) for row in zip(*many.values(), strict=True)] or [{}]
    if missing := [name for name in names if name not in points[0]]:
        raise InputError(f"Every symbol needs a value (--at); these have none: {', '.join(missing)}.")
    rows = list(track(_rows(diagram, job.generic, points, digits, job.runner), "evaluating", len(points)))
    if not many:
        return rows[0]
    coordinates = {
        name: tuple(f"{decimal(x.as_fraction() or Fraction(0), digits + 17):g}" for x in column)
        for name, column in many.items()
    }
    result = Scan(diagram.basis, coordinates, tuple(rows))
    if plot is not None:
        plot_scan(result, plot)
    return result


def _rows(diagram: Diagram, general: Diagram, points: list[Point], digits: int, runner: Runner) -> Iterator[Values]:
    for line in diagram.lines:
        if not line.energy:
            raise InputError(f"The time integrals need a positive energy on line {line.name}, not 0.")
    terms = observables.contributions(diagram)
    if not terms:
        logging.getLogger("ibpws").warning(
            "A leg of complex weight has no common late-time factor, so there is no total."
        )
    # The branches of an in-in sum cancel in part.
    level = digits + 3 * (len(terms) > 1)
    parts = list(dict.fromkeys([diagram, *(part for part, _ in terms)]))
    counts = {part: observables.weights(part) for part in parts}
    for point, *results in zip(
        points, *(_estimates(part, same_form(general, part), points, level, runner) for part in parts), strict=True
    ):
        estimates = {part: estimate for part, (estimate, _) in zip(parts, results, strict=True)}
        with precision(level):
            total, error = acb(0), arb(0)
            for part, factor in terms:
                weight = ball(Substitution(point)(factor) if factor.symbols else factor)
                total += weight * sum(n * x for n, x in zip(counts[part], estimates[part].values, strict=True))
                error += size(weight) * sum(n * x for n, x in zip(counts[part], estimates[part].errors, strict=True))
            own = estimates[diagram]
            values, errors = zip(
                *(_printed(x, e, digits) for x, e in zip(own.values, own.errors, strict=True)), strict=True
            )
            summed = _printed(total, error, digits) if terms else (None, None)
        yield Values(
            diagram.basis,
            values,
            errors,
            method=results[0][1],
            observable=diagram.observable,
            total=summed[0],
            total_error=summed[1],
        )


def _estimates(
    diagram: Diagram, general: Diagram, points: list[Point], digits: int, runner: Runner
) -> Iterator[tuple[Estimate, str]]:
    """Yield the masters at each point, and how they were found."""
    shifts = cache(lambda: Contiguity(choose_route(general, "ibp", runner)))

    def raising(steps: dict[int, int]) -> Operator:
        return shifts().move({}, {v: -n for v, n in steps.items()})

    def anchor(k: int, level: int) -> Estimate:
        return continuation.masters(diagram.at(points[k]), general, raising, level)

    def method(k: int) -> str:
        return CONTINUATION if continuation.lowering_steps(diagram.at(points[k])) else QUADRATURE

    values = slot_values(general, diagram)
    real = all(values[name].is_real for name in general.kinematics)
    if len(points) == 1 or not real or any(name in diagram.parameters for name in points[0]):
        yield from ((anchor(k, digits), method(k)) for k in range(len(points)))
        return
    path = [
        {name: put(values[name]).as_fraction() or Fraction(0) for name in general.kinematics}
        for put in map(Substitution, points)
    ]
    for k, (estimate, moved) in enumerate(
        transported(shifts().route.connection(), Substitution(values), path, anchor, digits)
    ):
        yield estimate, TRANSPORT if moved else method(k)


def _printed(value: Ball, error: Any, digits: int) -> tuple[Complex, str]:
    """Round to two digits more than were asked for; a part that is within the error is 0. The error covers both."""
    error = (error + value.rad()).upper()
    texts = []
    rounding = size(value) * arb(10) ** -(digits + 1)
    for part in (value.real.mid(), value.imag.mid()):
        negligible = abs(part) <= error or abs(part) <= rounding / 10
        texts.append("0" if negligible else part.str(digits + 2, radius=False, more=True))
        rounding += abs(part) if negligible else 0
    return (texts[0], texts[1]), ((error + rounding) * 1.1).upper().str(2, radius=False, more=True)
