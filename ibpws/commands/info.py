"""`ibpws info`."""

from pathlib import Path
from typing import Unpack

from ibpws.commands.options import Options, command, open_subject
from ibpws.errors import InputError
from ibpws.files import Location, write_atomically
from ibpws.results.records import Info
from ibpws.sources.load import Source


@command
def info(
    source: Source,
    *,
    rank: bool = False,
    draw: Location | None = None,
    kira: Location | None = None,
    method: str = "ibp",
    **options: Unpack[Options],
) -> Info:
    """Return the variables, hyperplanes, masters, letters and resonances.

    `rank` adds the rank of the whole cohomology, from the Euler characteristic. `draw` writes an SVG picture of
    a diagram or a two-variable arrangement, and `kira` writes a family's IBP system for Kira. Here `at` acts on a
    family before the reduction, as it may change the arrangement.

    >>> info("frw-chain:3", rank=True).rank
    25
    """
    subject = open_subject(source, options, method).specialised()
    if draw is not None:
        if Path(draw).suffix.lower() not in (".svg", ""):
            raise InputError(f"The picture is SVG; name the file {Path(draw).stem}.svg.")
        write_atomically(draw, subject.picture())
    if kira is not None:
        write_atomically(kira, subject.kira())
    return subject.describe(rank)
