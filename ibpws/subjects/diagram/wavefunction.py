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
from ibpws.routes.folds import Folds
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
    is_plain = request.part == "connected" and not (with_alpha or request.dt or request.grad)

    def assembled(on_folds: bool) -> Wavefunction:
        parts = []
        for edges in cuts(diagram, request.part):
            generic, own = cut(setting.generic, edges), cut(diagram, edges)
            terms = derivatives.terms(generic, ONE * (-1) ** len(edges))
            route = choose_route(generic, choices.method, setting.runner)
            shifts = Folds(route, own) if on_folds else Contiguity(route)
            parts.append(SeedExpansion(own, shifts, [pair for term in terms for pair in term.weights()], with_alpha))
        return assemble_wavefunction(diagram, parts, is_plain)

    return setting.even_on_folds(lambda matrices: assembled(isinstance(matrices, Folds)))
