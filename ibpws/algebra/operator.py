"""Matrices kept as sums, products and inverses of sparse factors, which act on columns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ibpws.algebra.rational import Rational
from ibpws.algebra.scalars import M, N
from ibpws.algebra.sparse import Matrix, Operator


@dataclass(frozen=True)
class Product(Operator[N]):
    """factors[0] @ factors[1] @ ...; with no factors, the identity."""

    factors: tuple[Operator[N], ...]

    def apply(self, columns: Matrix[M]) -> Matrix[M]:
        for factor in reversed(self.factors):
            columns = factor.apply(columns)
        return columns

    def map(self, function: Callable[[N], M]) -> Product[M]:
        return Product(tuple(factor.map(function) for factor in self.factors))

    def transpose(self) -> Product[N]:
        return Product(tuple(factor.transpose() for factor in reversed(self.factors)))


@dataclass(frozen=True)
class Sum(Operator[N]):
    terms: tuple[Operator[N], ...]

    def apply(self, columns: Matrix[M]) -> Matrix[M]:
        return Matrix.from_entries(entry for term in self.terms for entry in term.apply(columns).entries())

    def map(self, function: Callable[[N], M]) -> Sum[M]:
        return Sum(tuple(term.map(function) for term in self.terms))

    def transpose(self) -> Sum[N]:
        return Sum(tuple(term.transpose() for term in self.terms))


@dataclass(frozen=True)
class BackSubstitution(Operator[N]):
    """The inverse of a block-triangular matrix D + N, from the inverse of its block diagonal D.

    `levels` partitions the rows so that D keeps each level, and a row of N (`coupling`) has its entries in
    earlier levels.
    """

    diagonal_inverse: Operator[N]
    coupling: Matrix[N]
    levels: tuple[tuple[int, ...], ...]

    def apply(self, columns: Matrix[M]) -> Matrix[M]:
        solution: Matrix[M] = Matrix({})
        for level in self.levels:
            source = columns.only_rows(level) - self.coupling.only_rows(level) @ solution
            if source:
                solution = Matrix(solution.rows | self.diagonal_inverse.apply(source).rows)
        return solution

    def map(self, function: Callable[[N], M]) -> BackSubstitution[M]:
        return BackSubstitution(self.diagonal_inverse.map(function), self.coupling.map(function), self.levels)

    def transpose(self) -> BackSubstitution[N]:
        return BackSubstitution(self.diagonal_inverse.transpose(), self.coupling.transpose(), self.levels[::-1])


def factor_entries(operator: Operator) -> set[Rational]:
    """Return the entries of all the factors."""
    found: set[Rational] = set()

    def collect(entry: Rational) -> Rational:
        found.add(entry)
        return entry

    operator.map(collect)
    return found
