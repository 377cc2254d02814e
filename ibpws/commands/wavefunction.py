"""`ibpws wavefunction`."""

from collections.abc import Sequence
from typing import Unpack

from ibpws import limits
from ibpws.algebra.rational import symbol_names
from ibpws.algebra.ring import fresh_name
from ibpws.commands.options import Options, command, open_subject
from ibpws.formats.syntax.read import named_items, rational
from ibpws.physics.request import WavefunctionRequest, checked_part
from ibpws.results.wavefunction import Wavefunction
from ibpws.sources.load import Source, load


@command
def wavefunction(
    source: Source,
    *,
    with_alpha: bool = False,
    part: str = "connected",
    dt: Sequence[str] | str = (),
    grad: Sequence[str | Sequence[str]] | str = (),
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
    part = checked_part(part)
    loaded = load(source, max_masters=options.get("max_masters", limits.MASTERS))
    own = loaded.kinematics + loaded.parameters
    items = named_items(options.get("at"))
    introduced = symbol_names(rational(value) for name, value in items if not name.startswith("d_"))
    d = fresh_name("d", own + introduced)
    extra = [(name, value) for name, value in items if name not in own and (name == d or name.startswith("dot_"))]
    at = ",".join(f"{k}={rational(v)}" for k, v in items if (k, v) not in extra)
    times, gradients = [dt] if isinstance(dt, str) else dt, [grad] if isinstance(grad, str) else grad
    request = WavefunctionRequest(with_alpha, part, times, gradients, symmetrise, d, dict(extra))
    return open_subject(loaded, options | {"at": at}, method).wavefunction(request)
