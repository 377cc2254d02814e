"""`ibpws wavefunction`."""

import itertools
import logging
from collections.abc import Sequence
from typing import Any, Unpack

from ibpws import limits
from ibpws.algebra.rational import ONE, symbol, symbol_names
from ibpws.algebra.ring import fresh_name
from ibpws.algebra.substitution import Substitution
from ibpws.commands.job import Job, Options, command
from ibpws.diagrams.diagram import assemble, cut
from ibpws.errors import InputError, unknown
from ibpws.physics.coefficients import SeedExpansion
from ibpws.physics.couplings import dot_product, master_weights, read_coupling, symmetrised
from ibpws.physics.wavefunction import assemble_wavefunction
from ibpws.results.wavefunction import Wavefunction
from ibpws.routes.contiguity import Contiguity, choose_route
from ibpws.sources.load import Source, load
from ibpws.syntax.read import assignments, named_items, rational

PARTS = ("connected", "disconnected", "full")


@command
def wavefunction(
    source: Source,
    *,
    with_alpha: bool = False,
    part: str = "connected",
    dt: Sequence[str] | str = (),
    grad: Sequence[Any] | str = (),
    symmetrise: bool = False,
    method: str = "ibp",
    **options: Unpack[Options],
) -> Wavefunction:
    """Return a diagram in terms of the masters of its seed, in which every weight 1/2 + N is lowered to 1/2.

    The shifts are M or, `with_alpha`, curly M. `part` is "connected", "disconnected" or "full". `dt` lists the line
    ends with eta d/d eta, and `grad` the pairs of ends with contracted spatial gradients; `symmetrise` averages them
    over the lines of equal weight at each vertex. `at` may also set the symbols that these bring: d and dot products.

    >>> wavefunction("contact", at="nu=3/2").coefficients
    (-I*(X - alpha*k)/(k*(alpha + 1)),)
    """
    if part.lower() not in PARTS:
        raise unknown("part", part, PARTS)
    loaded = load(source, max_masters=options.get("max_masters", limits.MASTERS))
    own = loaded.kinematics + loaded.parameters
    items = named_items(options.get("at"))
    introduced = symbol_names(rational(value) for name, value in items if not name.startswith("d_"))
    d = fresh_name("d", own + introduced)
    extra = [(name, value) for name, value in items if name not in own and (name == d or name.startswith("dot_"))]
    job = Job(loaded, options | {"at": ",".join(f"{k}={rational(v)}" for k, v in items if (k, v) not in extra)}, method)
    diagram = job.require_diagram("A wavefunction coefficient")
    taken = own + diagram.kinematics + diagram.parameters
    coupling = read_coupling(diagram, *([given] if isinstance(given, str) else given for given in (dt, grad)))
    couplings = symmetrised(diagram, coupling) if symmetrise else [coupling]
    # The weights are in the generic diagram's symbols, but it is the real one that knows where X = 0.
    shaped = assemble(diagram.vertices, job.generic.lines, diagram.observable)
    dots = [[dot_product(shaped, *pair, taken) for pair in each.gradients] for each in couplings]
    dimension = symbol(d) if options.get("dimension") is None else rational(options["dimension"])
    brought = [
        name
        for name in symbol_names([*[dimension] * bool(coupling.times), *itertools.chain(*dots)])
        if name == d or name.startswith("dot_")
    ]
    put = Substitution(assignments(dict(extra), brought))
    if d != "d" and d in brought and d not in put.values:
        logging.getLogger("ibpws").warning("d is taken, so the dimension is called %s; --at can set it.", d)
    if diagram.observable != "wavefunction":
        logging.getLogger("ibpws").warning(
            "psi stands for the sum of the uncollapsed %s masters, on the chosen branches.", diagram.observable
        )
    parts = []
    for edges in _cuts(job, part.lower()):
        generic = cut(job.generic, edges)
        scale = (ONE * (-1) ** len(edges)) / len(couplings)
        weights = [
            (row, {powers: scale * put(c) for powers, c in weight.items()})
            for each, products in zip(couplings, dots, strict=True)
            for row, weight in master_weights(generic, each, dimension, products)
        ]
        shifts = Contiguity(choose_route(generic, job.method, job.runner))
        parts.append(SeedExpansion(cut(diagram, edges), shifts, weights, with_alpha))
    return assemble_wavefunction(
        diagram, parts, is_plain=part.lower() == "connected" and not (with_alpha or dt or grad)
    )


def _cuts(job: Job, part: str) -> list[tuple[int, ...]]:
    """Return the sets of edges that take the disconnected term of G = G_F - G_D."""
    if part != "connected" and job.source.observable != "wavefunction":
        raise InputError("Only the wavefunction has disconnected parts.")
    edges = [k for k, line in enumerate(job.source.lines) if line.ordered]
    sizes = range(part == "disconnected", 1 if part == "connected" else len(edges) + 1)
    return [chosen for size in sizes for chosen in itertools.combinations(edges, size)]
