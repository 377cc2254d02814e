"""The candidates for a bubble's masters: its integrand's, and their derivatives, over walls of the measure.

Under the integral, a master of the integrand over one wall for each variable is a dlog form in the Euler variables and
the measure's together. A derivative in a vertex's energy brings a pole of its own, which takes the place of a wall.
psi is even in each y, whose sign flips the signs of its line, so its derivatives need only the even sums of such forms.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ibpws.algebra import tree
from ibpws.algebra.factored import expanded_tree, factored_tree
from ibpws.algebra.rational import ONE, Rational, symbol
from ibpws.algebra.span import Span
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram
from ibpws.diagrams.labels import COLLAPSED, SIGN, Label, clusters, collapsed_lines, is_self_loop
from ibpws.physics.loops import Measure

_LETTERS, _FLIP = str.maketrans("+-", "pm"), str.maketrans("+-", "-+")


class Term(NamedTuple):
    """A master of the integrand, differentiated in the energies of some vertices, over some of the measure's planes."""

    label: Label
    derivatives: tuple[int, ...] = ()
    walls: tuple[int, ...] = ()

    @property
    def name(self) -> str:
        """The symbol of the numerator, such as D1I_pm_J."""
        return "".join(f"D{v + 1}" for v in self.derivatives) + "_".join(["I", *self.label]).translate(_LETTERS)


Master = dict[Term, int]
"""A sum of terms. It is integrated without the measure's Jacobian."""
Symmetry = Callable[[Term], tuple[Term, int]]


def written(master: Master, measure: Measure, values: Substitution) -> tree.Node:
    """Return what a master integrates with d^d l / (2 pi)^d."""
    walls = [expanded_tree(values(plane)) for plane in measure.planes]
    terms = (
        tree.times(factored_tree(ONE * c), tree.multiply([tree.Name(term.name)], [walls[a] for a in term.walls]))
        for term, c in master.items()
    )
    return tree.multiply([tree.add(terms)], [factored_tree(energy) for _, energy in measure.energies])


def numerators(diagram: Diagram, measure: Measure) -> list[Term]:
    """Return the masters with at most one derivative on each cluster that a loop line ends on, the fewest first."""
    ends, found = {v for k, _ in measure.energies for v in diagram.lines[k].ends}, []
    for label in diagram.labels:
        roots = sorted({_roots(diagram, label)[v] for v in ends})
        found += [Term(label, chosen) for n in range(len(roots) + 1) for chosen in itertools.combinations(roots, n)]
    return sorted(found, key=lambda term: len(term.derivatives))


def candidates(diagram: Diagram, measure: Measure) -> Iterator[Master]:
    """Yield the sum over the symmetries of each term that is a dlog form."""
    symmetries, seen = list(_symmetries(diagram, measure)), set[Term]()
    planes, size = measure.planes, len(measure.variables)
    for numerator in numerators(diagram, measure):
        letters = [_cluster_energy(diagram, numerator.label, v) for v in numerator.derivatives]
        for walls in itertools.combinations(range(len(planes)), size - len(letters)):
            term = Term(numerator.label, numerator.derivatives, walls)
            # Partial fractions take two walls of the measure to y1 or y2 and one of them.
            if sum(a >= size for a in walls) > 1:
                continue
            if term not in seen and _independent([*letters, *(planes[a] for a in walls)], measure.variables):
                orbit = _orbit(term, symmetries)
                seen.update(image for image, _ in orbit)
                if len(master := dict(orbit)) == len(orbit):  # Otherwise a term meets its negative.
                    yield master


def _roots(diagram: Diagram, slots: Sequence[str]) -> tuple[int, ...]:
    return clusters(len(diagram.vertices), diagram.lines, collapsed_lines(tuple(slots)))


