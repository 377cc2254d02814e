"""The changes of the loop variables that keep the measure and the integrand's total.

The total is even in each y, whose sign flips the signs of its line, and in each momentum within a banana. Two lines of
equal weight may be exchanged, and so may two equal vertices.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import TypeVar

from ibpws.algebra.rational import Rational, symbol
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram
from ibpws.diagrams.labels import COLLAPSED, Label, clusters, collapsed_lines, is_self_loop
from ibpws.physics.loops import Measure
from ibpws.subjects.loops.masters import Term

T = TypeVar("T")
_FLIP = str.maketrans("+-", "-+")


class Symmetry:
    """The `values` of the variables go with flipping the signs of one line, exchanging two, or a mirror."""

    def __init__(
        self,
        diagram: Diagram,
        measure: Measure,
        values: dict[str, Rational],
        flipped: int | None = None,
        exchanged: Mapping[int, int] | None = None,
        mirrors: bool = False,
    ) -> None:
        self._diagram, self._flipped, self._exchanged, self._mirrors = diagram, flipped, exchanged or {}, mirrors
        signed = {sign * plane: (a, sign) for a, plane in enumerate(measure.planes) for sign in (1, -1)}
        self.planes = [signed[image] for image in map(Substitution(values), measure.planes)]
        self.label, self._walls = cache(self._label), cache(self._moved_walls)

    def __call__(self, term: Term) -> tuple[Term, int]:
        """Return the image of a term, and its sign."""
        (label, sign), (walls, change), derivatives = self.label(term.label), self._walls(term.walls), term.derivatives
        if self._mirrors and COLLAPSED not in label:
            derivatives = tuple(sorted(1 - v for v in derivatives))
        return Term(label, derivatives, walls), sign * change

    def _moved_walls(self, walls: tuple[int, ...]) -> tuple[tuple[int, ...], int]:
        return tuple(sorted(self.planes[a][0] for a in walls)), (-1) ** sum(self.planes[a][1] < 0 for a in walls)

    def _label(self, label: Label) -> tuple[Label, int]:
        """An edge at equal times has +- for -+."""
        lines, order = self._diagram.lines, -1 if self._mirrors else 1
        slots = [label[self._exchanged.get(k, k)][::order] for k in range(len(label))]
        if self._flipped is not None:
            slots[self._flipped] = slots[self._flipped].translate(_FLIP)
        root = clusters(len(self._diagram.vertices), lines, collapsed_lines(tuple(slots)))
        image = ("+-" if x == "-+" and is_self_loop(line, root) else x for line, x in zip(lines, slots, strict=True))
        return tuple(image), -1 if self._flipped is not None and slots[self._flipped] == COLLAPSED else 1


def symmetries(diagram: Diagram, measure: Measure) -> Iterator[Symmetry]:
    """Yield generators. Of a banana's lines, the measure lets only the first two be exchanged."""
    lines = {energy: k for k, energy in measure.energies}
    for x in map(symbol, measure.variables):
        yield Symmetry(diagram, measure, {str(x): -x}, flipped=lines.get(x))
    for j, k, *_ in measure.bundles:
        first, second = diagram.lines[j], diagram.lines[k]
        if first.xi == second.xi:
            swap = {str(first.energy): second.energy, str(second.energy): first.energy}
            yield Symmetry(diagram, measure, swap, exchanged={j: k, k: j})
    sites = {(vertex.energy, vertex.alpha, vertex.branch) for vertex in diagram.vertices}
    if len(diagram.vertices) == 2 and len(sites) == 1 and all(len(line.ends) == 2 for line in diagram.lines):
        yield Symmetry(diagram, measure, {}, mirrors=True)


def orbit(start: T, moves: Sequence[Callable[[T], tuple[T, int]]]) -> list[tuple[T, int]]:
    """Return the images with their signs. One that meets its own negative is there with both."""
    found, seen = [(start, 1)], {(start, 1)}
    for member, sign in found:
        for image, change in (move(member) for move in moves):
            if (pair := (image, sign * change)) not in seen:
                seen.add(pair)
                found.append(pair)
    return found


def orbits(members: Iterable[T], moves: Sequence[Callable[[T], tuple[T, int]]]) -> Iterator[list[tuple[T, int]]]:
    """Yield each orbit once, from the first of its members."""
    seen: set[T] = set()
    for member in members:
        if member not in seen:
            yield (found := orbit(member, moves))
            seen.update(image for image, _ in found)


class Reflections:
    """Takes a label and powers of the planes to the first of their images under the changes of sign."""

    def __init__(self, diagram: Diagram, measure: Measure) -> None:
        self._flips = list(itertools.islice(symmetries(diagram, measure), len(measure.variables)))
        self._labels, self._rows = diagram.labels, {label: k for k, label in enumerate(diagram.labels)}
        self._row_images, self._power_images = cache(self._of_row), cache(self._of_powers)

    def __call__(self, row: int, powers: tuple[int, ...]) -> tuple[int, tuple[int, ...], int]:
        """The last is the sign, which is 0 if the mean over the reflections vanishes."""
        pairs = zip(self._row_images(row), self._power_images(powers), strict=True)
        row, powers, sign = min(images := [(j, moved, a * b) for (j, a), (moved, b) in pairs])
        return row, powers, 0 if (row, powers, -sign) in images else sign

    def _of_row(self, row: int) -> list[tuple[int, int]]:
        images = [(self._labels[row], 1)]
        for flip in self._flips:
            images += [(flip.label(label)[0], sign * flip.label(label)[1]) for label, sign in images]
        return [(self._rows[label], sign) for label, sign in images]

    def _of_powers(self, powers: tuple[int, ...]) -> list[tuple[tuple[int, ...], int]]:
        images = [(powers, 1)]
        for flip in self._flips:  # Each is its own inverse.
            odd = [a for a, (_, sign) in enumerate(flip.planes) if sign < 0]
            images += [
                (tuple(own[a] for a, _ in flip.planes), -sign if sum(own[a] for a in odd) % 2 else sign)
                for own, sign in images
            ]
        return images


def is_even(functions: Mapping[Term, Rational], diagram: Diagram, measure: Measure) -> bool:
    """Say whether the sum of function * term, for terms without walls, is even in each variable."""
    for x, flip in zip(measure.variables, symmetries(diagram, measure), strict=False):
        values = Substitution({x: -symbol(x)})
        if any(functions.get(flip(term)[0]) != flip(term)[1] * values(f) for term, f in functions.items()):
            return False
    return True
