"""Exact numbers as balls, and estimates of vectors."""

import math
from contextlib import AbstractContextManager
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from flint import acb, arb, ctx, fmpq

from ibpws.algebra.rational import I, Rational

Ball: TypeAlias = acb
_SMALLEST = 1e-6


def parts(value: Rational) -> tuple[Fraction, Fraction]:
    """Return the real and imaginary parts of a number."""
    found = {bool(powers): coefficient for powers, coefficient in value.terms()}
    return found.get(False, Fraction(0)), found.get(True, Fraction(0))


def real_ball(value: Fraction) -> arb:
    return arb(fmpq(value.numerator, value.denominator))


def ball(value: Rational) -> Ball:
    """Return a number at the working precision."""
    return acb(*map(real_ball, parts(value)))


def rounded(value: Ball, bits: int) -> Rational:
    """Return a number within 2^-bits of each part of a ball's midpoint."""
    real, imaginary = (
        int((part.mid() * 2**bits).mid().floor().mid().unique_fmpz()) for part in (value.real, value.imag)
    )
    return (real + I * imaginary) / 2**bits


def precision(digits: int) -> AbstractContextManager[object]:
    """Return a context with the working precision for this many digits."""
    return ctx.workprec(math.ceil(3.33 * digits) + 50)


def size(value: Ball) -> arb:
    """Return an upper bound on the absolute value, as an exact `arb`."""
    return value.abs_upper()


@dataclass(frozen=True)
class Estimate:
    """Values, each with an estimate of its absolute error."""

    values: list[Ball]
    errors: list[arb]

    def missing_digits(self, digits: int, smallest: float = _SMALLEST) -> float:
        """Return how far the worst value falls short. None counts as smaller than `smallest` times the largest."""
        sizes = list(map(size, self.values))
        floor = (max(sizes) * smallest).mid()
        worst = max(
            (error / max(value, floor)).mid() if error else arb(0)
            for value, error in zip(sizes, self.errors, strict=True)
        )
        return float(worst.log() / math.log(10)) + digits if worst > 0 else -math.inf if worst == 0 else math.inf
