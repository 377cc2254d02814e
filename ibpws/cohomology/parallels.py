"""What frames share that differ only by parallel hyperplanes.

Moving a frame's hyperplanes parallel to themselves changes no slope, only the offsets. So one tableau serves all
these frames: that of their *model*, in which each hyperplane is the first of its direction. With p pairs of parallel
hyperplanes, a model stands for up to 2^p frames.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ibpws.algebra.rational import ONE, ZERO, Rational
from ibpws.cohomology.tableau import Moves, Tableau
from ibpws.cohomology.wedge import mask_of, members


class Outline(NamedTuple):
    """What holds at the point of every frame of one model.

    A hyperplane of such a frame is the first to cross its line exactly if it is in `active`. It lies in no circuit
    unless its direction is in `circuits`. No hyperplane precedes its whole circuit unless `may_break`.
    """

    tableau: Tableau
    active: int
    circuits: int
    may_break: bool


class Parallels:
    """The hyperplanes by direction. Each row holds the slopes and then the constant term of one hyperplane."""

    def __init__(self, rows: Sequence[tuple[Rational, ...]]) -> None:
        self._moved: dict[int, tuple[int, Rational]] = {}
        self._ratios: dict[int, Rational] = {}
        directions: dict[tuple[Rational, ...], tuple[int, Rational]] = {}
        for a, (*slopes, constant) in enumerate(rows):
            scale = next(filter(None, slopes))
            inverse = scale.inverse()
            first, first_scale = directions.setdefault(tuple(x and x * inverse for x in slopes), (a, scale))
            if first != a:
                ratio = self._ratios[a] = first_scale * inverse
                self._moved[a] = first, rows[first][-1] - ratio * constant
        self.later = mask_of(self._moved)
        self._last = {first: a for a, (first, _) in self._moved.items()}
        self._movable = mask_of(self._last)
        self._symbols = frozenset().union(*(value.symbols for _, value in self._moved.values()))
        self._choices: dict[int, tuple[int, Moves]] = {}

    def model(self, frame: int) -> tuple[int, Moves]:
        """Return the model of a frame, and the moves that lead from it to the frame."""
        later = frame & self.later
        choice = self._choices.get(later)
        if choice is None:
            moves = {self._moved[a][0]: (a, self._moved[a][1]) for a in members(later)}
            choice = self._choices[later] = later | mask_of(moves), moves
        return frame ^ choice[0], choice[1]

    def separated(self, powers: dict[int, int]) -> list[tuple[dict[int, int], Rational]]:
        """Return the product of L_a^powers[a] as a sum of such products, with coefficients.

        A simple pole on the first hyperplane of a direction, and another on a parallel one, go to separate terms.
        """
        for a, (first, value) in self._moved.items():
            if powers.get(a) == powers.get(first) == -1:
                parts = {first: 1 / value, a: -self._ratios[a] / value}
                return [
                    (term, weight * c)
                    for dropped, weight in parts.items()
                    for term, c in self.separated({b: n for b, n in powers.items() if b != dropped})
                ]
        return [(powers, ONE)]

    def outline(self, tableau: Tableau) -> Outline:
        """Return the outline of a model, from its tableau."""
        crossed = circuits = 0
        may_break = False
        for a, (support, offset) in enumerate(zip(tableau.supports, tableau.offsets, strict=True)):
            crossed |= support & -(2 << a)
            # A move keeps parallel hyperplanes apart, and cannot cancel a symbol that it does not hold.
            if support & (support - 1) and (
                offset is ZERO or (support & self._movable and offset.symbols <= self._symbols)
            ):
                circuits |= support | 1 << a
                may_break = may_break or all(self._last.get(j, j) > a for j in members(support & ((1 << a) - 1)))
        return Outline(tableau, tableau.frame & ~crossed, circuits, may_break)
