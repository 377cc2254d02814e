"""The seed of a diagram: which of its masters survive at nu = 1/2, and their closed forms where these are known.

At nu = 1/2 a line is h^+ = e^(i k eta) at its earlier end and hbar^- = e^(-i k eta) at its later one, and the other
two functions vanish. One cluster then gives a Gamma function, and two ordered ones a Gauss function.
"""

from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction

from ibpws.algebra import tree
from ibpws.algebra.factored import factored_tree
from ibpws.algebra.rational import ONE, ZERO, Rational, total
from ibpws.diagrams.diagram import Diagram, phase
from ibpws.diagrams.labels import COLLAPSED, SIGN, Label, clusters, collapsed_lines, is_self_loop


def survives(diagram: Diagram, label: Label, conformal: Collection[int]) -> bool:
    """Say whether a master is non-zero when the lines at the positions `conformal` have nu = 1/2."""
    import networkx as nx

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


def inflow(diagram: Diagram, vertices: Collection[int]) -> Rational:
    """Return the energy that damps some vertices when they are earlier than all their neighbours."""
    ends = ((line, sum(v in vertices for v in line.ends)) for line in diagram.lines)
    lines = total(line.energy * (n % 2 if line.ordered else n) for line, n in ends)
    return lines + total(diagram.vertices[v].energy for v in vertices)


@dataclass(frozen=True)
class Piece:
    """The integral of t^(-1 - alpha) e^(-energy t) at each of some clusters, times phase^(sum of the alphas).

    `order` has the (earlier, later) pairs that connect the clusters, which are listed from early to late.
    """

    phase: Rational
    alphas: tuple[Rational, ...]
    energies: tuple[Rational, ...]
    order: frozenset[tuple[int, int]]

    @property
    def is_closed(self) -> bool:
        return len(self.alphas) < 3 and bool(self.energies[0])

    def as_tree(self) -> tree.Node:
        """Return a closed piece.

        With a the sum of the alphas and E the first energy, one cluster is (phase E)^a Gamma(-a). A later one
        adds the factor -2F1(-alpha', -a; 1 - alpha'; -E' / E) / alpha'.
        """
        a, later = total(self.alphas), self.alphas[-1]
        factors = [gamma_form(self.phase * self.energies[0], a)]
        if not self.order:
            return factors[0]
        series = hyper([-later, -a], [1 - later], -self.energies[1] / self.energies[0])
        return tree.multiply([*factors, series], [factored_tree(-later)])


def gamma_form(base: Rational, a: Rational) -> tree.Node:
    return tree.multiply([tree.Power(factored_tree(base), factored_tree(a)), tree.Call("gamma", (factored_tree(-a),))])


def hyper(upper: list[Rational], lower: list[Rational], argument: Rational) -> tree.Node:
    lists = (tree.List(tuple(map(factored_tree, side))) for side in (upper, lower))
    return tree.Call("hyper", (*lists, factored_tree(argument)))


def seed_pieces(seed: Diagram, label: Label) -> tuple[Rational, list[Piece]]:
    """Return a surviving master of a seed whose lines all have nu = 1/2, as a number times a product of pieces."""
    import networkx as nx

    root = clusters(len(seed.vertices), seed.lines, collapsed_lines(label))
    alphas = {c: total(x.alpha for v, x in enumerate(seed.vertices) if root[v] == c) for c in root}
    energies = {c: total(x.energy for v, x in enumerate(seed.vertices) if root[v] == c) for c in root}
    number, order = ONE, nx.empty_graph(sorted(alphas), nx.DiGraph)
    for line, slot in zip(seed.lines, label, strict=True):
        for v, sign in zip(line.ends, slot, strict=True) if slot != COLLAPSED else ():
            energies[root[v]] += SIGN[sign] * line.energy
        if line.ordered and slot == "++":  # In AdS, b^+ is -h^+, whichever end comes first.
            number = -number
        elif line.ordered and slot != COLLAPSED:
            if is_self_loop(line, root):
                number *= Fraction(1, 2)
            else:
                nx.add_path(order, [root[v] for v in line.ends[:: SIGN[slot[0]]]])
    if not nx.is_directed_acyclic_graph(order):
        return ZERO, []
    pieces = []
    for part in sorted(nx.weakly_connected_components(order), key=min):
        listed = list(nx.lexicographical_topological_sort(order.subgraph(part)))
        pairs = frozenset((listed.index(a), listed.index(b)) for a, b in order.edges(part))
        own = (tuple(values[c] for c in listed) for values in (alphas, energies))
        pieces.append(Piece(phase(seed, listed[0]), next(own), next(own), pairs))
    return number, pieces
