"""A diagram's shift as a differential operator."""

from ibpws.algebra.rational import constant
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution, translation
from ibpws.diagrams.labels import multiplicities
from ibpws.errors import InputError, LimitError
from ibpws.physics.operators import as_derivatives
from ibpws.results.connection import Master
from ibpws.results.operators import DifferentialOperator
from ibpws.results.shift import ShiftRequest
from ibpws.subjects.diagram.setting import DiagramSetting
from ibpws.subjects.diagram.shifts import generic_shift, resolve
from ibpws.subjects.regulator import DIVERGE

_MOST_MASTERS = 16


def shift_operator(setting: DiagramSetting, request: ShiftRequest, master: Master) -> DifferentialOperator:
    diagram, generic, basis = setting.source, setting.generic, setting.source.basis
    if len(basis) > _MOST_MASTERS:
        raise LimitError(f"Shift operators grow quickly, and are limited to diagrams of {_MOST_MASTERS} masters.")
    names = [vertex.energy.as_symbol() or "" for vertex in diagram.vertices]
    others = {name for part in diagram.lines for name in part.energy.symbols}
    if not all(names) or len(set(names) - others) < len(names):
        raise InputError("The operator differentiates the vertex energies, so each must be a symbol of its own.")
    request = resolve(diagram, request)
    operator, sides = generic_shift(setting.contiguity, request)
    connection = setting.connection()
    row = connection.row_of(
        list(map(constant, multiplicities(len(names), generic.lines, generic.labels))) if master == "psi" else master
    )
    components = {
        x: connection.matrix_along(x).map(translation(sides.right)) for x in (str(v.energy) for v in generic.vertices)
    }
    target = (Matrix({0: row}) @ operator.apply(Matrix.identity(len(basis)))).rows.get(0, {})
    terms, sources = as_derivatives(generic, components, row, target)
    name = "psi" if master == "psi" else f"the master {master}"

    def at(values: Substitution) -> DifferentialOperator:
        return DifferentialOperator(
            tuple(names),
            tuple((orders, value) for orders, c in terms if (value := values(c))),
            f"{request}, acting on f = {name}, is the sum of these terms.",
            tuple((basis[k], value) for k, c in sources if (value := values(c))),
        )

    if setting.divergent(sides.right):
        near = at(setting.regulated_values)
        if any(setting.regulator.matters(c) for _, c in (*near.terms, *near.sources)):
            return setting.regulator.kept_in(near, DIVERGE)
    return at(setting.values)
