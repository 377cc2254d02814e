"""The graph along which a diagram's times are ordered."""

from collections.abc import Sequence

import networkx as nx

from ibpws.diagrams.parts import Line


def ordering_graph(vertex_count: int, lines: Sequence[Line]) -> nx.Graph:
    """Return the graph of all the vertices, by position, and the ordered edges."""
    graph = nx.empty_graph(vertex_count)
    graph.add_edges_from(line.ends for line in lines if line.ordered)
    return graph


def components(graph: nx.Graph, vertices: frozenset[int]) -> list[frozenset[int]]:
    """Return the connected parts of a set of vertices."""
    return sorted(map(frozenset, nx.connected_components(graph.subgraph(vertices))), key=min)


def connected_subsets(graph: nx.Graph) -> list[frozenset[int]]:
    """Return the connected sets of vertices, largest first."""
    found = [frozenset([v]) for v in graph]
    seen = set(found)
    for subset in found:
        for larger in {subset | {v} for u in subset for v in graph[u]} - seen:
            seen.add(larger)
            found.append(larger)
    return sorted(found, key=lambda subset: (-len(subset), sorted(subset)))
