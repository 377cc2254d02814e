"""Explaining a wrong claim by a transposition, an overall constant, and a reordering and rescaling of the masters.

Candidates are found modulo a prime, as isomorphisms of the two matrices' graphs that keep each entry's dependence
on the kinematics. The one that is reported has been verified exactly.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import networkx as nx
from flint import nmod

from ibpws.algebra.expansion import differing_sums
from ibpws.algebra.fraction_sum import FractionSum
from ibpws.algebra.random_point import RandomPoint
from ibpws.algebra.rational import ONE, I, Rational, symbols
from ibpws.algebra.scalars import F
from ibpws.algebra.sparse import Matrix
from ibpws.crosscheck.sides import Sides
from ibpws.results.verdicts import Relabelling

_REORDERINGS_TRIED = 500
_REORDERED_MASTERS = 700


def relabelling(sides: Sides) -> Relabelling | None:
    """Return the simplest such map that is found. All the pairs become one, each times a symbol of its own."""
    marks = [f"d {name}" for name in sides.pairs] * (sides.shift is None)
    terms = list(zip(symbols(*marks) if marks else [ONE] * len(sides.pairs), sides.pairs.values(), strict=True))
    claimed, derived = (
        Matrix.from_entries((i, j, mark * x) for mark, pair in terms for i, j, x in pair[side].entries())
        for side in (0, 1)
    )
    return _diagnose(claimed, derived, len(sides.basis), [*sides.kinematics, *marks], sides.shift is not None)


def _diagnose(
    claimed: Matrix[FractionSum], derived: Matrix[FractionSum], size: int, kinematics: Sequence[str], numbers_only: bool
) -> Relabelling | None:
    """Return the simplest map found from the derived matrix to the claimed one. Entries are `FractionSum`s.

    With `numbers_only` the scales are numbers, as they must be where the parameters differ between the two sides.
    """
    values = _Values(kinematics)
    target = values.graph(claimed, size)
    sides = [(False, derived), (True, derived.transpose())]
    graphs = [values.graph(matrix, size) for _, matrix in sides]
    for search in (_same_order, _reorderings):
        for (transposed, matrix), graph in zip(sides, graphs, strict=True):
            for order in search(target, graph):
                for constant in _constants(claimed, matrix, order):
                    scales = _scales(claimed, matrix, order, constant, target, graph, values.point(constant))
                    if scales is None or any(
                        s.symbols & set(kinematics) or (numbers_only and s.symbols) for s in scales
                    ):
                        continue
                    if constant.symbols.isdisjoint(kinematics) and _holds(claimed, matrix, order, constant, scales):
                        return Relabelling(
                            transposed, constant, order, tuple(1 / s if transposed else s for s in scales)
                        )
    return None


class _Values:
    """Entries at two random points that differ in the kinematics alone."""

    def __init__(self, kinematics: Sequence[str]) -> None:
        self.point = RandomPoint(0)
        self.other = RandomPoint(0, {name: 7 ** (k + 9) for k, name in enumerate(kinematics)})

    def graph(self, matrix: Matrix[FractionSum], size: int) -> nx.DiGraph:
        """Return the entries as edges, each with its `value` and its `shape`, which no constant factor changes."""
        graph = nx.empty_graph(size, nx.DiGraph)
        for i, j, entry in matrix.entries():
            value, moved = (sum(map(point, entry.terms.values())) for point in (self.point, self.other))
            if value:
                graph.add_edge(i, j, value=value, shape=int(moved / value))
        for k in graph:
            edges = (graph.out_edges(k, data="shape"), graph.in_edges(k, data="shape"))
            graph.nodes[k]["shapes"] = [sorted(shape for *_, shape in side) for side in edges]
        return graph


def _same_order(target: nx.DiGraph, graph: nx.DiGraph) -> Iterator[tuple[int, ...]]:
    if set(target.edges(data="shape")) == set(graph.edges(data="shape")):
        yield tuple(range(len(graph)))


def _reorderings(target: nx.DiGraph, graph: nx.DiGraph) -> Iterator[tuple[int, ...]]:
    signatures = [sorted(shapes for _, shapes in side.nodes(data="shapes")) for side in (target, graph)]
    if len(graph) <= _REORDERED_MASTERS and signatures[0] == signatures[1]:
        matcher = nx.isomorphism.DiGraphMatcher(
            target, graph, lambda a, b: a == b, lambda a, b: a["shape"] == b["shape"]
        )
        for mapping in itertools.islice(matcher.isomorphisms_iter(), _REORDERINGS_TRIED):
            yield tuple(mapping[k] for k in range(len(graph)))


def _constants(claimed: Matrix[FractionSum], derived: Matrix[FractionSum], order: tuple[int, ...]) -> list[Rational]:
    """A rescaling keeps the diagonal, so any entry there gives the overall constant."""
    diagonal = [k for k in claimed.rows if claimed[k, k] and derived[order[k], order[k]]]
    if not diagonal:
        return [ONE, -ONE, I, -I]
    k = min(diagonal, key=lambda k: len(claimed[k, k].terms))
    return [claimed[k, k].combined() / derived[order[k], order[k]].combined()]


def _scales(
    claimed: Matrix[FractionSum],
    derived: Matrix[FractionSum],
    order: tuple[int, ...],
    constant: Rational,
    target: nx.DiGraph,
    graph: nx.DiGraph,
    residue: nmod,
) -> list[Rational] | None:
    """Solve claimed[i, j] = constant * s_i / s_j * derived[order[i], order[j]] on a forest of the simplest entries."""
    simplest = nx.empty_graph(len(order))
    for i, j in target.edges:
        simplest.add_edge(i, j, weight=len(claimed[i, j].terms), entry=(i, j))
    forest = nx.minimum_spanning_tree(simplest)

    def solve(ratio: Callable[[int, int], F], one: F) -> list[F]:
        scales = [one] * len(order)
        for part in nx.connected_components(forest):
            for known, new in nx.bfs_edges(forest, min(part)):
                i, j = forest.edges[known, new]["entry"]
                scales[new] = scales[known] * (ratio(i, j) if new == i else one / ratio(i, j))
            # The scale that most masters share is taken as 1, which leaves the fewest to report.
            common = Counter(scales[k] for k in sorted(part)).most_common(1)[0][0]
            for k in part:
                scales[k] = scales[k] / common
        return scales

    def residue_ratio(i: int, j: int) -> nmod:
        return target.edges[i, j]["value"] / (residue * graph.edges[order[i], order[j]]["value"])

    guess = solve(residue_ratio, residue / residue)
    if any(residue_ratio(i, j) != guess[i] / guess[j] for i, j in target.edges):
        return None
    return solve(lambda i, j: claimed[i, j].combined() / (constant * derived[order[i], order[j]].combined()), ONE)


def _holds(
    claimed: Matrix[FractionSum],
    derived: Matrix[FractionSum],
    order: tuple[int, ...],
    constant: Rational,
    scales: list[Rational],
) -> bool:
    place = {old: new for new, old in enumerate(order)}
    moved = ((place[i], place[j], entry) for i, j, entry in derived.entries())
    mapped = Matrix.from_entries((i, j, constant * scales[i] / scales[j] * entry) for i, j, entry in moved)
    return not differing_sums(claimed, mapped)
