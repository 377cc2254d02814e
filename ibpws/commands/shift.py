"""`ibpws shift`."""

from typing import Unpack

from ibpws.commands.options import Options, command, open_subject, shift_request
from ibpws.results.shift import ShiftMatrix
from ibpws.sources.load import Source


@command
def shift(
    source: Source,
    *,
    line: str | None = None,
    vertex: int | str | None = None,
    exponent: str | None = None,
    by: int = 1,
    with_alpha: bool = False,
    method: str = "ibp",
    steps: bool = False,
    **options: Unpack[Options],
) -> ShiftMatrix:
    """Return the exact matrix that shifts a line's weight, a vertex's alpha or a family's exponent by an integer.

    It is M in I(nu + by) = M I(nu). With `with_alpha` it is curly M, which acts on I with alpha + by at each end.

    >>> shift("contact", line="k", with_alpha=True, at="xi=0").to_sympy()[0, 1]
    1/(2*k)
    """
    subject = open_subject(source, options, method)
    return subject.shift(subject.resolve(shift_request(line, vertex, exponent, by, with_alpha)), steps)
