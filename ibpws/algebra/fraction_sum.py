"""Rational functions kept as sums of fractions, where one denominator would be too large."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

from ibpws.algebra.factored import factored_tree, polynomial_order
from ibpws.algebra.rational import Rational, total
from ibpws.algebra.ring import PRIME
from ibpws.algebra.substitution import Substitution
from ibpws.algebra.tree import Node, add

_POLES_ON_ONE_LINE = 4


class FractionSum:
    """A sum of rational functions, no two with the same poles in the symbols `apart`.

    The form is not canonical. The value is `combined()`, which can be far larger than the sum.
    """

    __slots__ = ("apart", "terms")

    def __init__(self, apart: frozenset[str], terms: Iterable[Rational]) -> None:
        self.apart = apart
        self.terms: dict[int, Rational] = {}
        self._include(terms)

    def _include(self, terms: Iterable[Rational]) -> None:
        for term in terms:
            # A merged term may lose a pole, and then belongs with yet another term.
            while term and (key := _pole_key(term, self.apart)) in self.terms:
                term += self.terms.pop(key)
            if term:
                self.terms[key] = term

    def __add__(self, other: FractionSum) -> FractionSum:
        result = FractionSum(self.apart, ())
        result.terms = dict(self.terms)
        result._include(other.terms.values())
        return result

    def __rmul__(self, factor: Rational) -> FractionSum:
        return FractionSum(self.apart, [factor * term for term in self.terms.values()])

    def __neg__(self) -> FractionSum:
        return FractionSum(self.apart, [-term for term in self.terms.values()])

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __repr__(self) -> str:
        return str(self.tree())

    def combined(self) -> Rational:
        """Return the sum on one denominator."""
        terms = self.sorted_terms()
        while len(terms) > 1:
            terms = [total(terms[k : k + 2]) for k in range(0, len(terms), 2)]
        return total(terms)

    def tidied(self) -> FractionSum:
        """Return the sum on one denominator if it has few poles or looks like zero, and otherwise as it is."""
        poles = {
            factor for term in self.terms.values() for factor in term.poles if factor.symbols <= self.apart
        }
        looks_zero = sum(term.fingerprint for term in self.terms.values()) % PRIME == 0
        small = len(poles) <= _POLES_ON_ONE_LINE
        return FractionSum(self.apart, [self.combined()]) if small or looks_zero else self

    def substitute(self, values: Substitution) -> FractionSum:
        """Return the sum at `values`. Terms that are singular there are combined first, as they may cancel."""
        regular, singular = [], []
        for term in self.terms.values():
            (regular if all(values(factor) for factor in term.poles) else singular).append(term)
        regular.append(FractionSum(self.apart, singular).combined())
        apart = self.apart.union(
            *(value.symbols for name, value in values.values.items() if name in self.apart)
        )
        return FractionSum(apart, map(values, regular)).tidied()

    def sorted_terms(self) -> list[Rational]:
        """Return the terms in an order that depends only on their poles."""
        if len(self.terms) < 2:
            return list(self.terms.values())
        return sorted(self.terms.values(), key=_pole_order)

    def tree(self) -> Node:
        return add(factored_tree(term) for term in self.sorted_terms())


@lru_cache(maxsize=1 << 18)
def _pole_key(term: Rational, apart: frozenset[str]) -> int:
    # Two different sets of poles with one key would only put their terms on one denominator.
    return hash(frozenset((f.fingerprint, power) for f, power in term.poles.items() if f.symbols <= apart))


@lru_cache(maxsize=1 << 16)
def _pole_order(term: Rational) -> tuple[object, ...]:
    return len(term.poles), sorted((polynomial_order(factor), power) for factor, power in term.poles.items())
