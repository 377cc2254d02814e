"""The mode functions on the rotated contour t = i (-eta), where Hankel functions become Bessel K and I.

With z = k t, the functions of arXiv:2605.30475, Section 2.2 are

    h^s    = (2 pi)^(-1/2) k^(-xi) z^nu (K_nu + s K_(nu-1)),
    hbar^s = h^s + e^(-i pi xi) (pi / 2)^(1/2) k^(-xi) z^nu (I_nu - s I_(nu-1)).
"""

from collections.abc import Sequence

from flint import acb, arb, ctx

from ibpws.algebra.balls import Ball, ball
from ibpws.algebra.rational import Rational

Samples = list[Ball]
Modes = dict[str, Samples]


def decaying(energy: Rational, nu: Rational, times: Sequence[Ball]) -> Modes:
    """Return t^(-xi) h^s at the times, by sign."""
    upper, lower = _samples("bessel_k", energy, nu, times, (2 * arb.pi()).rsqrt())
    return {"+": list(map(acb.__add__, upper, lower)), "-": list(map(acb.__sub__, upper, lower))}


def growing(energy: Rational, nu: Rational, times: Sequence[Ball]) -> Modes:
    """Return the Bessel I part of t^(-xi) e^(i pi xi) hbar^s at the times, by sign."""
    upper, lower = _samples("bessel_i", energy, nu, times, (arb.pi() / 2).sqrt())
    return {"+": list(map(acb.__sub__, upper, lower)), "-": list(map(acb.__add__, upper, lower))}


def _samples(function: str, energy: Rational, nu: Rational, times: Sequence[Ball], scale: Ball) -> list[Samples]:
    """Return scale * sqrt(z) times a Bessel function, at orders nu and nu - 1."""
    bits, k = ctx.prec, ball(energy)
    with ctx.workprec(4 * bits):
        orders = [ball(nu), ball(nu - 1)]
    results: list[Samples] = [[], []]
    for t in times:
        z = (k * t).mid()
        root = scale * z.sqrt()
        # Until its asymptotic series takes over, K is a difference of series that are e^(2z) times larger.
        lost = int(2.9 * float(z.real)) if function == "bessel_k" and z.real < 0.6 * bits else 0
        with ctx.workprec(bits + lost):
            # On the real axis FLINT answers that loss with a slow integral; this keeps it on the series.
            argument = acb(z.real, arb(2) ** (-8 * bits)) if lost else z
            values = [getattr(argument, function)(order) for order in orders]
        for result, value in zip(results, values, strict=True):
            result.append(root * (value.real if nu.is_real else value))
    return results
