"""Sums of fractions in which each term is a number times a shared fraction.

Most factors of a shift are matrices of numbers, and most terms of its entries are multiples of a few fractions. Kept
apart from their numbers, those fractions are multiplied and added once each.
"""

from __future__ import annotations

import math

from flint import fmpq

from ibpws.algebra.fraction_sum import FractionSum
from ibpws.algebra.rational import ONE, Rational, constant

Term = tuple[fmpq, Rational]
"""A number, and a fraction whose numerator has the leading coefficient 1."""
_MOST_KEPT = 1 << 22
"""The terms of all the numerators that are remembered."""
_OPERATION = 20
"""What an operation on fractions costs, in terms."""


class Exhausted(Exception):
    """More terms were added than a `Fractions` has the budget for."""


class Fractions:
    """The fractions of some sums, with the results of operations on them."""

    def __init__(self, budget: float = math.inf) -> None:
        self.budget = budget
        self._known: dict[Rational, Rational] = {}
        self._results: dict[object, Term] = {}
        self._values: dict[tuple[int, int, int], Rational] = {}
        self._size = 0

    def one(self) -> ScaledSum:
        return ScaledSum({ONE.pole_key: (fmpq(1), ONE)}, self)

    def spend(self, terms: int) -> None:
        self.budget -= terms
        if self.budget < 0:
            raise Exhausted

    def product(self, f: Rational, g: Rational) -> Term:
        key = f.serial, g.serial
        return self._results.get(key) or self._remember(key, f * g)

    def sum(self, first: Term, second: Term) -> Term:
        (a, f), (b, g) = first, second
        ratio = b / a
        key = f.serial, g.serial, ratio.p, ratio.q
        c, h = self._results.get(key) or self._remember(key, f + g * constant(ratio))
        return a * c, h

    def value(self, term: Term) -> Rational:
        c, f = term
        key = f.serial, c.p, c.q
        if key not in self._values:
            self._values[key] = f * constant(c)
        return self._values[key]

    def _remember(self, key: object, value: Rational) -> Term:
        self.spend(_OPERATION)
        self._size += len(value.numerator) + _OPERATION
        if self._size > _MOST_KEPT:
            self._known, self._results, self._size = {}, {}, 0
        if not value:
            return fmpq(0), ONE
        leading = value.numerator.leading_coefficient()
        monic = value * constant(1 / leading)
        self._results[key] = leading, self._known.setdefault(monic, monic)
        return self._results[key]


class ScaledSum:
    """A `FractionSum` as a number type for `Operator.apply`, with its terms under the same keys."""

    __slots__ = ("terms", "fractions")

    def __init__(self, terms: dict[int, Term], fractions: Fractions) -> None:
        self.terms, self.fractions = terms, fractions

    def __add__(self, other: ScaledSum) -> ScaledSum:
        self.fractions.spend(len(other.terms))
        terms = dict(self.terms)
        for key, term in other.terms.items():
            own = terms.get(key)
            if own is None:
                terms[key] = term
            elif own[1] is not term[1]:
                self._include(terms, term)
            elif c := own[0] + term[0]:
                terms[key] = c, term[1]
            else:
                del terms[key]
        return ScaledSum(terms, self.fractions)

    def __mul__(self, factor: Rational) -> ScaledSum:
        if factor is ONE:
            return self
        if not factor.poles and factor.numerator.is_constant():
            return self._times(factor.numerator.leading_coefficient())
        terms: dict[int, Term] = {}
        for c, f in self.terms.values():
            scale, product = self.fractions.product(factor, f)
            self._include(terms, (c * scale, product))
        return ScaledSum(terms, self.fractions)

    __rmul__ = __mul__

    def __neg__(self) -> ScaledSum:
        return self._times(fmpq(-1))

    def __bool__(self) -> bool:
        return bool(self.terms)

    def plain(self) -> FractionSum:
        return FractionSum(map(self.fractions.value, self.terms.values()))

    def _times(self, number: fmpq) -> ScaledSum:
        return ScaledSum({key: (c * number, f) for key, (c, f) in self.terms.items()}, self.fractions)

    def _include(self, terms: dict[int, Term], term: Term) -> None:
        # A merged term may lose a pole, and then belongs with yet another term.
        while term[0] and term[1].pole_key in terms:
            term = self.fractions.sum(terms.pop(term[1].pole_key), term)
        if term[0]:
            terms[term[1].pole_key] = term
