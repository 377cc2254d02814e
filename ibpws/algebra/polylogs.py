"""Exact expressions in multiple polylogarithms, their trees and their symbols.

G(a1, ..., an; x) is the integral from 0 to x of dt / (t - a1) G(a2, ..., an; t). A letter on the path has an
infinitesimal positive imaginary part.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from functools import cache, cached_property, lru_cache
from math import factorial
from operator import attrgetter, itemgetter
from typing import TypeAlias, TypeVar
from weakref import WeakValueDictionary

from flint import fmpq

from ibpws.algebra import tree
from ibpws.algebra.combination import Combination
from ibpws.algebra.factored import factored_tree, polynomial_order
from ibpws.algebra.placeholders import PLACEHOLDERS
from ibpws.algebra.rational import ONE, ZERO, Rational, constant
from ibpws.algebra.sparse import add_multiple, add_term

L = TypeVar("L", bound=Hashable)
Word = tuple[Rational, ...]
Tensor = dict[Word, Rational]
"""A symbol: the coefficient of each word of irreducible polynomials, first entry first."""
_Place = tuple[object, ...]
_text = lru_cache(maxsize=1 << 10)(repr)


class Atom:
    """A function, under its name in trees, at some arguments; or an `opaque` tree. Equal atoms are one object."""

    def __init__(self, name: str, arguments: Word, opaque: tree.Node | None = None) -> None:
        self.name, self.arguments, self._opaque = name, arguments, opaque

    @cached_property
    def node(self) -> tree.Node:
        return self._opaque or tree.SharedCall(self.name, tuple(map(factored_tree, self.arguments)))

    @cached_property
    def place(self) -> _Place:
        """The key by which the factors of a product are sorted."""
        return len(self.word), self.name or str(self.node), list(map(_text, self.arguments))

    @cached_property
    def word(self) -> Word:
        """The letters of the G at 1 that this is, up to a sign, or nothing for any other function."""
        if self.name == "polylog":
            return (ZERO,) * (int(self.arguments[0].as_fraction() or 0) - 1) + (1 / self.arguments[1],)
        return self.arguments[:-1] if self.name == "G" else ()


Polylog: TypeAlias = Combination[Atom]
_atoms: WeakValueDictionary[tuple[object, ...], Atom] = WeakValueDictionary()


def function(name: str, *arguments: Rational) -> Polylog:
    """Return a function as it stands, with no simplification."""
    return Combination.of(_atoms.setdefault((name, *arguments), Atom(name, arguments)))


def opaque(node: tree.Node) -> Polylog:
    """Return an expression that is not looked into."""
    return Combination.of(_atoms.setdefault((node,), Atom("", (), node)))


def number(value: Rational) -> Polylog:
    return Combination.of(coefficient=value)


def zeta(n: int) -> Polylog:
    """Return zeta(n) for n > 1. The even ones are kept as powers of pi, so that their products are canonical."""
    return function("zeta", constant(n)) if n % 2 else function("pi") ** n * _zeta_over_pi(n)


@lru_cache(maxsize=1 << 8)
def _zeta_over_pi(n: int) -> Rational:
    return constant(abs(fmpq.bernoulli(n)) * 2 ** (n - 1) / factorial(n))


def shuffle(first: tuple[L, ...], second: tuple[L, ...]) -> Counter[tuple[L, ...]]:
    """Return the ways to interleave two words."""
    if not first or not second:
        return Counter([first + second])
    result = Counter({first[:1] + word: n for word, n in shuffle(first[1:], second).items()})
    result.update({second[:1] + word: n for word, n in shuffle(first, second[1:]).items()})
    return result


def as_tree(value: Polylog) -> tree.Node:
    """Return the expression with flat products, and a rational function that many terms share in front of their sum."""
    groups: dict[Rational, list[tuple[_Place, Rational, tuple[tree.Node, ...]]]] = {}
    for atoms, coefficient in value.terms.items():
        scale, factors, place = _product(atoms)
        lead, common = coefficient, ONE
        if coefficient.symbols:
            lead = constant(coefficient.numerator.leading_coefficient())
            common = coefficient / lead
        groups.setdefault(common, []).append((place, lead if scale is ONE else scale * lead, factors))
    terms = []
    for common, members in groups.items():
        members.sort(key=itemgetter(0))
        if len(members) > 2 and common.symbols:
            members = [(members[0][0], ONE, (tree.add(_term(c, factors) for _, c, factors in members),))]
        terms += [(place, _term(c if common is ONE else common * c, factors)) for place, c, factors in members]
    return tree.add(node for _, node in sorted(terms, key=itemgetter(0)))


def _term(coefficient: Rational, factors: tuple[tree.Node, ...]) -> tree.Node:
    """Return what `tree.multiply` would, for factors that are no products. A long result has few coefficients."""
    is_negative, top, bottom = _quotient(coefficient)
    top += factors
    node = top[0] if len(top) == 1 and not bottom else tree.Multiply(top, bottom) if top or bottom else tree.Integer(1)
    return tree.Negative(node) if is_negative else node


@lru_cache(maxsize=1 << 10)
def _quotient(value: Rational) -> tuple[bool, tuple[tree.Node, ...], tuple[tree.Node, ...]]:
    node = tree.multiply([factored_tree(value)])
    size = node.operand if isinstance(node, tree.Negative) else node
    if isinstance(size, tree.Multiply):
        return size is not node, size.factors, size.divisors
    return size is not node, () if tree.is_one(size) else (size,), ()


@lru_cache(maxsize=1 << 12)
def _product(atoms: tuple[Atom, ...]) -> tuple[Rational, tuple[tree.Node, ...], _Place]:
    """Return a number and the factors of a product, with even powers of pi as zeta values, and its place in a sum."""
    listed, even = sorted(atoms, key=attrgetter("place")), [atom.name for atom in atoms].count("pi") // 2 * 2
    if even:
        listed = sorted(listed, key=lambda atom: atom.name != "pi")[even:]
        listed = sorted([*listed, *next(iter(function("zeta", constant(even)).terms))], key=attrgetter("place"))
    factors = tuple(tree.power(atom.node, listed.count(atom)) for atom in dict.fromkeys(listed))
    place = (-len(listed[-1].word) if listed else 1, -len(listed), [atom.place for atom in listed])
    return 1 / _zeta_over_pi(even) if even else ONE, factors, place


def symbol_of(value: Polylog) -> tuple[tuple[Rational, Word], ...]:
    """Return the symbol as (coefficient, letters) pairs. Constants, such as pi, zeta(3) and log(2), have none."""

    @cache
    def of_word(word: Word) -> Tensor:
        result: Tensor = {} if word else {(): ONE}
        points = (ONE, *word, ZERO)
        for k, letter in enumerate(word):
            ratio = ((letter - points[k]) or ONE) / ((letter - points[k + 2]) or ONE)
            for last, power in _letters(ratio).items():
                add_multiple(result, power, {key + last: c for key, c in of_word(word[:k] + word[k + 1 :]).items()})
        return result

    @cache
    def of_product(atoms: tuple[Atom, ...]) -> Tensor:
        if not atoms:
            return {(): ONE}
        atom, result = atoms[0], Tensor()
        sign = -1 if atom.name == "polylog" else 1
        own = _letters(*atom.arguments) if atom.name == "log" else of_word(atom.word) if atom.word else {}
        for first, a in own.items():
            for second, b in of_product(atoms[1:]).items():
                for word, n in shuffle(first, second).items():
                    add_term(result, word, sign * n * a * b)
        return result

    found: Tensor = {}
    for atoms, coefficient in value.terms.items():
        add_multiple(found, coefficient, of_product(atoms))
    order = cache(polynomial_order)
    return tuple((found[word], word) for word in sorted(found, key=lambda word: (len(word), list(map(order, word)))))


def _letters(value: Rational) -> Tensor:
    return {(factor,): constant(power) for factor, power in value.factor()[1].items() if factor.symbols - PLACEHOLDERS}
