"""A basis whose masters are short as they stand, and long in normal form."""

import heapq
from collections.abc import Sequence

from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.guided_span import GuidedSpan
from ibpws.algebra.rational import Rational
from ibpws.algebra.sparse import Matrix, add_multiple, add_term
from ibpws.cohomology.basis import Basis, Row
from ibpws.cohomology.closure import is_plain
from ibpws.cohomology.derivative import derivative
from ibpws.cohomology.reducer import Reducer
from ibpws.cohomology.wedge import Vector, members
from ibpws.parallel.runner import Runner
from ibpws.progress import track


def basis_of(reducer: Reducer, masters: Sequence[Vector], runner: Runner) -> Basis:
    """Return the kind of basis that suits some masters."""
    plain = all(is_plain(reducer.normal_form(master)) for master in masters)
    return (Basis if plain else DenseBasis)(reducer, masters, runner)


class DenseBasis(Basis):
    """Takes a derivative's coordinates from a few entries of its normal form, and proves them on the frames.

    A derivative less that combination of the masters has few frames left, if any, and only they are reduced in full.
    """

    def __init__(self, reducer: Reducer, masters: Sequence[Vector], runner: Runner) -> None:
        self._guide: GuidedSpan[int] = GuidedSpan()
        super().__init__(reducer, masters, runner, self._guide)
        self._pivots = set(self._guide.pivots)
        self._at_pivots: dict[int, Vector] = {}
        self._splits: dict[int, list[tuple[int, int]]] = {}
        self._found: DlogMatrix | None = None

    def connection(self) -> DlogMatrix:
        if self._found is None:
            letters: dict[Rational, Matrix] = {}
            for k, master in enumerate(track(self.masters, "differentiating masters", len(self.masters))):
                for letter, residue in derivative(self.reducer, master, {}).items():
                    if row := self._row(residue):
                        letters.setdefault(letter, Matrix({})).rows[k] = row
            self._found = DlogMatrix(letters)
        return self._found

    def _row(self, form: Vector) -> Row:
        image: Vector = {}
        for frame, c in form.items():
            if frame not in self._at_pivots:
                normal = self.reducer.normal_form.of_frame(frame)
                self._at_pivots[frame] = {key: x for key, x in normal.items() if key in self._pivots}
            add_multiple(image, c, self._at_pivots[frame])
        row, rest = self._guide.coordinates(image), dict(form)
        for k, c in row.items():
            add_multiple(rest, -c, self.masters[k])
        add_multiple(row, 1, self.coordinates(self.reducer.normal_form(self._unbroken(rest)), "A derivative"))
        return row

    def _unbroken(self, form: Vector) -> Vector:
        """Apply partial fractions alone, which cancel most of a form and bring in no exponent."""
        pending, queue = dict(form), sorted(-frame for frame in form)
        while queue:
            frame = -heapq.heappop(queue)
            if frame in pending and (parts := self._split(frame)):
                c = pending.pop(frame)
                for other, sign in parts:  # These are all smaller.
                    add_term(pending, other, c if sign > 0 else -c)
                    heapq.heappush(queue, -other)
        return pending

    def _split(self, frame: int) -> list[tuple[int, int]]:
        if frame not in self._splits:
            tableau = self.reducer.arrangement.tableau(frame)
            through = members(tableau.closure(frame) & ~frame)
            breaker = next((a for a in through if not tableau.supports[a] & ((1 << a) - 1)), None)
            self._splits[frame] = [] if breaker is None else tableau.replacements(breaker)
        return self._splits[frame]
