"""The physical number of each observable, as a weighted sum of masters. docs/observables.md states the conventions."""

import itertools

from ibpws.algebra.rational import ONE, Rational, product
from ibpws.diagrams.diagram import Diagram, phase
from ibpws.diagrams.labels import multiplicities


def contributions(diagram: Diagram) -> list[tuple[Diagram, Rational]]:
    """Return the diagrams whose uncollapsed masters make up the total, each with its factor.

    The list is empty for an in-in diagram with a leg of complex weight, whose late-time value differs between
    the two branches and so is not a common factor.
    """
    if diagram.observable == "wavefunction":
        return [(diagram, ONE)]
    propagators = product(1 / (2 * line.energy) for line in diagram.lines if len(line.ends) == 2)
    if diagram.observable == "ads":
        return [(diagram, propagators)]
    if any(len(line.ends) == 1 and not line.xi.is_real for line in diagram.lines):
        return []
    choices = itertools.product("+-", repeat=len(diagram.vertices))
    branches = [diagram.observing("in-in", "".join(signs)) for signs in choices]
    return [(part, propagators * product(-phase(part, v) for v in range(len(part.vertices)))) for part in branches]


def weights(diagram: Diagram) -> list[int]:
    """Return how often each master enters its diagram."""
    return multiplicities(len(diagram.vertices), diagram.lines, diagram.labels)
