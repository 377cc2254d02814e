"""Functions at late times, as series of t^lambda log(t)^k t^n, which are integrated term by term.

That integral is the analytic continuation in the exponents. It has a pole exactly where lambda + n tends to 0, and
the residue comes from that one term, whatever the size of the others.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from functools import lru_cache

from flint import acb

from ibpws.algebra.balls import Ball, ball, parts
from ibpws.algebra.rational import ZERO, Rational
from ibpws.algebra.series import Series
from ibpws.algebra.substitution import Substitution
from ibpws.routes.time_integrals.regulators import REGULATOR, Jet, Regulators

Branch = tuple[Rational, int]
"""The exponent lambda, which holds the small parameters unexpanded, and the power of log t."""


class LateSeries:
    """For each branch, a power series in t. The real part of each lambda tends to a number in [-1/2, 1/2)."""

    __slots__ = ("regulators", "branches")

    def __init__(self, regulators: Regulators, terms: Iterable[tuple[Rational, int, Jet[Series]]] = ()) -> None:
        """Add up terms, each an exponent, a power of the logarithm, and a series."""
        self.regulators = regulators
        self.branches: dict[Branch, Jet[Series]] = {}
        for exponent, logs, jet in terms:
            rest, whole = _split(exponent, regulators.variable)
            jet = _shifted(jet, whole) if whole else jet
            self.branches[rest, logs] = self.branches[rest, logs] + jet if (rest, logs) in self.branches else jet

    def __iter__(self) -> Iterator[tuple[Rational, int, Jet[Series]]]:
        return ((exponent, logs, jet) for (exponent, logs), jet in self.branches.items())

    def __add__(self, other: LateSeries) -> LateSeries:
        return LateSeries(self.regulators, [*self, *other])

    def __mul__(self, other: LateSeries) -> LateSeries:
        pairs = itertools.product(self, other)
        return LateSeries(self.regulators, ((a + b, k + m, x * y) for (a, k, x), (b, m, y) in pairs))

    def scaled(self, factor: Jet[Ball], power: int) -> LateSeries:
        """Return the series times factor * t^power."""
        return LateSeries(self.regulators, ((exponent + power, k, jet * factor) for exponent, k, jet in self))

    def integral(self) -> LateSeries:
        """Return the integral in dt / t from 0."""
        terms = []
        for exponent, logs, jet in self:
            for k in range(logs, -1, -1):
                jet = self._divided(jet, exponent)
                terms.append((exponent, k, jet))
                jet = jet * self.regulators.layered([acb(-k)]) if k else jet
        return LateSeries(self.regulators, terms)

    def at(self, logarithm: Ball) -> Jet[Ball]:
        """Return the value at the time with this logarithm."""
        t, regulators = logarithm.exp(), self.regulators
        return regulators.sum(
            jet.map(lambda series: series.polynomial(t) * t**series.low)
            * regulators.power(logarithm, exponent)
            * regulators.layered([logarithm**logs])
            for exponent, logs, jet in self
        )

    def _divided(self, jet: Jet[Series], exponent: Rational) -> Jet[Series]:
        """Divide the coefficient of each t^n by lambda + n."""
        regulators, limit = self.regulators, self.regulators.limit(exponent)
        terms, value = [], ball(limit)

        def divided(series: Series) -> Series:
            pairs = enumerate(series.polynomial.coeffs(), series.low)
            return Series([c / (value + n) if n or limit else 0 for n, c in pairs], series.low, series.end)

        if not limit and any(series.low <= 0 for series in jet.layers.values()):
            terms.append(jet.map(lambda series: Series([series[0]], 0, series.end)) * regulators.jet(1 / exponent))
        for m, offset in enumerate(regulators.offsets(-exponent)):
            jet = jet.map(divided)
            terms.append(jet * offset if m else jet)
        return regulators.sum(terms)


def _shifted(jet: Jet[Series], power: int) -> Jet[Series]:
    return jet.map(lambda series: series.shifted(power))


@lru_cache(maxsize=1 << 12)
def _split(exponent: Rational, variable: str) -> tuple[Rational, int]:
    whole = math.floor((2 * parts(Substitution({REGULATOR: ZERO, variable: ZERO})(exponent))[0] + 1) / 2)
    return exponent - whole, whole
