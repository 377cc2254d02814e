"""Linear algebra modulo a prime, on sparse vectors of plain integers, and the way back to fractions."""

import heapq
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from math import gcd, isqrt
from typing import Generic, TypeVar

from flint import nmod_mat

from ibpws.algebra.ring import PRIME

K = TypeVar("K", bound=Hashable)


class Echelon(Generic[K]):
    """The span of sparse vectors modulo a prime, by incremental elimination.

    Vectors that are independent here, at any point, are independent exactly; the converse is only probable.
    """

    def __init__(self, prime: int = PRIME) -> None:
        self.prime = prime
        self._row_of_pivot: dict[K, int] = {}
        self._rows: list[tuple[K, dict[K, int]]] = []

    def __len__(self) -> int:
        return len(self._rows)

    def remainder(self, vector: Mapping[K, int]) -> dict[K, int]:
        """Return the vector modulo the span. It is linear in the vector, and empty for one in the span."""
        row_of, rest = self._row_of_pivot, dict(vector)
        # A row holds no pivot of an earlier row, so one pass in order of age clears every pivot.
        pending = sorted(row_of[key] for key in rest if key in row_of)
        while pending:
            pivot, row = self._rows[heapq.heappop(pending)]
            if factor := rest.pop(pivot) % self.prime:
                for key, entry in row.items():
                    if key in rest:
                        rest[key] -= factor * entry
                    else:
                        rest[key] = -factor * entry
                        if key in row_of:
                            heapq.heappush(pending, row_of[key])
        return {key: value for key, entry in rest.items() if (value := entry % self.prime)}

    def add(self, vector: Mapping[K, int]) -> bool:
        """Add a vector, and say whether it was independent of the earlier ones."""
        rest = self.remainder(vector)
        if not rest:
            return False
        pivot = next(iter(rest))
        inverse = pow(rest.pop(pivot), -1, self.prime)
        self._row_of_pivot[pivot] = len(self._rows)
        self._rows.append((pivot, {key: entry * inverse % self.prime for key, entry in rest.items()}))
        return True


def relations(vectors: Sequence[Mapping[K, int]], prime: int = PRIME) -> list[dict[int, int]]:
    """Return a basis of the c with sum of c[k] * vectors[k] = 0, by dense elimination.

    Each has the coefficient 1 on its last vector, and otherwise only vectors that are independent of earlier ones.

    >>> relations([{"x": 1}, {"y": 1}, {"x": 2, "y": 1}], 7)
    [{0: 5, 1: 6, 2: 1}]
    """
    place = {key: i for i, key in enumerate(dict.fromkeys(key for vector in vectors for key in vector))}
    matrix = nmod_mat(len(place), len(vectors), prime)
    for k, vector in enumerate(vectors):
        for key, entry in vector.items():
            matrix[place[key], k] = entry % prime
    reduced, rank = matrix.rref()
    pivots: list[int] = []
    found = []
    for k in range(len(vectors)):
        if len(pivots) < rank and int(reduced[len(pivots), k]):
            pivots.append(k)
        else:
            found.append({j: prime - c for i, j in enumerate(pivots) if (c := int(reduced[i, k]))} | {k: 1})
    return found


def fraction_from(residue: int, modulus: int = PRIME) -> Fraction | None:
    """Return the fraction with this residue whose two parts are below sqrt(modulus / 2), if there is one.

    Most residues have one, so it is a guess, to be verified.

    >>> fraction_from(-3 * pow(7, -1, PRIME))
    Fraction(-3, 7)
    """
    bound = isqrt(modulus // 2)
    previous, top, before, bottom = modulus, residue % modulus, 0, 1
    while top > bound:
        quotient = previous // top
        previous, top, before, bottom = top, previous - quotient * top, bottom, before - quotient * bottom
    return Fraction(top, bottom) if abs(bottom) <= bound and gcd(top, bottom) == 1 else None
