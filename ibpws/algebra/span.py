"""The span of sparse vectors, by incremental Gaussian elimination."""

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Generic, TypeVar

from ibpws.algebra.modular import Echelon
from ibpws.algebra.random_point import RandomPoint
from ibpws.algebra.rational import ONE, Rational
from ibpws.algebra.sparse import Matrix, add_multiple, scaled

K = TypeVar("K", bound=Hashable)


class Span(Generic[K]):
    """Independent vectors, numbered as they are added, and the coordinates of other vectors in them."""

    def __init__(self) -> None:
        self._row_of_pivot: dict[K, int] = {}
        self._uses: Counter[K] = Counter()
        self._units = True  # While every vector is a unit vector, coordinates are only a renumbering.
        # Each row: its pivot, its other entries over the pivot's, and the same row in the added vectors.
        self._rows: list[tuple[K, dict[K, Rational], dict[int, Rational]]] = []

    def __len__(self) -> int:
        return len(self._rows)

    def split(self, vector: Mapping[K, Rational]) -> tuple[dict[int, Rational], dict[K, Rational]]:
        """Return coordinates and a remainder, which is empty exactly when the vector lies in the span."""
        row_of = self._row_of_pivot
        if self._units and all(key in row_of for key in vector):
            return {row_of[key]: value for key, value in vector.items()}, {}
        remainder = dict(vector)
        coordinates: dict[int, Rational] = {}
        # A row holds no pivot of an earlier row, so one pass in order of age clears every pivot.
        pending = [row_of[key] for key in remainder if key in row_of]
        heapq.heapify(pending)
        while pending:
            pivot, rest, origin = self._rows[heapq.heappop(pending)]
            factor = remainder.pop(pivot, None)
            if factor is not None:
                for key in rest:
                    if key in row_of and key not in remainder:
                        heapq.heappush(pending, row_of[key])
                add_multiple(remainder, -factor, rest)
                add_multiple(coordinates, factor, origin)
        return coordinates, remainder

    def add(self, vector: Mapping[K, Rational]) -> dict[int, Rational] | None:
        """Add an independent vector and return None, or return the coordinates of a dependent one."""
        coordinates, remainder = self.split(vector)
        if not remainder:
            return coordinates
        # A small pivot keeps the entries small, and one that few vectors share keeps the rows short.
        self._uses.update(vector.keys())
        pivot = min(
            remainder, key=lambda key: (len(remainder[key].numerator), len(remainder[key].poles), self._uses[key])
        )
        inverse = remainder.pop(pivot).inverse()
        origin = scaled(-inverse, coordinates) | {len(self._rows): inverse}
        self._units = self._units and len(vector) == 1 and inverse is ONE
        self._row_of_pivot[pivot] = len(self._rows)
        self._rows.append((pivot, scaled(inverse, remainder), origin))
        return None


class GuidedSpan(Span[K]):
    """A span of long vectors, whose elimination would swell.

    Elimination modulo a prime says which vectors a combination holds. Its coordinates come from a square block of
    those alone, and the remainder from the vectors as they were given, so both are exact.
    """

    def __init__(self) -> None:
        self._vectors: list[Mapping[K, Rational]] = []
        self._residues: list[dict[K, int]] = []
        self._pivots: list[K] = []
        self._point = RandomPoint(0)
        # A key of the elimination is (key, None), or (None, k) for the share of vector k in a row.
        self._echelon: Echelon[tuple[K | None, int | None]] = Echelon()
        self._blocks: dict[tuple[tuple[int, ...], bool], tuple[list[K], Span[K]]] = {}

    def __len__(self) -> int:
        return len(self._vectors)

    def split(self, vector: Mapping[K, Rational]) -> tuple[dict[int, Rational], dict[K, Rational]]:
        rest = self._rest(residues_at(self._point, vector))
        support = tuple(sorted(k for _, k in rest if k is not None))
        keys, block = self._block(support, len(support) == len(rest))
        found = block.split({key: vector[key] for key in keys if key in vector})[0]
        coordinates, remainder = {support[k]: c for k, c in found.items()}, dict(vector)
        for k, c in coordinates.items():
            add_multiple(remainder, -c, self._vectors[k])
        return coordinates, remainder

    def add(self, vector: Mapping[K, Rational]) -> dict[int, Rational] | None:
        residues = residues_at(self._point, vector)
        rest = self._rest(residues)
        free = [key for key, _ in rest if key is not None]
        if not free:
            coordinates, remainder = self.split(vector)
            assert not remainder, "the random point is a special one"
            return coordinates
        pivot = min(free, key=lambda key: len(vector[key].numerator) if key in vector else math.inf)
        self._echelon.add({(pivot, None): 0} | rest | {(None, len(self)): 1})
        self._vectors.append(vector)
        self._residues.append(residues)
        self._pivots.append(pivot)
        return None

    def _rest(self, residues: dict[K, int]) -> dict[tuple[K | None, int | None], int]:
        return self._echelon.remainder({(key, None): c for key, c in residues.items()})

    def _block(self, support: tuple[int, ...], inside: bool) -> tuple[list[K], Span[K]]:
        """Return as many keys as vectors, on which these are independent, and their span on those keys.

        For a vector `inside` the span any keys will do, and the emptiest are taken. Otherwise they must be pivots.
        """
        if (support, inside) not in self._blocks:
            columns: dict[K, dict[int, int]] = {}
            for k in support:
                for key, c in self._residues[k].items():
                    columns.setdefault(key, {})[k] = c

            def cost(key: K) -> tuple[int, int]:
                return len(columns[key]), sum(len(self._vectors[k][key].numerator) for k in columns[key])

            rank: Echelon[int] = Echelon()
            allowed = sorted(columns if inside else (key for key in self._pivots if key in columns), key=cost)
            keys = list(itertools.islice((key for key in allowed if rank.add(columns[key])), len(support)))
            block: Span[K] = Span()
            for k in support:
                block.add({key: self._vectors[k][key] for key in keys if key in self._vectors[k]})
            self._blocks[support, inside] = keys, block
        return self._blocks[support, inside]


def residues_at(point: RandomPoint, vector: Mapping[K, Rational]) -> dict[K, int]:
    """Return a vector modulo the prime."""
    return {key: int(point(c)) for key, c in vector.items()}


def inverse(matrix: Matrix, indices: list[int]) -> Matrix:
    """Return the inverse of the block on `indices`, and raise ZeroDivisionError if it is singular."""
    span: Span[int] = Span()
    inside = set(indices)
    for i in indices:
        if span.add({j: x for j, x in matrix.rows.get(i, {}).items() if j in inside}) is not None:
            raise ZeroDivisionError("the matrix is singular")
    return Matrix({i: {indices[k]: x for k, x in span.split({i: ONE})[0].items()} for i in indices})
