"""The pieces of a seed as exact series in a regulator.

Where the alphas tend to integers, t^(-1 - alpha) is the integral of w^alpha e^(-w t) / Gamma(1 + alpha) over w > 0.
The times are then integrated from the latest on, and each step gives a pole at the energy and the w of the clusters
that are left. That is an integral over an orthant, and so a series of multiple polylogarithms.

At other alphas, two clusters have a Gauss function, whose pole at alpha' = 0 and whose zero at a = 0 show in

    -1 / alpha' - a z 3F2(1, 1 - a, 1 - alpha'; 2, 2 - alpha'; z) / (1 - alpha').
"""

import itertools
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cache, partial
from math import factorial, prod

from ibpws.algebra.combination import Combination
from ibpws.algebra.connected import connected_parts
from ibpws.algebra.placeholders import complex_parts, lifted
from ibpws.algebra.polylogs import function, opaque
from ibpws.algebra.rational import ONE, ZERO, constant, product, symbol, total
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram
from ibpws.diagrams.graphs import components, connected_subsets, ordering_graph
from ibpws.diagrams.labels import Label
from ibpws.physics.seeds import Piece, gamma_form, hyper, inflow, seed_pieces
from ibpws.solving.domain import Domain, NoExactForm, sample_domains
from ibpws.solving.exact_series import Closed, Expander, Taylor, exponential
from ibpws.solving.orthant import Orthants, coordinates
from ibpws.solving.phases import orientation

NO_ENERGY = "no energy flows into some vertices, so that the time integrals do not exist"


class SeedSeries:
    """The masters of seeds whose lines all have nu = 1/2, given a rule for their pieces."""

    def __init__(self, expander: Expander, rule: Callable[[Piece], Closed]) -> None:
        self.expander, self._piece = expander, cache(rule)

    def master(self, seed: Diagram, label: Label) -> Closed:
        number, pieces = seed_pieces(seed, label)
        return prod(map(self._piece, pieces), start=Closed.of(coefficient=number))


def physical_domain(diagrams: Collection[Diagram]) -> Domain:
    """Return a domain about a point where a positive energy flows into each connected set of vertices.

    A complex one may have any phase but pi. Where its imaginary part has no fixed sign, its real part is kept positive.
    """
    inflows = [
        inflow(diagram, subset)
        for diagram in diagrams
        for subset in connected_subsets(ordering_graph(len(diagram.vertices), diagram.lines))
    ]
    for domain in sample_domains(sorted({name for diagram in diagrams for name in diagram.kinematics})):
        if all(domain.sign(domain.sample(energy)) == 1 for energy in inflows if energy.is_real):
            for real, imaginary in map(complex_parts, inflows):
                if domain.sign(imaginary) is None and domain.sign(domain.sample(real)) == 1:
                    domain.require(real)
            return domain
    raise NoExactForm("the energy that flows into some vertices is not positive")


def in_polylogarithms(expander: Expander) -> SeedSeries:
    """Return the series for seeds whose alphas tend to integers."""
    return SeedSeries(expander, partial(_euler_form, Orthants(expander)))


def in_hypergeometric_functions(name: str) -> SeedSeries:
    """Return the series for closed seeds at any energies, whose integer alphas `base_lift` has taken to 0."""
    expander = Expander(name, Domain({}))
    return SeedSeries(expander, partial(gauss_form, expander))


def base_lift(seed: Diagram) -> dict[int, int]:
    """Return the steps that take each integer alpha, and each integer sum over a connected part, to 0."""
    lift = {v: -n for v, vertex in enumerate(seed.vertices) if (n := vertex.alpha.as_integer())}
    for part in components(ordering_graph(len(seed.vertices), seed.lines), frozenset(range(len(seed.vertices)))):
        if n := total(seed.vertices[v].alpha + lift.get(v, 0) for v in part).as_integer():
            lift[min(part)] = -n
    return lift


def _euler_form(orthants: Orthants, piece: Piece) -> Closed:
    expander, count = orthants.expander, len(piece.alphas)
    starts, slopes = zip(*map(expander.split, piece.alphas), strict=True)
    tubings = list(_tubings(piece, range(count)))
    energies = {tube: lifted(total(piece.energies[c] for c in tube)) for tubing in tubings for tube in tubing}
    if not all(energy and orientation(expander.domain, [energy, ONE]) for energy in energies.values()):
        raise NoExactForm("the energy that flows into some vertices is not positive")
    result = expander.power(piece.phase, total(slopes)) * piece.phase ** sum(starts)
    if count == 1:
        (energy,), (start,), (slope,) = energies.values(), starts, slopes
        return result * expander.power(energy, slope) * expander.gamma(-start, -slope) * energy**start
    w = list(map(symbol, coordinates(count)))
    top = product(x**n for x, n in zip(w, starts, strict=True))
    terms = (top / product(energies[tube] + total(w[c] for c in tube) for tube in tubing) for tubing in tubings)
    integrals = ((ONE, orthants.integral(count, dict(zip(w, slopes, strict=True)), [term])) for term in terms)
    gammas = (expander.gamma(1 + n, slope, -1) for n, slope in zip(starts, slopes, strict=True))
    return prod(gammas, start=result) * Combination.total(integrals)


def _tubings(piece: Piece, clusters: Iterable[int]) -> Iterator[tuple[frozenset[int], ...]]:
    """Yield the nested sets that are left, as the latest cluster of each connected set is taken away in turn."""
    tube = frozenset(clusters)
    for latest in sorted(tube - {early for early, late in piece.order if late in tube}):
        parts = connected_parts(rest := tube - {latest}, filter(rest.issuperset, piece.order))
        for inner in itertools.product(*(_tubings(piece, part) for part in parts)):
            yield (tube, *itertools.chain(*inner))


def gauss_form(expander: Expander, piece: Piece) -> Closed:
    """Return one cluster, or two as far as a 3F2 suffices. An integer alpha, or sum of the two, must be 0."""
    if not piece.energies[0]:
        raise NoExactForm(NO_ENERGY)
    if not piece.is_closed:
        raise NoExactForm("three clusters are ordered in time, and not every alpha is an integer")
    at_pole, a, later = Substitution({expander.name: ZERO}), total(piece.alphas), piece.alphas[-1]
    base, start, slope = piece.phase * piece.energies[0], at_pole(a), a.derivative(expander.name)

    def gamma(length: int) -> Taylor:
        rates = [
            function("polygamma", constant(k), -start) * ((-slope) ** (k + 1) / factorial(k + 1)) for k in range(length)
        ]
        return [opaque(gamma_form(base, start)) * term for term in exponential(rates, length)]

    result = expander.exponential(function("log", base) * slope)
    result *= expander.factor((base, a), gamma) if start else expander.gamma(0, -slope)
    if not piece.order:
        return result
    z = -piece.energies[1] / piece.energies[0]

    def tail(length: int) -> Taylor:
        if length > 1:
            raise NoExactForm("that would need derivatives of a 3F2 in its parameters")
        return [opaque(hyper([ONE, 1 - start, 1 - at_pole(later)], [2 * ONE, 2 - at_pole(later)], z))]

    return result * (Closed.of(coefficient=-1 / later) - expander.factor((a, later, z), tail) * (a * z / (1 - later)))
