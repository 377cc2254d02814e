"""Exact expressions in multiple polylogarithms, their trees and their symbols.

G(a1, ..., an; x) is the integral from 0 to x of dt / (t - a1) G(a2, ..., an; t). A letter on the path has an
infinitesimal positive imaginary part.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable
from functools import cache, cached_property
from math import factorial
from typing import TypeAlias, TypeVar
from weakref import WeakValueDictionary

from flint import fmpq

from ibpws.algebra import tree
from ibpws.algebra.combination import Combination
from ibpws.algebra.factored import factored_tree, polynomial_order
from ibpws.algebra.rational import ONE, ZERO, Rational, constant
from ibpws.algebra.sparse import add_multiple, add_term

L = TypeVar("L", bound=Hashable)
Word = tuple[Rational, ...]
Tensor = dict[Word, Rational]
"""A symbol: the coefficient of each word of irreducible polynomials, first entry first."""


class Atom:
    """A function, under its name in trees, at some arguments; or an `opaque` tree. Equal atoms are one object."""

    def __init__(self, name: str, arguments: Word, opaque: tree.Node | None = None) -> None:
        self.name, self.arguments, self._opaque = name, arguments, opaque

    @cached_property
    def node(self) -> tree.Node:
        return self._opaque or tree.Call(self.name, tuple(map(factored_tree, self.arguments)))

    @cached_property
    def text(self) -> str:
        return str(self.node)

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
    """Return the expression, with a rational function that many terms share in front of their sum."""
    groups: dict[Rational, list[tuple[tuple[object, ...], Rational, tree.Node]]] = {}
    for atoms, coefficient in value.terms.items():
        scale, node, place = _product(atoms)
        lead = constant(coefficient.numerator.leading_coefficient())
        groups.setdefault(coefficient / lead, []).append((place, scale * lead, node))
    terms = []
    for common, members in groups.items():
        members.sort(key=lambda member: member[0])
        if len(members) > 2 and common.symbols:
            inner = tree.add(_times(c, node) for _, c, node in members)
            members = [(members[0][0], ONE, inner)]
        terms += [(place, _times(common * c, node)) for place, c, node in members]
    return tree.add(node for _, node in sorted(terms, key=lambda term: term[0]))


def _times(coefficient: Rational, node: tree.Node) -> tree.Node:
    return factored_tree(coefficient) if node == tree.Integer(1) else tree.times(factored_tree(coefficient), node)


def _product(atoms: Iterable[Atom]) -> tuple[Rational, tree.Node, tuple[object, ...]]:
    """Return a number and a tree for a product, with even powers of pi as zeta values, and its place in a sum."""
    powers, scale = Counter(atoms), ONE
    for atom in [atom for atom in powers if atom.name == "pi" and powers[atom] > 1]:
        even = powers[atom] // 2 * 2
        scale /= _zeta_over_pi(even)
        powers += Counter({Atom("zeta", (constant(even),)): 1, atom: -even})
    ordered = sorted(powers, key=lambda atom: (len(atom.word), atom.text))
    place = (-max((len(atom.word) for atom in ordered), default=-1), -powers.total(), [atom.text for atom in ordered])
    return scale, tree.multiply(tree.power(atom.node, powers[atom]) for atom in ordered), place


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
    return {(factor,): constant(power) for factor, power in value.factor()[1].items() if factor.symbols}
