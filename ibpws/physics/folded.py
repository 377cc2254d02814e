"""The shifts to a seed at energies on the zero of a letter, such as X = Y, by which lowering an alpha divides.

The masters are analytic there. So every vertex's energy is moved by x, the coefficients are expanded about their pole,
and the Taylor coefficients of the masters that this calls for follow from x I' = (R + x B_1 + x^2 B_2 + ...) I.
"""

import copy
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ibpws.algebra import span
from ibpws.algebra.rational import ONE, Rational, symbol
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram, assemble, slot_values
from ibpws.errors import PoleError
from ibpws.physics.coefficients import SeedExpansion
from ibpws.routes.contiguity import Offset
from ibpws.solving.domain import NoExactForm
from ibpws.solving.exact_series import laurent_terms

_DISTANCE = " distance"


def over_seed(shift: SeedExpansion, rows: Matrix, alphas: Sequence[Rational], lift: Offset) -> Matrix:
    """Return what `shift.over_seed` does, also where that has a pole in the energies."""
    with suppress(PoleError):
        return shift.over_seed(rows, alphas, lift)
    diagram = shift.diagram
    vertices = [replace(vertex, energy=vertex.energy + symbol(_DISTANCE)) for vertex in diagram.vertices]
    moved = copy.copy(shift)
    moved.diagram = assemble(vertices, diagram.lines, diagram.observable)
    try:
        orders = _orders(moved.over_seed(rows, alphas, lift), 0)
    except PoleError:
        raise NoExactForm("the shift to the seed has a pole at these values") from None
    depth, nothing = -min([0, *orders]), Matrix({})
    equation = _orders(_equation(moved, moved.seed(alphas, lift)), depth)
    for n in range(depth, 0, -1):
        # The seed's exponents are small, so no eigenvalue of R is n.
        core = Matrix({k: {k: ONE * n} for k in shift.columns}) - equation.get(0, nothing)
        solved = orders.get(-n, nothing) @ span.inverse(core, shift.columns)
        for m in range(1, n + 1):
            orders[m - n] = orders.get(m - n, nothing) + solved @ equation.get(m, nothing)
    return orders.get(0, nothing)


def _equation(shift: SeedExpansion, seed: Diagram) -> Matrix:
    """Return x times the connection along x, for the masters that survive."""
    put, kept = Substitution(slot_values(shift.shifts.diagram, seed)), set(shift.columns)
    return Matrix.from_entries(
        (i, j, put(c) * symbol(_DISTANCE) * slope / put(letter))
        for letter, i, j, c in shift.shifts.route.connection().terms()
        if i in kept and j in kept and (slope := put(letter).derivative(_DISTANCE))
    )


def _orders(matrix: Matrix, order: int) -> dict[int, Matrix]:
    found: dict[int, list[tuple[int, int, Rational]]] = {}
    for i, j, entry in matrix.entries():
        for n, c in laurent_terms(entry, _DISTANCE, order).items():
            found.setdefault(n, []).append((i, j, c))
    return {n: Matrix.from_entries(entries) for n, entries in found.items()}
