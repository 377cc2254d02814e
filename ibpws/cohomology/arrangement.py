"""Hyperplane arrangements whose coefficients depend on kinematics."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

from ibpws.algebra.rational import ONE, ZERO, Rational, product, symbols, total
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.parallels import Outline, Parallels
from ibpws.cohomology.tableau import Slope, Tableau
from ibpws.cohomology.wedge import mask_of, members

_CACHED_TABLEAUX = 20_000


class Arrangement:
    """Distinct hyperplanes L_a = 0, each of degree 1 in `variables`. Their order fixes the normal form."""

    def __init__(self, variables: Sequence[str], hyperplanes: Sequence[Rational]) -> None:
        self.variables = tuple(variables)
        self.hyperplanes = tuple(hyperplanes)
        self.tableaux: dict[int, Tableau] = {}  # Those at hand, by frame.
        self._outlines: dict[int, Outline] = {}
        self._last: Tableau | None = None
        self._charts: dict[int, Arrangement] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return Arrangement, (self.variables, self.hyperplanes)

    @cached_property
    def rows(self) -> list[tuple[Rational, ...]]:
        """For each hyperplane, its slope along each variable and then its constant term."""
        origin = Substitution(dict.fromkeys(self.variables, ZERO))
        rows = []
        for plane in self.hyperplanes:
            used = plane.symbols
            rows.append((*(plane.derivative(x) if x in used else ZERO for x in self.variables), origin(plane)))
        return rows

    @cached_property
    def has_constant_slopes(self) -> bool:
        return all(slope.as_fraction() is not None for slope in {s for row in self.rows for s in row[:-1]})

    @cached_property
    def parallels(self) -> Parallels:
        """The hyperplanes by direction. Where slopes move with the kinematics, each frame is its own model."""
        return Parallels(self.rows if self.has_constant_slopes else ())

    @cached_property
    def first(self) -> Tableau | None:
        """The tableau of the earliest frame, or None if the hyperplanes leave a direction free."""
        count, size = len(self.hyperplanes), len(self.variables)
        plain = _plain if self.has_constant_slopes else lambda slope: slope
        # The variables start as a frame of extra hyperplanes, numbered after the real ones.
        slopes = [{count + k: plain(s) for k, s in enumerate(row[:-1]) if s} for row in self.rows]
        frame = ((1 << size) - 1) << count
        tableau = Tableau(frame, slopes, list(map(mask_of, slopes)), [row[-1] for row in self.rows], 1)
        for a in range(count):
            if free := tableau.supports[a] >> count:
                tableau = tableau.pivot(count + free.bit_length() - 1, a)
        return None if tableau.frame >> count else tableau

    def tableau(self, subset: int, near: Tableau | None = None) -> Tableau:
        """Return the tableau of a frame that contains an independent `subset`, by pivots from `near`."""
        tableau = self.tableaux.get(subset)
        if tableau is None:
            tableau = near or self._last or self.first
            assert tableau is not None
            while missing := subset & ~tableau.frame:
                a = missing.bit_length() - 1
                tableau = tableau.pivot((tableau.supports[a] & ~subset).bit_length() - 1, a)
            if len(self.tableaux) > _CACHED_TABLEAUX:
                self.tableaux.clear()
            self.tableaux[tableau.frame] = tableau
            if near is None:
                self._last = tableau
        return tableau

    def outline(self, frame: int, near: Tableau | None = None) -> Outline:
        """Return what a frame shares with all that differ from it by parallel hyperplanes."""
        model = self.parallels.model(frame)[0]
        outline = self._outlines.get(model)
        if outline is None:
            if len(self._outlines) > _CACHED_TABLEAUX:
                self._outlines.clear()
            outline = self._outlines[model] = self.parallels.outline(self.tableau(model, near))
        return outline

    def greedy_tableau(self, preferred: Sequence[int]) -> Tableau:
        """Return the tableau of the frame that takes independent hyperplanes from `preferred`, then in order."""
        chosen, tableau = 0, self.tableau(0)
        for a in (*preferred, *range(len(self.hyperplanes))):
            if tableau.supports[a] & ~chosen:
                chosen |= 1 << a
                tableau = self.tableau(chosen, tableau)
        return tableau

    def unbroken_frames(self, allowed: int) -> Iterator[int]:
        """Yield the frames within `allowed` that hold no broken circuit: a basis of the dlog forms."""

        def extend(chosen: int, below: int, missing: int, tableau: Tableau) -> Iterator[int]:
            # A hyperplane may join only if it is the first to cut the flat of `chosen` where it does. One that cuts
            # it in the same place has the same support there.
            supports = [support & ~chosen for support in tableau.supports[:below]]
            for b in range(missing - 1, below):
                if supports[b] and allowed >> b & 1:
                    larger = chosen | 1 << b
                    found = self.tableau(larger, tableau)
                    if supports.index(supports[b]) == b or not found.closure(larger) & ((1 << b) - 1):
                        yield from extend(larger, b, missing - 1, found) if missing > 1 else (larger,)

        if self.first is not None:
            yield from extend(0, len(self.hyperplanes), len(self.variables), self.first) if self.variables else (0,)

    def chart(self, a: int) -> Arrangement:
        """Return the same projective arrangement with hyperplane `a` at infinity, and infinity in its place."""
        if a not in self._charts:
            *slopes, offset = self.rows[a]
            k = next(k for k, slope in enumerate(slopes) if slope)
            x = symbols(*self.variables)
            planes = []
            for b, row in enumerate(self.rows):
                # In homogeneous coordinates, L_a replaces variable k and is set to 1; x[k] names the old 1.
                ratio = row[k] / slopes[k]
                others = total((row[m] - ratio * slopes[m]) * x[m] for m in range(len(x)))
                planes.append(x[k] if b == a else others + (row[-1] - ratio * offset) * x[k] + ratio)
            self._charts[a] = Arrangement(self.variables, planes)
        return self._charts[a]

    def poles(self, mask: int) -> Rational:
        """Return 1 / prod L_a over a mask."""
        return product(ONE / self.hyperplanes[a] for a in members(mask))

    def function(self, frame: int) -> Rational:
        """Return the rational function f with e_frame = f d^n x."""
        return self.poles(frame) * self.tableau(frame).determinant


def _plain(slope: Rational) -> Slope:
    value = slope.as_fraction()
    return int(value) if value is not None and value.denominator == 1 else value
