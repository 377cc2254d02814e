"""Rational functions kept as sums of fractions, where one denominator would be too large."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from ibpws.algebra.factored import factored_tree, polynomial_order
from ibpws.algebra.rational import Rational, total
from ibpws.algebra.ring import PRIME
from ibpws.algebra.substitution import Substitution
from ibpws.algebra.tree import Node, add

_POLES_ON_ONE_LINE = 5


class FractionSum:
    """A sum of rational functions, no two of whose denominators differ by a monomial alone.

    The form is not canonical, and a sum with terms may still be zero; `tidied` settles that. The value is
    `combined()`, which can be far larger than the sum.
    """

    __slots__ = ("terms",)

    def __init__(self, terms: Iterable[Rational]) -> None:
        self.terms: dict[int, Rational] = {}
        self._include(terms)

    def _include(self, terms: Iterable[Rational]) -> None:
        own = self.terms
        for term in terms:
            # A merged term may lose a pole, and then belongs with yet another term.
            while (key := term.pole_key) in own:
                term += own.pop(key)
            if term:
                own[key] = term

    def __add__(self, other: FractionSum) -> FractionSum:
        result = FractionSum(())
        result.terms = dict(self.terms)
        result._include(other.terms.values())
        return result

    def __mul__(self, factor: Rational) -> FractionSum:
        return FractionSum([factor * term for term in self.terms.values()])

    __rmul__ = __mul__

    def __neg__(self) -> FractionSum:
        return FractionSum([-term for term in self.terms.values()])

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __repr__(self) -> str:
        return str(self.tree())

    def map(self, function: Callable[[Rational], Rational]) -> FractionSum:
        return FractionSum(map(function, self.terms.values()))

    def combined(self) -> Rational:
        """Return the sum on one denominator. The terms with the rarest pole are added first, as it may cancel."""
        terms = list(self.terms.values())
        while len(terms) > 2:
            uses = Counter(pole for term in terms for pole in term.poles)
            shared = [pole for pole, count in uses.items() if count > 1]
            if not shared:
                break
            rarest = min(shared, key=uses.__getitem__)
            terms = [term for term in terms if rarest not in term.poles] + [
                total(t for t in terms if rarest in t.poles)
            ]
        return total(terms)

    def is_zero(self) -> bool:
        """Say, exactly, whether the sum is zero."""
        return sum(term.fingerprint for term in self.terms.values()) % PRIME == 0 and not self.combined()

    def tidied(self) -> FractionSum:
        """Return the sum on one denominator if it has few poles or is zero, and otherwise as it is."""
        poles: set[Rational] = set()
        for term in self.terms.values():
            poles.update(term.poles)
            if len(poles) > _POLES_ON_ONE_LINE:
                return FractionSum(()) if self.is_zero() else self
        return FractionSum([self.combined()])

    def substitute(self, values: Substitution) -> FractionSum:
        """Return the sum at `values`. Terms that are singular there are combined first, as they may cancel."""
        regular: list[Rational] = []
        singular: list[Rational] = []
        for term in self.terms.values():
            (regular if all(values(factor) for factor in term.poles) else singular).append(term)
        return FractionSum(map(values, [*regular, FractionSum(singular).combined()])).tidied()

    def tree(self) -> Node:
        """Return the sum with its terms in an order that depends only on their poles."""
        return sum_trees([self])[0]


def as_sum(value: Rational) -> FractionSum:
    return FractionSum([value])


def sum_trees(sums: Sequence[FractionSum]) -> list[Node]:
    """Return the `tree` of each sum. A term that several share is factored and printed once."""
    terms = {term.serial: term for entry in sums for term in entry.terms.values()}
    poles = sorted({pole for term in terms.values() for pole in term.poles}, key=polynomial_order)
    rank = {pole: k for k, pole in enumerate(poles)}
    orders = {k: (len(f.poles), sorted((rank[pole], n) for pole, n in f.poles.items())) for k, f in terms.items()}
    trees = {k: factored_tree(term) for k, term in terms.items()}
    serials = (sorted((term.serial for term in entry.terms.values()), key=orders.__getitem__) for entry in sums)
    return [add(map(trees.__getitem__, ordered)) for ordered in serials]
