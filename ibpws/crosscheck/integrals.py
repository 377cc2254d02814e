"""A family's matrices against its integrals, by direct quadrature over a chamber that no pole crosses."""

import logging
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy

from ibpws.algebra.rational import Rational, constant, total
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution
from ibpws.crosscheck.chambers import Signs, Walls, clearance, value
from ibpws.crosscheck.quadrature import Array, Quadrature, as_complex
from ibpws.results.connection import Connection
from ibpws.results.result import short_names
from ibpws.results.verdicts import NUMERICAL, Difference, Verdict
from ibpws.routes.intersection.route import Integrals

Point = dict[str, Rational]
Shift = tuple[str, Mapping[str, int], Matrix]
"""A name, steps of the parameters, and M with I(parameters + steps) = M I(parameters)."""
ORDERS = {1: (32, 40), 2: (22, 28), 3: (15, 19)}
QUADRATURE = "fits the quadrature"
_STENCIL = {-2: 1 / 12, -1: -2 / 3, 1: 2 / 3, 2: -1 / 12}
_STEPS_IN_A_GAP = 100
_TOLERANCE, _USELESS = 1e-7, 1e-4
_KINEMATIC_TRIES, _EXPONENT_TRIES = 12, 60
_log = logging.getLogger("ibpws")


def quadrature_verdicts(integrals: Integrals, connection: Connection, shifts: Sequence[Shift]) -> Iterator[Verdict]:
    """Yield a verdict on A and on each shift, or note why there is none."""
    if len(integrals.variables) not in ORDERS:
        _log.warning("There is no numerical check: direct quadrature takes up to %d variables.", max(ORDERS))
        return
    quadrature, draw = Quadrature(integrals), random.Random(0)
    chamber = _chamber(quadrature, draw) if integrals.masters else None
    if chamber is None:
        _log.warning("There is no numerical check: no chamber was found that suits direct quadrature.")
        return
    basis, orders = connection.basis, ORDERS[len(integrals.variables)]

    @cache
    def integrated(*point: tuple[str, Rational]) -> Array:
        return numpy.array([quadrature.masters(dict(point), chamber.signs, order) for order in orders]).T

    def masters(point: Point, steps: Mapping[str, Fraction | int]) -> Array:
        return integrated(*((name, x + steps.get(name, 0)) for name, x in point.items()))

    direction = {name: Fraction(draw.choice([-1, 1]) * draw.randrange(30, 100), 100) for name in integrals.kinematics}
    if direction and (point := chamber.point({})):
        step = Fraction(1, round(_STEPS_IN_A_GAP / chamber.gap))
        slopes = sum(w * masters(point, {x: k * step * d for x, d in direction.items()}) for k, w in _STENCIL.items())
        along = sum(float(d) * _dense(connection.matrix_along(x), point, len(basis)) for x, d in direction.items())
        yield from _verdict("A", numpy.array(slopes) / float(step), numpy.array(along), masters(point, {}), basis)
    for name, steps, matrix in shifts:
        if point := chamber.point(steps):
            yield from _verdict(
                name, masters(point, steps), _dense(matrix, point, len(basis)), masters(point, {}), basis
            )


@dataclass(frozen=True)
class _Chamber:
    """`weights` are the sums of the exponents over its faces, and `exponents` some values to choose from.

    The arrangement keeps its shape while the kinematics move by much less than `gap`.
    """

    kinematics: Point
    signs: Signs
    gap: Fraction
    weights: set[Rational]
    exponents: list[Point]

    def point(self, steps: Mapping[str, int]) -> Point | None:
        """Return the point at which the integrals diverge least, before and after a shift."""
        # A shift down gets the two points of the shift up, whose integrals are then known.
        choices = ({name: x - min(steps.get(name, 0), 0) for name, x in each.items()} for each in self.exponents)
        margin, best = max(((self._margin(x, steps), x) for x in choices), key=lambda pair: pair[0])
        return self.kinematics | best if margin > -numpy.inf else None

    def _margin(self, exponents: Point, steps: Mapping[str, int]) -> float:
        """Return the lowest weight, or -inf if one is near an integer, where a simplex's integral has a pole."""
        points = exponents, {name: x + steps.get(name, 0) for name, x in exponents.items()}
        sums = [as_complex(values(weight)) for values in map(Substitution, points) for weight in self.weights]
        return min(x.real if abs(x - round(x.real)) > 0.02 else -numpy.inf for x in sums)


def _verdict(name: str, expected: Array, matrix: Array, masters: Array, basis: Sequence[str]) -> Iterator[Verdict]:
    """Judge each row against the size of its terms. The columns are a coarse and a fine quadrature."""
    sizes = abs(matrix) @ abs(masters) + abs(expected)
    defects = (matrix @ masters - expected) / numpy.maximum(sizes, max(sizes.max(), abs(masters).max()) / 1000)
    noise, residuals = abs(defects[:, 0] - defects[:, 1]).max(), abs(defects[:, 1])
    if not noise < _USELESS:
        _log.warning("There is no numerical check of %s: the quadrature does not settle.", name)
        return
    rows = zip(short_names(basis), residuals, strict=True)
    wrong = tuple(Difference(label, "") for label, residual in rows if residual > max(_TOLERANCE, 10 * noise))
    yield Verdict(name, QUADRATURE, not wrong, NUMERICAL, wrong, f"residual {residuals.max():.0e}")


def _dense(matrix: Matrix, point: Point, size: int) -> Array:
    numbers = matrix.map(Substitution(point))
    return numpy.array([[as_complex(numbers[i, j]) for j in range(size)] for i in range(size)])


def _chamber(quadrature: Quadrature, draw: random.Random) -> _Chamber | None:
    """Return a chamber that the other hyperplanes keep clear of, and if possible a bounded one."""
    integrals = quadrature.integrals
    candidates = []
    for attempt in range(_KINEMATIC_TRIES if integrals.kinematics else 1):
        low, high = (-1500, 3000) if attempt % 2 else (100, 300 + 200 * attempt)
        point = {name: constant(Fraction(draw.randrange(low, high), 997)) for name in integrals.kinematics}
        rows = quadrature.rows(point)
        walls = Walls([rows[a] for a in quadrature.twisted])
        for signs in walls.chambers(draw):
            vertices = walls.vertices(signs)
            if room := clearance(rows, vertices):
                candidates.append((room * (4 if all(x[0] for x in vertices) else 1), point, signs, rows, walls))
    exponents = [
        {name: constant(Fraction(draw.randrange(-1000, 1500), 1009)) for name in integrals.parameters}
        for _ in range(_EXPONENT_TRIES)
    ]
    for _, point, signs, rows, walls in sorted(candidates, key=lambda candidate: -candidate[0]):
        centres = {centre for flag in walls.flags(walls.vertices(signs)) for centre in flag[:-1]}
        faces = ([a for a, row in enumerate(rows) if not value(row, centre)] for centre in centres)
        weights = {total(quadrature.exponents[a] for a in face) for face in faces}
        chamber = _Chamber(point, signs, walls.gap(rows), weights, exponents)
        if chamber.point({}) is not None:
            return chamber
    return None
