"""The total of a diagram with bubbles and bananas, as a sum of trees in Euclidean AdS.

On the rotated contour, a line of any observable is a combination of the propagators of AdS with the weights nu and -nu.
So a banana is a sum over towers of single lines, and has the alphas of its two vertices raised by (d - 1) / 2 a loop.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from flint import acb

from ibpws.algebra.balls import Ball, ball
from ibpws.algebra.rational import ONE, Rational, product, symbol, symbol_names, total
from ibpws.algebra.substitution import Substitution, monomial_coefficients
from ibpws.diagrams.diagram import Diagram, assemble, cut, phase
from ibpws.errors import InputError
from ibpws.physics.bananas import Banana, products
from ibpws.physics.couplings import FIELD, Coupling, Derivatives, coupled_terms, dot_product
from ibpws.physics.loops import DIMENSION
from ibpws.physics.observables import contributions
from ibpws.physics.request import TotalRequest
from ibpws.routes.time_integrals.integrands import End, Integrand
from ibpws.solving.continuation import Divergence
from ibpws.solving.towers import Rule, tower
from ibpws.subjects.loops.setting import LoopSetting


class Line(NamedTuple):
    """What stands for a banana: its weight, and the powers of the times at its two ends."""

    nu: Rational
    powers: tuple[int, int] = (0, 0)


class Shape(NamedTuple):
    """The derivatives of a tree, as in an `Integrand`, and its edges that are cut."""

    ends: tuple[tuple[End, ...], ...]
    powers: tuple[int, ...]
    cuts: tuple[int, ...]


Weights = dict[tuple[Line, ...], dict[Shape, dict[tuple[int, ...], Ball]]]
"""For each tree, its coefficient on each choice of branches, less their phases to the power of the regulator."""


class Trees:
    """A tree has the diagram's lines that are in no loop, and then one for each banana.

    The total is multiplied by Gamma of each of `gammas`.
    """

    def __init__(self, setting: LoopSetting, request: TotalRequest, gammas: Sequence[Rational] = ()) -> None:
        self._gammas = gammas
        self.diagram, self.measure = diagram, measure = setting.diagram, setting.measure
        self.bundles, self._taken = measure.bundles, setting.known
        self._plain = [k for k in range(len(diagram.lines)) if k not in dict(measure.energies)]
        derivatives = Derivatives(diagram, replace(request, d=DIMENSION), None, self._taken)
        couplings = [each for pair in derivatives.factors.items() for each in self._split(*pair, request)]
        # The towers hold the 1 / (2 y) of each loop line, which only the wavefunction leaves out.
        loop = ONE if diagram.observable == "wavefunction" else product(2 * y for _, y in measure.energies)
        self.terms = [
            (term, bananas)
            for part, scale in contributions(diagram, request.part)
            for coupling, factor, bananas in couplings
            for term in coupled_terms(part, coupling, symbol(DIMENSION), scale * loop * factor)
        ]
        self.symbols = symbol_names(x for term, _ in self.terms for x in term.numbers)

    def tree(self, values: Substitution, lines: Sequence[Line]) -> Diagram:
        diagram, raised = self.diagram, [0 * ONE] * len(self.diagram.vertices)
        edges = [diagram.lines[k] for k in self._plain]
        for bundle, momentum, line in zip(self.bundles, self.measure.momenta, lines, strict=True):
            edges.append(replace(diagram.lines[bundle[0]], energy=momentum, xi=line.nu - Fraction(1, 2)))
            for v, power in zip(edges[-1].ends, line.powers, strict=True):
                raised[v] += (len(bundle) - 1) * (symbol(DIMENSION) - 1) / 2 - power
        vertices = [
            replace(x, energy=values(x.energy), alpha=values(x.alpha + n), branch=1)
            for x, n in zip(diagram.vertices, raised, strict=True)
        ]
        edges = [replace(x, energy=values(x.energy), xi=values(x.xi), ordered=len(x.ends) == 2) for x in edges]
        return assemble(vertices, edges, "ads")

    def weights(self, values: Substitution, rules: Sequence[Rule], offset: Rational, small: Rational) -> Weights:
        """Return the trees' coefficients. A loop line whose weight is an integer is moved by a multiple of `offset`."""
        if any((n := values(z).as_integer()) is not None and n <= 0 for z in self._gammas):
            raise Divergence(bounded=False)
        found, towers = Weights(), _Towers(values, rules, offset, small)
        for term, bananas in self.terms:
            part, branches = term.diagram, tuple(vertex.branch for vertex in term.diagram.vertices)
            sums = [towers.lines(part, b, self.bundles[b], banana) for b, banana in enumerate(bananas)]
            shapes = list(self._shapes(term, values))
            for choice in itertools.product(*(each.items() for each in sums)):
                own, weight = found.setdefault(tuple(x for x, _ in choice), {}), math.prod(x for _, x in choice)
                for shape, scale in shapes:
                    each = own.setdefault(shape, {})
                    each[branches] = each.get(branches, 0) + weight * scale
        return found

    def _shapes(self, term: Integrand, values: Substitution) -> Iterator[tuple[Shape, Ball]]:
        """Rotate the times. An edge of de Sitter space is that of AdS, plus a phase times the cut one."""
        part, lines = term.diagram, [term.diagram.lines[k] for k in self._plain]
        scale = ball(values(term.factor / product(2 * p for p in self.measure.momenta)))
        scale = math.prod((ball(values(z)).gamma() for z in self._gammas), start=scale)
        for v, vertex in enumerate(part.vertices):
            power = vertex.alpha + total(x.xi * x.ends.count(v) for x in part.lines if not x.ordered)
            scale *= _turned(part, v, values(power) - term.powers.count(v))
        ends = tuple(
            tuple(
                tuple((s, n, values(c) / phase(part, v) ** n) for s, n, c in end)
                for end, v in zip(term.ends[k], line.ends, strict=False)
            )
            for k, line in zip(self._plain, lines, strict=True)
        )
        fixed = tuple(k for k, line in enumerate(lines) if len(line.ends) == 2 and not line.ordered)
        free = [k for k, line in enumerate(lines) if line.ordered and ends[k] and part.observable != "ads"]
        for chosen in (x for count in range(len(free) + 1) for x in itertools.combinations(free, count)):
            turns = (_turned(part, lines[k].ends[0], 2 * values(lines[k].xi)) for k in chosen)
            shape = Shape(ends + ((FIELD, FIELD),) * len(self.bundles), term.powers, tuple(sorted(fixed + chosen)))
            yield shape, math.prod(turns, start=scale)

    def _split(
        self, coupling: Coupling, factor: Rational, request: TotalRequest
    ) -> Iterator[tuple[Coupling, Rational, tuple[Banana, ...]]]:
        """Hand each banana the derivatives of its lines. `factor` is a polynomial in the products of their momenta."""
        places = {k: (b, i) for b, bundle in enumerate(self.bundles) for i, k in enumerate(bundle)}
        dots = {str(y): (k, k) for k, y in self.measure.energies}
        for first, second in coupling.gradients:
            name = dot_product(self.diagram, first, second, self._taken).as_symbol()
            if name is not None and (bananas := [places[k][0] for k, _ in (first, second) if k in places]):
                if bananas[1:] != bananas[:1] or name in request.brought:
                    raise InputError(
                        f"{name} depends on a loop momentum. A gradient on a loop line is contracted within its loop, "
                        "or at a vertex of three lines without an energy of its own, and takes no value."
                    )
                dots[name] = first[0], second[0]
        rest = Coupling(frozenset(end for end in coupling.times if end[0] not in places), coupling.gradients)
        for powers, c in monomial_coefficients(factor, list(dots)).items():
            pairs = [
                (j, k) for (j, k), n in zip(dots.values(), powers, strict=True) for _ in range(n // (1 + (j == k)))
            ]
            bananas_ = (
                Banana(
                    len(bundle),
                    tuple(sorted((places[k][1], end) for k, end in coupling.times if k in bundle)),
                    tuple((places[j][1], places[k][1]) for j, k in pairs if j in bundle),
                )
                for bundle in self.bundles
            )
            yield rest, c, tuple(bananas_)


def integrand(tree: Diagram, shape: Shape) -> Integrand:
    return Integrand(cut(tree, shape.cuts), shape.ends, ONE, shape.powers)


def _turned(part: Diagram, v: int, power: Rational) -> Ball:
    return (ball(phase(part, v)).log() * ball(power)).exp()


class _Towers:
    """The bananas at one point, as sums of single lines."""

    def __init__(self, values: Substitution, rules: Sequence[Rule], offset: Rational, small: Rational) -> None:
        self._values, self._rules, self._offset, self._small = values, rules, offset, small
        self._known: dict[object, dict[Line, Ball]] = {}

    def lines(self, part: Diagram, b: int, bundle: Sequence[int], banana: Banana) -> dict[Line, Ball]:
        found: dict[Line, Ball] = {}
        for choice in itertools.product(*(self._propagators(part, k).items() for k in bundle)):
            weights, scale = tuple(nu for nu, _ in choice), math.prod(c for _, c in choice)
            for line, weight in self._tower(weights, banana, self._rules[b]).items():
                found[line] = found.get(line, 0) + scale * weight
        return found

    def _propagators(self, part: Diagram, k: int) -> dict[Rational, Ball]:
        """K(t1) K(t2) is pi / (2 sin(pi nu)) times the difference of K I at -nu and at nu (DLMF 10.27.4)."""
        line = part.lines[k]
        nu = self._values(line.nu)
        nu += self._offset * (nu.as_integer() is not None)
        if part.observable == "ads":
            return {nu: acb(1)}
        both = (_turned(part, line.ends[0], 2 * nu - 1) if line.ordered else 1) / (2 * ball(nu).sin_pi())
        return {nu: int(line.ordered) - both, -nu: both}

    def _tower(self, weights: tuple[Rational, ...], banana: Banana, rule: Rule) -> dict[Line, Ball]:
        key = (weights if banana.times or banana.dots else tuple(sorted(weights, key=str)), banana, rule)
        if key not in self._known:
            d = self._values(symbol(DIMENSION))
            self._known[key] = {
                Line(nu, powers): weight
                for powers, each in products(banana).items()
                for nu, weight in tower(
                    {orders: self._values(c) for orders, c in each.items()}, weights, d, rule, self._small
                ).items()
            }
        return self._known[key]
