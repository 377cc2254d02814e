"""Gauss-Legendre panels in u = log t, with integration from 0 up to every node."""

import itertools
import math
from dataclasses import dataclass
from functools import lru_cache

from flint import acb, acb_mat, arb, arb_mat, ctx

from ibpws.algebra.balls import Ball
from ibpws.errors import LimitError
from ibpws.routes.time_integrals.modes import Samples

_MOST_PANELS = 5000


@dataclass(frozen=True)
class Scales:
    """How an integrand behaves.

    It vanishes at least like t^margin at small t, and like t^power e^(-slowest t) at large t. `power` also bounds
    its frequency in log t, `fastest` bounds every energy, and no inner integral grows faster than e^(growth t).
    """

    margin: float
    power: float
    slowest: float
    fastest: float
    growth: float


class Grid:
    """Nodes on which such an integrand is a polynomial, panel by panel, to about `digits` digits."""

    def __init__(self, scales: Scales, digits: int) -> None:
        self.order = math.ceil(1.2 * digits) + 5
        nodes, self._integration = _rule(self.order, ctx.prec)
        edges = list(map(arb, _panel_edges(scales, digits, self.order)))
        self._halves = [acb((b - a) / 2) for a, b in itertools.pairwise(edges)]
        self.logarithms = [a + half * (x + 1) for a, half in zip(edges, self._halves, strict=False) for x in nodes]
        self.times = [u.exp() for u in self.logarithms]

    def running(self, samples: Samples) -> Samples:
        """Return the integral in du from the start to each node."""
        n = self.order
        partial = (acb_mat(len(self._halves), n, samples) * self._integration).entries()
        result, reached = [], acb(0)
        for k, half in enumerate(self._halves):
            *inside, whole = partial[k * (n + 1) : (k + 1) * (n + 1)]
            result += [reached + half * x for x in inside]
            reached += half * whole
        return result

    def total(self, samples: Samples) -> Ball:
        """Return the integral in du over the whole range."""
        weights = acb_mat(self.order, 1, [self._integration[j, self.order] for j in range(self.order)])
        panels = acb_mat(len(self._halves), self.order, samples) * weights
        return (acb_mat([self._halves]) * panels)[0, 0]


def _panel_edges(scales: Scales, digits: int, order: int) -> list[float]:
    decay = (digits + 1) * math.log(10)

    def reach(remaining: float) -> float:
        """Return the largest p * width at which e^(p u) is resolved to e^(-remaining)."""
        return 1.3 * order * math.exp(-max(remaining, 0) / order)

    start = -math.log(scales.fastest) - 1
    edges = [start]
    while (depth := start - edges[-1]) * scales.margin < decay + math.log1p(depth):
        edges.append(edges[-1] - min(1 + depth / 2, reach(decay - depth * scales.margin) / (scales.power + 1)))
        _check_count(edges)
    edges.reverse()
    end = decay + scales.power
    for _ in range(8):
        end = decay + scales.power * (1 + math.log(end / max(scales.power, 1)))
    while (t := math.exp(edges[-1])) * scales.slowest < end:
        widths = [1, reach(decay) / (scales.power + 1)]
        edges.append(
            edges[-1] + min(widths + ([math.log1p(reach(decay) / (scales.growth * t))] if scales.growth else []))
        )
        _check_count(edges)
    return edges


def _check_count(edges: list[float]) -> None:
    if len(edges) > _MOST_PANELS:
        raise LimitError(
            f"The time integrals would need more than the limit of {_MOST_PANELS} panels: "
            "a weight or alpha is very large, or an edge's energy far exceeds the energies that damp it."
        )


@lru_cache(maxsize=16)
def _rule(order: int, bits: int) -> tuple[list[arb], acb_mat]:
    """Return the nodes on [-1, 1], and the matrix from values to the integrals up to each node and up to 1."""
    with ctx.workprec(bits + 2 * order):
        roots = [arb.legendre_p_root(order, k, weight=True) for k in reversed(range(order))]
        legendre = []
        for x in [*(x for x, _ in roots), arb(1)]:
            row = [arb(1), x]
            for k in range(1, order):
                row.append(((2 * k + 1) * x * row[k] - k * row[k - 1]) / (k + 1))
            legendre.append(row)
        # The integral of P_k from -1 is (P_(k+1) - P_(k-1)) / (2k + 1), with P_(-1) = -1.
        analysis = arb_mat([[w * p[k] / 2 for k in range(order)] for (_, w), p in zip(roots, legendre, strict=False)])
        synthesis = arb_mat([[p[k + 1] - (p[k - 1] if k else -1) for p in legendre] for k in range(order)])
        matrix = analysis * synthesis
    return [+x for x, _ in roots], acb_mat([[+x for x in row] for row in matrix.tolist()])
