"""The connection and the shifts of a polynomial twist."""

from ibpws.algebra.rational import Rational
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution, translation
from ibpws.errors import InputError
from ibpws.families.divergence import summed_at
from ibpws.polynomial.engine import Goal
from ibpws.polynomial.sampling import Place
from ibpws.results.connection import Connection
from ibpws.results.shift import ShiftMatrix, ShiftRequest, Sides
from ibpws.subjects.matrices import connection_at, shift_at
from ibpws.subjects.polynomial.masters import Masters
from ibpws.subjects.polynomial.special import Special


def derived_connection(masters: Masters, regulated: bool = False, place: Place | None = None) -> Connection:
    """Return A before the late values go in. It holds the regulator, if that could not be set to 0 from the start."""
    size, names = masters.size, masters.setting.varying
    rows = masters.matrix(masters.derivatives(size), regulated, place).rows
    parts = {x: Matrix.from_rows(rows.get(k * size + i, {}) for i in range(size)) for k, x in enumerate(names)}
    return Connection(masters.rooted, names, parts)


def connection(special: Special) -> Connection:
    near = connection_at(derived_connection(special.masters), special.setting.late, special.masters.rooted)
    return special.settled(near, lambda found: near.at(found.limit, found.names_limit(near.basis)), False)


def shifted_masters(masters: Masters, move: dict[str, int]) -> list[list[Rational]]:
    """Return the integrands, under the unshifted twist, of the masters at shifted parameters."""
    twist, step = masters.setting.source.twist, translation(move)
    powers, factor = twist.ratio(step)
    ratio = twist.monomial(powers) * factor
    shifted = ([ratio * step(term) for term in terms] for terms in masters.generic[: masters.size])
    return [[term for term in summed_at(terms, masters.setting.early) if term] for terms in shifted]


def derived_shift(masters: Masters, move: dict[str, int], regulated: bool = False) -> Matrix:
    rows = [found.row for found in masters.solve(list(map(Goal, shifted_masters(masters, move))))]
    if any(j >= masters.size for row in rows for j in row):
        raise InputError("The shifted masters leave the span of the masters. Use --whole (whole= in Python).")
    return masters.matrix(rows, regulated)


def shift(special: Special, request: ShiftRequest) -> ShiftMatrix:
    setting, move = special.setting, {str(request.exponent): request.by}
    matrix = derived_shift(special.masters, move, special.keeps)
    values = Substitution(setting.early.values | setting.late.values)
    near = shift_at(matrix, Sides(move), request, setting.parameters, values, special.masters.rooted, setting.late)
    return special.settled(near, lambda found: near.at(found.limit, found.names_limit(near.basis)), special.keeps)
