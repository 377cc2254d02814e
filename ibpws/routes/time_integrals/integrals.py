"""The masters of a diagram as nested time integrals.

For a connected set U of vertices, let F_U(t) be the integral with every time in U later than t. Its derivative is a
sum over the cluster that is earliest, of that cluster's functions times F of what remains. An edge has h at its
earlier end and hbar at its later one.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache, reduce

from flint import acb

from ibpws.algebra.balls import Ball, ball, parts
from ibpws.algebra.rational import Rational, total
from ibpws.diagrams.diagram import Diagram, energies, phase
from ibpws.diagrams.graphs import components, connected_subsets, ordering_graph
from ibpws.diagrams.labels import COLLAPSED, Label, clusters, collapsed_lines
from ibpws.errors import InputError
from ibpws.progress import track
from ibpws.routes.time_integrals import modes
from ibpws.routes.time_integrals.grid import Grid, Scales
from ibpws.routes.time_integrals.modes import Samples

Factor = tuple[int, str, str]
"""A line's function on one cluster: the line, its signs there, and whether it is "h", "hbar" or "both"."""


def margins(diagram: Diagram) -> list[float]:
    """Return the power of t with which each vertex vanishes at late times; quadrature needs them positive."""
    return [
        float(-parts(vertex.alpha)[0] - sum(abs(parts(line.xi)[0]) * line.ends.count(v) for line in diagram.lines))
        for v, vertex in enumerate(diagram.vertices)
    ]


def time_integrals(diagram: Diagram, digits: int) -> list[Ball]:
    """Return the masters of a diagram without symbols, to about `digits` digits, at the working precision."""
    nested = _Nested(diagram, Grid(_scales(diagram), digits))
    exponents = [
        vertex.alpha + total(line.xi * line.ends.count(v) for line in diagram.lines if not line.ordered)
        for v, vertex in enumerate(diagram.vertices)
    ]
    rotation = math.prod(ball(phase(diagram, v)) ** ball(exponent) for v, exponent in enumerate(exponents))
    return [rotation * nested.master(label) for label in track(diagram.labels, "integrating", len(diagram.labels))]


def _scales(diagram: Diagram) -> Scales:
    for energy in energies(diagram):
        value = energy.as_fraction()
        if value is None or (value and not 1e-100 < abs(value) < 1e100):
            raise InputError(f"The time integrals need real energies between 1e-100 and 1e100 in size, not {energy}.")
    for line in diagram.lines:
        if parts(line.energy)[0] <= 0:
            raise InputError(f"The time integrals need a positive energy on line {line.name}, not {line.energy}.")
    rates, growth = [], 0.0
    for subset in connected_subsets(ordering_graph(len(diagram.vertices), diagram.lines)):
        ends = [(line, sum(v in subset for v in line.ends)) for line in diagram.lines]
        own = total(diagram.vertices[v].energy for v in subset) + total(x.energy * n for x, n in ends if not x.ordered)
        leaving = total(line.energy for line, n in ends if line.ordered and n == 1)
        rates.append(float(parts(own + leaving)[0]))
        growth = max(growth, float(parts(leaving - own)[0]))
        if rates[-1] <= 0:
            names = ", ".join(diagram.vertices[v].name for v in sorted(subset))
            raise InputError(
                f"The time integrals need a positive energy into the vertices {{{names}}}, not {own + leaving}."
            )
    power = sum(map(_magnitude, (vertex.alpha for vertex in diagram.vertices)))
    power += sum(_magnitude(line.xi) * len(line.ends) for line in diagram.lines)
    fastest = sum(map(_magnitude, energies(diagram)))
    return Scales(min(margins(diagram)), power, min(rates), fastest, growth)


def _magnitude(value: Rational) -> float:
    return math.hypot(*(float(min(abs(part), Fraction(10**100))) for part in parts(value)))


def _multiply(factors: Iterable[Samples]) -> Samples:
    return reduce(lambda a, b: list(map(acb.__mul__, a, b)), factors)


