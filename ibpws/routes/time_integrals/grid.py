"""Gauss-Legendre panels in u = log t, with integration up to every node."""

import itertools
import math
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from flint import acb, acb_mat, arb, arb_mat, ctx

from ibpws.algebra.balls import Ball, ball, parts
from ibpws.algebra.rational import Rational
from ibpws.routes.time_integrals.scales import Scales


class _Step(NamedTuple):
    """Integration over a panel of a function that is divided by `growth`, which is 1 at the panel's start.

    `matrix` takes the samples and the integral at the start to the integral at the nodes and at the end.
    """

    growth: list[Ball]
    matrix: acb_mat


class Grid:
    """Nodes on which an integrand with these scales is a polynomial, panel by panel, to about `digits` digits.

    `start` is the logarithm of the first time, and `bits` the precision of the nodes.
    """

    def __init__(self, scales: Scales, digits: int) -> None:
        self.order = math.ceil(1.2 * digits + min(max(scales.power - 10, 0) / 2, 2 * digits)) + 5
        self.bits, self._ray = ctx.prec, scales.ray
        self._nodes, self._integration = _rule(self.order, self.bits)
        edges = _panel_edges(scales, digits, self.order)
        self._edges = [u + ball(scales.ray).log() for u in edges]
        self._halves = [acb((arb(b) - a) / 2) for a, b in itertools.pairwise(edges)]
        self.start = self._edges[0]
        self.logarithms = [
            a + h * (x + 1) for a, h in zip(self._edges, self._halves, strict=False) for x in self._nodes
        ]
        self.times = [u.exp() for u in self.logarithms]
        self._resolved = [
            _reach(self.order, _decay(digits)) / (2 * (b - a) * math.exp(b)) for a, b in itertools.pairwise(edges)
        ]
        self.grows, self._steps = cache(self._grows), cache(self._stiff_steps)

    def running(self, samples: list[Ball], rate: Rational) -> list[Ball]:
        """Return the integral in du from the start to each node, of a function that grows like e^(rate t)."""
        n, steps = self.order, self._steps(rate)
        plain = len(self._halves) - len(steps)
        partial = (acb_mat(plain, n, samples[: plain * n]) * self._integration).entries() if plain else []
        result, reached = [], acb(0)
        for k, half in enumerate(self._halves[:plain]):
            *inside, whole = partial[k * (n + 1) : (k + 1) * (n + 1)]
            result += [reached + half * x for x in inside]
            reached += half * whole
        for k, step in enumerate(steps, plain):
            column = acb_mat(n + 1, 1, [*map(acb.__truediv__, samples[k * n : (k + 1) * n], step.growth), reached])
            *inside, reached = map(acb.__mul__, (step.matrix * column).entries(), step.growth)
            result += inside
        return result

    def total(self, samples: list[Ball]) -> Ball:
        """Return the integral in du over the whole range."""
        weights = acb_mat(self.order, 1, [self._integration[j, self.order] for j in range(self.order)])
        panels = acb_mat(len(self._halves), self.order, samples) * weights
        return (acb_mat([self._halves]) * panels)[0, 0]

    def _grows(self, rate: Rational) -> bool:
        return parts(rate * self._ray)[0] > 0

    def _stiff_steps(self, rate: Rational) -> list[_Step]:
        """Return the steps over the last panels, from the first on which e^(rate t) is no polynomial."""
        size = math.hypot(*parts(rate))
        first = next((k for k, resolved in enumerate(self._resolved) if size > resolved), len(self._halves))
        with ctx.workprec(self.bits):
            return [self._step(k, ball(rate)) for k in range(first, len(self._halves))]

    def _step(self, k: int, rate: Ball) -> _Step:
        """Solve df/du + rate t f = g by collocation. Without its exponential the integral f is smooth in log t."""
        n, half, times = self.order, self._halves[k], self.times[k * self.order : (k + 1) * self.order]
        rule = [[half * x for x in row] for row in self._integration.transpose().tolist()[:n]]
        rates = [rate * t for t in times]
        system = acb_mat([[int(i == j) + x * rates[j] for j, x in enumerate(row)] for i, row in enumerate(rule)])
        inside = system.solve(acb_mat([[*row, 1] for row in rule]), algorithm="approx")
        # Extrapolation from the nodes, unlike the Gauss rule, forgets the errors of earlier panels.
        weights = [math.prod((1 - y) / (x - y) for y in self._nodes if y is not x) for x in self._nodes]
        matrix = acb_mat([*inside.tolist(), (acb_mat([weights]) * inside).entries()])
        start, end = (u.exp() for u in self._edges[k : k + 2])
        return _Step([(rate * (t - start)).exp() for t in (*times, end)], matrix)


def _decay(digits: int) -> float:
    return (digits + 1) * math.log(10)


def _reach(order: int, remaining: float) -> float:
    """Return the largest p * width at which e^(p u) is resolved to e^(-remaining)."""
    return 1.3 * order * math.exp(-max(remaining, 0) / order)


def _panel_edges(scales: Scales, digits: int, order: int) -> list[float]:
    decay = _decay(digits)
    edges = [math.log(scales.cut)] if scales.cut else sorted(_late_edges(scales, decay, order))
    end = decay + scales.power
    for _ in range(8):
        end = decay + scales.power * (1 + math.log(end / max(scales.power, 1)))
    # The last edge moves with the digits, so that two resolutions never share the tail that they leave out.
    last = math.log(end / scales.slowest)
    while edges[-1] < last:
        t = math.exp(edges[-1])
        widths = [1, _reach(order, decay) / (scales.frequency(t) + 1)]
        widths += [
            math.log1p(_reach(order, decay * (1 - wave.real * t / end)) / (2 * abs(wave.imag) * t))
            for wave in scales.waves
            if wave.real * t < end
        ]
        edges.append(min(edges[-1] + min(widths), last))
    return edges


def _late_edges(scales: Scales, decay: float, order: int) -> Iterator[float]:
    """Yield edges down to where a convergent integrand has vanished."""
    start, depth = -math.log(scales.fastest) - 1, 0.0
    yield start
    while depth * scales.margin < decay + math.log1p(depth):
        depth += min(1 + depth / 2, _reach(order, decay - depth * scales.margin) / (scales.power + 1))
        yield start - depth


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
