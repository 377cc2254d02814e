"""Which masters of a diagram can diverge at late times, from its exponents alone.

When the times of a connected set U of vertices go to zero together, the integrand is a series in t with the powers
-1 - s + n, for n = 0, 1, ... Here s is the sum of the alphas in U, plus or minus xi for each line end in U that is
not collapsed. So a master has a pole only where some s is one of 0, 1, 2, ...
"""

from collections.abc import Collection, Iterator, Sequence
from functools import cache

from ibpws.algebra.rational import Rational, symbol_names, total
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram
from ibpws.diagrams.graphs import connected_subsets, ordering_graph
from ibpws.diagrams.labels import collapsed_lines
from ibpws.physics.seeds import survives


def divergent_masters(diagram: Diagram) -> set[int]:
    """Return the positions of the masters that can have a pole at the diagram's alphas and weights.

    Every other master is finite. Adding one regulator to every alpha makes them all finite.

    >>> from ibpws import load
    >>> divergent_masters(load("contact").at("alpha=0,xi=0")), divergent_masters(load("contact").at("alpha=0"))
    ({0}, set())
    """
    weights = set(symbol_names(line.xi for line in diagram.lines))
    subsets = connected_subsets(ordering_graph(len(diagram.vertices), diagram.lines))
    suspects = [subset for subset in subsets if _alpha(diagram, subset).symbols <= weights]
    conformal = [k for k, line in enumerate(diagram.lines) if not line.xi]

    @cache
    def diverges(collapsed: frozenset[int]) -> bool:
        return any(_is_pole(power) for subset in suspects for power in _powers(diagram, subset, collapsed))

    labels = enumerate(diagram.labels if suspects else ())
    return {k for k, label in labels if diverges(collapsed_lines(label)) and survives(diagram, label, conformal)}


def vanishing_factor(diagrams: Sequence[Diagram], values: Substitution) -> Rational:
    """Return some s - n of these generic diagrams that vanishes at values where one of their masters has a pole."""
    factors = (
        power - values(power)
        for diagram in diagrams
        for collapsed in dict.fromkeys(map(collapsed_lines, diagram.labels))
        for subset in connected_subsets(ordering_graph(len(diagram.vertices), diagram.lines))
        for power in sorted(_powers(diagram, subset, collapsed), key=str)
        if _is_pole(values(power))
    )
    return next(factors)


def _alpha(diagram: Diagram, subset: Collection[int]) -> Rational:
    return total(diagram.vertices[v].alpha for v in subset)


def _powers(diagram: Diagram, subset: frozenset[int], collapsed: frozenset[int]) -> Iterator[Rational]:
    """Yield the values of s, or none if the set would split a cluster."""
    powers = {_alpha(diagram, subset)}
    for k, line in enumerate(diagram.lines):
        ends = sum(v in subset for v in line.ends)
        if k in collapsed:
            if ends == 1:
                return
            continue
        for end in range(ends):
            # In AdS an edge has Bessel I at its smaller z, which has only one of the two powers.
            regular = end == 0 and line.ordered and diagram.observable == "ads"
            powers = {power + sign * line.xi for power in powers for sign in ((-1,) if regular else (1, -1))}
    yield from powers


def _is_pole(power: Rational) -> bool:
    value = power.as_integer()
    return value is not None and value >= 0
