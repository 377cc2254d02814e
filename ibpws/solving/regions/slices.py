"""Integrals of dlog forms over a polytope, by integrating its slices over the last variable.

The dlog forms of a slice obey a differential equation in that variable whose residues are linear in the exponents, as
they are not taken modulo total derivatives. So no exponent is resonant for it. Their values at one height come from
the slices of that slice, and in the end from the twist at a single point.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import acb_mat, fmpq_mat

from ibpws.algebra.balls import Ball
from ibpws.algebra.rational import ONE, Rational, constant, symbol, total
from ibpws.algebra.span import Span
from ibpws.algebra.sparse import add_multiple, add_term, scaled
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.arrangement import Arrangement
from ibpws.cohomology.wedge import Vector, members
from ibpws.families.divergence import split
from ibpws.families.polytope import Polytope, dot, polytopes, primitive
from ibpws.solving.regions.interval import Exponents, Interval, Place
from ibpws.solving.regions.residues import ExactResidue

Entries = list[tuple[int, int, Rational]]


class Slices:
    """The exact part of the work, for sums of frames with rational coefficients. No hyperplane may cross the polytope.

    `classes` numbers the different exponents of the twisted hyperplanes.
    """

    def __init__(
        self,
        variables: Sequence[str],
        planes: Sequence[Rational],
        classes: dict[int, int],
        vectors: Sequence[Vector],
        polytope: Polytope,
    ) -> None:
        self.count, self._point = len(vectors), None if variables else planes
        self._parts: list[tuple[Interval, Slices]] = []
        if not variables:
            return
        variables, planes, polytope, self._sign = _turned(variables, planes, polytope)
        equation = _Equation(variables, planes, classes, vectors)
        ends = _ends(polytope, (*[0] * (len(variables) - 1), 1))
        for low, high in itertools.pairwise(ends if equation.masters else ()):
            interval = Interval(equation.residues(low, high), low, high)
            inner = list(map(Substitution({variables[-1]: constant(interval.inner)}), planes))
            section = polytope.section(interval.inner)
            self._parts.append((interval, Slices(variables[:-1], inner, classes, equation.masters, section)))

    def values(self, exponents: Exponents, twist: Callable[[Sequence[Rational]], Ball]) -> acb_mat:
        """Return a row for each vector, with the two columns of `taylor`, given the twist from the planes' values."""
        if self._point is not None:
            return acb_mat([[twist(self._point)] * 2])
        integrals = (interval.integral(exponents, inner.values(exponents, twist)) for interval, inner in self._parts)
        return sum(integrals, acb_mat(self.count, 2)) * self._sign


def _ends(polytope: Polytope, direction: Sequence[int]) -> list[Fraction | None]:
    """Return the heights in a direction between which the slices keep their shape; None is infinity."""
    pairs = [(dot(direction, vertex[:-1]), vertex[-1]) for vertex in polytope.vertices]
    signs = {height > 0 for height, scale in pairs if height and not scale}
    heights = sorted({Fraction(height, scale) for height, scale in pairs if scale})
    return [*[None] * (False in signs), *heights, *[None] * (True in signs)]


def _turned(
    variables: Sequence[str], planes: Sequence[Rational], polytope: Polytope
) -> tuple[list[str], list[Rational], Polytope, int]:
    """Change coordinates so that the last is a good height to slice at, and return the change of orientation too.

    The best height has the fewest intervals, and then is constant on the most hyperplanes.
    """

    def direction(slopes: Sequence[int]) -> tuple[int, ...]:
        return primitive([x if next(filter(None, reversed(slopes)), 0) > 0 else -x for x in slopes])

    rows = (split(row[:-1]) for row in Arrangement(variables, planes).rows)
    parallel = Counter(direction(real) for real, imaginary in rows if not any(imaginary))
    walls = sorted({direction(wall[:-1]) for wall in polytope.walls})
    best = min(walls, key=lambda slopes: (len(_ends(polytope, slopes)), -parallel[slopes]))
    k = max(j for j, slope in enumerate(best) if slope)
    others = [j for j in range(len(variables)) if j != k]
    height = (symbol(variables[k]) - total(symbol(variables[j]) * best[j] for j in others)) / best[k]
    moved = (
        [*(wall[j] * best[k] - wall[k] * best[j] for j in others), wall[k], wall[-1] * best[k]]
        for wall in polytope.walls
    )
    return (
        [variables[j] for j in (*others, k)],
        list(map(Substitution({variables[k]: height}), planes)),
        polytopes(moved, len(variables))[0],
        (-1) ** (len(others) - k),
    )


