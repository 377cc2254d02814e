"""Conformally coupled scalars in a power-law cosmology (arXiv:2312.05303), for any diagram's graph."""

import itertools
from collections.abc import Iterator

from ibpws.algebra.rational import Rational, product, symbols, total
from ibpws.diagrams.diagram import Diagram
from ibpws.diagrams.labels import clusters
from ibpws.families.family import Family
from ibpws.families.region import Region
from ibpws.families.system import sum_tree

Subgraph = tuple[frozenset[int], frozenset[int]]
"""Vertices and edges, by position."""


def frw_family(diagram: Diagram, max_masters: int) -> Family:
    """Return the family with twist (x1 ... xN)^eps and one pole for each connected subgraph.

    Its first master is the flat-space wavefunction at X + x, times 2 Y for each edge.
    """
    names = [f"x{v + 1}" for v in range(len(diagram.vertices))]
    x, edges = symbols(*names, *diagram.kinematics), diagram.lines
    poles: dict[Subgraph, Rational] = {}
    expansions: dict[Subgraph, list[Rational]] = {}

    def wavefunction(subgraph: Subgraph) -> list[Rational]:
        """Return the terms of psi(G) = (1 / energy of G) * sum over its edges of psi(G without the edge)."""
        if subgraph not in expansions:
            vertices, inside = subgraph
            leaving = (e.energy * sum(v in vertices for v in e.ends) for k, e in enumerate(edges) if k not in inside)
            pole = poles[subgraph] = total(x[v] + diagram.vertices[v].energy for v in vertices) + total(leaving)
            cuts = [_components(diagram, vertices, inside - {k}) for k in sorted(inside)] or [iter(())]
            choices = (terms for parts in cuts for terms in itertools.product(*map(wavefunction, parts)))
            expansions[subgraph] = [product(terms) / pole for terms in choices]
        return expansions[subgraph]

    whole = wavefunction((frozenset(range(len(names))), frozenset(range(len(edges)))))
    scale = product(2 * edge.energy for edge in edges)
    order = sorted(poles, key=lambda subgraph: (len(subgraph[1]), *map(sorted, subgraph)))
    master = sum_tree(scale * term for term in whole)
    twist, region = dict.fromkeys(names, "eps"), Region(tuple(x[: len(names)]))
    return Family(names, twist, [poles[s] for s in order], [master], region=region, max_masters=max_masters)


def _components(diagram: Diagram, vertices: frozenset[int], edges: frozenset[int]) -> Iterator[Subgraph]:
    root = clusters(len(diagram.vertices), diagram.lines, edges)
    for lowest in sorted({root[v] for v in vertices}):
        part = [v for v in vertices if root[v] == lowest]
        yield frozenset(part), frozenset(k for k in edges if diagram.lines[k].ends[0] in part)
