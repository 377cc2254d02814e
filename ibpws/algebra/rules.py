"""Quadrature rules for a power, and perhaps a logarithm, times a smooth function.

The smooth function is interpolated, and the rest is integrated exactly. So the nodes do not depend on the power, and a
divergent integral is continued analytically in it.
"""

import math
from fractions import Fraction
from functools import lru_cache

from flint import acb, acb_mat, ctx, fmpq, fmpq_mat

from ibpws.algebra.balls import Ball, ball, real_ball
from ibpws.algebra.rational import Rational

_GRID = 2**16


@lru_cache(maxsize=1 << 6)
def nodes(count: int) -> list[Fraction]:
    """Return Chebyshev's nodes on (0, 1), ascending, rounded to short binary fractions."""
    scale = _GRID * 4 ** count.bit_length()
    return [Fraction(round(scale * math.sin(math.pi * (2 * k + 1) / (4 * count)) ** 2), scale) for k in range(count)]


def weights(count: int, power: Rational, log: int = 0, length: Fraction = Fraction(1)) -> list[Ball]:
    """Return the weights at length * nodes for the integral of x^power log(x)^log times a function, from 0 to `length`.

    It raises ZeroDivisionError on a pole of the continuation.
    """
    with ctx.workprec(ctx.prec + 3 * count):
        end = acb(real_ball(length)).log()
        front, moments = (ball(power + 1) * end).exp(), []
        for inverse in (ball(1 / (power + k + 1)) for k in range(count)):
            moment = acb(0)
            for n in range(log + 1):
                moment = (end**n - n * moment) * inverse
            moments.append([front * moment])
        return list((acb_mat(_interpolation(count)) * acb_mat(moments)).entries())


@lru_cache(maxsize=1 << 6)
def _interpolation(count: int) -> fmpq_mat:
    return fmpq_mat([[fmpq(x.numerator, x.denominator) ** k for x in nodes(count)] for k in range(count)]).inv()