class _Equation:
    """The masters Z of a slice, with dZ = A Z, and the vectors as C Z."""

    def __init__(
        self, variables: Sequence[str], planes: Sequence[Rational], classes: dict[int, int], vectors: Sequence[Vector]
    ) -> None:
        # The slice is one more hyperplane, so that a frame of the slice has a tableau.
        self._arrangement = Arrangement(variables, [*planes, symbol(variables[-1])])
        self._slice, self._classes = len(planes), classes
        self._normal_forms: dict[int, Vector] = {}
        self._derivatives: dict[int, dict[tuple[Rational, int], Vector]] = {}
        self._span: Span[int] = Span()
        self.masters: list[Vector] = []
        integrands: dict[Rational, Entries] = {}
        for i, vector in enumerate(vectors):
            for place, part in self._sliced(vector).items():
                integrands.setdefault(place, []).extend((i, j, c) for j, c in self._coordinates(part).items())
        residues: dict[tuple[Rational, int], Entries] = {}
        for i, master in enumerate(self.masters):
            images: dict[tuple[Rational, int], Vector] = {}
            for frame, c in master.items():
                for key, image in self._derivative(frame).items():
                    add_multiple(images.setdefault(key, {}), c, image)
            for key, image in images.items():
                residues.setdefault(key, []).extend((i, j, c) for j, c in self._coordinates(image).items())
        size = len(self.masters)
        finite = {place: _dense(entries, len(vectors), size) for place, entries in integrands.items() if entries}
        coefficients: dict[Place, dict[int, fmpq_mat]] = {place: {} for place in (*finite, None)}
        for (place, kind), entries in residues.items():
            if entries:
                matrix = coefficients.setdefault(place, {})[kind] = _dense(entries, size, size)
                coefficients[None][kind] = coefficients[None].get(kind, matrix * 0) - matrix
        self._zero = zero = fmpq_mat(len(vectors), size)
        self._residues = {
            place: ExactResidue(found, -sum(finite.values(), zero) if place is None else finite.get(place, zero))
            for place, found in coefficients.items()
            if size
        }

    def residues(self, low: Fraction | None, high: Fraction | None) -> dict[Place, ExactResidue]:
        """Return the residues at each singular place, and at the ends of an interval."""
        ends = (constant(end) for end in (low, high) if end is not None)
        return self._residues | {end: ExactResidue({}, self._zero) for end in ends if end not in self._residues}

    def _coordinates(self, vector: Vector) -> dict[int, Rational]:
        """Return a vector in terms of the masters, to which it is added if it is new."""
        if not vector:
            return {}
        leading = vector[min(vector)]
        master = scaled(leading.inverse(), vector)
        if (relation := self._span.add(master)) is not None:
            return scaled(leading, relation)
        self.masters.append(master)
        return {len(self.masters) - 1: leading}

    def _sliced(self, vector: Vector) -> dict[Rational, Vector]:
        """Return a sum of frames as the sum of dlog(t - place) times forms of the slice.

        A frame is homogeneous about its point, so it is dlog(t - t there) times its own boundary.
        """
        found: dict[Rational, Vector] = {}
        for frame, c in vector.items():
            tableau = self._arrangement.tableau(frame)
            part = found.setdefault(tableau.offsets[self._slice], {})
            for later, j in enumerate(reversed(members(frame))):
                if j in tableau.slopes[self._slice]:
                    add_multiple(part, -c if later % 2 else c, self._normal_form(frame ^ 1 << j))
        return found

    def _normal_form(self, frame: int) -> Vector:
        """Return a frame of the slice in terms of those without a broken circuit."""
        if frame not in self._normal_forms:
            tableau = self._arrangement.tableau(frame | 1 << self._slice)
            through = (a for a in range(self._slice) if not tableau.offsets[a] and not tableau.supports[a] & ~frame)
            breaker = next((a for a in through if not tableau.supports[a] & ((2 << a) - 1)), None)
            result: Vector = {frame: ONE} if breaker is None else {}
            for other, sign in () if breaker is None else tableau.replacements(breaker):
                add_multiple(result, ONE * sign, self._normal_form(other ^ 1 << self._slice))
            self._normal_forms[frame] = result
        return self._normal_forms[frame]

    def _derivative(self, frame: int) -> dict[tuple[Rational, int], Vector]:
        """Return the coefficient of each exponent times dlog(t - place) in the derivative of a frame of the slice."""
        if frame not in self._derivatives:
            tableau = self._arrangement.tableau(frame | 1 << self._slice)
            found = self._derivatives[frame] = {}
            for a, kind in self._classes.items():
                if slope := tableau.slopes[a].get(self._slice):
                    image = found.setdefault((-tableau.offsets[a] / slope, kind), {})
                    add_term(image, frame, ONE)
                    for other, sign in tableau.replacements(a):
                        if other >> self._slice:
                            add_multiple(image, ONE * -sign, self._normal_form(other ^ 1 << self._slice))
        return self._derivatives[frame]


def _dense(entries: Entries, rows: int, columns: int) -> fmpq_mat:
    matrix = fmpq_mat(rows, columns)
    for i, j, entry in entries:
        matrix[i, j] = entry.numerator.leading_coefficient()
    return matrix
