"""The masters at many points, by Taylor series of the differential equation along straight paths."""

import cmath
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction

from flint import acb, acb_mat, acb_poly, arb, ctx

from ibpws.algebra.balls import Ball, Estimate, ball, precision, real_ball, size
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.rational import ZERO, Rational, constant, symbol
from ibpws.algebra.ring import fresh_name
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution, monomial_coefficients
from ibpws.solving.taylor import Accuracy, Disc, Pole, Residue, carried, detour, series

Point = Mapping[str, Fraction]
_GUARD_DIGITS = 7
_SMALLEST = 1e-3
_GROWTH = 100


def transported(
    connection: DlogMatrix,
    parameters: Substitution,
    points: Sequence[Point],
    anchor: Callable[[int, int], Estimate],
    digits: int,
) -> Iterator[tuple[Estimate, bool]]:
    """Yield the masters at each point, and whether they were transported there.

    `parameters` gives numbers to the symbols that the points lack, which may be complex. `anchor(index, digits)` gives
    the masters at a point by other means. It is called at the first point, where the path meets a letter's zero, and
    wherever the transported error has outgrown `digits`.
    """
    level = digits + _GUARD_DIGITS
    fixed = Substitution({name: value for name, value in parameters.values.items() if name not in points[0]})
    with precision(level):
        residues = [(fixed(letter), matrix.map(parameters).map(ball)) for letter, matrix in connection.letters.items()]
    onward: Iterator[acb_mat] = iter(())
    state = None
    for k in range(len(points)):
        estimate = None
        with precision(level):
            if state is not None and (moved := next(onward, None)) is None:
                onward = _along_a_line(residues, points, k - 1, state, level)
                moved = next(onward, None)
            if state is not None and moved is not None:
                state, estimate = moved, _estimate(moved)
        if estimate is not None and estimate.missing_digits(digits, _SMALLEST) <= 0:
            yield estimate, True
            continue
        start, onward = anchor(k, level), iter(())
        with precision(level):
            state = _state(start)
        yield start, False


def below_the_axis(
    connection: DlogMatrix, name: str, start: Fraction, end: Fraction, values: Estimate, digits: int
) -> Estimate:
    """Continue a solution between two real values of the letters' only symbol, passing just below their real zeros."""
    with precision(digits + _GUARD_DIGITS):
        letters = [(letter, matrix.map(ball)) for letter, matrix in connection.letters.items()]
        found, residues = _poles(letters, name, len(values.values))
        poles = [acb(pole.real) if pole is not None and pole.imag.contains(0) else pole for pole in found]
        mirrored = [None if pole is None else pole.conjugate() for pole in poles]
        path = [x.conjugate() for x in detour(mirrored, real_ball(start).mid(), real_ball(end).mid())]
        return _estimate(
            carried(poles, residues, path, _state(values), _accuracy(letters, digits + _GUARD_DIGITS))[0].mid()
        )


def _state(start: Estimate) -> acb_mat:
    """Return the values, and a second column that is off by their errors, in an arbitrary direction."""
    pairs = enumerate(zip(start.values, start.errors, strict=True))
    return acb_mat([[x.mid(), (x + acb(cmath.exp(2.4j * n)) * error).mid()] for n, (x, error) in pairs])


def _accuracy(residues: list[tuple[Rational, Matrix[Ball]]], digits: int) -> Accuracy:
    growth = max((float(size(x)) for _, matrix in residues for _, _, x in matrix.entries()), default=0)
    return Accuracy(math.ceil(digits * math.log2(10)), 2 + math.ceil(min(growth, _GROWTH)))


def _estimate(state: acb_mat) -> Estimate:
    rows = state.tolist()
    sizes = [size(first - second) for first, second in rows]
    largest = max(sizes)
    return Estimate([first for first, _ in rows], [(10 * own + largest).upper() for own in sizes])


