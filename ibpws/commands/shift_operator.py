"""A shift as a differential operator."""

from typing import Unpack

from ibpws.commands.options import Options, command, open_subject, shift_request
from ibpws.results.connection import Master
from ibpws.results.operators import DifferentialOperator
from ibpws.sources.load import Source


@command
def shift_operator(
    source: Source,
    *,
    line: str | None = None,
    vertex: int | str | None = None,
    by: int = 1,
    with_alpha: bool = False,
    master: Master = "psi",
    method: str = "ibp",
    **options: Unpack[Options],
) -> DifferentialOperator:
    """Return a shift of one master, or of psi, as derivatives in the vertex energies plus collapsed masters.

    >>> shift_operator("contact", vertex=1, by=-1).terms
    (((1,), I),)
    """
    subject = open_subject(source, options, method)
    return subject.shift_operator(shift_request(line, vertex, None, by, with_alpha), master)
