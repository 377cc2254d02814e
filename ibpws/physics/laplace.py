"""The masters of a diagram in multiple polylogarithms, where each alpha and xi is a multiple of the regulator.

On the rotated contour every function at a line end obeys t df^s/dt = -s k t f^s - xi f^(-s). So does a product y of
the functions at the earliest time t, times the integrals over the later times: t dy/dt = (B - t C) y. Here C holds
energies, and B exponents and the steps by which a cluster joins the earliest time. The Laplace transform

    Z(u) = integral of y e^(-u t) dt / t    then has    dZ/du = -(u + C)^(-1) B Z,

a dlog system whose value at u = 0 is the master. At large u it is fixed by the late-time powers of the mode functions.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from math import prod
from typing import NamedTuple

from ibpws.algebra.combination import Combination
from ibpws.algebra.placeholders import lifted
from ibpws.algebra.rational import ONE, ZERO, Rational, total
from ibpws.algebra.sparse import Matrix
from ibpws.diagrams.diagram import Diagram, phase
from ibpws.diagrams.graphs import components, connected_subsets, ordering_graph
from ibpws.diagrams.labels import COLLAPSED, SIGN, Label, clusters, collapsed_lines
from ibpws.physics.seeds import inflow
from ibpws.solving.domain import NoExactForm
from ibpws.solving.exact_series import Closed, Expander, Taylor, multiplied
from ibpws.solving.phases import orientation
from ibpws.solving.words import value_at_one

Powers = dict[Rational, Closed]
"""The sum of coefficient * t^(key * regulator)."""


class _End(NamedTuple):
    """The function at a line end: h, or hbar at the later end of an ordered edge."""

    line: int
    end: int
    sign: int
    is_later: bool


class _State(NamedTuple):
    """The vertices at the earliest time, the functions on them, and the vertices that are integrated up to it."""

    outer: frozenset[int]
    ends: frozenset[_End]
    inner: frozenset[int]


def late_powers(diagram: Diagram, alphas: Sequence[Rational], xis: Sequence[Rational]) -> set[Rational]:
    """Return the sums of some alphas over a connected set of vertices, plus or minus some xi at each line end on it."""
    found: set[Rational] = set()
    for subset in connected_subsets(ordering_graph(len(diagram.vertices), diagram.lines)):
        sums = {total(alphas[v] for v in subset)}
        for xi in (xi for xi, line in zip(xis, diagram.lines, strict=True) for v in line.ends if v in subset):
            sums = {x + sign * xi for x in sums for sign in (1, -1)}
        found |= sums
    return found


def master_series(expander: Expander, seed: Diagram, label: Label) -> Closed:
    """Return a master. None of the `late_powers` may vanish."""
    graph = ordering_graph(len(seed.vertices), seed.lines)
    energies = [*(inflow(seed, subset) for subset in connected_subsets(graph)), *(x.energy for x in seed.lines)]
    if not all(energies) or orientation(expander.domain, energies) != 1:
        raise NoExactForm("an energy is not positive, or two differ in phase by pi or more")
    tubes = components(graph, frozenset(graph))
    return prod((_Transform(expander, seed, label, tube).closed() for tube in tubes), start=Closed.of())


class _Transform:
    """The system of one connected part. A state is scaled by the regulator for each integral that it holds."""

    def __init__(self, expander: Expander, seed: Diagram, label: Label, tube: frozenset[int]) -> None:
        self.expander, self.seed, self.label, self.tube = expander, seed, label, tube
        self.root = clusters(len(seed.vertices), seed.lines, collapsed_lines(label))
        self.graph = ordering_graph(len(seed.vertices), seed.lines)
        self.alphas = [expander.split(vertex.alpha)[1] for vertex in seed.vertices]
        self.xis = [expander.split(line.xi)[1] for line in seed.lines]
        self.phase = phase(seed, min(tube))
        self._integrated, self._mode = cache(self._integrate), cache(self._late_mode)

    def closed(self) -> Closed:
        cut = (
            xi
            for xi, line in zip(self.xis, self.seed.lines, strict=True)
            for v in line.ends
            if v in self.tube and not line.ordered
        )
        rotation = self.expander.power(self.phase, total(self.alphas[v] for v in self.tube) + total(cut))
        factor = self.expander.factor((self.seed, self.label, self.tube), self._series)
        return rotation * factor * self.expander.symbol ** -len({self.root[v] for v in self.tube})

    def _series(self, length: int) -> Taylor:
        """The path from u = infinity to 0 is 0 < x < 1, with x = scale / (u + scale)."""
        first = dict(self._joined(_State(frozenset(), frozenset(), self.tube)))
        states, places = list(first), {state: k for k, state in enumerate(first)}
        scale, entries = lifted(inflow(self.seed, self.tube)), dict[Rational, list[tuple[int, int, Rational]]]()
        for i, state in enumerate(states):
            row = [(state, -total(self.alphas[v] for v in state.outer)), *self._joined(state)]
            flips = (
                (x, state.ends ^ {x, _End(x.line, x.end, -x.sign, x.is_later)})
                for x in sorted(state.ends)
                if self.xis[x.line]
            )
            row += [(_State(state.outer, ends, state.inner), -self.xis[x.line]) for x, ends in flips]
            energy = self._energy(state)
            for other, c in row:
                if places.setdefault(other, len(states)) == len(states):
                    states.append(other)
                entries.setdefault(ZERO, []).append((i, places[other], c))
                if energy != scale:
                    entries.setdefault(scale / (scale - energy), []).append((i, places[other], -c))
        letters = {letter: Matrix.from_entries(found) for letter, found in entries.items()}
        transform = cache(lambda a: self.expander.gamma(1, a) * self.expander.power(scale, -a) * (1 / a))
        start = {
            k: Combination.total((ONE, c * transform(a)) for a, c in self._late(state).items())
            for k, state in enumerate(states)
        }
        return value_at_one(self.expander, dict(enumerate(first.values())), letters, start, length)

    def _joined(self, state: _State) -> Iterator[tuple[_State, Rational]]:
        """Yield the states in which one more cluster is at the earliest time, each with its weight."""
        for own in sorted({self.root[v] for v in state.inner}):
            cluster = frozenset(v for v in state.inner if self.root[v] == own)
            choices = []
            for k, (line, slot) in enumerate(zip(self.seed.lines, self.label, strict=True)):
                here = [n for n, v in enumerate(line.ends) if v in cluster and slot != COLLAPSED]
                if line.ordered and len(here) == 2:  # At equal times an edge is the mean of its two orders.
                    choices.append([[_End(k, n, SIGN[slot[n]], n == later) for n in here] for later in here])
                else:
                    is_later = line.ordered and not state.inner.issuperset(line.ends)
                    choices.append([[_End(k, n, SIGN[slot[n]], is_later) for n in here]])
            for ends in itertools.product(*choices):
                joined = _State(state.outer | cluster, state.ends.union(*ends), state.inner - cluster)
                yield joined, ONE / prod(map(len, choices))

    def _energy(self, state: _State) -> Rational:
        """Return a state's entry of C. It is known to be positive if it is no less than the energy that flows in."""
        value = total(self.seed.vertices[v].energy for v in state.outer)
        value += total(self.seed.lines[x.line].energy * x.sign for x in state.ends)
        parts = [inflow(self.seed, part) for part in components(self.graph, state.outer)]
        self.expander.domain.note_sum(list(map(lifted, [*parts, value - total(parts)])))
        return lifted(value)

    def _late(self, state: _State) -> Powers:
        """Return the leading powers of a state at small t."""
        result = {-total(self.alphas[v] for v in state.outer): Closed.of()}
        for factor in (*map(self._mode, state.ends), *map(self._integrated, components(self.graph, state.inner))):
            pairs = itertools.product(result.items(), factor.items())
            result = _collected((a + b, x * y) for (a, x), (b, y) in pairs)
        return result

    def _integrate(self, part: frozenset[int]) -> Powers:
        states = self._joined(_State(frozenset(), frozenset(), part))
        return _collected((a, c * (weight / a)) for state, weight in states for a, c in self._late(state).items())

    def _late_mode(self, end: _End) -> Powers:
        """With P(xi) = 2^(xi - 1) Gamma(1/2 + xi) / sqrt(pi), h^s starts as P(xi) z^(-xi) + s P(-xi) z^xi at z = k t.

        The Bessel I part of hbar^s starts as -s z^xi / (2 P(xi)).
        """
        xi, energy = self.xis[end.line], lifted(self.seed.lines[end.line].energy)
        terms = [
            (-xi, self._amplitude(energy, xi, 1) * (ONE / 2)),
            (xi, self._amplitude(energy, -xi, 1) * (ONE * end.sign / 2)),
        ]
        if not end.is_later:
            return _collected(terms)
        turn = self.expander.power(self.phase, 2 * xi) * int(self.seed.observable != "ads")
        return _collected([(xi, self._amplitude(energy, xi, -1) * -end.sign), *((a, c * turn) for a, c in terms)])

    def _amplitude(self, energy: Rational, xi: Rational, power: int) -> Closed:
        """Return (2 P(xi) k^(-xi))^power, by the duplication formula."""
        expander = self.expander
        if not xi:
            return Closed.of()
        (factors,) = (
            expander.power(2 * energy, -xi * power) * expander.gamma(1, 2 * xi, power) * expander.gamma(1, xi, -power)
        ).terms
        return expander.factor((energy, xi, power), lambda length: multiplied(factors, length))


def _collected(terms: Iterable[tuple[Rational, Closed]]) -> Powers:
    result: Powers = {}
    for power, value in terms:
        result[power] = result[power] + value if power in result else value
    return {power: value for power, value in result.items() if value}
