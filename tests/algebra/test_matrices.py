"""Inverses, sums of fractions and flatness, against their definitions."""

import random

import pytest

from ibpws.algebra import gauge, span
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.expansion import differing_sums, expand, specialise
from ibpws.algebra.flatness import curved_entries
from ibpws.algebra.operator import Product
from ibpws.algebra.rational import ONE, ZERO, symbols
from ibpws.algebra.resolvent import factored_inverse
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution
from ibpws.algebra.symmetric import elementary, in_elementary

a, b, x, y = symbols("a", "b", "x", "y")


@pytest.mark.parametrize("seed", range(15))
def test_factored_inverse_inverts_any_matrix(seed):
    draw = random.Random(seed)
    entries = [(draw.randrange(5), draw.randrange(5), draw.choice([ONE, b, -b, x])) for _ in range(6)]
    matrix = Matrix.identity(5).times(a) + Matrix.from_entries(entries)
    inverse = factored_inverse(matrix, 5, ("a", "b"))
    assert inverse.apply(matrix) == Matrix.identity(5)
    assert expand(inverse, 5).map(lambda entry: entry.combined()) == span.inverse(matrix, list(range(5)))


def test_a_pole_that_cancels_between_factors_is_no_pole():
    product = Product((Matrix.diagonal([1 / x]), Matrix.diagonal([x * (x + y)])))
    assert specialise(product, Substitution({"x": ZERO}), 1).apply(Matrix.identity(1)) == Matrix.diagonal([y])


def test_sums_are_compared_by_value():
    def sums(*terms):
        return Matrix.from_entries(entry for t in terms for entry in expand(Matrix.diagonal([t]), 1).entries())

    assert not differing_sums(sums(1 / a, -1 / (a + b)), sums(b / (a * (a + b))))
    assert differing_sums(sums(1 / a, 1 / (a + b)), sums(b / (a * (a + b)))) == [(0, 0)]


@pytest.mark.parametrize("seed", range(30))
def test_flatness_by_pencils_agrees_with_the_components(seed):
    draw = random.Random(seed)
    letters = [x, y, x + y, x - y, x + 1, y + 2, x + y + 3]
    terms = [(draw.choice(letters), draw.randrange(3), draw.randrange(3), ONE * draw.choice([1, -1])) for _ in range(4)]
    # dlog x ^ dlog y + dlog y ^ dlog(x + y) + dlog(x + y) ^ dlog x = 0 makes this part flat.
    terms += [(x / y, 3, 4, ONE), (x / (x + y), 4, 5, ONE)]
    connection = DlogMatrix.from_terms(terms)
    curvature = gauge.curvatures({name: connection.component(name) for name in "xy"})
    expected = sorted({(i, j) for matrix in curvature for i, j, _ in matrix.entries()})
    assert curved_entries(connection, "xy") == expected and (3, 5) not in expected


def test_symmetric_functions_are_rewritten_and_others_are_not():
    f = (a**3 + b**3 + x**3) / ((a + b) * (a + x) * (b + x)) + y
    compact = in_elementary(f, "abx", ["p", "q", "r"])
    assert Substitution(dict(zip("pqr", elementary("abx"), strict=True)))(compact) == f
    assert in_elementary(a * b + x, "abx", ["p", "q", "r"]) is None
