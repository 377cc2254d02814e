"""The pieces of a seed as Laurent series at any alphas, in nested Gamma functions.

A piece is a sum over the orders of its clusters in time. Let a be the sum of the alphas from some cluster on to the
latest. Scaling those times together shows that -a T is the sum of E T(alpha - 1) over those clusters, plus T with the
first of them joined to the one before. That is applied until no a is 0, 1, 2, ..., and so T has a Taylor series.
"""

import itertools
import math
from collections.abc import Callable
from functools import cache

import networkx as nx

from ibpws.algebra.combination import Combination
from ibpws.algebra.polylogs import Polylog, function, opaque
from ibpws.algebra.rational import ONE, ZERO, Rational, constant, product, total
from ibpws.algebra.substitution import Substitution
from ibpws.physics.laurent import NO_ENERGY, SeedSeries, gauss_form
from ibpws.physics.seeds import Piece, gamma_form, hyper
from ibpws.solving.domain import Domain, NoExactForm
from ibpws.solving.exact_series import Closed, Expander

Chain = tuple[tuple[Rational, Rational], ...]
"""The alpha of each cluster, and its energy times the phase, from early to late."""


def in_nested_gammas(name: str) -> SeedSeries:
    """Return the series for any seed whose lines have nu = 1/2, with the regulator added to each alpha."""
    chains = _Chains(Expander(name, Domain({})))
    return SeedSeries(chains.expander, chains.piece)


class _Chains:
    def __init__(self, expander: Expander) -> None:
        self.expander, self._limit = expander, Substitution({expander.name: ZERO})
        self._integral: Callable[[Chain], Closed] = cache(self._reduced)

    def piece(self, piece: Piece) -> Closed:
        graph = nx.empty_graph(len(piece.alphas), nx.DiGraph)
        graph.add_edges_from(piece.order)
        clusters = [(alpha, piece.phase * x) for alpha, x in zip(piece.alphas, piece.energies, strict=True)]
        chains = (tuple(clusters[c] for c in order) for order in nx.all_topological_sorts(graph))
        return Combination.total((ONE, self._integral(chain)) for chain in chains)

    def _reduced(self, chain: Chain) -> Closed:
        if not all(itertools.accumulate(energy for _, energy in chain)):
            raise NoExactForm(NO_ENERGY)
        if len(chain) == 1:
            return self._single(*chain[0])
        for j in reversed(range(len(chain))):
            power = total(alpha for alpha, _ in chain[j:])
            if (n := self._limit(power).as_integer()) is not None and n >= 0:
                terms = [
                    (x, (*chain[:i], (a - 1, x), *chain[i + 1 :])) for i, (a, x) in enumerate(chain) if i >= j and x
                ]
                if j:
                    (a, x), (b, y) = chain[j - 1 : j + 1]
                    terms.append((ONE, (*chain[: j - 1], (a + b, x + y), *chain[j + 1 :])))
                return Combination.total((-c / power, self._integral(other)) for c, other in terms)
        return self.expander.factor(chain, lambda length: [self._coefficient(chain, n) for n in range(length)])

    def _single(self, alpha: Rational, energy: Rational) -> Closed:
        """Gamma functions whose arguments differ by integers are written by one of them, so that they can cancel."""
        steps = 0 if alpha.poles else math.floor(sum(c for powers, c in alpha.terms() if not powers))
        ratio = product(k - alpha for k in range(steps, 0)) / product(k - alpha for k in range(steps))
        return gauss_form(self.expander, Piece(ONE, (alpha - steps,), (energy,), frozenset())) * (ratio * energy**steps)

    def _coefficient(self, chain: Chain, order: int) -> Polylog:
        starts, energies = [self._limit(alpha) for alpha, _ in chain], [energy for _, energy in chain]
        if len(chain) == 2 and not order and ((z := -energies[1] / energies[0]).as_fraction() or 0) < 1:
            a, later = total(starts), starts[1]
            return opaque(gamma_form(energies[0], a)) * opaque(hyper([-later, -a], [1 - later], z)) * (-1 / later)
        slopes = [-alpha.derivative(self.expander.name) for alpha, _ in chain]
        return Combination.total(
            (
                product(slope**k / math.factorial(k) for slope, k in zip(slopes, logs, strict=True)),
                function("NestedGamma", *(-alpha for alpha in starts), *map(constant, logs), *energies),
            )
            for logs in itertools.product(range(order + 1), repeat=len(chain))
            if sum(logs) == order
        )
