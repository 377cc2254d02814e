"""A diagram, with its couplings, in terms of its seed."""

import itertools
import logging

from ibpws.algebra.rational import ONE, symbol, symbol_names
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram, assemble, cut
from ibpws.errors import InputError
from ibpws.formats.syntax.read import assignments, rational
from ibpws.physics.coefficients import SeedExpansion
from ibpws.physics.couplings import dot_product, master_weights, read_coupling, symmetrised
from ibpws.physics.request import WavefunctionRequest
from ibpws.physics.wavefunction import assemble_wavefunction
from ibpws.results.wavefunction import Wavefunction
from ibpws.routes.contiguity import Contiguity, choose_route
from ibpws.subjects.diagram.setting import DiagramSetting


def wavefunction(setting: DiagramSetting, request: WavefunctionRequest) -> Wavefunction:
    diagram, choices, d = setting.source, setting.choices, request.d
    taken = setting.own + diagram.kinematics + diagram.parameters
    coupling = read_coupling(diagram, request.dt, request.grad)
    couplings = symmetrised(diagram, coupling) if request.symmetrise else [coupling]
    # The weights are in the generic diagram's symbols, but it is the real one that knows where X = 0.
    shaped = assemble(diagram.vertices, setting.generic.lines, diagram.observable)
    dots = [[dot_product(shaped, *pair, taken) for pair in each.gradients] for each in couplings]
    dimension = symbol(d) if choices.dimension is None else rational(choices.dimension)
    brought = [
        name
        for name in symbol_names([*[dimension] * bool(coupling.times), *itertools.chain(*dots)])
        if name == d or name.startswith("dot_")
    ]
    put = Substitution(assignments(request.brought, brought))
    if d != "d" and d in brought and d not in put.values:
        logging.getLogger("ibpws").warning("d is taken, so the dimension is called %s; --at can set it.", d)
    if diagram.observable != "wavefunction":
        logging.getLogger("ibpws").warning(
            "psi stands for the sum of the uncollapsed %s masters, on the chosen branches.", diagram.observable
        )
    parts = []
    for edges in _cuts(diagram, request.part):
        generic = cut(setting.generic, edges)
        scale = (ONE * (-1) ** len(edges)) / len(couplings)
        weights = [
            (row, {powers: scale * put(c) for powers, c in weight.items()})
            for each, products in zip(couplings, dots, strict=True)
            for row, weight in master_weights(generic, each, dimension, products)
        ]
        shifts = Contiguity(choose_route(generic, choices.method, setting.runner))
        parts.append(SeedExpansion(cut(diagram, edges), shifts, weights, request.with_alpha))
    is_plain = request.part == "connected" and not (request.with_alpha or request.dt or request.grad)
    return assemble_wavefunction(diagram, parts, is_plain)


def _cuts(diagram: Diagram, part: str) -> list[tuple[int, ...]]:
    """Return the sets of edges that take the disconnected term of G = G_F - G_D."""
    if part != "connected" and diagram.observable != "wavefunction":
        raise InputError("Only the wavefunction has disconnected parts.")
    edges = [k for k, line in enumerate(diagram.lines) if line.ordered]
    sizes = range(part == "disconnected", 1 if part == "connected" else len(edges) + 1)
    return [chosen for size in sizes for chosen in itertools.combinations(edges, size)]
