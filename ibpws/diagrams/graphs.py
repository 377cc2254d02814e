"""The graph along which a diagram's times are ordered."""

from collections.abc import Sequence

from ibpws.algebra.connected import connected_parts
from ibpws.diagrams.parts import Line

Graph = dict[int, set[int]]
"""The neighbours of each vertex."""


def ordering_graph(vertex_count: int, lines: Sequence[Line]) -> Graph:
    """Return the graph of all the vertices, by position, and the ordered edges."""
    graph: Graph = {v: set() for v in range(vertex_count)}
    for first, last in (line.ends for line in lines if line.ordered):
        graph[first].add(last)
        graph[last].add(first)
    return graph


def components(graph: Graph, vertices: frozenset[int]) -> list[frozenset[int]]:
    """Return the connected parts of a set of vertices."""
    return connected_parts(vertices, ({v, *graph[v] & vertices} for v in vertices))


def connected_subsets(graph: Graph) -> list[frozenset[int]]:
    """Return the connected sets of vertices, largest first."""
    found = [frozenset([v]) for v in graph]
    seen = set(found)
    for subset in found:
        for larger in {subset | {v} for u in subset for v in graph[u]} - seen:
            seen.add(larger)
            found.append(larger)
    return sorted(found, key=lambda subset: (-len(subset), sorted(subset)))
