"""The span of sparse vectors, by incremental Gaussian elimination."""

import heapq
from collections.abc import Hashable, Mapping
from typing import Generic, TypeVar

from ibpws.algebra.rational import ONE, Rational
from ibpws.algebra.sparse import Matrix, add_multiple, scaled

K = TypeVar("K", bound=Hashable)


class Span(Generic[K]):
    """Independent vectors, numbered as they are added, and the coordinates of other vectors in them."""

    def __init__(self) -> None:
        self._row_of_pivot: dict[K, int] = {}
        self._uses: dict[K, int] = {}
        self._units = True  # While every vector is a unit vector, coordinates are only a renumbering.
        # Each row: its pivot, its other entries over the pivot's, and the same row in the added vectors.
        self._rows: list[tuple[K, dict[K, Rational], dict[int, Rational]]] = []

    def __len__(self) -> int:
        return len(self._rows)

    def split(self, vector: Mapping[K, Rational]) -> tuple[dict[int, Rational], dict[K, Rational]]:
        """Return coordinates and a remainder, which is empty exactly when the vector lies in the span."""
        row_of = self._row_of_pivot
        if self._units and vector.keys() <= row_of.keys():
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
        for key in vector:
            self._uses[key] = self._uses.get(key, 0) + 1
        pivot = self._pivot(remainder)
        inverse = remainder.pop(pivot).inverse()
        origin = scaled(-inverse, coordinates) | {len(self._rows): inverse}
        self._units = self._units and len(vector) == 1 and inverse is ONE
        self._row_of_pivot[pivot] = len(self._rows)
        self._rows.append((pivot, scaled(inverse, remainder), origin))
        return None

    def _pivot(self, row: dict[K, Rational]) -> K:
        """A small pivot keeps the entries small, and one that few vectors share keeps the rows short."""
        if len(row) == 1:
            return next(iter(row))
        return min(row, key=lambda key: (len(row[key].numerator), len(row[key].poles), self._uses[key]))


def inverse(matrix: Matrix, indices: list[int]) -> Matrix:
    """Return the inverse of the block on `indices`, and raise ZeroDivisionError if it is singular."""
    span: Span[int] = Span()
    inside = set(indices)
    for i in indices:
        if span.add({j: x for j, x in matrix.rows.get(i, {}).items() if j in inside}) is not None:
            raise ZeroDivisionError("the matrix is singular")
    return Matrix({i: {indices[k]: x for k, x in span.split({i: ONE})[0].items()} for i in indices})
