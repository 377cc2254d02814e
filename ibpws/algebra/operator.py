"""Matrices kept as sums, products and inverses of sparse factors, which act on columns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from ibpws.algebra.rational import Rational
from ibpws.algebra.sparse import Matrix


class Operator(Protocol):
    """A square matrix that can act on columns. A `Matrix` is the simplest one."""

    def apply(self, columns: Matrix) -> Matrix:
        """Return self @ columns."""

    def map(self, function: Callable[[Any], Any]) -> Operator:
        """Apply a ring homomorphism, such as a substitution, to every factor."""

    def transpose(self) -> Operator:
        """Return the transpose, which acts on rows that are stored as columns."""


@dataclass(frozen=True)
class Product:
    """factors[0] @ factors[1] @ ...; with no factors, the identity."""

    factors: tuple[Operator, ...]

    def apply(self, columns: Matrix) -> Matrix:
        for factor in reversed(self.factors):
            columns = factor.apply(columns)
        return columns

    def map(self, function: Callable[[Any], Any]) -> Product:
        return Product(tuple(factor.map(function) for factor in self.factors))

    def transpose(self) -> Product:
        return Product(tuple(factor.transpose() for factor in reversed(self.factors)))


@dataclass(frozen=True)
class Sum:
    terms: tuple[Operator, ...]

    def apply(self, columns: Matrix) -> Matrix:
        return Matrix.from_entries(entry for term in self.terms for entry in term.apply(columns).entries())

    def map(self, function: Callable[[Any], Any]) -> Sum:
        return Sum(tuple(term.map(function) for term in self.terms))

    def transpose(self) -> Sum:
        return Sum(tuple(term.transpose() for term in self.terms))


@dataclass(frozen=True)
class BackSubstitution:
    """The inverse of a block-triangular matrix D + N, from the inverse of its block diagonal D.

    `levels` partitions the rows so that D keeps each level, and a row of N (`coupling`) has its entries in
    earlier levels.
    """

    diagonal_inverse: Operator
    coupling: Matrix
    levels: tuple[tuple[int, ...], ...]

    def apply(self, columns: Matrix) -> Matrix:
        solution = Matrix({})
        for level in self.levels:
            source = columns.only_rows(level) - self.coupling.only_rows(level) @ solution
            if source:
                solution = Matrix(solution.rows | self.diagonal_inverse.apply(source).rows)
        return solution

    def map(self, function: Callable[[Any], Any]) -> BackSubstitution:
        return BackSubstitution(self.diagonal_inverse.map(function), self.coupling.map(function), self.levels)

    def transpose(self) -> BackSubstitution:
        return BackSubstitution(self.diagonal_inverse.transpose(), self.coupling.transpose(), self.levels[::-1])


def factor_entries(operator: Operator) -> set[Rational]:
    """Return the entries of all the factors."""
    found: set[Rational] = set()

    def collect(entry: Rational) -> Rational:
        found.add(entry)
        return entry

    operator.map(collect)
    return found
