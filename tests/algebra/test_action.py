"""Operators acting modulo a prime, against their exact products."""

import random

import pytest

from ibpws.algebra import span
from ibpws.algebra.action import Action, FirstOrderAction, random_column
from ibpws.algebra.operator import Product, Sum
from ibpws.algebra.random_point import RandomPoint, RandomSlope
from ibpws.algebra.rational import ONE, I, constant, symbols
from ibpws.algebra.resolvent import factored_inverse
from ibpws.algebra.sparse import Matrix

SIZE = 8
a, b, x = symbols("a", "b", "x")


def block_triangular(draw):
    """Return a matrix of shuffled 2 x 2 blocks, some of them equal, over a random coupling."""
    order, entries = draw.sample(range(SIZE), SIZE), []
    for k in range(0, SIZE, 2):
        (i, j), diagonal, flip = order[k : k + 2], a + draw.choice([0, 1]), draw.choice([b, b, 2 * b])
        row = {i: 1 / (x + draw.randrange(3)), j: ONE}
        entries += [(m, n, row[m] * (diagonal if m == n else flip)) for m in row for n in row]
        entries += [(i, n, draw.choice([ONE, I, x])) for n in order[:k] if draw.random() < 0.3]
    return Matrix.from_entries(entries)


def residues(function, column):
    return {i: int(function(row[0])) for i, row in column.rows.items() if function(row[0])}


@pytest.mark.parametrize("seed", range(8))
def test_an_inverse_from_repeated_blocks_is_the_inverse_by_elimination(seed):
    matrix = block_triangular(random.Random(seed))
    inverse = factored_inverse(matrix, SIZE, ("a", "b"))
    assert isinstance(inverse.factors[0].diagonal_inverse, Product)
    assert inverse.apply(Matrix.identity(SIZE)) == span.inverse(matrix, list(range(SIZE)))


@pytest.mark.parametrize("seed", range(8))
def test_an_action_gives_the_value_and_the_slope_of_the_exact_product(seed):
    draw, point = random.Random(seed), RandomPoint(seed)
    first, second = block_triangular(draw), block_triangular(draw)
    operator = Sum((Product((first, factored_inverse(second, SIZE, ("a", "b")))), -second))
    column = Matrix({k: {0: constant(c) + x * k} for k, c in random_column(SIZE, seed).items() if k != seed})
    exact, slope = operator.apply(column), RandomSlope(point, ["x"], seed)
    assert Action(point)(operator, residues(point, column)) == residues(point, exact)
    carried = FirstOrderAction(slope).carry(operator, residues(point, column), residues(slope, column))
    assert carried == (residues(point, exact), residues(slope, exact))
