"""Chambers of a real projective arrangement, cut into simplices. Row 0 is the hyperplane at infinity."""

import itertools
import math
import random
from collections.abc import Iterator, Sequence
from fractions import Fraction

from flint import fmpz_mat

Vector = tuple[Fraction, ...]
Signs = tuple[int, ...]


def value(row: Vector, point: Vector) -> Fraction:
    return sum((a * x for a, x in zip(row, point, strict=True)), Fraction(0))


class Walls:
    """The hyperplanes that may bound a chamber. They span the space."""

    def __init__(self, rows: Sequence[Vector]) -> None:
        self.rows = rows
        corners = (_corner(chosen) for chosen in itertools.combinations(rows, len(rows[0]) - 1))
        points = dict.fromkeys(tuple(sign * x for x in corner) for corner in corners if corner for sign in (1, -1))
        self._corners = {point: [value(row, point) for row in rows] for point in points}

    def gap(self, rows: Sequence[Vector]) -> Fraction:
        """Return how far some hyperplanes keep from the corners that they miss."""
        return min(v for row in rows for x in self._corners if (v := abs(value(row, x)) / sum(map(abs, row))))

    def chambers(self, draw: random.Random) -> list[Signs]:
        """Return the signs of the walls on some chambers: those of random points beside the corners."""
        found = set()
        for point in [point for point in self._corners if point[0] >= 0] * 2 ** len(self.rows[0]):
            near = tuple(x + Fraction(draw.randrange(-999, 1000), 10**6) for x in point)
            found.add(tuple((v > 0) - (v < 0) for v in (value(row, near) for row in self.rows)))
        return sorted(signs for signs in found if all(signs) and signs[0] > 0)

    def vertices(self, signs: Signs) -> list[Vector]:
        """Return a chamber's vertices, in a chart in which it is bounded."""
        found = []
        for point, values in self._corners.items():
            heights = [sign * v / sum(map(abs, row)) for sign, v, row in zip(signs, values, self.rows, strict=True)]
            if min(heights) >= 0:
                found.append(tuple(x / sum(heights) for x in point))
        return found

    def flags(self, face: Sequence[Vector]) -> Iterator[list[Vector]]:
        """Yield the simplices of the barycentric subdivision, by the centres of a vertex, an edge, and so on."""
        centre = tuple(sum(column, Fraction(0)) / len(face) for column in zip(*face, strict=True))
        sides = {frozenset(v for v in face if not value(row, v)) for row in self.rows} - {frozenset(face)}
        if len(face) == 1:
            yield [centre]
        for side in sorted(sorted(side) for side in sides if side and not any(side < other for other in sides)):
            yield from ([*flag, centre] for flag in self.flags(side))


def clearance(rows: Sequence[Vector], vertices: Sequence[Vector]) -> float:
    """Return how near, in proportion, a hyperplane comes to a vertex that it misses, or 0 if one cuts the chamber."""
    least = 1.0
    for row in rows:
        values = [v for v in (value(row, vertex) for vertex in vertices) if v]
        least = min(least, float(min(v / max(values, key=abs) for v in values)))
    return max(least, 0.0)


def _corner(rows: Sequence[Vector]) -> Vector | None:
    """Return the point in which some hyperplanes meet, scaled to a largest coordinate of 1, if there is just one."""
    scale = math.lcm(*(x.denominator for row in rows for x in row))
    kernel, nullity = fmpz_mat([[int(x * scale) for x in row] for row in rows]).nullspace()
    point = [int(kernel[k, 0]) for k in range(len(rows[0]))]
    return tuple(Fraction(x, max(point, key=abs)) for x in point) if nullity == 1 else None
