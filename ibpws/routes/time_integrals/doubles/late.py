"""Functions before the cut, as series in s = t / cut with complex powers and logarithms."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

import numpy

from ibpws.algebra.balls import parts
from ibpws.algebra.rational import Rational

Branch = tuple[Rational, int, numpy.ndarray]
"""(p, m, c) stands for log(s)^m times the sum of c[n] s^(p + n). Later terms are below the rounding."""
NEAR = 0.2
"""The least distance from 0 of a power that is not 0, where a regulator must tell the two apart."""


class Resonance(ArithmeticError):
    """A power of s has the integral 1/0, and there is no regulator, or none small enough."""


class LateSeries:
    """A sum of branches, no two of which differ by a whole power alone."""

    def __init__(self, branches: Iterable[Branch]) -> None:
        self._branches: dict[tuple[Rational, int], tuple[int, numpy.ndarray]] = {}
        for power, logs, coefficients in branches:
            rest, lead = _split(power)
            known = self._branches.get((rest, logs))
            self._branches[rest, logs] = _merged(known, (lead, coefficients)) if known else (lead, coefficients)

    def __iter__(self) -> Iterator[Branch]:
        return ((rest + lead, logs, c) for (rest, logs), (lead, c) in self._branches.items())

    def __add__(self, other: LateSeries) -> LateSeries:
        return LateSeries([*self, *other])

    def __mul__(self, other: LateSeries) -> LateSeries:
        return LateSeries((p + q, m + n, _convolved(a, b)) for p, m, a in self for q, n, b in other)

    def scaled(self, factor: numpy.ndarray, power: int) -> LateSeries:
        return LateSeries((p + power, m, c * factor) for p, m, c in self)

    def integral(self, tilt: numpy.ndarray, sized: Callable[[numpy.ndarray], numpy.ndarray]) -> LateSeries:
        """Return the integral in log s from 0, where every power is `tilt` more. `sized` is applied to each factor."""
        branches = []
        for power, logs, coefficients in self:
            rest, lead = _split(power)
            # Nearly whole powers keep their digits, as the fraction is rounded apart from the integers.
            powers = (numpy.arange(len(coefficients)) + lead + complex(*parts(rest))).reshape(-1, 1, 1)
            is_near = (powers != 0) & (abs(powers) < NEAR) if tilt.any() else powers == 0
            if (is_near & (coefficients != 0)).any():
                raise Resonance
            inverse = 1 / numpy.where(is_near, 1, powers + tilt)
            for lower in range(logs + 1):
                factor = sized(math.perm(logs, lower) * (-inverse) ** lower * inverse)
                branches.append((power, logs - lower, coefficients * factor))
        return LateSeries(branches)

    def at_cut(self) -> numpy.ndarray:
        return sum((c.sum(axis=0) for _, logs, c in self if not logs), numpy.zeros((1, 1)))


@lru_cache(maxsize=1 << 12)
def _split(power: Rational) -> tuple[Rational, int]:
    whole = math.floor(parts(power)[0] + 0.5)
    return power - whole, whole


def _merged(*pair: tuple[int, numpy.ndarray]) -> tuple[int, numpy.ndarray]:
    lead, end = min(n for n, _ in pair), max(n + len(c) for n, c in pair)
    total = _zeros(end - lead, pair[0][1], pair[1][1])
    for n, coefficients in pair:
        total[n - lead : n - lead + len(coefficients)] += coefficients
    return lead, total


def _convolved(first: numpy.ndarray, second: numpy.ndarray) -> numpy.ndarray:
    short, long = sorted((first, second), key=len)
    product = _zeros(len(long), short, long)
    for n, coefficient in enumerate(short):
        product[n:] += coefficient * long[: len(long) - n]
    return product


def _zeros(length: int, first: numpy.ndarray, second: numpy.ndarray) -> numpy.ndarray:
    shape = map(max, first.shape[1:], second.shape[1:])
    return numpy.zeros((length, *shape), numpy.result_type(first, second))
