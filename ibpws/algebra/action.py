"""An exact operator acting on a vector modulo a prime. Each entry is evaluated as it is met, so nothing is copied."""

import random
from collections.abc import Iterable

from ibpws.algebra.operator import BackSubstitution, Product, Sum
from ibpws.algebra.random_point import RandomPoint, RandomSlope
from ibpws.algebra.rational import Rational
from ibpws.algebra.ring import PRIME
from ibpws.algebra.sparse import Matrix, Operator

Column = dict[int, int]
"""A vector of residues that stores no zeros."""
_WIDTH = 192
"""Bits that hold any sum of products of two residues."""
_FIELD = (1 << _WIDTH) - 1


def random_column(size: int, seed: int = 0) -> Column:
    draw = random.Random(seed)
    return {k: draw.randrange(1, PRIME) for k in range(size)}


class Action:
    """Applies operators at a point."""

    def __init__(self, point: RandomPoint) -> None:
        self.point = point
        self._values: dict[int, int] = {}

    def __call__(self, operator: Operator, column: Column) -> Column:
        match operator:
            case Product(factors):
                for factor in reversed(factors):
                    column = self(factor, column)
                return column
            case Sum(terms):
                return self.combination((1, self(term, column)) for term in terms)
            case BackSubstitution(inverse, coupling, levels):
                solution: Column = {}
                for level in levels:
                    given = {i: column[i] for i in level if i in column}
                    coupled = self(coupling.only_rows(level), solution)
                    solution |= self(inverse, self.combination([(1, given), (PRIME - 1, coupled)]))
                return solution
        assert isinstance(operator, Matrix)
        return self._multiply(operator, column)

    def combination(self, terms: Iterable[tuple[int, Column]]) -> Column:
        """Return the sum of residue * column."""
        sums: Column = {}
        for weight, column in terms:
            for i, x in column.items():
                sums[i] = sums.get(i, 0) + weight * x
        return self._reduced(sums)

    def _multiply(self, matrix: Matrix, column: Column) -> Column:
        sums, values = {}, self._values
        for i, row in matrix.rows.items():
            total = 0
            for j in row:
                if j in column:
                    value = values.get(row[j].serial)
                    if value is None:
                        value = values[row[j].serial] = self._value(row[j])
                    total += value * column[j]
            if total:
                sums[i] = total
        return self._reduced(sums)

    def _value(self, entry: Rational) -> int:
        return int(self.point(entry))

    def _reduced(self, sums: Column) -> Column:
        return {i: residue for i, x in sums.items() if (residue := x % PRIME)}


class FirstOrderAction(Action):
    """Applies operators to a vector and its derivative along a direction.

    The two are held as value + slope * t with t = 2^192, so the product of integers is the product rule, up to t^2.
    """

    def __init__(self, slope: RandomSlope) -> None:
        super().__init__(slope.point)
        self.slope = slope

    def carry(self, operator: Operator, values: Column, slopes: Column) -> tuple[Column, Column]:
        """Return operator * vector and its derivative, from the vector and its derivative."""
        image = self(operator, self.combination([(1, values), (1 << _WIDTH, slopes)]))
        return (
            {i: value for i, x in image.items() if (value := x & _FIELD)},
            {i: slope for i, x in image.items() if (slope := x >> _WIDTH)},
        )

    def _value(self, entry: Rational) -> int:
        return int(self.point(entry)) | int(self.slope(entry)) << _WIDTH

    def _reduced(self, sums: Column) -> Column:
        pairs = ((i, (x & _FIELD) % PRIME | (x >> _WIDTH & _FIELD) % PRIME << _WIDTH) for i, x in sums.items())
        return {i: x for i, x in pairs if x}
