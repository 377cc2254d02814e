"""The flats and the minors of a projective arrangement, exactly."""

from collections.abc import Sequence
from typing import NamedTuple

from ibpws.algebra.rational import ONE, ZERO, Rational
from ibpws.algebra.span import Span
from ibpws.algebra.sparse import add_multiple
from ibpws.algebra.substitution import Substitution
from ibpws.routes.intersection.matroid import Matroid, planes_of

Row = dict[int, Rational]
"""A linear function: its constant term at 0, and then its slopes."""


class _Flat(NamedTuple):
    """What is left of each row on the flat of an independent set, once the `columns` are eliminated."""

    rows: list[Row]
    columns: int
    minor: Rational
    closure: int


class Lattice(Matroid):
    """The hyperplanes L_0 = 1, L_1, L_2, ..., exactly."""

    def __init__(self, variables: Sequence[str], hyperplanes: Sequence[Rational]) -> None:
        super().__init__()
        self.variables, self.planes = tuple(variables), (ONE, *hyperplanes)
        origin = Substitution(dict.fromkeys(variables, ZERO))
        entries = ([origin(plane), *map(plane.derivative, variables)] for plane in self.planes)
        self.rows = [{k: x for k, x in enumerate(row) if x} for row in entries]
        self._flats = {0: _Flat(self.rows, 0, ONE, 0)}

    def closure(self, independent: int) -> int:
        return self._flat(independent).closure

    def determinant(self, simplex: int) -> Rational:
        """Return the determinant of n + 1 independent hyperplanes, ascending."""
        last = simplex.bit_length() - 1
        vertex = self._flat(simplex ^ 1 << last)
        ((column, value),) = vertex.rows[last].items()
        return _extended_minor(vertex, column, value)

    def ratio(self, a: int, b: int, vertex: int) -> Rational:
        """Return L_a / L_b where n independent hyperplanes meet, which must be off b."""
        rows = self._flat(vertex).rows
        ((column, bottom),) = rows[b].items()
        return rows[a].get(column, ZERO) / bottom

    def expansion(self, row: Row, independent: int) -> dict[int, Rational]:
        """Return a linear function as a combination of some hyperplanes, in whose span it lies."""
        planes = planes_of(independent)
        span: Span[int] = Span()
        for a in planes:
            span.add(self.rows[a])
        return {planes[k]: c for k, c in span.split(row)[0].items()}

    def _flat(self, independent: int) -> _Flat:
        flat = self._flats.get(independent)
        if flat is None:
            last = independent.bit_length() - 1
            flat = self._flats[independent] = _cut(self._flat(independent ^ 1 << last), last)
        return flat


def _cut(flat: _Flat, plane: int) -> _Flat:
    pivots = flat.rows[plane]
    column = min(pivots, key=lambda k: (len(pivots[k].symbols), -k))
    scale, rows, closure = -pivots[column].inverse(), flat.rows[:], flat.closure
    for a, row in enumerate(rows):
        if column in row:
            rows[a] = dict(row)
            add_multiple(rows[a], scale * row[column], pivots)
            closure |= (not rows[a]) << a
    return _Flat(rows, flat.columns | 1 << column, _extended_minor(flat, column, pivots[column]), closure)


def _extended_minor(flat: _Flat, column: int, pivot: Rational) -> Rational:
    return flat.minor * (-pivot if (flat.columns >> column).bit_count() % 2 else pivot)
