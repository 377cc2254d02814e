"""Bessel functions of any complex order on arrays, from Taylor coefficients that FLINT works out once for each order.

The functions are (pi z / 2)^(1/2) I(z), which `grows`, and (z / (2 pi))^(1/2) K(z).
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache

import numpy
from flint import acb, arb, ctx

from ibpws.algebra.balls import Ball, ball, parts
from ibpws.algebra.rational import Rational, constant
from ibpws.routes.time_integrals.modes import bessel

_RATIO = 1.5
"""Of one centre of a Taylor series to the last."""
_CELLS = 32
_CENTRES = _RATIO ** ((numpy.arange(_CELLS) + 0.5) / _CELLS - 0.5)
_BITS = 96


def scaled_bessel(grows: bool, order: Rational, z: numpy.ndarray) -> numpy.ndarray:
    """Return the function at positive z, without its e^z or e^(-z)."""
    cell = numpy.floor(numpy.log(z) * (_CELLS / math.log(_RATIO)) + _CELLS / 2).astype(numpy.intp)
    panels = range(int(cell.min()) // _CELLS, int(cell.max()) // _CELLS + 1)
    table = numpy.hstack([_cells(grows, order, k) for k in panels])
    cell -= panels.start * _CELLS
    centres = numpy.outer([_RATIO**k for k in panels], _CENTRES).ravel()
    x = (z / centres.take(cell) - 1).astype(table.dtype)
    value = table[-1].take(cell)
    for coefficients in table[-2::-1]:
        value *= x
        value += coefficients.take(cell)
    return value


@lru_cache(maxsize=256)
def ascending(grows: bool, order: Rational, terms: int) -> list[tuple[Rational, int, numpy.ndarray]]:
    """Return the function as a sum over (p, m, c) of log(z/2)^m times the sum of c[n] (z/2)^(p + n)."""
    with ctx.workprec(2 * _BITS):
        branches = [(p, m, _rounded(even, order)) for p, m, even in _branches(grows, order, (terms + 1) // 2)]
    return [(p + Fraction(1, 2), m, numpy.kron(even, [1, 0])) for p, m, even in branches if len(even)]


def _branches(grows: bool, order: Rational, count: int) -> Iterator[tuple[Rational, int, list[Ball]]]:
    """Yield the series in (z/2)^2, by DLMF 10.25.2, 10.27.4 and 10.31.1."""

    def of_i(nu: Ball, scale: Ball) -> list[Ball]:
        return [scale * (nu + k + 1).rgamma() / math.factorial(k) for k in range(count)]

    root, n = acb(arb.pi().sqrt()), abs(round(parts(order)[0]))
    if order not in (n, -n):
        for each in (order,) if grows else (order, -order):
            yield each, 0, of_i(ball(each), root if grows else -root / (2 * ball(each).sin_pi()))
    elif grows:
        yield constant(n), 0, of_i(acb(n), root)
    else:
        regular = of_i(acb(n), (-1) ** n / root)
        yield (
            constant(-n),
            0,
            [(-1) ** k * math.factorial(n - k - 1) / (2 * root * math.factorial(k)) for k in range(n)],
        )
        yield constant(n), 1, [-c for c in regular]
        yield constant(n), 0, [c * (acb(k + 1).digamma() + acb(n + k + 1).digamma()) / 2 for k, c in enumerate(regular)]


@lru_cache(maxsize=1 << 11)
def _cells(grows: bool, order: Rational, panel: int) -> numpy.ndarray:
    """Return a panel's series about the centre of each of its cells, where a few terms suffice, as columns."""
    series = _taylor(grows, order, panel)
    return _shifts(len(series))[: 8 + (len(series) > 28)] @ series


@lru_cache(maxsize=1 << 6)
def _shifts(terms: int) -> numpy.ndarray:
    """Return the coefficient of y^m in (c - 1 + c y)^n, with the axes (m, centre c, n)."""
    return numpy.array(
        [
            [[math.comb(n, m) * (c - 1) ** (n - m) * c**m for n in range(terms)] for c in _CENTRES.tolist()]
            for m in range(9)
        ]
    )


def _taylor(grows: bool, order: Rational, panel: int) -> numpy.ndarray:
    """Return the coefficients in x = z / centre - 1, from (1 + x)^2 (y'' + 2 s centre y') = (order^2 - 1/4) y."""
    terms, sign = 24 + math.ceil(abs(complex(*parts(order)))), 1 if grows else -1
    # The recurrence lets in the other solution, whose coefficients go like (2 centre)^n / n!.
    growth = max(n * math.log2(_RATIO**panel) - math.lgamma(n + 1) / math.log(2) for n in range(terms))
    with ctx.workprec(_BITS + 16 * math.ceil(growth / 16)):
        z, nu = acb(_RATIO**panel), ball(order)
        scale = ((arb.pi() / 2).sqrt() if grows else (2 * arb.pi()).rsqrt()) * z.sqrt() * (-sign * z).exp()
        value, lower = (scale * _at_centre(grows, each, panel, ctx.prec) for each in (order, order - 1))
        found = [value, sign * z * (lower - value) + (0.5 - nu) * value]
        slope, mass, previous, before = 2 * sign * z, nu * nu - 0.25, acb(0), acb(0)
        for n in range(terms - 2):
            previous, before = mass * found[n] - 2 * previous - before, previous
            found.append((previous - slope * (n + 1) * found[n + 1]) / ((n + 1) * (n + 2)))
    return _rounded(found, order)


@lru_cache(maxsize=1 << 10)
def _at_centre(grows: bool, order: Rational, panel: int, bits: int) -> Ball:
    with ctx.workprec(4 * bits):
        nu = ball(order).mid()  # With any radius, no precision would give the function its digits.
    with ctx.workprec(bits):
        return bessel(grows, acb(_RATIO**panel), nu)


def _rounded(values: list[Ball], order: Rational) -> numpy.ndarray:
    rounded = numpy.array(list(map(complex, values)), dtype=complex)
    return rounded.real.copy() if order.is_real else rounded
