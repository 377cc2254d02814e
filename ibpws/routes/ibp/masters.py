"""The master integrals of a diagram as sums of frames.

The time orderings of the clusters sum to maximal tubings. A function h^s is the form dT / (k - s T), and hbar^s
is dS / (Y + s S). A collapsed edge is the Wronskian h^+ hbar^- - h^- hbar^+. Merging the times of a cluster
lowers the power of all its vertices but one, which gives each a factor (its exponent) / w.
"""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, lru_cache

from ibpws.algebra.rational import Number, Rational, product
from ibpws.algebra.sparse import add_term
from ibpws.cohomology.wedge import Vector, mask_of
from ibpws.diagrams.graphs import Graph, components
from ibpws.diagrams.labels import COLLAPSED, SIGN, Label, clusters, collapsed_lines, sectors
from ibpws.routes.ibp.integral import EulerIntegral

Tubing = dict[int, frozenset[int]]
"""For each cluster, by its lowest vertex, the tube in which it is the latest."""
Terms = list[tuple[int, Number]]
"""A sum of numbers over products of hyperplanes, as (mask, number)."""


def master_forms(integral: EulerIntegral) -> list[Vector]:
    """Return the masters in the order of the diagram's labels."""
    diagram = integral.diagram
    masters: dict[Label, Vector] = {}
    for sector in sectors(len(diagram.vertices), diagram.lines):
        labels = list(itertools.product(*sector))
        vectors: list[Vector] = [{} for _ in labels]
        for mask, weight, factors in _orderings(integral, collapsed_lines(labels[0])):
            # The labels of a sector are a product over the lines, so they share the products of their first slots.
            products: list[Terms] = [[(mask, 1)]]
            for slots, terms in zip(sector, factors, strict=True):
                chosen = [terms[slot] for slot in slots]
                products = [
                    [(m | n, c * d) for m, c in left for n, d in right] for left in products for right in chosen
                ]
            weighted = cache(weight.__mul__)
            for vector, found in zip(vectors, products, strict=True):
                for frame, c in found:
                    add_term(vector, frame, weighted(c))
        masters.update(zip(labels, vectors, strict=True))
    return [masters[label] for label in diagram.labels]


def _orderings(
    integral: EulerIntegral, collapsed: frozenset[int]
) -> list[tuple[int, Rational, list[dict[str, Terms]]]]:
    """Return, for each tubing, its w and B poles, their coefficient, and the terms of each slot of each line."""
    diagram, twist = integral.diagram, integral.twist
    root = clusters(len(diagram.vertices), diagram.lines, collapsed)
    merged = [v for v, r in enumerate(root) if v != r]
    # T - k and T + k are parallel and adjacent, so one choice of them fixes every frame's determinant.
    sample = mask_of(a for pair in integral.pairs for a in pair)
    found = []
    for tubing in _tubings(integral.graph, frozenset(integral.graph), root):
        mask = mask_of(merged) | mask_of(integral.tubes[tube] for tube in tubing.values())
        weight = product(twist.exponents[v] for v in merged) / twist.arrangement.tableau(mask | sample).determinant
        factors = []
        for line, pair in zip(diagram.lines, integral.pairs, strict=True):
            first, last = root[line.ends[0]], root[line.ends[-1]]
            if not line.ordered:
                factors.append(_unordered(tuple(pair)))
            else:
                factors.append(_ordered(*pair, None if first == last else first in tubing[last]))
        found.append((mask, weight, factors))
    return found


def _tubings(graph: Graph, vertices: frozenset[int], root: tuple[int, ...]) -> Iterator[Tubing]:
    choices = []
    for tube in components(graph, vertices):
        choices.append(
            [
                inner | {latest: tube}
                for latest in sorted({root[v] for v in tube})
                for inner in _tubings(graph, frozenset(v for v in tube if root[v] != latest), root)
            ]
        )
    for parts in itertools.product(*choices):
        yield {cluster: tube for part in parts for cluster, tube in part.items()}


def _h(pair: int, sign: str) -> tuple[int, int]:
    """Return 1 / (k - s T) = -s / (T - s k)."""
    return 1 << pair + (sign == "-"), -SIGN[sign]


def _hbar(pair: int, sign: str) -> tuple[int, int]:
    """Return 1 / (Y + s S) = s / (S + s Y)."""
    return 1 << pair + (sign == "+"), SIGN[sign]


def _times(*factors: tuple[int, Number]) -> tuple[int, Number]:
    return sum(mask for mask, _ in factors), math.prod(c for _, c in factors)


@lru_cache(maxsize=1 << 10)
def _unordered(pairs: tuple[int, ...]) -> dict[str, Terms]:
    return {"".join(s): [_times(*map(_h, pairs, s))] for s in itertools.product("+-", repeat=len(pairs))}


@lru_cache(maxsize=1 << 10)
def _ordered(t: int, s: int, first_is_earlier: bool | None) -> dict[str, Terms]:
    """Return the slots of a Feynman propagator; at equal times (None), the mean of its two orderings."""
    slots = {COLLAPSED: [_times(_h(t, "+"), _hbar(s, "-")), _times(_h(t, "-"), _hbar(s, "+"), (0, -1))]}
    for a, b in itertools.product("+-", repeat=2):
        forward, backward = _times(_h(t, a), _hbar(s, b)), _times(_h(t, b), _hbar(s, a))
        mean = [_times(term, (0, Fraction(1, 2))) for term in (forward, backward)]
        slots[a + b] = mean if first_is_earlier is None else [forward if first_is_earlier else backward]
    return slots
