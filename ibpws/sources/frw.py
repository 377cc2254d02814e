"""Conformally coupled scalars in a power-law cosmology (arXiv:2312.05303), for any diagram's graph."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ibpws.algebra.rational import ONE, ZERO, Rational, product, symbol, symbols, total
from ibpws.diagrams.diagram import Diagram, assemble
from ibpws.diagrams.graphs import components, ordering_graph
from ibpws.diagrams.labels import clusters
from ibpws.families.family import Family
from ibpws.families.region import Region
from ibpws.families.system import sum_tree

Subgraph = tuple[frozenset[int], frozenset[int]]
"""Vertices and edges, by position."""


class FrwFamily(Family):
    """An `frw-*` preset. Its `diagram` has eps for each alpha, and is what loop momenta are integrated in."""

    diagram: Diagram


class FlatDiagram(Diagram):
    """A `flat-*` preset: the flat-space wavefunction of a graph, whose loop momenta are always integrated."""

    is_integrated = True


def frw_family(diagram: Diagram, max_masters: int) -> Family:
    """Return the family with twist (x1 ... xN)^eps and one pole for each connected subgraph.

    Its first master is the flat-space wavefunction at X + x, times 2 Y for each edge.
    """
    names = [f"x{v + 1}" for v in range(len(diagram.vertices))]
    x = symbols(*names, *diagram.kinematics)[: len(names)]
    terms, poles = _expansion(diagram, [x[v] + vertex.energy for v, vertex in enumerate(diagram.vertices)])
    scale = product(2 * edge.energy for edge in diagram.lines)
    master, twist = sum_tree(scale * term for term in terms), dict.fromkeys(names, "eps")
    family = FrwFamily(names, twist, poles, region=Region(tuple(x)), max_masters=max_masters)
    family.masters = (master,)  # It needs none of the checks of a user's.
    family.diagram = _conformal(diagram, symbol("eps"))
    return family


def flat_diagram(diagram: Diagram) -> Diagram:
    """Return the preset of a graph."""
    flat = object.__new__(FlatDiagram)
    flat.__dict__.update(_conformal(diagram, -ONE).__dict__)
    return flat


def flat_terms(diagram: Diagram, sites: Sequence[Rational]) -> list[Rational]:
    """Return the terms of the flat-space wavefunction, with these energies at the vertices."""
    return _expansion(diagram, sites)[0]


def ordered_terms(diagram: Diagram, sites: Sequence[Rational]) -> list[Rational]:
    """Return the terms of the integral with e^(-Y |t - t'|) on each edge, as a sum over which vertex is the latest."""
    graph, edges = ordering_graph(len(sites), diagram.lines), [line for line in diagram.lines if line.ordered]

    def ordered(tube: frozenset[int]) -> list[Rational]:
        pole = total(sites[v] for v in tube) + total(e.energy for e in edges if len(tube.intersection(e.ends)) == 1)
        choices = (itertools.product(*map(ordered, components(graph, tube - {v}))) for v in sorted(tube))
        return [product(terms) / pole for each in choices for terms in each]

    return ordered(frozenset(graph))


def _conformal(diagram: Diagram, alpha: Rational) -> Diagram:
    """In AdS, a conformally coupled line is the flat-space propagator of the wavefunction."""
    vertices = [replace(vertex, alpha=alpha) for vertex in diagram.vertices]
    return assemble(vertices, [replace(line, xi=ZERO) for line in diagram.lines], "ads")


def _expansion(diagram: Diagram, sites: Sequence[Rational]) -> tuple[list[Rational], list[Rational]]:
    """Return the terms of psi, and the energies of the connected subgraphs."""
    edges = {k: line for k, line in enumerate(diagram.lines) if len(line.ends) == 2}
    poles: dict[Subgraph, Rational] = {}
    expansions: dict[Subgraph, list[Rational]] = {}

    def wavefunction(subgraph: Subgraph) -> list[Rational]:
        """Return the terms of psi(G) = (1 / energy of G) * sum over its edges of psi(G without the edge)."""
        if subgraph not in expansions:
            vertices, inside = subgraph
            leaving = (e.energy * sum(v in vertices for v in e.ends) for k, e in edges.items() if k not in inside)
            pole = poles[subgraph] = total(sites[v] for v in vertices) + total(leaving)
            cuts = [_components(diagram, vertices, inside - {k}) for k in sorted(inside)] or [iter(())]
            choices = (terms for parts in cuts for terms in itertools.product(*map(wavefunction, parts)))
            expansions[subgraph] = [product(terms) / pole for terms in choices]
        return expansions[subgraph]

    terms = wavefunction((frozenset(range(len(sites))), frozenset(edges)))
    return terms, [poles[s] for s in sorted(poles, key=lambda subgraph: (len(subgraph[1]), *map(sorted, subgraph)))]


def _components(diagram: Diagram, vertices: frozenset[int], edges: frozenset[int]) -> Iterator[Subgraph]:
    root = clusters(len(diagram.vertices), diagram.lines, edges)
    for lowest in sorted({root[v] for v in vertices}):
        part = [v for v in vertices if root[v] == lowest]
        yield frozenset(part), frozenset(k for k in edges if diagram.lines[k].ends[0] in part)
