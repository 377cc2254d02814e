"""Sparse vectors and matrices over any ring whose zero is false."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, cast

from ibpws.algebra.rational import ONE, ZERO, Rational
from ibpws.algebra.scalars import M, N, Scalar
from ibpws.algebra.substitution import Substitution

K = TypeVar("K", bound=Hashable)
Factor = Any
"""A number of any type that can multiply the entries, such as an integer or an exact entry beside sums of them."""


def add_term(vector: dict[K, N], key: K, value: N) -> None:
    """Add `value` to one entry of a vector that stores no zeros."""
    if key in vector:
        value = vector[key] + value
    if value is not ZERO and (value.__class__ is Rational or value):  # The test of a `Rational`, without a call.
        vector[key] = value
    else:
        vector.pop(key, None)


def add_multiple(vector: dict[K, N], factor: Factor, other: Mapping[K, Scalar]) -> None:
    """Add factor * other to a vector that stores no zeros."""
    exact = factor.__class__ is Rational
    if factor is ZERO or not (exact or factor):
        return
    plain = exact or factor.__class__ is not int
    for key, entry in other.items():
        value = factor if entry is ONE and plain else factor * entry
        if key in vector:
            value = vector[key] + value
            if value is ZERO or not (value.__class__ is Rational or value):
                del vector[key]
                continue
        vector[key] = value


def scaled(factor: Factor, vector: Mapping[K, N]) -> dict[K, N]:
    """Return factor * vector."""
    return {key: factor * value for key, value in vector.items()} if factor else {}


class Operator(ABC, Generic[N]):
    """A square matrix that can act on columns. A `Matrix` is the simplest one."""

    @abstractmethod
    def apply(self, columns: Matrix[M]) -> Matrix[M]:
        """Return self @ columns."""

    @abstractmethod
    def map(self, function: Callable[[N], M]) -> Operator[M]:
        """Apply a ring homomorphism, such as a substitution, to every factor."""

    @abstractmethod
    def transpose(self) -> Operator[N]:
        """Return the transpose, which acts on rows that are stored as columns."""


@dataclass(frozen=True)
class Matrix(Operator[N]):
    """A matrix as {row: {column: entry}}, with no zero entry and no empty row. It does not know its shape."""

    rows: dict[int, dict[int, N]]

    @staticmethod
    def from_entries(entries: Iterable[tuple[int, int, M]]) -> Matrix[M]:
        """Return the matrix with these (row, column, entry) triples; repeated positions add up."""
        rows: dict[int, dict[int, M]] = {}
        for i, j, value in entries:
            add_term(rows.setdefault(i, {}), j, value)
        return Matrix({i: row for i, row in rows.items() if row})

    @staticmethod
    def from_rows(rows: Iterable[dict[int, M]]) -> Matrix[M]:
        """Return the matrix with these sparse rows."""
        return Matrix({i: row for i, row in enumerate(rows) if row})

    @staticmethod
    def diagonal(values: Iterable[M]) -> Matrix[M]:
        return Matrix({i: {i: value} for i, value in enumerate(values) if value})

    @staticmethod
    def identity(size: int) -> Matrix:
        return Matrix.diagonal([ONE] * size)

    def __bool__(self) -> bool:
        return bool(self.rows)

    def __getitem__(self, position: tuple[int, int]) -> N:
        """Return an entry. A missing one is the exact zero, whatever the number type."""
        return cast(N, self.rows.get(position[0], {}).get(position[1], ZERO))

    def __add__(self, other: Matrix[N]) -> Matrix[N]:
        return Matrix.from_entries(entry for matrix in (self, other) for entry in matrix.entries())

    def __neg__(self) -> Matrix[N]:
        return self.map(lambda value: -value)

    def __sub__(self, other: Matrix[N]) -> Matrix[N]:
        return self + -other

    def __matmul__(self, other: Matrix[M]) -> Matrix[M]:
        rows = {}
        for i, row in self.rows.items():
            result: dict[int, M] = {}
            for k, value in row.items():
                if k in other.rows:
                    add_multiple(result, value, other.rows[k])
            if result:
                rows[i] = result
        return Matrix(rows)

    def times_exact(self, other: Matrix) -> Matrix[N]:
        """Return self @ other for exact entries on the right, so that the product has the number type of the left."""
        return cast("Matrix[N]", self @ other)

    def apply(self, columns: Matrix[M]) -> Matrix[M]:
        """Return self @ columns; this makes a matrix an `Operator`."""
        return self @ columns

    def times(self, factor: Factor) -> Matrix[N]:
        """Return the matrix multiplied by a scalar."""
        return self.map(lambda value: factor * value)

    def map(self, function: Callable[[N], M]) -> Matrix[M]:
        """Apply a function to each non-zero entry."""
        if self._is_kept_by(function):
            return cast("Matrix[M]", self)  # Most factors of a large operator are constant, and need no copy.
        rows = {}
        for i, row in self.rows.items():
            image = {}
            for j, x in row.items():
                if y := function(x):
                    image[j] = y
            if image:
                rows[i] = image
        return Matrix(rows)

    def _is_kept_by(self, function: Callable[[N], object]) -> bool:
        entries = (x for row in self.rows.values() for x in row.values())
        return isinstance(function, Substitution) and all(function(cast(Rational, x)) is x for x in entries)

    def entries(self) -> Iterator[tuple[int, int, N]]:
        """Yield (row, column, entry), in no particular order."""
        return ((i, j, value) for i, row in self.rows.items() for j, value in row.items())

    def sorted_entries(self) -> list[tuple[int, int, N]]:
        """Return (row, column, entry), row by row."""
        return [(i, j, self.rows[i][j]) for i in sorted(self.rows) for j in sorted(self.rows[i])]

    def transpose(self) -> Matrix[N]:
        return Matrix.from_entries((j, i, value) for i, j, value in self.entries())

    def only_rows(self, indices: Sequence[int]) -> Matrix[N]:
        """Return the matrix with every other row set to zero."""
        return Matrix({i: self.rows[i] for i in indices if i in self.rows})
