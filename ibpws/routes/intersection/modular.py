"""An arrangement modulo a prime, and the relations of its dlog forms."""

import random
from collections.abc import Sequence
from functools import cache

from flint import nmod, nmod_mat

from ibpws.algebra.ring import PRIME
from ibpws.algebra.sparse import add_term
from ibpws.routes.intersection.matroid import Matroid, inversions, planes_of

Signed = dict[int, int]
"""A sum of products of dlog L, each in ascending order."""


def boundary(planes: int) -> Signed:
    """Return the alternating sum of the products that lack one factor."""
    return {planes ^ 1 << a: -1 if k % 2 else 1 for k, a in enumerate(planes_of(planes))}


class ModularLattice(Matroid):
    """A row has the constant term of a hyperplane, and then its slopes. Infinity comes first."""

    def __init__(self, rows: Sequence[list[nmod]]) -> None:
        super().__init__()
        draw, size = random.Random(0), len(rows[0])
        self._rows, self._all = rows, nmod_mat(list(rows), PRIME)
        self._generic = [[nmod(draw.randrange(PRIME), PRIME) for _ in range(size)] for _ in range(size)]
        self._last, self._closures = nmod_mat(size, 1, [0] * (size - 1) + [1], PRIME), dict[int, int]()
        self.unbroken = cache(self._unbroken)

    def closure(self, independent: int) -> int:
        if independent not in self._closures:
            self._closures[independent] = sum(1 << a for a, x in enumerate(self.values(independent)) if not x)
        return self._closures[independent]

    def values(self, independent: int) -> list[nmod]:
        """Return every hyperplane at a random point of a flat, up to a common factor."""
        rows = [self._rows[a] for a in planes_of(independent)]
        return list((self._all * nmod_mat(rows + self._generic[len(rows) :], PRIME).solve(self._last)).entries())

    def determinant(self, planes: Sequence[int]) -> nmod:
        return nmod_mat([self._rows[a] for a in planes], PRIME).det()

    def _unbroken(self, independent: int) -> Signed:
        """Return a product in the basis without broken circuits. It is any dlog of its flat times its boundary."""
        if not independent:
            return {0: 1}
        flat, result = self.closure(independent), Signed()
        first = flat & -flat
        for face, sign in ({independent ^ first: 1} if independent & first else boundary(independent)).items():
            for rest, c in self.unbroken(face).items() if not self.closure(face) & first else ():
                add_term(result, rest | first, sign * c)
        return result

    def product(self, left: int, right: int) -> Signed:
        """Return left ^ right in that basis, for sets that are independent together."""
        sign = -1 if inversions(left, right) % 2 else 1
        return {planes: sign * c for planes, c in self.unbroken(left | right).items()}
