"""`ibpws reduce`."""

from typing import Unpack

from ibpws.commands.options import Options, command, open_subject
from ibpws.formats.syntax.read import Value, expression, summands
from ibpws.results.records import Reduction
from ibpws.sources.load import Source


@command
def reduce(
    source: Source, expr: Value, *, certificate: bool = False, steps: bool = False, **options: Unpack[Options]
) -> Reduction:
    """Return the integral of twist * expr in terms of the masters, exactly.

    `expr` is a rational function with poles on the arrangement; for a diagram, it is in the Euler variables that
    `info` lists, and shares the masters' normalisation. `certificate` adds the primitive that proves the result.

    >>> from ibpws import Family
    >>> reduce(Family(["t"], {"t": "a", "1 - t": "b"}, masters=["1"]), "t").coefficients
    ((a + 1)/(a + b + 2),)
    """
    return open_subject(source, options).reduce(summands(expression(expr)), certificate, steps)
