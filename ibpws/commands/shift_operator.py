"""A shift as a differential operator."""

from typing import Any, Unpack

from ibpws.algebra.rational import constant
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import translation
from ibpws.commands.connection import generic_connection
from ibpws.commands.job import Job, Options, command
from ibpws.commands.shift import checked_request, generic_shift
from ibpws.diagrams.labels import multiplicities
from ibpws.errors import InputError, LimitError
from ibpws.physics.operators import as_derivatives
from ibpws.results.operators import DifferentialOperator
from ibpws.sources.load import Source

_MOST_MASTERS = 16


@command
def shift_operator(
    source: Source,
    *,
    line: str | None = None,
    vertex: int | str | None = None,
    by: int = 1,
    with_alpha: bool = False,
    master: Any = "psi",
    method: str = "ibp",
    **options: Unpack[Options],
) -> DifferentialOperator:
    """Return a shift of one master, or of psi, as derivatives in the vertex energies plus collapsed masters.

    >>> shift_operator("contact", vertex=1, by=-1).terms
    (((1,), I),)
    """
    job = Job(source, options, method)
    diagram, generic = job.require_diagram("A shift operator"), job.generic
    if len(job.basis) > _MOST_MASTERS:
        raise LimitError(f"Shift operators grow quickly, and are limited to diagrams of {_MOST_MASTERS} masters.")
    names = [vertex.energy.as_symbol() or "" for vertex in diagram.vertices]
    others = {name for part in diagram.lines for name in part.energy.symbols}
    if not all(names) or len(set(names) - others) < len(names):
        raise InputError("The operator differentiates the vertex energies, so each must be a symbol of its own.")
    request = checked_request(job, line, vertex, None, by, with_alpha)
    operator, _, right = generic_shift(job, request)
    connection = generic_connection(job)
    row = connection._row(
        list(map(constant, multiplicities(len(names), generic.lines, generic.labels))) if master == "psi" else master
    )
    components = {
        x: connection._component(x).map(translation(right)) for x in (str(v.energy) for v in generic.vertices)
    }
    target = (Matrix({0: row}) @ operator.apply(Matrix.identity(len(job.basis)))).rows.get(0, {})
    terms, sources = as_derivatives(generic, components, row, target)
    name = "psi" if master == "psi" else f"the master {master}"
    return DifferentialOperator(
        tuple(names),
        tuple((orders, value) for orders, c in terms if (value := job.values(c))),
        f"{request}, acting on f = {name}, is the sum of these terms.",
        tuple((job.basis[k], value) for k, c in sources if (value := job.values(c))),
    )
