"""A diagram as an SVG picture."""

import cmath
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ibpws.diagrams.parts import Line, Vertex
from ibpws.formats.documents import svg

if TYPE_CHECKING:
    import networkx as nx

_EDGE, _LEG = 170, 62


def draw(vertices: Sequence[Vertex], lines: Sequence[Line]) -> str:
    """Return the picture: massive lines in colour, cut edges dashed, and conformally coupled legs in grey."""
    import networkx as nx

    edges = [line for line in lines if len(line.ends) == 2]
    graph = nx.Graph(line.ends for line in edges if line.ends[0] != line.ends[1])
    graph.add_nodes_from(range(len(vertices)))
    places = _layout(graph)
    strokes, labels, extent = [], [], list(places.values())
    total, seen = Counter(line.ends for line in edges), Counter[tuple[int, ...]]()
    for line in edges:
        start, end = (places[v] for v in line.ends)
        if start != end:
            bend = 1j * (end - start) * 0.5 * (seen[line.ends] - (total[line.ends] - 1) / 2)
            seen[line.ends] += 1
            curve = [start, start + (end - start) / 4 + bend, end - (end - start) / 4 + bend, end]
            strokes.append(svg.path(curve, svg.ACCENT, dashed=not line.ordered))
            extent.append((start + end) / 2 + 0.75 * bend - 13j)
            labels.append(svg.label(extent[-1], line.name, svg.ACCENT))
    for v, vertex in enumerate(vertices):
        here = places[v]
        own = [line for line in lines if set(line.ends) == {v}]
        directions = _free_directions([places[u] - here for u in graph[v]], len(own) + bool(vertex.energy))
        for leg, way in zip([*own, None], directions, strict=False):
            tip, colour = here + _LEG * way, svg.ACCENT if leg else svg.FAINT
            loop = [here, here + 1.4 * _LEG * way * (1 + 0.6j), here + 1.4 * _LEG * way * (1 - 0.6j), here]
            strokes.append(svg.path(loop if leg and len(leg.ends) == 2 else [here, tip], colour))
            extent.append(tip + 18 * way)
            labels.append(
                svg.label(extent[-1], leg.name if leg else str(vertex.energy), svg.ACCENT if leg else svg.INK)
            )
        labels += [svg.dot(here, filled=vertex.branch > 0), svg.label(here + 17j - 9, vertex.name)]
    xs, ys = [p.real for p in extent], [p.imag for p in extent]
    corner = complex(min(xs) - 50, min(ys) - 30)
    return svg.picture(max(xs) - min(xs) + 100, max(ys) - min(ys) + 60, "Diagram", strokes + labels, corner)


def _layout(graph: "nx.Graph") -> dict[int, complex]:
    """Put a chain on a line, a tree in layers, and a graph with cycles on a circle."""
    import networkx as nx

    if nx.is_forest(graph):
        root = min(nx.periphery(graph))
        layers = map(sorted, nx.bfs_layers(graph, root))
        return {v: _EDGE * complex(x, y - (len(vs) - 1) / 2) for x, vs in enumerate(layers) for y, v in enumerate(vs)}
    order = list(nx.dfs_preorder_nodes(graph, 0))
    turn = cmath.exp(2j * cmath.pi / len(order))
    return {v: _EDGE / abs(turn - 1) * 1j * turn ** (k + 0.5) for k, v in enumerate(order)}


def _free_directions(taken: list[complex], count: int) -> list[complex]:
    """Spread `count` directions over the widest gap between the edges of a vertex."""
    angles = sorted(map(cmath.phase, taken)) or [cmath.pi / 2]
    gaps = [(b - a, a) for a, b in zip(angles, [*angles[1:], angles[0] + 2 * cmath.pi], strict=True)]
    width, start = max(gaps, key=lambda gap: (round(gap[0], 6), gap[1]))
    return [cmath.exp(1j * (start + width * (k + 1) / (count + 1))) for k in range(count)]
