"""Values modulo a 62-bit prime at a seeded random point, for probabilistic comparisons.

Two different rational functions of degree d agree at such a point with probability about d / 2^62.
"""

import random
from collections.abc import Collection, Mapping

from flint import fmpq_mpoly, fmpq_mpoly_ctx, nmod

from ibpws.algebra.rational import Rational
from ibpws.algebra.ring import PRIME, ROOT_OF_MINUS_ONE, Ring, reduced, residue
from ibpws.algebra.sparse import Matrix

_LINE = fmpq_mpoly_ctx.get(("t",), "lex")


class RandomPoint:
    """Evaluates functions at the point of a seed, with `offsets` added to some symbols."""

    def __init__(self, seed: int, offsets: Mapping[str, int] | None = None) -> None:
        self.seed, self.offsets = seed, offsets or {}
        self._points: dict[Ring, list[int]] = {}
        self._values: dict[int, nmod] = {}

    def __call__(self, f: Rational) -> nmod:
        value = self._values.get(f.serial)
        if value is None:
            value = nmod(residue(f.numerator, self.coordinates(f.ring)), PRIME)
            for factor, power in f.poles.items():
                value /= self(factor) ** power
            self._values[f.serial] = value
        return value

    def coordinates(self, home: Ring) -> list[int]:
        if home not in self._points:
            point = [_draw(self.seed, name) + self.offsets.get(name, 0) for name in home.names]
            self._points[home] = [*point, ROOT_OF_MINUS_ONE]
        return self._points[home]

    def column(self, size: int) -> Matrix[nmod]:
        """Return a random column vector."""
        draw = random.Random(self.seed)
        return Matrix({k: {0: nmod(draw.randrange(1, PRIME), PRIME)} for k in range(size)})


class RandomSlope:
    """Evaluates derivatives at a point, along a seeded random direction in some of the symbols."""

    def __init__(self, point: RandomPoint, names: Collection[str], seed: int) -> None:
        self.point = point
        self._direction = {name: _draw(f"direction {seed}", name) for name in names}
        self._lines: dict[Ring, list[fmpq_mpoly]] = {}
        self._slopes: dict[int, nmod] = {}

    def __call__(self, f: Rational) -> nmod:
        slope = self._slopes.get(f.serial)
        if slope is None:
            if f.ring not in self._lines:
                speeds = [self._direction.get(name, 0) for name in (*f.ring.names, "I")]
                self._lines[f.ring] = [
                    x + v * _LINE.gen(0) for x, v in zip(self.point.coordinates(f.ring), speeds, strict=True)
                ]
            slope = nmod(reduced(f.numerator.compose(*self._lines[f.ring], ctx=_LINE)[1,]), PRIME)
            for factor, power in f.poles.items():
                slope /= self.point(factor) ** power
            for factor, power in f.poles.items():
                slope -= power * self.point(f) * self(factor) / self.point(factor)
            self._slopes[f.serial] = slope
        return slope


def _draw(seed: object, name: str) -> int:
    return random.Random(f"{seed} {name}").randrange(PRIME)
