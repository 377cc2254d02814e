"""Truncated Laurent series in two small parameters, whose coefficients are numbers or functions of time.

The first parameter is the regulator, a multiple of which is added to every alpha. The second is the variable of an
expansion. The regulator is far the smaller, so it matters only where a pole stays at every value of the variable.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from math import factorial
from typing import Any, Generic, Protocol, Self, TypeVar

from flint import acb, acb_mat, ctx

from ibpws.algebra.balls import Ball, ball, rounded
from ibpws.algebra.rational import ZERO, Rational, symbol
from ibpws.algebra.series import series_of, valuation
from ibpws.algebra.substitution import Substitution

REGULATOR, NO_VARIABLE = " regulator", " variable"  # No user's symbol starts with a space.
Power = tuple[int, int]
"""Of the regulator, and of the variable."""


class Coefficient(Protocol):
    def __add__(self, other: Self, /) -> Self: ...

    def __mul__(self, other: Any, /) -> Self:
        """Multiply by another of the same type, or by a ball."""


T = TypeVar("T", bound=Coefficient)
U = TypeVar("U", bound=Coefficient)


class Jet(Generic[T]):
    """A series with no power below `low`, known to `lengths` powers from there. A missing layer is zero."""

    __slots__ = ("layers", "low", "lengths")

    def __init__(self, layers: Iterable[tuple[Power, T]], low: Power, lengths: Power) -> None:
        """Layers of one power add up, and those that lie too high are dropped."""
        self.layers: dict[Power, T] = {}
        self.low, self.lengths = low, lengths
        for power, layer in layers:
            if power[0] - low[0] < lengths[0] and power[1] - low[1] < lengths[1]:
                self.layers[power] = self.layers[power] + layer if power in self.layers else layer

    def __add__(self, other: Jet[T]) -> Jet[T]:
        low = min(self.low[0], other.low[0]), min(self.low[1], other.low[1])
        return Jet([*self.layers.items(), *other.layers.items()], low, self.lengths)

    def __mul__(self, other: Jet[T] | Jet[Ball]) -> Jet[T]:
        low = self.low[0] + other.low[0], self.low[1] + other.low[1]
        ends = low[0] + self.lengths[0], low[1] + self.lengths[1]
        products = (
            ((a + c, b + d), x * y)
            for (a, b), x in self.layers.items()
            for (c, d), y in other.layers.items()
            if a + c < ends[0] and b + d < ends[1]
        )
        return Jet(products, low, self.lengths)

    def map(self, function: Callable[[T], U]) -> Jet[U]:
        """Apply a linear function to each layer."""
        return Jet(((power, function(layer)) for power, layer in self.layers.items()), self.low, self.lengths)


class Regulators:
    """Makes the jets of one length. Its numbers are at the precision of their first use."""

    def __init__(self, variable: str, lengths: Power) -> None:
        self.variable, self.lengths = variable, lengths
        self.limit = Substitution({REGULATOR: ZERO, variable: ZERO})
        self.jet, self.offsets = cache(self._jet), cache(self._offsets)

    def layered(self, layers: Sequence[T], low: int = 0) -> Jet[T]:
        """Return the jet with these coefficients of the variable's powers, from `low` on."""
        return Jet((((0, low + n), layer) for n, layer in enumerate(layers)), (0, low), self.lengths)

    def sum(self, jets: Iterable[Jet[T]]) -> Jet[T]:
        found = list(jets)
        return sum(found[1:], found[0]) if found else self.layered([])

    def exponential(self, exponent: Rational, logarithm: T, leading: T) -> Jet[T]:
        """Return e^(exponent * logarithm), if `leading` is its value in the limit."""
        terms = []
        for m, offset in enumerate(self.offsets(exponent)):
            leading = leading * logarithm * (acb(1) / m) if m else leading
            terms.append(self.layered([leading]) * offset if m else self.layered([leading]))
        return self.sum(terms)

    def power(self, logarithm: Ball, exponent: Rational) -> Jet[Ball]:
        """Return the power of the number with this logarithm."""
        return self.exponential(exponent, logarithm, (ball(self.limit(exponent)) * logarithm).exp())

    def _offsets(self, exponent: Rational) -> list[Jet[Ball]]:
        """Return the powers 0, 1, ... of an exponent's distance from its limit, as far as they count."""
        offset = exponent - self.limit(exponent)
        jets = (self.jet(offset**m) for m in range(sum(self.lengths) - 1 if offset else 1))
        return [jet for jet in jets if jet.low[0] < self.lengths[0] and jet.low[1] < self.lengths[1]]

    def _jet(self, value: Rational) -> Jet[Ball]:
        if not value.symbols:
            return self.layered([ball(value)] if value else [])
        low, at_zero, found = valuation(value, REGULATOR), Substitution({REGULATOR: ZERO}), {}
        value /= symbol(REGULATOR) ** low
        for n in range(self.lengths[0]):
            if coefficient := at_zero(value) / factorial(n):
                found[low + n] = series_of(coefficient, self.variable, self.lengths[1])
            value = value.derivative(REGULATOR)
        layers = (((n, m), series[m]) for n, series in found.items() for m in series.powers if not series[m].is_zero())
        return Jet(layers, (low, min(series.low for series in found.values())), self.lengths)


def taylor(
    function: Callable[[Rational], list[Ball]], argument: Rational, name: str, length: int, pole: int = 0
) -> list[list[Ball]]:
    """Return `length` coefficients, from the power -`pole` on, of an analytic function of an argument in one symbol.

    They interpolate its values on a circle so small that the next coefficients are below the working precision.
    """
    if name not in argument.symbols or (length == 1 and not pole):
        return [function(Substitution({name: ZERO})(argument))]
    smallness = ctx.prec // length + 8
    with ctx.workprec(ctx.prec + (length + pole) * smallness):
        roots = ((acb(2 * k) / length).exp_pi_i() for k in range(length))
        points = [rounded(root, ctx.prec) / 2**smallness for root in roots]
        values = acb_mat([function(Substitution({name: x})(argument)) for x in points])
        fourier = acb_mat([[ball(x) ** (pole - n) / length for x in points] for n in range(length)])
        return list((fourier * values).tolist())
