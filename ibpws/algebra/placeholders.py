"""Symbols that stand for i and pi while an exact series is worked out.

A `Rational` keeps i out of its denominators, which would make a complex hyperplane quadratic, and it has no pi.
"""

from functools import lru_cache

from ibpws.algebra.rational import I, Rational, symbol
from ibpws.algebra.substitution import Substitution

UNIT, PI = symbol(" i"), symbol(" pi")
PLACEHOLDERS = UNIT.symbols | PI.symbols


def complex_parts(value: Rational) -> tuple[Rational, Rational]:
    """Return the real and the imaginary part of a function of real symbols."""
    real = (value + value.conjugate()) / 2
    return real, (real - value) * I


def lifted(value: Rational) -> Rational:
    """Return a function with the placeholder for i."""
    if value.is_real:
        return value
    real, imaginary = complex_parts(value)
    return real + UNIT * imaginary


@lru_cache(maxsize=1 << 10)
def concrete(value: Rational) -> Rational:
    """Return a function with I and the symbol pi for the placeholders, or raise `PoleError`."""
    return Substitution({" i": I, " pi": symbol("pi")})(value)
