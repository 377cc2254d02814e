"""The terms of a loop integral's masters: its integrand's, and their derivatives, over walls of the measure.

Under the integral, a master of the integrand over one wall for each variable is a dlog form in the Euler variables and
the measure's together. A derivative in a vertex's energy brings a pole of its own, which takes the place of a wall.
"""

import itertools
from typing import NamedTuple

from ibpws.algebra import tree
from ibpws.algebra.factored import expanded_tree, factored_tree
from ibpws.algebra.rational import ONE
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram
from ibpws.diagrams.labels import Label, clusters, collapsed_lines
from ibpws.physics.loops import Measure

_LETTERS = str.maketrans("+-", "pm")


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
        root = clusters(len(diagram.vertices), diagram.lines, collapsed_lines(label))
        roots = sorted({root[v] for v in ends})
        found += [Term(label, chosen) for n in range(len(roots) + 1) for chosen in itertools.combinations(roots, n)]
    return sorted(found, key=lambda term: len(term.derivatives))
