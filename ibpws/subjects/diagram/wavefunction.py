"""A diagram, with its couplings, in terms of its seed."""

import logging

from ibpws.algebra.rational import ONE
from ibpws.diagrams.diagram import cut
from ibpws.physics.coefficients import SeedExpansion
from ibpws.physics.couplings import Derivatives
from ibpws.physics.observables import cuts
from ibpws.physics.request import TotalRequest
from ibpws.physics.wavefunction import assemble_wavefunction
from ibpws.results.wavefunction import Wavefunction
from ibpws.routes.contiguity import Contiguity, choose_route
from ibpws.subjects.diagram.setting import DiagramSetting


def wavefunction(setting: DiagramSetting, request: TotalRequest, with_alpha: bool) -> Wavefunction:
    diagram, choices = setting.source, setting.choices
    taken = setting.own + diagram.kinematics + diagram.parameters
    # The weights are in the generic diagram's symbols, but it is the real one that knows where X = 0.
    derivatives = Derivatives(diagram, request, choices.dimension, taken, setting.generic.lines)
    if diagram.observable != "wavefunction":
        logging.getLogger("ibpws").warning(
            "psi stands for the sum of the uncollapsed %s masters, on the chosen branches.", diagram.observable
        )
    parts = []
    for edges in cuts(diagram, request.part):
        generic = cut(setting.generic, edges)
        weights = [pair for term in derivatives.terms(generic, ONE * (-1) ** len(edges)) for pair in term.weights()]
        shifts = Contiguity(choose_route(generic, choices.method, setting.runner))
        parts.append(SeedExpansion(cut(diagram, edges), shifts, weights, with_alpha))
    is_plain = request.part == "connected" and not (with_alpha or request.dt or request.grad)
    return assemble_wavefunction(diagram, parts, is_plain)
