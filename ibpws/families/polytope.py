"""Convex polyhedra with rational inequalities, closed at infinity. Everything here is exact."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property

from flint import fmpz_mat

from ibpws.cohomology.wedge import mask_of, members

Vector = tuple[int, ...]
"""Homogeneous coordinates (x, w) of the point x/w, which is at infinity for w = 0; or slopes and a constant term."""


class Polytope:
    """The points where each row is positive, if they hold no whole line. `polytopes` makes them.

    It is the convex hull of `vertices`, some of which may be at infinity, and a face is a mask of them.
    """

    def __init__(self, rows: Sequence[Vector], vertices: Sequence[Vector]) -> None:
        self.vertices = list(vertices)
        self.dimension = len(vertices[0]) - 1
        touched = {row: self.face_on(row) for row in rows}
        inner = {face for face in touched.values() for other in touched.values() if face & other == face != other}
        self.walls = [row for row, face in touched.items() if face not in inner and any(row[:-1])]
        """The rows of the facets, without the one at infinity."""

    def face_on(self, row: Sequence[int]) -> int:
        """Return the vertices on a hyperplane."""
        return mask_of(k for k, vertex in enumerate(self.vertices) if not dot(row, vertex))

    @cached_property
    def faces(self) -> dict[int, int]:
        """The codimension of each proper face, in ascending order."""
        facets = {self.face_on(row) for row in (*self.walls, _infinity(self.dimension))} - {0}
        found, fresh = set(facets), facets
        while fresh := {face & facet for face in fresh for facet in facets} - found - {0}:
            found |= fresh
        ranks = {face: fmpz_mat([self.vertices[k] for k in members(face)]).rank() for face in found}
        return {face: self.dimension + 1 - ranks[face] for face in sorted(found, key=lambda f: (-ranks[f], f))}

    def section(self, height: Fraction) -> Polytope:
        """Return the slice at an inner value of the last coordinate."""
        (part,) = polytopes([(*row[:-2], row[-2] * height + row[-1]) for row in self.walls], self.dimension - 1)
        return part


def polytopes(inequalities: Iterable[Sequence[Fraction | int]], dimension: int) -> list[Polytope]:
    """Return the region where each row is positive: nothing if it is empty, and in pieces if it holds a line.

    >>> polytopes([(1, 0), (-1, 2)], 1)[0].vertices
    [(0, 1), (2, 1)]
    """
    rows = list(dict.fromkeys([*map(primitive, inequalities), _infinity(dimension)]))
    lines, count = fmpz_mat(rows).nullspace()
    if count:
        k = next(k for k in range(dimension) if lines[k, 0])
        cuts = ([sign * (j == k) for j in range(dimension + 1)] for sign in (1, -1))
        return [piece for cut in cuts for piece in polytopes([*rows, cut], dimension)]
    vertices = list(dict.fromkeys(_vertices(rows, dimension)))
    is_open = all(any(dot(row, vertex) for vertex in vertices) for row in rows)
    return [Polytope(rows, vertices)] if is_open else []


def dot(row: Sequence[int], vertex: Vector) -> int:
    return sum(a * b for a, b in zip(row, vertex, strict=True))


def primitive(row: Sequence[Fraction | int]) -> Vector:
    """Return the positive multiple of a row whose entries are integers without a common factor."""
    scale = math.lcm(*(x.denominator for x in row))
    whole = [x.numerator * (scale // x.denominator) for x in row]
    common = math.gcd(*whole) or 1
    return tuple(x // common for x in whole)


def _infinity(dimension: int) -> Vector:
    return (*[0] * dimension, 1)


def _vertices(rows: list[Vector], dimension: int) -> Iterable[Vector]:
    if not dimension:
        yield from [(1,)] if all(row[0] >= 0 for row in rows) else []
        return
    for chosen in itertools.combinations(rows, dimension):
        kernel, count = fmpz_mat(chosen).nullspace()
        if count == 1:
            point = primitive([int(kernel[k, 0]) for k in range(dimension + 1)])
            heights = [dot(row, point) for row in rows]
            if min(heights) >= 0 or max(heights) <= 0:
                yield point if max(heights) > 0 else tuple(-x for x in point)
