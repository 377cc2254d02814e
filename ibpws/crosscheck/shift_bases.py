"""Changes of basis that depend on the exponents, for a shift: C G(right) = G(left) D, a difference equation.

G is sought as a matrix of polynomials of low degree over one denominator, which the claim's poles suggest.
"""

import itertools
from collections.abc import Iterator, Sequence

from flint import nmod, nmod_mat

from ibpws.algebra.modular import relations
from ibpws.algebra.random_point import RandomPoint
from ibpws.algebra.rational import ONE, Rational, product, symbol
from ibpws.algebra.ring import PRIME
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import translation
from ibpws.crosscheck.intertwiners import TooLarge, matrix, residues
from ibpws.crosscheck.lifting import invertible_weights, small_number
from ibpws.crosscheck.sides import Sides, singular_on
from ibpws.results.shift import ShiftMatrix

_MOST_UNKNOWNS = 900
_DEGREE = 2


def shift_changes(sides: Sides, shift: ShiftMatrix) -> Iterator[Matrix]:
    """Yield guesses of G, the simplest first."""
    claimed = sides.pairs[""][0]
    names = [name for name in sides.symbols if name not in (*sides.kinematics, *shift.sides.tied)]
    back = translation({name: -step for name, step in shift.sides.left.items()})
    poles = sorted((back(x) for x in singular_on({0: claimed}) if x.symbols <= set(names)), key=str)
    choices = [chosen for count in range(3) for chosen in itertools.combinations(poles, count)]
    trials = sorted(((len(x) + extra, x) for x in choices[:16] for extra in range(_DEGREE + 1)), key=lambda x: x[0])
    for degree, below in trials:
        monomials = (x for count in range(degree + 1) for x in itertools.combinations_with_replacement(names, count))
        functions = [product(map(symbol, x)) / product(below) for x in itertools.islice(monomials, _MOST_UNKNOWNS)]
        if (
            degree
            and len(functions) * len(sides.basis) ** 2 <= _MOST_UNKNOWNS
            and (found := _fit(sides, shift, functions))
        ):
            yield found


def _fit(sides: Sides, shift: ShiftMatrix, functions: Sequence[Rational]) -> Matrix | None:
    """Return an invertible G whose entries are combinations of the functions with small coefficients."""
    n = len(sides.basis)
    unknowns = list(itertools.product(functions, range(n), range(n)))
    columns: list[dict[tuple[int, int, int], int]] = [{} for _ in unknowns]
    for sample in range(len(functions) + 4):
        point, left, right = (RandomPoint(sample, x) for x in ({}, shift.sides.left, shift.sides.right))
        claimed, derived = (residues(side, point) for side in sides.pairs[""])
        for column, (f, a, b) in zip(columns, unknowns, strict=True):
            for k in range(n):
                column[sample, k, b] = column.get((sample, k, b), 0) + claimed.get((k, a), 0) * int(right(f))
                column[sample, a, k] = column.get((sample, a, k), 0) - derived.get((b, k), 0) * int(left(f))
    solutions = []
    for relation in relations(columns):
        terms = [(*unknowns[k], small_number(nmod(c, PRIME))) for k, c in relation.items()]
        if all(c is not None for *_, c in terms):
            solutions.append(Matrix.from_entries((a, b, f * (c or ONE)) for f, a, b, c in terms))
    if not solutions:
        return None
    try:
        weights = invertible_weights([at_random_point(x, n) for x in solutions], [True] * len(solutions))
    except TooLarge:
        return None
    return sum((x.times(ONE * weight) for x, weight in zip(solutions, weights, strict=True)), Matrix({}))


def at_random_point(change: Matrix, size: int) -> nmod_mat:
    point = RandomPoint(0)
    return matrix(size, size, {(i, j): int(point(x)) for i, j, x in change.entries()})
