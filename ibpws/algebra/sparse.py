"""Sparse vectors and matrices over any ring whose zero is false."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from ibpws.algebra.rational import ONE, ZERO

K = TypeVar("K", bound=Hashable)


def add_term(vector: dict[K, Any], key: K, value: Any) -> None:
    """Add `value` to one entry of a vector that stores no zeros."""
    if key in vector:
        value = vector[key] + value
    if value:
        vector[key] = value
    else:
        vector.pop(key, None)


def add_multiple(vector: dict[K, Any], factor: Any, other: Mapping[K, Any]) -> None:
    """Add factor * other to a vector that stores no zeros."""
    if not factor:
        return
    plain = factor.__class__ is not int
    for key, value in other.items():
        value = factor if value is ONE and plain else factor * value
        if key not in vector or (value := vector[key] + value):
            vector[key] = value
        else:
            del vector[key]


def scaled(factor: Any, vector: Mapping[K, Any]) -> dict[K, Any]:
    """Return factor * vector."""
    return {key: factor * value for key, value in vector.items()} if factor else {}


@dataclass(frozen=True)
class Matrix:
    """A matrix as {row: {column: entry}}, with no zero entry and no empty row. It does not know its shape."""

    rows: dict[int, dict[int, Any]]

    @staticmethod
    def from_entries(entries: Iterable[tuple[int, int, Any]]) -> Matrix:
        """Return the matrix with these (row, column, entry) triples; repeated positions add up."""
        rows: dict[int, dict[int, Any]] = {}
        for i, j, value in entries:
            add_term(rows.setdefault(i, {}), j, value)
        return Matrix({i: row for i, row in rows.items() if row})

    @staticmethod
    def from_rows(rows: Iterable[dict[int, Any]]) -> Matrix:
        """Return the matrix with these sparse rows."""
        return Matrix({i: row for i, row in enumerate(rows) if row})

    @staticmethod
    def diagonal(values: Iterable[Any]) -> Matrix:
        return Matrix({i: {i: value} for i, value in enumerate(values) if value})

    @staticmethod
    def identity(size: int) -> Matrix:
        return Matrix.diagonal([ONE] * size)

    def __bool__(self) -> bool:
        return bool(self.rows)

    def __getitem__(self, position: tuple[int, int]) -> Any:
        return self.rows.get(position[0], {}).get(position[1], ZERO)

    def __add__(self, other: Matrix) -> Matrix:
        return Matrix.from_entries(entry for matrix in (self, other) for entry in matrix.entries())

    def __neg__(self) -> Matrix:
        return self.map(lambda value: -value)

    def __sub__(self, other: Matrix) -> Matrix:
        return self + -other

    def __matmul__(self, other: Matrix) -> Matrix:
        rows = {}
        for i, row in self.rows.items():
            result: dict[int, Any] = {}
            for k, value in row.items():
                if k in other.rows:
                    add_multiple(result, value, other.rows[k])
            if result:
                rows[i] = result
        return Matrix(rows)

    def apply(self, columns: Matrix) -> Matrix:
        """Return self @ columns; this makes a matrix an `Operator`."""
        return self @ columns

    def times(self, factor: Any) -> Matrix:
        """Return the matrix multiplied by a scalar."""
        return self.map(lambda value: factor * value)

    def map(self, function: Callable[[Any], Any]) -> Matrix:
        """Apply a function to each non-zero entry."""
        rows = ((i, {j: y for j, x in row.items() if (y := function(x))}) for i, row in self.rows.items())
        return Matrix({i: row for i, row in rows if row})

    def entries(self) -> Iterator[tuple[int, int, Any]]:
        """Yield (row, column, entry), in no particular order."""
        return ((i, j, value) for i, row in self.rows.items() for j, value in row.items())

    def sorted_entries(self) -> list[tuple[int, int, Any]]:
        """Return (row, column, entry), row by row."""
        return [(i, j, self.rows[i][j]) for i in sorted(self.rows) for j in sorted(self.rows[i])]

    def transpose(self) -> Matrix:
        return Matrix.from_entries((j, i, value) for i, j, value in self.entries())

    def only_rows(self, indices: Sequence[int]) -> Matrix:
        """Return the matrix with every other row set to zero."""
        return Matrix({i: self.rows[i] for i in indices if i in self.rows})