def _add(terms: Iterable[Samples]) -> Samples:
    return reduce(lambda a, b: list(map(acb.__add__, a, b)), terms)


class _Nested:
    """The integrals on one grid, sharing whatever the masters have in common."""

    def __init__(self, diagram: Diagram, grid: Grid) -> None:
        self.diagram, self.grid = diagram, grid
        graph = ordering_graph(len(diagram.vertices), diagram.lines)
        self._components = cache(lambda vertices: components(graph, vertices))
        self._decaying = cache(lambda energy, nu: modes.decaying(energy, nu, grid.times))
        self._growing = cache(lambda energy, nu: modes.growing(energy, nu, grid.times))
        self._factor, self._site = cache(self._line_factor), cache(self._cluster_function)
        self._known: dict[tuple[frozenset[int], tuple[str, ...]], Samples] = {}

    def master(self, label: Label) -> Ball:
        root = clusters(len(self.diagram.vertices), self.diagram.lines, collapsed_lines(label))
        tubes = self._components(frozenset(range(len(root))))
        return math.prod(self.grid.total(self._integrand(tube, label, root)) for tube in tubes)

    def _integrand(self, tube: frozenset[int], label: Label, root: Sequence[int]) -> Samples:
        terms = []
        for earliest in sorted({root[v] for v in tube}):
            cluster = frozenset(v for v in tube if root[v] == earliest)
            inner = [self._running(part, label, root) for part in self._components(tube - cluster)]
            terms.append(_multiply([self._site(cluster, self._factors(cluster, tube, label)), *inner]))
        return _add(terms)

    def _running(self, tube: frozenset[int], label: Label, root: Sequence[int]) -> Samples:
        seen = (
            slot
            if all(v in tube for v in line.ends)
            else "".join(s for s, v in zip(slot, line.ends, strict=False) if v in tube)
            for line, slot in zip(self.diagram.lines, label, strict=True)
        )
        key = (tube, tuple(seen))
        if key not in self._known:
            self._known[key] = self.grid.running(self._integrand(tube, label, root))
        return self._known[key]

    def _factors(self, cluster: frozenset[int], tube: frozenset[int], label: Label) -> tuple[Factor, ...]:
        factors = []
        for k, (line, slot) in enumerate(zip(self.diagram.lines, label, strict=True)):
            signs = (
                "" if slot == COLLAPSED else "".join(s for s, v in zip(slot, line.ends, strict=True) if v in cluster)
            )
            if line.ordered and len(signs) == 2:
                factors.append((k, signs, "both"))
            else:
                factors += [(k, s, "hbar" if line.ordered and not tube.issuperset(line.ends) else "h") for s in signs]
        return tuple(factors)

    def _cluster_function(self, cluster: frozenset[int], factors: tuple[Factor, ...]) -> Samples:
        if factors:
            return _multiply([self._site(cluster, factors[:-1]), self._factor(*factors[-1])])
        vertices = [self.diagram.vertices[v] for v in cluster]
        alpha, energy = ball(total(v.alpha for v in vertices)), ball(total(v.energy for v in vertices))
        return [(-alpha * u - energy * t).exp() for u, t in zip(self.grid.logarithms, self.grid.times, strict=True)]

    def _line_factor(self, k: int, signs: str, kind: str) -> Samples:
        line = self.diagram.lines[k]
        if kind == "both":
            orders = (
                _multiply([self._factor(k, signs[n], "h"), self._factor(k, signs[1 - n], "hbar")]) for n in (0, 1)
            )
            return [x / 2 for x in _add(orders)]
        h: Samples = self._decaying(line.energy, line.nu)[signs]
        if kind == "h":
            return h
        growing: Samples = self._growing(line.energy, line.nu)[signs]
        if self.diagram.observable == "ads":
            return growing
        turn = ball(phase(self.diagram, line.ends[0])) ** ball(2 * line.xi)
        return [b + turn * x for b, x in zip(growing, h, strict=True)]
