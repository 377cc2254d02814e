"""`ibpws wavefunction`."""

from typing import Unpack

from ibpws.commands.options import Options, command
from ibpws.commands.totals import Ends, Pairs, open_total
from ibpws.results.wavefunction import Wavefunction
from ibpws.sources.load import Source


@command
def wavefunction(
    source: Source,
    *,
    with_alpha: bool = False,
    part: str = "connected",
    dt: Ends = (),
    grad: Pairs = (),
    symmetrise: bool = False,
    method: str = "ibp",
    **options: Unpack[Options],
) -> Wavefunction:
    """Return a diagram in terms of the masters of its seed, in which every weight 1/2 + N is lowered to 1/2.

    The shifts are M or, `with_alpha`, curly M. `part` is "connected", "disconnected" or "full". `dt` lists the line
    ends with eta d/d eta, and `grad` the pairs of ends with contracted spatial gradients; `symmetrise` averages them
    over the lines of equal weight at each vertex. `at` may also set the symbols that these bring: d and dot products.

    >>> wavefunction("contact", at="nu=3/2").coefficients
    (-I*(X - alpha*k)/(k*(alpha + 1)),)
    """
    subject, total = open_total(source, options, None, part, dt, grad, symmetrise, method)
    return subject.wavefunction(total, with_alpha)
