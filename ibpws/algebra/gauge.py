"""Connections by their components: changes of basis, derivatives of a master, and flatness."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

from ibpws.algebra.rational import Rational
from ibpws.algebra.sparse import Matrix, add_multiple

Components = Mapping[str, Matrix]
"""The matrices A_x with d/dx I = A_x I."""
Row = dict[int, Rational]
"""The function sum of row[k] * I_k."""


def differentiated(matrix: Matrix, name: str) -> Matrix:
    """Return the derivative of each entry."""
    slopes = {entry: entry.derivative(name) for entry in {entry for _, _, entry in matrix.entries()}}
    return matrix.map(slopes.__getitem__)


def transformed(components: Components, change: Matrix, inverse: Matrix) -> dict[str, Matrix]:
    """Return the components in the basis change @ I."""
    return {x: (differentiated(change, x) + change @ matrix) @ inverse for x, matrix in components.items()}


def curvatures(components: Components) -> Iterator[Matrix]:
    """Yield the components of dA - A ^ A, all zero for a flat connection."""
    for (x, a), (y, b) in combinations(components.items(), 2):
        yield differentiated(a, y) + a @ b - differentiated(b, x) - b @ a


class Derivatives:
    """The partial derivatives of one combination of masters, as combinations of the masters."""

    def __init__(self, components: Components, names: Sequence[str], row: Row) -> None:
        self.components, self.names = components, names
        self._rows = {(0,) * len(names): row}

    def __getitem__(self, orders: tuple[int, ...]) -> Row:
        if orders not in self._rows:
            k = next(k for k, order in enumerate(orders) if order)
            name, lower = self.names[k], self[(*orders[:k], orders[k] - 1, *orders[k + 1 :])]
            result = {j: slope for j, c in lower.items() if (slope := c.derivative(name))}
            for j, c in lower.items():
                add_multiple(result, c, self.components[name].rows.get(j, {}))
            self._rows[orders] = result
        return self._rows[orders]
