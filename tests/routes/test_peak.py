"""The rule for a narrow peak, against Dirichlet's integral."""

import math
import random
from fractions import Fraction

import numpy
import pytest

from ibpws.algebra.rational import constant, symbols, total
from ibpws.crosscheck.peak import peak_rule
from ibpws.crosscheck.quadrature import as_complex


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_a_simplex_with_powers_of_its_walls(size):
    draw, names = random.Random(size), [f"t{k}" for k in range(size)]
    walls = [*symbols(*names), total(symbols(*names)) - 1]
    powers, extra = [Fraction(draw.randrange(3000, 6000), 7) for _ in walls], [draw.uniform(-1, 1) for _ in walls]
    rule = peak_rule(list(zip(walls, map(constant, powers), strict=True)), dict.fromkeys(names, 0.01))
    nodes = numpy.array([[as_complex(node[x]).real for x in names] for node in rule.nodes])
    found = rule.weights @ (numpy.c_[nodes, 1 - nodes.sum(axis=1)] ** extra).prod(axis=1)
    indices = [1 + a + b for a, b in zip(powers, extra, strict=True)]
    expected = sum(map(math.lgamma, indices)) - math.lgamma(sum(indices)) + 1j * math.pi * powers[-1]
    assert len(rule.nodes) == math.comb(size + 6, 6)
    assert math.log(found) + rule.logarithm == pytest.approx(expected, abs=1e-8, rel=0)
