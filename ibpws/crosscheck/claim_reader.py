"""A claim's expressions as exact matrices."""

from collections.abc import Iterable

from ibpws.algebra import tree
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.fraction_sum import FractionSum
from ibpws.algebra.rational import ONE, Rational
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution
from ibpws.crosscheck.claims import has_logarithm
from ibpws.errors import InputError, shortened, unknown
from ibpws.formats.syntax.read import aliases, from_tree, summands
from ibpws.results.matrices import Trees, checked_entries


class Reader:
    """Turns a claim's trees into matrices over a source's symbols, with `values` put in."""

    def __init__(self, known: tuple[str, ...], values: dict[str, Rational], size: int) -> None:
        self.known, self.size = known, size
        self.aliases = aliases(known)
        self.values = Substitution(values)

    def sums(self, entries: Trees) -> Matrix[FractionSum]:
        """Return a matrix of `FractionSum`s."""
        return Matrix.from_entries(
            (i, j, FractionSum(map(self._known, summands(node))).substitute(self.values))
            for i, j, node in self._inside(entries)
        )

    def dlogs(self, entries: Trees, kinematics: tuple[str, ...]) -> DlogMatrix:
        """Return a matrix of dlog forms; log and dlog are read alike."""
        terms = []
        for i, j, node in self._inside(entries):
            for argument, coefficient in _logarithms(node):
                if not argument:
                    raise InputError(f"Row {i + 1}, column {j + 1} of the claim takes the logarithm of 0.")
                terms.append((self._known(argument), i, j, self._known(coefficient)))
        return DlogMatrix.from_terms(terms).substitute(self.values, kinematics)

    def _inside(self, entries: Trees) -> Iterable[tuple[int, int, tree.Node]]:
        return checked_entries(([i, j, node] for (i, j), node in entries.items()), self.size)

    def _known(self, value: Rational) -> Rational:
        value = self.aliases(value) if not value.symbols.isdisjoint(self.aliases.values) else value
        for name in sorted(value.symbols.difference(self.known)):
            raise unknown("symbol in the claim", name, self.known)
        return value


def _logarithms(node: tree.Node) -> list[tuple[Rational, Rational]]:
    """Return the (argument, coefficient) pairs of an expression that is linear in logarithms."""
    match node:
        case tree.Call("log" | "dlog", (argument,)):
            return _powers(argument)
        case tree.Negative(operand):
            return [(argument, -c) for argument, c in _logarithms(operand)]
        case tree.Add(terms):
            return [pair for term in terms for pair in _logarithms(term)]
        case tree.Multiply(factors, divisors) if len(inner := list(filter(has_logarithm, factors))) == 1:
            scale = from_tree(tree.multiply((f for f in factors if f is not inner[0]), divisors))
            return [(argument, scale * c) for argument, c in _logarithms(inner[0])]
    if not has_logarithm(node) and not from_tree(node):
        return []
    raise InputError(
        f"{shortened(str(node))} is not a multiple of a log or dlog, as each term of a connection must be."
    )


def _powers(node: tree.Node) -> list[tuple[Rational, Rational]]:
    """Return the argument of a logarithm as (base, exponent) pairs. A sign has no dlog, so Abs is dropped."""
    match node:
        case tree.Negative(inner) | tree.Call("Abs", (inner,)):
            return _powers(inner)
        case tree.Call("sqrt" | "Sqrt", (inner,)):
            return [(base, n / 2) for base, n in _powers(inner)]
        case tree.Power(inner, exponent):
            return [(base, n * from_tree(exponent)) for base, n in _powers(inner)]
        case tree.Multiply(factors, divisors):
            above, below = ([pair for part in side for pair in _powers(part)] for side in (factors, divisors))
            return above + [(base, -n) for base, n in below]
    return [(from_tree(node), ONE)]
