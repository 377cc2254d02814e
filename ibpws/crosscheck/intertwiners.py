"""The matrices G with C G = G D for every pair of a claimed C and a derived D, modulo a prime.

A G is fixed by where it sends a few vectors whose images under the D span everything, which leaves about n unknowns
in place of n^2. This is the spinning of Parker's Meat-Axe.
"""

import itertools
import random
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache
from typing import TypeAlias

from flint import nmod_mat

from ibpws.algebra.modular import Echelon
from ibpws.algebra.random_point import RandomPoint
from ibpws.algebra.ring import PRIME
from ibpws.crosscheck.sides import Sides, Sums

Row = tuple[str, int]
"""The name of a pair, and one row of its equation."""
Space: TypeAlias = nmod_mat
"""A basis of solutions: each row is a G, row after row."""
Entries = dict[tuple[int, int], int]
_MOST_WORK = 2 * 10**7


class TooLarge(Exception):
    """The search would take too long."""


class Equations:
    """C G = G D for a G that is free of the `varying` symbols, at one point in the others, `moved` by some offsets."""

    def __init__(self, sides: Sides, varying: Collection[str], moved: Mapping[str, int] | None = None) -> None:
        self.sides, self.size, self.moved = sides, len(sides.basis), moved or {}
        self.varying = [name for name in sides.symbols if name in varying]
        self.draw = random.Random(0)
        self._point, self._entries = cache(self._new_point), cache(self._evaluated)
        self.most_work = _MOST_WORK

    def pair(self, name: str, sample: int = 0) -> tuple[nmod_mat, nmod_mat]:
        """Return C and D at one of the points that differ in the varying symbols."""
        return self._combination({name: 1}, sample)

    def solutions(self, skipped: Collection[Row] = ()) -> Space:
        """Return the solutions of all the rows but some. With high probability there are no others, and no more."""
        partial = {name for name, _ in skipped}
        space = self._spun([name for name in self.sides.pairs if name not in partial])
        for row in itertools.product(sorted(partial), range(self.size)):
            space = space if row in skipped else self.restricted(space, row)
        return space

    def restricted(self, space: Space, row: Row) -> Space:
        """Return the solutions that also satisfy one row."""
        (name, i), n = row, self.size
        for sample in itertools.count():
            claimed, derived = self._entries(name, sample if self.varying else 0)
            equation = nmod_mat(n * n, n, PRIME)
            for m, j in itertools.product((m for m in range(n) if (i, m) in claimed), range(n)):
                equation[m * n + j, j] = claimed[i, m]
            for (m, j), value in derived.items():
                equation[i * n + m, j] -= value
            kept = kernel((space * equation).transpose())
            if kept.ncols() == space.nrows():
                break
            space = kept.transpose() * space
        return space

    def generic(self, space: Space) -> nmod_mat:
        """Return a random solution, which is invertible if any is."""
        return square(self._random(1, space.nrows()) * space, self.size)

    def is_solvable(self, space: Space) -> bool:
        return bool(space.nrows()) and bool(self.generic(space).det())

    def _spun(self, names: Sequence[str]) -> Space:
        n, samples = self.size, itertools.count()

        def mixed() -> tuple[nmod_mat, nmod_mat]:
            return self._combination({name: self.draw.randrange(PRIME) for name in names}, next(samples))

        vectors, images = self._spanning([mixed() for _ in range(3)])
        basis = nmod_mat([vector.entries() for vector in vectors], PRIME).transpose()
        inverse = basis.inv()
        while images[0].ncols():
            (claimed, derived), weights = mixed(), self._random(n, 1)
            moved = inverse * (derived * (basis * weights))
            kept = kernel(claimed * _sum(weights, images) - _sum(moved, images))
            if kept.ncols() == images[0].ncols():
                break
            images = [image * kept for image in images]
        columns = [image.transpose().tolist() for image in images]
        solutions = (nmod_mat(list(found), PRIME).transpose() * inverse for found in zip(*columns, strict=True))
        return nmod_mat(images[0].ncols(), n * n, [x for solution in solutions for x in solution.entries()], PRIME)

    def _spanning(self, pairs: Sequence[tuple[nmod_mat, nmod_mat]]) -> tuple[list[nmod_mat], list[nmod_mat]]:
        """Return a basis, and for each of its vectors the matrix from the unknowns to its image under G."""
        n, span = self.size, Echelon[int]()
        vectors: list[nmod_mat] = []
        origins: list[tuple[nmod_mat, int] | None] = []

        def offer(vector: nmod_mat, origin: tuple[nmod_mat, int] | None) -> None:
            if len(vectors) < n and span.add(dict(enumerate(map(int, vector.entries())))):
                vectors.append(vector)
                origins.append(origin)

        for k in range(n):
            if k == len(vectors):
                offer(self._random(n, 1), None)
            for claimed, derived in pairs:
                offer(derived * vectors[k], (claimed, k))
        unknowns, starts = n * origins.count(None), itertools.count(0, n)
        if unknowns * n * max(n, origins.count(None) ** 2) > self.most_work:
            raise TooLarge
        images: list[nmod_mat] = []
        for origin in origins:
            start = 0 if origin else next(starts)
            images.append(
                origin[0] * images[origin[1]] if origin else matrix(n, unknowns, {(i, start + i): 1 for i in range(n)})
            )
        return vectors, images

    def _combination(self, weights: Mapping[str, int], sample: int) -> tuple[nmod_mat, nmod_mat]:
        sums: tuple[Entries, Entries] = {}, {}
        for name, weight in weights.items():
            for total, entries in zip(sums, self._entries(name, sample if self.varying else 0), strict=True):
                for position, value in entries.items():
                    total[position] = total.get(position, 0) + weight * value
        return matrix(self.size, self.size, sums[0]), matrix(self.size, self.size, sums[1])

    def _new_point(self, sample: int) -> RandomPoint:
        draw = random.Random(sample)
        return RandomPoint(0, {**self.moved, **{name: draw.randrange(PRIME) for name in self.varying}})

    def _evaluated(self, name: str, sample: int) -> tuple[Entries, Entries]:
        claimed, derived = self.sides.pairs[name]
        return residues(claimed, self._point(sample)), residues(derived, self._point(sample))

    def _random(self, rows: int, columns: int) -> nmod_mat:
        return nmod_mat(rows, columns, [self.draw.randrange(PRIME) for _ in range(rows * columns)], PRIME)


def residues(sums: Sums, point: RandomPoint) -> Entries:
    return {(i, j): int(sum(map(point, entry.terms.values()))) for i, j, entry in sums.entries()}


def matrix(rows: int, columns: int, entries: Entries) -> nmod_mat:
    result = nmod_mat(rows, columns, PRIME)
    for position, value in entries.items():
        result[position] = value % PRIME
    return result


def square(flat: nmod_mat, size: int) -> nmod_mat:
    return nmod_mat(size, size, flat.entries(), PRIME)


def kernel(equations: nmod_mat) -> nmod_mat:
    """Return a matrix whose columns are a basis of the null space."""
    columns, count = equations.nullspace()
    size = equations.ncols()
    return columns * matrix(size, count, {(k, k): 1 for k in range(count)})


def _sum(weights: nmod_mat, terms: Iterable[nmod_mat]) -> nmod_mat:
    first, *rest = (term * weight for weight, term in zip(weights.entries(), terms, strict=True))
    return sum(rest, first)
