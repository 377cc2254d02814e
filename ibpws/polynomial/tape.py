"""Arithmetic that is recorded as it is done at one random point, to be replayed at many."""

import random
from collections.abc import Iterable, Sequence
from fractions import Fraction
from operator import mul

from flint import nmod

from ibpws.algebra.rational import Rational
from ibpws.algebra.ring import PRIME

Node = int
"""A place on a tape. It is false exactly when its value is zero."""
Products = list[Node]
"""a, b, c, d, ... stands for a b + c d + ..."""
Step = Sequence[Node] | Fraction | str
"""How a node is made: from products, as minus the inverse of a single node, or as a number or a symbol."""
ZERO_NODE, ONE_NODE = 0, 1


def inverse(residue: int) -> int:
    """Return 1 / residue modulo the tape's prime, which FLINT does several times faster than `pow`."""
    return int(~nmod(residue, PRIME))


class Tape:
    """Rational functions of some symbols, as steps and as values modulo a 62-bit prime. I is one more symbol.

    Functions with equal values are taken to be equal, and share a node; for degree d this errs with
    probability about d / 2^62.
    """

    def __init__(self) -> None:
        self.steps: list[Step] = [Fraction(0), Fraction(1)]
        self.values = [0, 1]
        self._node_of_value = {0: ZERO_NODE, 1: ONE_NODE}
        self._numbers: dict[int | Fraction, Node] = {}
        self._functions: dict[Rational, Node] = {}
        self._monomials: dict[tuple[str, ...], Node] = {(): ONE_NODE}

    def dot(self, products: Sequence[Node]) -> Node:
        """Return a sum of products."""
        if len(products) == 2 and products[1] == ONE_NODE:
            return products[0]
        factors = map(self.values.__getitem__, products)
        return self._node(sum(map(mul, factors, factors)) % PRIME, products)

    def times(self, first: Node, second: Node) -> Node:
        return self._node(self.values[first] * self.values[second] % PRIME, (first, second))

    def minus_inverse(self, node: Node) -> Node:
        return self._node(PRIME - inverse(self.values[node]), (node,))

    def number(self, value: int | Fraction) -> Node:
        if value not in self._numbers:
            residue = value.numerator * pow(value.denominator, -1, PRIME) % PRIME
            self._numbers[value] = self._node(residue, Fraction(value))
        return self._numbers[value]

    def function(self, f: Rational) -> Node:
        if f not in self._functions:
            products = []
            for powers, coefficient in f.terms():
                products += [self.number(coefficient), self._monomial(x for x in powers for _ in range(powers[x]))]
            node = self.dot(products)
            for pole, power in f.poles.items():
                inverse = self.minus_inverse(self.function(-pole))
                for _ in range(power):
                    node = self.times(node, inverse)
            self._functions[f] = node
        return self._functions[f]

    def _monomial(self, symbols: Iterable[str]) -> Node:
        names = tuple(symbols)
        if names not in self._monomials:
            half = len(names) // 2
            self._monomials[names] = (
                self.times(self._monomial(names[:half]), self._monomial(names[half:]))
                if half
                else self._node(random.Random(f"tape {names[0]}").randrange(PRIME), names[0])
            )
        return self._monomials[names]

    def _node(self, value: int, step: Step) -> Node:
        if (node := self._node_of_value.get(value)) is None:
            node = self._node_of_value[value] = len(self.values)
            self.values.append(value)
            self.steps.append(step)
        return node
