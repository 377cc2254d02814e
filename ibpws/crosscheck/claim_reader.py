"""A claim's expressions as exact matrices."""

import re
from collections.abc import Iterable, Sequence

from ibpws.algebra import tree
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.fraction_sum import FractionSum
from ibpws.algebra.rational import ONE, Rational, symbol
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution
from ibpws.crosscheck.claims import Label, has_logarithm
from ibpws.errors import InputError, shortened
from ibpws.formats.syntax.read import aliases, from_tree, summands, symbol_name
from ibpws.results.matrices import Trees, checked_entries

_NUMBERS = re.compile(r"I|Pi|pi|E|EulerGamma|(?:Zeta|C)[0-9]+")
"""The names of numbers, and of Mathematica's constants of integration, where the source has no such symbol."""


def with_constants(entries: Trees, constants: Sequence[str]) -> Trees:
    """Return entries with the numbers that a derived matrix holds by name, as Mathematica and SymPy write them."""
    names = {other: tree.Name(name) for name in constants for other in (name.capitalize(), f"{name}()")}
    return {place: tree.replaced(node, names) for place, node in entries.items()} if names else entries


class Reader:
    """Turns a claim's trees into matrices, with `values` put in. `kinematics` are the symbols that vary after that.

    Symbols that are not `known` are collected in `strangers`, as they may be kinematic ones under other names.
    """

    def __init__(
        self, known: tuple[str, ...], values: dict[str, Rational], kinematics: tuple[str, ...], size: int
    ) -> None:
        self.known, self.kinematics, self.size = known, kinematics, size
        self.aliases = aliases(known)
        self.values = Substitution(values)
        self.strangers: set[str] = set()

    def sums(self, entries: Trees) -> Matrix[FractionSum]:
        """Return a matrix of `FractionSum`s."""
        return Matrix.from_entries(
            (i, j, FractionSum(map(self._known, summands(node))).substitute(self.values))
            for i, j, node in self._inside(entries)
        )

    def dlogs(self, entries: Trees) -> DlogMatrix:
        """Return a matrix of dlog forms. One that is written with log is differentiated, so its constants drop out."""
        is_potential = not any(has_logarithm(node, ("dlog",)) for node in entries.values())
        terms = []
        for i, j, node in self._inside(entries):
            for argument, coefficient in self._logarithms(node, is_potential):
                if not argument:
                    raise InputError(f"Row {i + 1}, column {j + 1} of the claim takes the logarithm of 0.")
                terms.append((self._known(argument), i, j, self._known(coefficient)))
        return DlogMatrix.from_terms(terms).substitute(self.values, {*self.kinematics, *self.strangers})

    def direction(self, label: Label) -> Label | None:
        """Return the symbol or the place that a component's label stands for: x, A_x, Ax, A[x], A[1] or A1."""
        if isinstance(label, int):
            return label
        names = {*self.kinematics, *self.strangers}
        if label in names:
            return label
        if inner := re.fullmatch(r'\w+\[(?:\w+,)?"?(\w+)"?\]', label):
            return int(inner[1]) - 1 if inner[1].isdecimal() else inner[1]
        tails = [label[1:], *(label[cut.end() :] for cut in re.finditer("_", label))]
        for tail in tails:
            if symbol_name(tail) in names:
                return symbol_name(tail)
        return int(number[1]) - 1 if (number := re.fullmatch(r"[AM]_?([0-9]{1,4})", label)) else None

    def _inside(self, entries: Trees) -> Iterable[tuple[int, int, tree.Node]]:
        return checked_entries(([i, j, node] for (i, j), node in entries.items()), self.size)

    def _known(self, value: Rational) -> Rational:
        value = self.aliases(value) if not value.symbols.isdisjoint(self.aliases.values) else value
        self.strangers |= value.symbols.difference(self.known)
        return value

    def _is_constant(self, node: tree.Node) -> bool:
        if not isinstance(node, tree.Name):
            return all(map(self._is_constant, tree.children(node)))
        if node.name in self.known or node.name in self.aliases.values:
            return self.values(self.aliases(symbol(node.name))).symbols.isdisjoint(self.kinematics)
        return _NUMBERS.fullmatch(node.name) is not None

    def _logarithms(self, node: tree.Node, is_potential: bool) -> list[tuple[Rational, Rational]]:
        """Return the (argument, coefficient) pairs of an expression that is linear in logarithms."""
        match node:
            case tree.Call("log" | "dlog", (argument,)):
                return self._powers(argument)
            case tree.Negative(operand):
                return [(argument, -c) for argument, c in self._logarithms(operand, is_potential)]
            case tree.Add(terms):
                return [pair for term in terms for pair in self._logarithms(term, is_potential)]
            case _ if is_potential and self._is_constant(node):
                return []
            case tree.Multiply(factors, divisors) if len(inner := list(filter(has_logarithm, factors))) == 1:
                scale = tree.multiply((f for f in factors if f is not inner[0]), divisors)
                pairs = self._logarithms(inner[0], is_potential and self._is_constant(scale))
                return [(argument, from_tree(scale) * c) for argument, c in pairs]
        if not has_logarithm(node) and not from_tree(node):
            return []
        raise InputError(
            f"{shortened(str(node))} is not a multiple of a log or dlog, as each term of a connection must be."
        )

    def _powers(self, node: tree.Node) -> list[tuple[Rational, Rational]]:
        """Return the argument of a logarithm as (base, exponent) pairs. A sign has no dlog, so Abs is dropped."""
        match node:
            case tree.Negative(inner) | tree.Call("Abs", (inner,)):
                return self._powers(inner)
            case tree.Call("sqrt" | "Sqrt", (inner,)):
                return [(base, n / 2) for base, n in self._powers(inner)]
            case tree.Power(inner, exponent):
                if not self._is_constant(exponent):
                    raise InputError(f"The power in the logarithm of {shortened(str(node))} is not a constant.")
                return [(base, n * from_tree(exponent)) for base, n in self._powers(inner)]
            case tree.Multiply(factors, divisors):
                return self._all_powers(factors) + [(base, -n) for base, n in self._all_powers(divisors)]
            case tree.Call() | tree.Name("Pi" | "pi") if str(node) not in self.known and self._is_constant(node):
                return []
        return [(from_tree(node), ONE)]

    def _all_powers(self, nodes: Sequence[tree.Node]) -> list[tuple[Rational, Rational]]:
        return [pair for node in nodes for pair in self._powers(node)]
