"""Every hyperplane written in the coordinates of one frame."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from ibpws.algebra.rational import ZERO, Rational
from ibpws.cohomology.wedge import exchange

Slope = Any
"""An int or a Fraction where the arrangement's slopes are numbers, and otherwise a `Rational`."""
Moves = dict[int, tuple[int, Rational]]
"""For some hyperplanes of a frame: a parallel one to take its place, and its own value on that one."""


class Tableau:
    """L_a = sum of slopes[a][j] * L_j over j in the frame, plus offsets[a], for each hyperplane a.

    A frame is a set of hyperplanes that meet in one point, and offsets[a] is L_a at that point.
    supports[a] is the mask of the j with a non-zero slope, and e_frame = determinant * d^n x / prod L_j.
    """

    __slots__ = ("frame", "slopes", "supports", "offsets", "determinant")

    def __init__(
        self,
        frame: int,
        slopes: list[dict[int, Slope]],
        supports: list[int],
        offsets: list[Rational],
        determinant: Slope,
    ) -> None:
        self.frame = frame
        self.slopes = slopes
        self.supports = supports
        self.offsets = offsets
        self.determinant = determinant

    def pivot(self, leaving: int, entering: int) -> Tableau:
        """Return the tableau of the frame with one hyperplane exchanged. Unchanged rows are shared."""
        row = self.slopes[entering]
        slope = row[leaving]
        inverse = slope if slope.__class__ is int and slope in (1, -1) else Fraction(1) / slope
        # The old coordinate in the new ones is L_leaving = (L_entering - the rest of its row) / slope.
        rest = [(j, 1 << j, -inverse * c) for j, c in row.items() if j != leaving]
        offset = self.offsets[entering]
        offset = -offset if inverse.__class__ is int and inverse == 1 else offset * -inverse
        slopes, supports, offsets = self.slopes[:], self.supports[:], self.offsets[:]
        bit = 1 << leaving
        swap = bit | 1 << entering
        # The entering hyperplane is now a coordinate, which needs no arithmetic.
        slopes[entering], supports[entering], offsets[entering] = {entering: slope * inverse}, 1 << entering, ZERO
        for a, support in enumerate(supports):
            if support & bit:
                new = slopes[a] = slopes[a].copy()
                weight = new.pop(leaving)
                new[entering] = weight * inverse
                support ^= swap
                for j, j_bit, c in rest:
                    if not support & j_bit:
                        new[j] = weight * c
                        support |= j_bit
                    elif value := new[j] + weight * c:
                        new[j] = value
                    else:
                        del new[j]
                        support ^= j_bit
                supports[a] = support
                if offset is not ZERO:
                    unit = weight if weight.__class__ is int else 0
                    offsets[a] += offset if unit == 1 else -offset if unit == -1 else offset * weight
        frame, sign = exchange(self.frame, leaving, entering)
        return Tableau(frame, slopes, supports, offsets, self.determinant * slope * sign)

    def closure(self, subset: int) -> int:
        """Return the hyperplanes that contain the flat of a subset of the frame."""
        found, outside = 0, ~subset
        for a, support in enumerate(self.supports):
            if not support & outside and self.offsets[a] is ZERO:
                found |= 1 << a
        return found

    def moved_row(self, a: int, moves: Moves) -> tuple[Rational, Iterable[int]]:
        """Return the offset and the support of `a` in a frame that is parallel to this one."""
        if not moves:
            return self.offsets[a], self.slopes[a]
        offset, support = self.offsets[a], []
        for j, slope in self.slopes[a].items():
            parallel, value = moves.get(j) or (j, None)
            support.append(parallel)
            if value is not None:
                offset += value if slope == 1 else value * slope
        return offset, support

    def replacements(self, a: int) -> list[tuple[int, int]]:
        """Return the frames, with their signs, in which `a` takes the place of one hyperplane.

        Their sum is e_frame * (L_a - offsets[a]) / L_a: every partial fraction is this identity.
        """
        return [exchange(self.frame, j, a) for j in self.slopes[a]]
