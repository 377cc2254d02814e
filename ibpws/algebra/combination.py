"""Polynomials in opaque objects, such as transcendental functions, with rational functions as coefficients."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

from ibpws.algebra.rational import ONE, Number, Rational
from ibpws.algebra.sparse import add_multiple, scaled

A = TypeVar("A")


@dataclass(frozen=True)
class Combination(Generic[A]):
    """The sum of coefficient * (product of the key).

    Canonical form: no coefficient is zero. The objects compare by identity, and a key lists them in the order of `id`.
    """

    terms: dict[tuple[A, ...], Rational]

    @staticmethod
    def of(*factors: A, coefficient: Rational = ONE) -> Combination[A]:
        """Return one term."""
        return Combination({tuple(sorted(factors, key=id)): coefficient} if coefficient else {})

    @staticmethod
    def total(terms: Iterable[tuple[Rational | Number, Combination[A]]]) -> Combination[A]:
        """Return the sum of weight * combination."""
        result: dict[tuple[A, ...], Rational] = {}
        for weight, term in terms:
            add_multiple(result, weight, term.terms)
        return Combination(result)

    @staticmethod
    def dot(lefts: Iterable[Combination[A]], rights: Iterable[Combination[A]]) -> Combination[A]:
        """Return the sum of the products, as far as both lists go."""
        result: dict[tuple[A, ...], Rational] = {}
        for left, right in zip(lefts, rights, strict=False):
            for first, a in left.terms.items():
                keys = (tuple(sorted(first + second, key=id)) for second in right.terms) if first else right.terms
                add_multiple(result, a, dict(zip(keys, right.terms.values(), strict=True)))
        return Combination(result)

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: Combination[A]) -> Combination[A]:
        return Combination.total([(ONE, self), (ONE, other)])

    def __neg__(self) -> Combination[A]:
        return self * -1

    def __sub__(self, other: Combination[A]) -> Combination[A]:
        return self + -other

    def __mul__(self, other: Combination[A] | Rational | Number) -> Combination[A]:
        if not isinstance(other, Combination):
            return Combination(scaled(other, self.terms))
        return Combination.dot([self], [other])

    __rmul__ = __mul__

    def __pow__(self, power: int) -> Combination[A]:
        return self * self ** (power - 1) if power else Combination({(): ONE})

    def map(self, function: Callable[[Rational], Rational]) -> Combination[A]:
        """Apply a function to each coefficient."""
        return Combination({key: image for key, c in self.terms.items() if (image := function(c))})
