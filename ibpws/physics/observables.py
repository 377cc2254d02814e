"""The physical number of each observable, as a sum of integrands. docs/observables.md states the conventions."""

import itertools

from ibpws.algebra.rational import ONE, Rational, product
from ibpws.diagrams.diagram import Diagram, cut, phase
from ibpws.errors import InputError
from ibpws.physics.couplings import Derivatives
from ibpws.routes.time_integrals.integrands import Integrand


def total_terms(diagram: Diagram, part: str, derivatives: Derivatives) -> list[Integrand]:
    """Return the terms of the total, over all branches and cuts. `linear_form` writes them in the masters."""
    return [term for each, factor in contributions(diagram, part) for term in derivatives.terms(each, factor)]


def contributions(diagram: Diagram, part: str = "connected") -> list[tuple[Diagram, Rational]]:
    """Return the diagrams whose connected parts make up the total, each with its factor.

    The list is empty for an in-in diagram with a leg of complex weight, whose late-time value differs between
    the two branches and so is not a common factor.
    """
    chosen = cuts(diagram, part)
    if diagram.observable == "wavefunction":
        return [(cut(diagram, edges), ONE * (-1) ** len(edges)) for edges in chosen]
    propagators = product(1 / (2 * line.energy) for line in diagram.lines if len(line.ends) == 2)
    if diagram.observable == "ads":
        return [(diagram, propagators)]
    if any(len(line.ends) == 1 and not line.xi.is_real for line in diagram.lines):
        return []
    choices = itertools.product("+-", repeat=len(diagram.vertices))
    branches = [diagram.observing("in-in", "".join(signs)) for signs in choices]
    return [(each, propagators * product(-phase(each, v) for v in range(len(each.vertices)))) for each in branches]


def cuts(diagram: Diagram, part: str) -> list[tuple[int, ...]]:
    """Return the sets of edges that take the disconnected term of G = G_F - G_D."""
    if part != "connected" and diagram.observable != "wavefunction":
        raise InputError("Only the wavefunction has disconnected parts.")
    edges = [k for k, line in enumerate(diagram.lines) if line.ordered]
    sizes = range(part == "disconnected", 1 if part == "connected" else len(edges) + 1)
    return [chosen for size in sizes for chosen in itertools.combinations(edges, size)]
