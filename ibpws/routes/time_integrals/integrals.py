"""The integrands of a diagram as nested time integrals.

For a connected set U of vertices, let F_U(t) be the integral with every time in U later than t. Its derivative is a
sum over the cluster that is earliest, of that cluster's functions times F of what remains. An edge has h at its
earlier end and hbar at its later one.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, reduce
from operator import add, mul
from typing import Generic

from ibpws.algebra.balls import Ball, ball
from ibpws.algebra.rational import ONE, Rational, product, symbol, total
from ibpws.algebra.sparse import add_term
from ibpws.diagrams.diagram import Diagram, phase
from ibpws.diagrams.graphs import components, ordering_graph
from ibpws.diagrams.labels import SIGN, clusters
from ibpws.routes.time_integrals.arithmetic import Arithmetic, Elementary, F, N
from ibpws.routes.time_integrals.grid import Grid
from ibpws.routes.time_integrals.integrands import End, Integrand, master
from ibpws.routes.time_integrals.modes import Modes
from ibpws.routes.time_integrals.regulators import NO_VARIABLE, REGULATOR, Regulators
from ibpws.routes.time_integrals.scales import scales_of

Tube = frozenset[int]


@dataclass(frozen=True)
class _Factor:
    """A line's functions on one cluster, on a branch with this phase. `kind` is "h", "hbar" or "both"."""

    line: int
    ends: tuple[End, ...]
    phase: Rational
    kind: str


def time_integrals(diagram: Diagram, digits: int) -> list[Ball]:
    """Return the masters of a diagram without symbols, where they converge well, by quadrature alone."""
    modes = Modes(Grid(replace(scales_of([diagram]), cut=0), digits), 0)
    nested = NestedIntegrals(diagram, modes, Regulators(NO_VARIABLE, (1, 1)), [0] * len(diagram.vertices))
    return [nested.integral([master(diagram, label)]).layers[0, 0] for label in diagram.labels]


