"""Linear algebra modulo a prime, against FLINT's dense rank and the definitions."""

import random
from fractions import Fraction

import pytest
from flint import nmod_mat

from ibpws.algebra.modular import Echelon, fraction_from, relations
from ibpws.algebra.ring import PRIME


@pytest.mark.parametrize("seed", range(30))
def test_rank_and_relations_agree_with_dense_elimination(seed):
    draw, prime = random.Random(seed), 7
    rows = [[draw.choice([0, 0, draw.randrange(-9, 9)]) for _ in range(6)] for _ in range(draw.randint(1, 9))]
    vectors = [{k: x for k, x in enumerate(row) if x} for row in rows]
    span, found = Echelon(prime), relations(vectors, prime)
    dependent = [k for k, vector in enumerate(vectors) if not span.add(vector)]
    assert len(span) == nmod_mat(rows, prime).rank() and dependent == [max(relation) for relation in found]
    assert all(sum(c * rows[k][j] for k, c in relation.items()) % prime == 0 for relation in found for j in range(6))


@pytest.mark.parametrize("value", [Fraction(0), Fraction(-1), Fraction(22, 7), Fraction(-(10**9), 10**9 + 7)])
def test_a_small_fraction_comes_back_from_its_residue(value):
    assert fraction_from(value.numerator * pow(value.denominator, -1, PRIME)) == value
