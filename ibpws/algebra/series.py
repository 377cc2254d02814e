"""Truncated Laurent series of balls in one small parameter."""

from __future__ import annotations

from collections.abc import Iterable
from math import factorial
from typing import TypeAlias

from flint import acb, acb_poly, arb

from ibpws.algebra.balls import Ball, ball
from ibpws.algebra.rational import ZERO, Rational, polynomial

Constant: TypeAlias = Ball | arb | int


class Series:
    """x^low (c_0 + c_1 x + ...) + O(x^end), at the working precision. It can fill the columns of `Operator.apply`.

    Arithmetic keeps track of `end`, so a result says how far it is known. `low` only bounds the leading power: a
    ball cannot tell a zero from a small number. For the same reason a series is never false.

    >>> from ibpws.algebra.rational import symbol
    >>> x = symbol("x")
    >>> f = series_of(1 / (x - x**2), "x", 3) * Series([2, 1], end=3)
    >>> f.low, f.end, [int(f[n].real.unique_fmpz()) for n in f.powers]
    (-1, 2, [2, 3, 3])
    """

    __slots__ = ("polynomial", "low", "end")

    def __init__(self, coefficients: Iterable[Constant] | acb_poly, low: int = 0, end: int | None = None) -> None:
        """Without `end`, the series is known as far as its coefficients are listed."""
        if not isinstance(coefficients, acb_poly):
            listed = list(coefficients)
            coefficients, end = acb_poly(listed), low + len(listed) if end is None else end
        self.end: int = low + coefficients.length() if end is None else end
        self.low = min(low, self.end)
        length = self.end - self.low
        self.polynomial: acb_poly = coefficients.truncate(length) if coefficients.length() > length else coefficients

    @property
    def powers(self) -> range:
        """The powers whose coefficients are kept."""
        return range(self.low, self.end)

    def __getitem__(self, power: int) -> Ball:
        if power >= self.end:
            raise IndexError(f"The series is known only below the power {self.end}, and not at {power}.")
        return self.polynomial[power - self.low] if power >= self.low else acb(0)

    def __repr__(self) -> str:
        return " + ".join([*(f"({self[n]}) x^{n}" for n in self.powers), f"O(x^{self.end})"])

    def __add__(self, other: Series | Constant) -> Series:
        if not isinstance(other, Series):
            other = Series([other], 0, self.end)
        first, second = (self, other) if self.low <= other.low else (other, self)
        gap = second.low - first.low
        shifted = second.polynomial.left_shift(gap) if gap else second.polynomial
        return Series(first.polynomial + shifted, first.low, min(self.end, other.end))

    def __mul__(self, other: Series | Constant) -> Series:
        if not isinstance(other, Series):
            return Series(self.polynomial * other, self.low, self.end)
        end = min(self.end + other.low, other.end + self.low)
        return Series(self.polynomial * other.polynomial, self.low + other.low, end)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Series:
        return Series(-self.polynomial, self.low, self.end)

    def __pow__(self, power: int) -> Series:
        base, result = self if power >= 0 else self.inverse(), Series([1], 0, self.end - self.low)
        for _ in range(abs(power)):
            result *= base
        return result

    def inverse(self) -> Series:
        """Return 1 / self. The coefficient at `low` must not vanish."""
        own, terms = [self[n] for n in self.powers], list[Ball]()
        for n in range(len(own)):
            terms.append((int(n == 0) - sum(own[n - k] * term for k, term in enumerate(terms))) / own[0])
        return Series(terms, -self.low)

    def shifted(self, power: int) -> Series:
        """Return x^power times the series."""
        return Series(self.polynomial, self.low + power, self.end + power)


def exponential(rate: Ball, length: int) -> Series:
    """Return `length` terms of e^(rate x)."""
    return Series(rate**n / factorial(n) for n in range(length))


def valuation(value: Rational, name: str) -> int:
    """Return the leading power of a symbol in a non-zero function, as the symbol goes to 0."""
    return _lowest(value, name) - sum(power * _lowest(factor, name) for factor, power in value.poles.items())


def _lowest(value: Rational, name: str) -> int:
    position = value.ring.position.get(name)
    return 0 if position is None else int(value.numerator.term_content().degrees()[position])


def taylor_terms(value: Rational, name: str, count: int) -> list[Rational]:
    """Return so many coefficients of a non-zero function's numerator, from its leading power of a symbol on."""
    home, found = value.ring, []
    if (position := home.position.get(name)) is None:
        return [polynomial(home, value.numerator), *[ZERO] * count][:count]
    generator = home.generators[position]
    rest = value.numerator / generator ** _lowest(value, name)
    for _ in range(count):
        found.append(polynomial(home, head := rest.subs({position: 0})))
        rest = (rest - head) / generator
    return found


def series_of(value: Rational, name: str, length: int) -> Series:
    """Return `length` terms of a function of this symbol alone. Its `low` is exactly the leading power."""
    if not value:
        return Series([], length)
    result = _polynomial_series(value, name, length)
    for factor, power in value.poles.items():
        result *= _polynomial_series(factor, name, length) ** -power
    return result


def _polynomial_series(value: Rational, name: str, length: int) -> Series:
    return Series(map(ball, taylor_terms(value, name, length)), _lowest(value, name))
