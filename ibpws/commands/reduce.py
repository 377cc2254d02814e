"""`ibpws reduce`."""

from typing import Any, Unpack

from ibpws.commands.options import Options, command, open_subject
from ibpws.errors import InputError
from ibpws.files import Location
from ibpws.formats.syntax.read import Value, expression, summands
from ibpws.sources.integrands import Listed, blaming, in_file, in_list, is_list
from ibpws.sources.load import Source


@command
def reduce(
    source: Source,
    expr: Value = None,
    *more: Value,
    from_: Location | None = None,
    certificate: bool = False,
    steps: bool = False,
    **options: Unpack[Options],
) -> Any:
    """Return the integral of twist * expr in terms of the masters, exactly.

    `expr` is a rational function with poles on the arrangement; for a diagram, it is in the Euler variables that
    `info` lists, and shares the masters' normalisation. `certificate` adds the primitive that proves the result.
    Several expressions, a list of them or the file `from_` give a table, in one basis.

    >>> from ibpws import Family
    >>> beta = Family(["t"], {"t": "a", "1 - t": "b"}, masters=["1"])
    >>> reduce(beta, "t").coefficients
    ((a + 1)/(a + b + 2),)
    >>> reduce(beta, ["1/t", "1 - t"]).rows
    (((a + b + 1)/a,), ((b + 1)/(a + b + 2),))
    """
    subject = open_subject(source, options)
    single = not (expr is None or more or from_ is not None or is_list(expr))
    integrands = []
    for item in [Listed(expr, "")] if single else _listed([*([] if expr is None else [expr]), *more], from_):
        with blaming(item.place):
            integrands.append(summands(expression(item.value)))
            subject.check_integrand(integrands[-1])
    table = subject.reduce(integrands, certificate, steps)
    return table.reduction(0) if single else table


def _listed(expressions: list[Value], path: Location | None) -> list[Listed]:
    found = in_list(expressions) + ([] if path is None else in_file(path))
    if not found:
        raise InputError("Give an integrand, a list of them, or a file of them with --from (from_= in Python).")
    return found
