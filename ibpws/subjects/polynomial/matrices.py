"""The connection and the shifts of a polynomial twist."""

import logging
import math
from collections.abc import Iterable
from typing import TypeVar

from ibpws.algebra.rational import Rational, symbol
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution, translation
from ibpws.errors import InputError
from ibpws.families.divergence import summed_at
from ibpws.polynomial.elimination import Row
from ibpws.polynomial.engine import Goal
from ibpws.polynomial.sampling import Place
from ibpws.results.connection import Connection
from ibpws.results.shift import ShiftMatrix, ShiftRequest, Sides
from ibpws.subjects.matrices import connection_at, shift_at
from ibpws.subjects.polynomial.masters import Masters
from ibpws.subjects.polynomial.setting import PolynomialSetting
from ibpws.subjects.polynomial.special import Special
from ibpws.subjects.regulator import Regulator

M = TypeVar("M", Connection, ShiftMatrix)


def derived_connection(masters: Masters, regulated: bool = False, place: Place | None = None) -> Connection:
    """Return A before the late values go in. It holds the regulator, if that could not be set to 0 from the start."""
    size, names = masters.size, masters.setting.varying
    rows = masters.matrix(masters.derivatives(size), regulated, place).rows
    parts = {x: Matrix.from_rows(rows.get(k * size + i, {}) for i in range(size)) for k, x in enumerate(names)}
    return Connection(masters.rooted, names, parts)


def connection(special: Special) -> Connection:
    def derive(masters: Masters, regulated: bool) -> Connection:
        return connection_at(derived_connection(masters, regulated), masters.setting.late, masters.rooted)

    return special.settled(derive, _limit, values=False)


def _shifted_masters(masters: Masters, move: dict[str, int]) -> list[list[Rational]]:
    """Return the integrands, under the unshifted twist, of the masters at shifted parameters."""
    twist, step = masters.setting.source.twist, translation(move)
    powers, factor = twist.ratio(step)
    ratio = twist.monomial(powers) * factor
    shifted = ([ratio * step(term) for term in terms] for terms in masters.generic[: masters.size])
    return [[term for term in summed_at(terms, masters.setting.early) if term] for terms in shifted]


def _shift_rows(masters: Masters, move: dict[str, int]) -> list[Row]:
    return [found.row for found in masters.solve(list(map(Goal, _shifted_masters(masters, move))))]


def closed_under(masters: Masters, moves: Iterable[dict[str, int]]) -> Masters:
    """Return the masters or, if a shift takes them out of their span, the whole basis."""
    reached = (j for move in moves for row in _shift_rows(masters, move) for j in row)
    if masters.size == len(masters.terms) or all(j < masters.size for j in reached):
        return masters
    logging.getLogger("ibpws").warning("The shifted masters leave their span, so the basis is completed.")
    return masters.completed()


def derived_shift(masters: Masters, move: dict[str, int], regulated: bool = False) -> Matrix:
    rows = _shift_rows(masters, move)
    if any(j >= masters.size for row in rows for j in row):
        raise InputError("The shifted masters leave the span of the masters. Use --whole (whole= in Python).")
    return masters.matrix(rows, regulated)


def least_step(setting: PolynomialSetting, name: str) -> int:
    """Return the least step of a parameter that moves each exponent by an integer, such as 2 for a dimension, or 0."""
    slopes = [exponent.derivative(name).as_fraction() for _, exponent in setting.source.twist.factors()]
    return 0 if None in slopes else math.lcm(*(slope.denominator for slope in slopes if slope))


def shift(special: Special, request: ShiftRequest) -> ShiftMatrix:
    def derive(given: Masters, regulated: bool) -> ShiftMatrix:
        setting, name = given.setting, str(request.exponent)
        masters = closed_under(given, [{name: least_step(setting, name) * (1 if request.by > 0 else -1)}])
        matrix, sides = _by_steps(masters, name, request.by, regulated), Sides({name: request.by})
        values = Substitution(setting.early.values | setting.late.values)
        return shift_at(matrix, sides, request, setting.parameters, values, masters.rooted, setting.late)

    return special.settled(derive, _limit, values=True)


def _by_steps(masters: Masters, name: str, by: int, regulated: bool) -> Matrix:
    """Return a long shift as a product of short ones, whose numerators need far fewer seeds."""
    setting = masters.setting
    step = least_step(setting, name) * (1 if by > 0 else -1)
    if not step or by % step or by in (0, step):
        return derived_shift(masters, {name: by}, regulated)
    # A pole of one step may cancel in the product, so each keeps the regulator.
    matrix = derived_shift(masters, {name: step}, regulated=True)
    for done in range(step, by, step):
        moved = Masters(setting.with_values(setting.given | {name: setting.values(symbol(name)) + done}))
        moved = moved.completed() if masters.size == len(masters.terms) else moved
        if (moved.generic, moved.size) != (masters.generic, masters.size):
            return derived_shift(masters, {name: by}, regulated)
        matrix = derived_shift(moved, {name: step}, regulated=True) @ matrix
    return matrix


def _limit(near: M, regulator: Regulator) -> M:
    return near.at(regulator.limit, regulator.names_limit(near.basis))