def _cluster_energy(diagram: Diagram, label: Label, v: int) -> Rational:
    """Return the lines' part of the pole that a derivative at a vertex brings."""
    root, pairs = _roots(diagram, label), zip(diagram.lines, label, strict=True)
    ends = ((line, *end) for line, slot in pairs if slot != COLLAPSED for end in zip(line.ends, slot, strict=True))
    return sum((SIGN[sign] * line.energy for line, end, sign in ends if root[end] == v), 0 * ONE)


def _independent(planes: Iterable[Rational], variables: Sequence[str]) -> bool:
    span: Span[str] = Span()
    return all(span.add({x: plane.derivative(x) for x in variables if x in plane.symbols}) is None for plane in planes)


def _orbit(term: Term, symmetries: Sequence[Symmetry]) -> list[tuple[Term, int]]:
    orbit = [(term, 1)]
    for member, sign in orbit:
        for image, change in (symmetry(member) for symmetry in symmetries):
            if (image, sign * change) not in orbit:
                orbit.append((image, sign * change))
    return orbit


def is_even(functions: Mapping[Term, Rational], diagram: Diagram, measure: Measure) -> bool:
    """Say whether the sum of function * term, for terms without walls, is even in y1 and y2."""
    for k, y in measure.energies:
        values, flip = Substitution({str(y): -y}), _symmetry(diagram, measure, {}, flipped=k)
        if any(functions.get(flip(term)[0]) != flip(term)[1] * values(f) for term, f in functions.items()):
            return False
    return True


def _symmetries(diagram: Diagram, measure: Measure) -> Iterator[Symmetry]:
    """Yield the reflection of each variable, and the exchanges of two equal lines and of two equal vertices."""
    lines = {energy: k for k, energy in measure.energies}
    for x in map(symbol, measure.variables):
        yield _symmetry(diagram, measure, {str(x): -x}, flipped=lines.get(x))
    for j, k, *_ in measure.bundles:
        first, second = diagram.lines[j], diagram.lines[k]
        if first.xi == second.xi:
            swap = {str(first.energy): second.energy, str(second.energy): first.energy}
            yield _symmetry(diagram, measure, swap, exchanged={j: k, k: j})
    sites = {(vertex.energy, vertex.alpha, vertex.branch) for vertex in diagram.vertices}
    if len(diagram.vertices) == 2 and len(sites) == 1 and all(len(line.ends) == 2 for line in diagram.lines):
        yield lambda term: (_mirrored(diagram, term), 1)


def _symmetry(
    diagram: Diagram,
    measure: Measure,
    values: dict[str, Rational],
    flipped: int | None = None,
    exchanged: dict[int, int] | None = None,
) -> Symmetry:
    """Return a change of the variables, which goes with flipping the signs of one line or exchanging two lines."""
    signed = {sign * plane: (a, sign) for a, plane in enumerate(measure.planes) for sign in (1, -1)}
    images = [signed[image] for image in map(Substitution(values), measure.planes)]

    def apply(term: Term) -> tuple[Term, int]:
        slots = [term.label[(exchanged or {}).get(k, k)] for k in range(len(term.label))]
        signs = [images[a][1] for a in term.walls]
        if flipped is not None:
            slots[flipped] = slots[flipped].translate(_FLIP)
            signs.append(-1 if slots[flipped] == COLLAPSED else 1)
        walls = tuple(sorted(images[a][0] for a in term.walls))
        return Term(_label(diagram, slots), term.derivatives, walls), (-1) ** signs.count(-1)

    return apply


def _mirrored(diagram: Diagram, term: Term) -> Term:
    derivatives = term.derivatives if COLLAPSED in term.label else sorted(1 - v for v in term.derivatives)
    return Term(_label(diagram, [slot[::-1] for slot in term.label]), tuple(derivatives), term.walls)


def _label(diagram: Diagram, slots: Sequence[str]) -> Label:
    """An edge at equal times has +- for -+."""
    root, pairs = _roots(diagram, slots), zip(diagram.lines, slots, strict=True)
    return tuple("+-" if slot == "-+" and is_self_loop(line, root) else slot for line, slot in pairs)
