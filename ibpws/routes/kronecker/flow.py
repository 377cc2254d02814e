"""The kinematic-flow rule.

In a row, the J slots merge the vertices into clusters c, with L_c = X_c + sum of s k over the open line ends on c:

    dI = sum_c alpha_c dlog(L_c) I + sum_ends xi dlog(L_c / k) I[s flipped]
       + sum_(c, c') sum_F 2^(1 - |F|) prod_(e in F) (s_e' - s_e) / 2 dlog(L_c / L_c') I[F collapsed].

F runs over the odd sets of edges between two clusters; in a tree it is one edge. The last term is the jump of the
product of their propagators at equal times, each being its mean plus or minus half its Wronskian.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.rational import Rational, constant, total
from ibpws.diagrams.labels import COLLAPSED, SIGN, Label, bundles, clusters, collapsed_lines, odd_subsets
from ibpws.routes.kronecker.padding import Slots

FLIPPED = {"+": "-", "-": "+"}


class Cluster(NamedTuple):
    """One cluster of a row: the row has dlog(letter) * (alpha I + flips + collapses).

    `flips` holds (line, column), and `collapses` holds (column, coefficient).
    """

    vertices: tuple[int, ...]
    letter: Rational
    alpha: Rational
    flips: list[tuple[int, int]]
    collapses: list[tuple[int, Rational]]


def flow_rows(slots: Slots) -> Iterator[list[Cluster]]:
    """Yield the clusters of each row."""
    diagram = slots.diagram
    roots = cache(lambda collapsed: clusters(len(diagram.vertices), diagram.lines, collapsed))
    for label in diagram.labels:
        root = roots(collapsed_lines(label))
        collapses: dict[int, list[tuple[int, Rational]]] = {r: [] for r in root}
        for (low, high), bundle in bundles(diagram.lines, root).items():
            for edges in odd_subsets(bundle):
                jumps = [_jump(label[e], root[diagram.lines[e].ends[0]] == low) for e in edges]
                if all(jumps):
                    column = slots.position(tuple(COLLAPSED if k in edges else s for k, s in enumerate(label)))
                    weight = constant(Fraction(math.prod(jumps), 2 ** (len(edges) - 1)))
                    collapses[low].append((column, weight))
                    collapses[high].append((column, -weight))
        yield [_cluster(slots, label, tuple(v for v, r in enumerate(root) if r == c), collapses[c]) for c in collapses]


def flow_connection(slots: Slots) -> DlogMatrix:
    """Return A."""
    lines = slots.diagram.lines
    terms = []
    for row, found in enumerate(flow_rows(slots)):
        for cluster in found:
            terms.append((cluster.letter, row, row, cluster.alpha))
            terms += [(cluster.letter, row, column, weight) for column, weight in cluster.collapses]
            for k, column in cluster.flips:
                terms += [(cluster.letter, row, column, lines[k].xi), (lines[k].energy, row, column, -lines[k].xi)]
    return DlogMatrix.from_terms(terms)


def _jump(slot: str, first_end_is_low: bool) -> int:
    """Return (s at the higher cluster - s at the lower) / 2."""
    jump = (SIGN[slot[1]] - SIGN[slot[0]]) // 2
    return jump if first_end_is_low else -jump


def _cluster(slots: Slots, label: Label, vertices: tuple[int, ...], collapses: list[tuple[int, Rational]]) -> Cluster:
    diagram = slots.diagram
    letter = total(diagram.vertices[v].energy for v in vertices)
    flips = []
    for k, (line, slot) in enumerate(zip(diagram.lines, label, strict=True)):
        for end, v in enumerate(line.ends):
            if v in vertices and slot != COLLAPSED:
                letter += line.energy if slot[end] == "+" else -line.energy
                flips.append((k, slots.replaced(label, k, slot[:end] + FLIPPED[slot[end]] + slot[end + 1 :])))
    return Cluster(vertices, letter, total(diagram.vertices[v].alpha for v in vertices), flips, collapses)