class NestedIntegrals(Generic[N, F]):
    """The integrals of one diagram, on any branches and with any cuts, sharing whatever they have in common.

    `direction` says how many times the regulator is added to each alpha.
    """

    def __init__(
        self, diagram: Diagram, modes: Elementary[F], regulators: Arithmetic[N], direction: Sequence[int]
    ) -> None:
        self.diagram, self.modes, self.regulators = diagram, modes, regulators
        self.alphas = [
            vertex.alpha + n * symbol(REGULATOR) for vertex, n in zip(diagram.vertices, direction, strict=True)
        ]
        graph = cache(lambda lines: ordering_graph(len(diagram.vertices), lines))
        self._components = cache(lambda lines, vertices: components(graph(lines), vertices))
        self._bessel = cache(lambda grows, energy, order: modes.bessel(regulators, grows, energy, order))
        self._factor, self._site = cache(self._line_factor), cache(self._cluster_function)
        self._rotation = cache(self._phases)
        self._runnings: dict[object, F] = {}
        self._totals: dict[object, N] = {}

    def integral(self, terms: Iterable[Integrand]) -> N:
        """Return the integral of a sum."""
        return self.regulators.sum(map(self._term, terms))

    def _term(self, term: Integrand) -> N:
        diagram = term.diagram
        root = clusters(len(diagram.vertices), diagram.lines, term.collapsed)
        result = self._rotation(diagram) * self.regulators.jet(
            term.factor / product(phase(diagram, v) for v in term.powers)
        )
        for tube in self._components(diagram.lines, frozenset(range(len(root)))):
            if (key := _seen(term, tube)) not in self._totals:
                self._totals[key] = self._integrand(term, tube, root).total()
            result = result * self._totals[key]
        return result

    def _phases(self, diagram: Diagram) -> N:
        """Return what the powers of -eta leave when they become powers of t."""
        unordered = [line for line in diagram.lines if not line.ordered]
        powers = (
            self.regulators.power(
                ball(phase(diagram, v)).log(), alpha + total(x.xi * x.ends.count(v) for x in unordered)
            )
            for v, alpha in enumerate(self.alphas)
        )
        return reduce(mul, powers)

    def _integrand(self, term: Integrand, tube: Tube, root: Sequence[int]) -> F:
        summands = []
        for earliest in sorted({root[v] for v in tube}):
            cluster = frozenset(v for v in tube if root[v] == earliest)
            site = self._site(cluster, sum(v in cluster for v in term.powers), _factors(term, cluster, tube))
            inner = (self._running(term, part, root) for part in self._components(term.diagram.lines, tube - cluster))
            summands.append(math.prod(inner, start=site))
        return reduce(add, summands)

    def _running(self, term: Integrand, tube: Tube, root: Sequence[int]) -> F:
        if (key := _seen(term, tube)) not in self._runnings:
            self._runnings[key] = self._integrand(term, tube, root).running()
        return self._runnings[key]

    def _cluster_function(self, cluster: Tube, power: int, factors: tuple[_Factor, ...]) -> F:
        if factors:
            return self._site(cluster, power, factors[:-1]) * self._factor(factors[-1])
        alpha = total(self.alphas[v] for v in cluster) - power
        return self.modes.vertex(self.regulators, alpha, total(self.diagram.vertices[v].energy for v in cluster))

    def _line_factor(self, factor: _Factor) -> F:
        if factor.kind == "both":
            first, second = (
                self._factor(replace(factor, ends=(a,), kind="h"))
                * self._factor(replace(factor, ends=(b,), kind="hbar"))
                for a, b in (factor.ends, factor.ends[::-1])
            )
            return (first + second).scaled(self.regulators.jet(ONE / 2))
        if factor.kind == "h":
            return self._combination(factor, False)
        if self.diagram.observable == "ads":
            return self._combination(factor, True)
        turn = self.regulators.power(ball(factor.phase).log(), 2 * self.diagram.lines[factor.line].xi)
        return self._combination(factor, True) + self._factor(replace(factor, kind="h")).scaled(turn)

    def _combination(self, factor: _Factor, grows: bool) -> F:
        """Return an end's function in K or in I. The signs add up exactly, so what cancels between them is absent."""
        line, weights = self.diagram.lines[factor.line], dict[tuple[Rational, int], Rational]()
        for sign, power, coefficient in factor.ends[0]:
            coefficient /= factor.phase**power
            add_term(weights, (line.nu, power), coefficient)
            add_term(weights, (line.nu - 1, power), coefficient * SIGN[sign] * (-1 if grows else 1))
        terms = (
            self._bessel(grows, line.energy, order).scaled(self.regulators.jet(weight), power)
            for (order, power), weight in weights.items()
        )
        return reduce(add, terms)


def _factors(term: Integrand, cluster: Tube, tube: Tube) -> tuple[_Factor, ...]:
    """Return the lines' functions on the cluster, if it is the earliest of the tube."""
    factors = []
    for k, (line, functions) in enumerate(zip(term.diagram.lines, term.ends, strict=True)):
        ends = [(end, phase(term.diagram, v)) for end, v in zip(functions, line.ends, strict=False) if v in cluster]
        if line.ordered and len(ends) == 2:
            factors.append(_Factor(k, functions, ends[0][1], "both"))
        else:
            kind = "hbar" if line.ordered and not tube.issuperset(line.ends) else "h"
            factors += [_Factor(k, (end,), turn, kind) for end, turn in ends]
    return tuple(factors)


def _seen(term: Integrand, tube: Tube) -> object:
    """Return all of an integrand on which the integral over these vertices depends."""
    lines = (
        (line.ordered, tuple(end for end, v in zip(functions, line.ends, strict=False) if v in tube))
        for line, functions in zip(term.diagram.lines, term.ends, strict=True)
        if not tube.isdisjoint(line.ends)
    )
    return tube, phase(term.diagram, min(tube)), tuple(v for v in term.powers if v in tube), tuple(lines)
