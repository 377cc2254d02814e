"""A rational function as a tree, in factored form."""

from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Protocol, Self

from ibpws.algebra.ring import natural_order
from ibpws.algebra.tree import Integer, Name, Negative, Node, add, multiply, power


class Factorable(Protocol):
    """What printing needs of a `Rational`, which prints itself with this module."""

    def __hash__(self) -> int: ...

    def factor(self) -> tuple[Self, Mapping[Self, int]]: ...

    def terms(self) -> list[tuple[dict[str, int], Fraction]]: ...

    def as_fraction(self) -> Fraction | None: ...


@lru_cache(maxsize=1 << 11)
def factored_tree(f: Factorable) -> Node:
    """Return f as a number times irreducible factors, in an order that depends on nothing but f."""
    content, powers = f.factor()
    if content == -1 and list(powers.values()) == [1] and any(c > 0 for _, c in f.terms()):
        return expanded_tree(f)
    ordered = sorted(powers, key=polynomial_order)
    trees = {factor: expanded_tree(factor) for factor in ordered}
    return multiply(
        [_monomial({}, content.as_fraction() or Fraction(0))]
        + [power(trees[factor], powers[factor]) for factor in ordered if powers[factor] > 0],
        [power(trees[factor], -powers[factor]) for factor in ordered if powers[factor] < 0],
    )


@lru_cache(maxsize=1 << 10)
def expanded_tree(f: Factorable) -> Node:
    """Return a polynomial term by term, starting with a positive term if it has one."""
    terms = f.terms()
    start = next((k for k, (_, coefficient) in enumerate(terms) if coefficient > 0), 0)
    return add(_monomial(*term) for term in [*terms[start : start + 1], *terms[:start], *terms[start + 1 :]])


@lru_cache(maxsize=1 << 10)
def polynomial_order(f: Factorable) -> tuple[object, ...]:
    """Sort key for polynomials: short ones first, then by their symbols, then plus before minus."""
    terms = f.terms()
    monomials = [[(name != "I", natural_order(name), k) for name, k in powers.items()] for powers, _ in terms]
    return len(terms), monomials, [-coefficient for _, coefficient in terms]


def _monomial(powers: dict[str, int], coefficient: Fraction) -> Node:
    names = sorted(powers, key=lambda name: name != "I")
    factors = [Integer(abs(coefficient.numerator)), *(power(Name(name), powers[name]) for name in names)]
    node = multiply(factors, [Integer(coefficient.denominator)])
    return Negative(node) if coefficient < 0 else node
