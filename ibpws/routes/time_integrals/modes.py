"""The mode functions on the rotated contour t = i (-eta), where Hankel functions become Bessel K and I.

With z = k t, the functions of arXiv:2605.30475, Section 2.2 are

    h^s    = (2 pi)^(-1/2) k^(-xi) z^nu (K_nu + s K_(nu-1)),
    hbar^s = h^s + e^(-i pi xi) (pi / 2)^(1/2) k^(-xi) z^nu (I_nu - s I_(nu-1)).
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache, partial

from flint import acb, arb, ctx

from ibpws.algebra.balls import Ball, ball, parts
from ibpws.algebra.rational import Rational, symbol
from ibpws.algebra.series import Series, exponential, valuation
from ibpws.routes.time_integrals.functions import Function, Samples
from ibpws.routes.time_integrals.grid import Grid
from ibpws.routes.time_integrals.late import LateSeries
from ibpws.routes.time_integrals.regulators import REGULATOR, Jet, Regulators, taylor

_SPARE_BITS = 20


class Modes:
    """The elementary functions on one grid, with `terms` terms in each late-time series."""

    def __init__(self, grid: Grid, terms: int) -> None:
        self.grid, self.terms = grid, terms
        self._sampled = cache(self._sample_layers)

    def vertex(self, regulators: Regulators, alpha: Rational, energy: Rational) -> Function:
        """Return t^(-alpha) e^(-energy t)."""
        grid, power, rate = self.grid, ball(regulators.limit(alpha)), -ball(energy)
        leading = Samples([(rate * t - power * u).exp() for u, t in zip(grid.logarithms, grid.times, strict=True)])
        late = [(-alpha, 0, regulators.layered([exponential(rate, self.terms)]))] if self.terms else []
        samples = regulators.exponential(-alpha, Samples(grid.logarithms), leading)
        return Function(grid, LateSeries(regulators, late), samples, -energy)

    def bessel(self, regulators: Regulators, grows: bool, energy: Rational, order: Rational) -> Function:
        """Return (pi z / 2)^(1/2) I(z) if it `grows`, and else (z / (2 pi))^(1/2) K(z)."""
        length = regulators.lengths[1] if order.symbols else 1
        layers = self._sampled(grows, energy, order, regulators.variable, length)
        orders = [] if not self.terms else [order] if grows else [order, -order]
        late = LateSeries(regulators, (x for each in orders for x in self._branch(regulators, grows, energy, each)))
        return Function(self.grid, late, regulators.layered(layers), energy if grows else -energy)

    def _sample_layers(
        self, grows: bool, energy: Rational, order: Rational, variable: str, length: int
    ) -> list[Samples]:
        with ctx.workprec(self.grid.bits):
            arguments = [z.mid() for z in map(ball(energy).__mul__, self.grid.times)]
            return list(map(Samples, taylor(partial(_samples, grows, arguments), order, variable, length)))

    def _branch(
        self, regulators: Regulators, grows: bool, energy: Rational, order: Rational
    ) -> Iterator[tuple[Rational, int, Jet[Series]]]:
        """Yield the terms that start with z^(order + 1/2). K is the sum of those of two opposite orders."""
        coefficients, exponent = partial(_ascending, grows, energy, self.terms), order + Fraction(1, 2)
        limit = regulators.limit(order)
        has_pole = not grows and limit == round(parts(limit)[0])
        if has_pole and order == limit:
            # The poles in the order cancel between the two branches, and leave a logarithm.
            layers = taylor(coefficients, order + symbol(REGULATOR), REGULATOR, 2, 1)
            yield from (
                (exponent, logs, regulators.layered([Series(x)])) for logs, x in zip((1, 0), layers, strict=True)
            )
        else:
            pole = valuation(order - limit, regulators.variable) if has_pole else 0
            layers = taylor(coefficients, order, regulators.variable, regulators.lengths[1], pole)
            yield exponent, 0, regulators.layered(list(map(Series, layers)), -pole)


def _ascending(grows: bool, energy: Rational, terms: int, order: Rational) -> list[Ball]:
    """Return the coefficients of t^(order + 1/2 + n), by DLMF 10.25.2 and 10.27.4."""
    half, nu, count = ball(energy) / 2, ball(order), (terms + 1) // 2
    scale = (arb.pi() * half).sqrt() * half**nu / (1 if grows else -2 * nu.sin_pi())
    # Downwards, the recurrence has no division, and so passes the zeros of 1 / Gamma.
    found = [scale * half ** (2 * count) * (nu + count + 1).rgamma() / arb.fac_ui(count)]
    for m in range(count, 0, -1):
        found += [acb(0), found[-1] * m * (nu + m) / half**2]
    return found[::-1][:terms]


def _samples(grows: bool, arguments: list[Ball], order: Rational) -> list[Ball]:
    scale = (arb.pi() / 2).sqrt() if grows else (2 * arb.pi()).rsqrt()
    with ctx.workprec(4 * ctx.prec):
        nu = ball(order).mid()
    return [scale * z.sqrt() * bessel(grows, z, nu) for z in arguments]


def bessel(grows: bool, z: Ball, nu: Ball) -> Ball:
    """Return I or K of an exact argument and order, to the working precision."""
    bits = ctx.prec
    # Until its asymptotic series takes over, K is a difference of series that are e^(2z) times larger.
    extra = int(2.9 * float(z.real)) if not grows and abs(z) < 0.6 * bits else 0
    while True:
        with ctx.workprec(bits + extra):
            # On the real axis FLINT answers that loss with a slow integral; this keeps it on the series.
            argument = z + acb(0, arb(2) ** (-8 * ctx.prec)) * z if extra and not grows and z.imag == 0 else z
            value = (argument.bessel_i if grows else argument.bessel_k)(nu)
        accuracy = value.rel_accuracy_bits()
        if accuracy >= bits - _SPARE_BITS:
            return acb(value.real) if nu.imag == 0 and z.imag == 0 else value
        extra += bits - accuracy if accuracy > 0 else bits + extra