def _along_a_line(
    residues: list[tuple[Rational, Matrix[Ball]]], points: Sequence[Point], first: int, state: acb_mat, level: int
) -> Iterator[acb_mat]:
    """Yield the values at the points after `first`, while they go on in one direction and no pole is in the way."""
    origin, name = points[first], fresh_name("s", points[first])
    direction = {x: points[first + 1][x] - origin[x] for x in origin}
    line = Substitution({x: constant(origin[x]) + symbol(name) * slope for x, slope in direction.items()})
    images = [(line(letter), matrix) for letter, matrix in residues]
    if not all(map(Substitution({name: ZERO}), (image for image, _ in images))):
        return
    poles, matrices = _poles(images, name, state.nrows())
    ahead = [pole.real for pole in poles if pole is not None and pole.imag.contains(0) and not pole.real < 0]
    places = []
    for s in _positions(points, first, direction):
        if not all(real_ball(s) < pole for pole in ahead):
            break
        places.append(acb(real_ball(s).mid()))
    accuracy, centre, done = _accuracy(residues, level), acb(0), 0
    while done < len(places):
        disc = Disc(poles, centre, places[-1])
        terms = [state, *(acb_mat(term) for term, _ in series(disc, matrices, state, accuracy))]
        polynomials = [acb_poly(list(entry)) for entry in zip(*(term.entries() for term in terms), strict=True)]
        while done < len(places) and places[done].real <= disc.end.real:
            y = disc.coordinate(places[done]).mid()
            yield acb_mat(state.nrows(), 2, [polynomial(y).mid() for polynomial in polynomials])
            done += 1
        centre, state = disc.end, sum(terms[1:], state).mid()


def _positions(points: Sequence[Point], first: int, direction: Point) -> Iterator[Fraction]:
    """Yield s with point = points[first] + s * direction for the following points, while it exists and rises."""
    origin, last = points[first], Fraction(0)
    for point in (points[k] for k in range(first + 1, len(points))):
        s = next(((point[x] - origin[x]) / slope for x, slope in direction.items() if slope), Fraction(1))
        if s < last or any(point[x] != origin[x] + s * slope for x, slope in direction.items()):
            return
        yield (last := s)


def _poles(letters: list[tuple[Rational, Matrix[Ball]]], name: str, count: int) -> tuple[list[Pole], list[Residue]]:
    """Return the zeros of some polynomials in one symbol, then infinity, and the residue at each."""
    by_factor: dict[Rational, list[tuple[int, int, Ball]]] = {}
    for letter, matrix in letters:
        for factor, power in letter.factor()[1].items():
            if factor.symbols:
                by_factor.setdefault(factor, []).extend((i, j, entry * power) for i, j, entry in matrix.entries())
    found = [(root, entries) for factor, entries in by_factor.items() for root in _roots(factor, name)]
    infinity = [(i, j, -entry) for _, entries in found for i, j, entry in entries]
    residues = [_residue(entries, count) for entries in (*(entries for _, entries in found), infinity)]
    return [*(root for root, _ in found), None], residues


def _residue(entries: list[tuple[int, int, Ball]], count: int) -> Residue:
    rows = {i: k for k, i in enumerate(dict.fromkeys(i for i, _, _ in entries))}
    left, right = acb_mat(count, len(rows)), acb_mat(len(rows), count)
    for i, j, entry in entries:
        left[i, rows[i]] = 1
        right[rows[i], j] += entry
    return Residue(left, right)


def _roots(polynomial: Rational, name: str) -> list[Ball]:
    """Return the zeros of a polynomial in one symbol, which must all be simple."""
    terms = monomial_coefficients(polynomial, [name])
    if max(terms) == (1,):
        return [ball(-terms.get((0,), ZERO) / terms[1,])]
    tolerance = arb(2) ** -ctx.prec
    with ctx.workprec(4 * ctx.prec):
        return list(acb_poly([ball(terms.get((n,), ZERO)) for n in range(max(terms)[0] + 1)]).roots(tol=tolerance))
