"""Guessing a rational function of low degree and small coefficients from its values modulo a prime."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import combinations_with_replacement, count
from math import comb, prod

from ibpws.algebra.modular import fraction_from, relations
from ibpws.algebra.random_point import RandomPoint
from ibpws.algebra.rational import ONE, Rational, product, symbols, total
from ibpws.algebra.ring import PRIME, ring

_MOST_MONOMIALS = 250
_MOST_DEGREE = 12


def interpolated(value: Callable[[int], int], names: tuple[str, ...]) -> Rational | None:
    """Return a function of `names` that is value(seed) at RandomPoint(seed), or None if no small one is.

    It is a guess, to be verified.

    >>> x, y = symbols("x", "y")
    >>> interpolated(lambda seed: int(RandomPoint(seed)((x + 2 * y) / (3 * x - 1))), ("x", "y"))
    (x + 2*y)/(3*x - 1)
    """
    for degree in count(1):
        size = comb(len(names) + degree, degree)
        if size > _MOST_MONOMIALS or degree > _MOST_DEGREE:
            break
        seeds = range(2 * size + 1)
        values, monomials = list(map(value, seeds)), _monomial_values(names, degree)
        # The first relation has the lowest denominator, so it is in lowest terms.
        columns = [*monomials, *({seed: -values[seed] * x for seed, x in column.items()} for column in monomials)]
        if found := relations(columns):
            return _quotient(found[0], [product(term) for term in _monomials(symbols(*names), degree)])
    return None


def _monomials(factors: Sequence[Rational], degree: int) -> list[tuple[Rational, ...]]:
    return list(combinations_with_replacement([ONE, *factors], degree))


@lru_cache(maxsize=8)
def _monomial_values(names: tuple[str, ...], degree: int) -> list[dict[int, int]]:
    """Return each monomial at enough points to overdetermine a quotient, in the order of `_monomials`."""
    home = ring(names)
    points = (RandomPoint(seed).coordinates(home) for seed in range(2 * comb(len(names) + degree, degree) + 1))
    factors = ([1, *(point[home.position[name]] for name in names)] for point in points)
    rows = [[prod(term) % PRIME for term in combinations_with_replacement(point, degree)] for point in factors]
    return [dict(enumerate(column)) for column in zip(*rows, strict=True)]


def _quotient(relation: dict[int, int], monomials: list[Rational]) -> Rational | None:
    sides: tuple[list[Rational], list[Rational]] = [], []
    for k, residue in relation.items():
        if (c := fraction_from(residue)) is None:
            return None
        sides[k >= len(monomials)].append(monomials[k % len(monomials)] * c)
    return total(sides[0]) / total(sides[1])
