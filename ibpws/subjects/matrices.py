"""From the matrices that are derived for generic symbols to the results that a user is handed."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from ibpws.algebra.expansion import specialise
from ibpws.algebra.factored import polynomial_order
from ibpws.algebra.rational import Rational, symbol, symbol_names
from ibpws.algebra.sparse import Operator
from ibpws.algebra.substitution import Substitution
from ibpws.errors import InputError, PoleError
from ibpws.families.proof import Tracer
from ibpws.families.system import System
from ibpws.results.connection import Connection
from ibpws.results.shift import ShiftMatrix, ShiftRequest, Sides
from ibpws.subjects.setting import Setting, late_values

LEADING_POLES = (
    "The masters diverge at these values, and A holds for their leading poles alone. "
    "To keep a regulator, put a symbol in the value of an exponent."
)
_HOW = (
    "The derivative is taken with the poles of each term held fixed, so it acts on the twist alone: a factor L^a "
    "gives a dL/L, and partial fractions turn that into dlog forms. Each passage is one row of one letter's matrix."
)


def connection_at(generic: Connection, values: Substitution, basis: tuple[str, ...]) -> Connection:
    """Return A with values put in."""
    return generic.at(values, basis) if values.values else replace(generic, basis=basis)


def with_steps(connection: Connection, system: System, setting: Setting, remark: str = "") -> Connection:
    """Return A with the identities that give it."""
    tracer = Tracer(system)
    tracer.add_derivatives()
    return replace(connection, steps=tracer.steps(_HOW + late_values(setting.values) + remark))


def letters_at(generic: Connection, setting: Setting) -> Sequence[Rational]:
    """Return the letters of A with the values put in, less those that vanish there."""
    try:
        return connection_at(generic, setting.values, generic.basis).letter_polynomials()
    except PoleError as error:
        if setting.choices.at:  # Otherwise the pole is in a resonant family's own regulator, and no letter vanishes.
            logging.getLogger("ibpws").warning("A is singular, and the letters that vanish are left out. %s", error)
    images = filter(None, map(setting.values, generic.letter_polynomials()))
    return sorted({f for image in images for f in image.factor()[1]}, key=polynomial_order)


def check_request(request: ShiftRequest, choices: str) -> None:
    """Refuse a request that does not name exactly one of the `choices` to shift."""
    if [request.line, request.vertex, request.exponent].count(None) != 2:
        raise InputError(f"Say what to shift: exactly one of {choices}.")
    if request.with_alpha and request.line is None:
        raise InputError("Only the shift of a line has a form with alpha.")


def shift_at(
    operator: Operator,
    sides: Sides,
    request: ShiftRequest,
    parameters: tuple[str, ...],
    values: Substitution,
    basis: tuple[str, ...],
    late: Substitution | None = None,
) -> ShiftMatrix:
    """Return a shift in the generic `parameters` at some values; if some are in already, `late` are the others."""
    images = {name: values(symbol(name)) for name in parameters}
    special = specialise(operator, late or values, len(basis))
    return ShiftMatrix(basis, symbol_names(images.values()), request, _restated(sides, images), special)


def _restated(sides: Sides, images: dict[str, Rational]) -> Sides:
    """Restate the two sides in the symbols that the user sees."""
    renamed: dict[str, str] = {}
    tied: set[str] = set()
    for name in {*sides.left, *sides.right}:
        own = images[name].symbols
        shared = any(own & image.symbols for other, image in images.items() if other != name)
        if len(own) == 1 and not shared and images[name].derivative(*own) == 1:
            (renamed[name],) = own
        else:
            tied |= own
    left, right = ({renamed[k]: n for k, n in side.items() if k in renamed} for side in (sides.left, sides.right))
    return Sides(left, right, tuple(sorted(tied)))
