"""The seed of a diagram: which of its masters survive at nu = 1/2, and their closed forms where these are known.

At nu = 1/2 a line is h^+ = e^(i k eta) at its earlier end and hbar^- = e^(-i k eta) at its later one, and the other
two functions vanish. One cluster then gives a Gamma function, and two ordered ones a Gauss function.
"""

from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction

import networkx as nx

from ibpws.algebra import tree
from ibpws.algebra.factored import factored_tree
from ibpws.algebra.rational import ONE, Rational, product, total
from ibpws.diagrams.diagram import Diagram, phase
from ibpws.diagrams.graphs import components, ordering_graph
from ibpws.diagrams.labels import COLLAPSED, SIGN, Label, clusters, collapsed_lines, is_self_loop


def survives(diagram: Diagram, label: Label, conformal: Collection[int]) -> bool:
    """Say whether a master is non-zero when the lines at the positions `conformal` have nu = 1/2."""
    root = clusters(len(diagram.vertices), diagram.lines, collapsed_lines(label))
    order = nx.DiGraph()
    for k in conformal:
        line, slot = diagram.lines[k], label[k]
        if not line.ordered:
            if "-" in slot:
                return False
        elif diagram.observable == "ads":  # Bessel I at nu = 1/2 has both exponentials.
            if slot == "--":
                return False
        elif slot in ("++", "--"):
            return False
        elif slot != COLLAPSED and not is_self_loop(line, root):
            nx.add_path(order, [root[v] for v in line.ends[:: SIGN[slot[0]]]])
    return bool(nx.is_directed_acyclic_graph(order))


@dataclass(frozen=True)
class Piece:
    """A time integral over one cluster, or over two with `later` the alpha and energy of the later one.

    With a the sum of the alphas and E the first energy, one cluster is (phase E)^a Gamma(-a). Two have the further
    factor -2F1(-alpha', -a; 1 - alpha'; -E' / E) / alpha'.
    """

    phase: Rational
    alpha: Rational
    energy: Rational
    count: int
    later: tuple[Rational, Rational] | None = None

    def as_tree(self) -> tree.Node:
        a = factored_tree(self.alpha)
        factors = [
            tree.Power(factored_tree(self.phase * self.energy), a),
            tree.Call("gamma", (factored_tree(-self.alpha),)),
        ]
        if self.later is None:
            return tree.multiply(factors)
        alpha, energy = self.later
        series = hyper([-alpha, -self.alpha], [1 - alpha], -energy / self.energy)
        return tree.multiply([*factors, series], [factored_tree(-alpha)])


def hyper(upper: list[Rational], lower: list[Rational], argument: Rational) -> tree.Node:
    lists = (tree.List(tuple(map(factored_tree, side))) for side in (upper, lower))
    return tree.Call("hyper", (*lists, factored_tree(argument)))


def closed_seed(seed: Diagram, label: Label) -> tuple[Rational, list[Piece]] | None:
    """Return a surviving master as a number times a product of pieces, or None if it has no such form."""
    if any(line.xi or (line.ordered and seed.observable == "ads") for line in seed.lines):
        return None
    root = clusters(len(seed.vertices), seed.lines, collapsed_lines(label))
    alphas = {c: total(x.alpha for v, x in enumerate(seed.vertices) if root[v] == c) for c in root}
    energies = {c: total(x.energy for v, x in enumerate(seed.vertices) if root[v] == c) for c in root}
    late = set()
    for line, slot in zip(seed.lines, label, strict=True):
        for v, sign in zip(line.ends, slot, strict=True) if not is_self_loop(line, root) else ():
            energies[root[v]] += SIGN[sign] * line.energy
            late |= {root[v]} if sign == "-" else set()
    pieces = []
    for part in components(ordering_graph(len(root), seed.lines), frozenset(range(len(root)))):
        first, *rest = sorted({root[v] for v in part}, key=lambda c: c in late)
        if len(rest) > 1 or not energies[first]:
            return None
        later = (alphas[rest[0]], energies[rest[0]]) if rest else None
        pieces.append(
            Piece(phase(seed, first), total(alphas[c] for c in (first, *rest)), energies[first], len(part), later)
        )
    loops = (slot != COLLAPSED and is_self_loop(line, root) for line, slot in zip(seed.lines, label, strict=True))
    return product(ONE * Fraction(1, 2) for is_loop in loops if is_loop), pieces
