"""Reading someone's matrix: JSON, Python syntax or Mathematica's."""

import os
import re
from dataclasses import dataclass
from typing import Any

from ibpws import limits
from ibpws.algebra import tree
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.fraction_sum import FractionSum
from ibpws.algebra.rational import ONE, Rational, symbol
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution
from ibpws.errors import IbpwsError, InputError, shortened, unknown
from ibpws.results.codec import decode
from ibpws.results.loading import json_object
from ibpws.results.matrices import MatrixResult, Trees, checked_entries
from ibpws.results.result import FORMAT
from ibpws.results.shift import ShiftRequest
from ibpws.sources.text import read_text
from ibpws.syntax.parse import parse
from ibpws.syntax.read import expression, from_tree, summands


@dataclass(frozen=True)
class Claim:
    """The matrices that a file offers, as trees, with the shift that it says it makes, if any."""

    size: int | None
    matrix: Trees | None = None
    connection: Trees | None = None
    components: dict[str, Trees] | None = None
    request: ShiftRequest | None = None


def read_claim(claim: Any) -> Claim:
    """Return the claim in a file, in a string, in a result, or in a nested list or SymPy matrix."""
    if isinstance(claim, MatrixResult):
        return _from_text(claim.to_json())
    if isinstance(claim, os.PathLike) or (
        isinstance(claim, str) and (os.path.exists(claim) or not {"[", "{"} & set(claim))
    ):
        text = read_text(claim, limits.CLAIM_BYTES)
        try:
            return _from_text(text)
        except IbpwsError as error:
            raise type(error)(f"{claim}: {error}") from None
    if isinstance(claim, str):
        return _from_text(claim)
    rows = claim.tolist() if hasattr(claim, "tolist") else claim
    if not isinstance(rows, list | tuple) or not all(isinstance(row, list | tuple) for row in rows):
        raise InputError("A claim is a file, a string, a result, a nested list or a SymPy matrix.")
    return _from_tree(tree.List(tuple(tree.List(tuple(map(expression, row))) for row in rows)))


def _from_text(text: str) -> Claim:
    if re.match(r'\s*\{\s*"', text):
        try:
            return _from_json(json_object(text))
        except (TypeError, AttributeError) as error:
            raise InputError(f"The JSON does not have the shape of a connection or a shift: {error}.") from None
    if re.match(r'\s*\[\s*\[[^\]]*"', text):  # A JSON matrix of strings.
        return read_claim(json_object(f'{{"rows": {text}}}')["rows"])
    return _from_tree(parse(text))


def _from_tree(node: tree.Node) -> Claim:
    entries: Trees = {}
    match node:
        case tree.Negative(operand):
            return _scaled(_from_tree(operand), tree.Negative(tree.Integer(1)))
        case tree.Multiply(factors, divisors) if len(lists := [f for f in factors if isinstance(f, tree.List)]) == 1:
            return _scaled(_from_tree(lists[0]), tree.multiply((f for f in factors if f is not lists[0]), divisors))
        case tree.Call("SparseArray", (tree.List(rules), tree.List((tree.Integer(size), _)))):
            for rule in rules:
                match rule:
                    case tree.Call("Rule", (tree.List((tree.Integer(i), tree.Integer(j))), value)) if (
                        0 < min(i, j) <= max(i, j) <= size
                    ):
                        entries[i - 1, j - 1] = value
                    case _:
                        raise InputError(
                            f"{shortened(str(rule))} is not a rule {{row, column}} -> entry within the matrix."
                        )
        case tree.List(rows) if rows and all(isinstance(row, tree.List) for row in rows):
            size = len(rows)
            for i, row in enumerate(map(tree.children, rows)):
                if len(row) != size:
                    raise InputError(
                        f"The claim is not square: it has {size} rows, and row {i + 1} has {len(row)} entries."
                    )
                entries |= {(i, j): entry for j, entry in enumerate(row) if entry != tree.Integer(0)}
        case _:
            raise InputError("The claim is not a matrix: write it as a list of rows.")
    return (
        Claim(size, connection=entries) if any(map(_has_logarithm, entries.values())) else Claim(size, matrix=entries)
    )


def _scaled(claim: Claim, factor: tree.Node) -> Claim:
    matrix, connection = (
        part and {k: tree.multiply([factor, x]) for k, x in part.items()} for part in (claim.matrix, claim.connection)
    )
    return Claim(claim.size, matrix, connection)


def _from_json(data: dict[str, Any]) -> Claim:
    """Read our own keys, and those of the published files: connection, connection_prefactor and shift."""
    data = {key.lower(): value for key, value in data.items()}
    if data.get("format", FORMAT) != FORMAT:
        raise InputError(f"The JSON has the format {data['format']!r}, and this release reads {FORMAT!r}.")
    size = len(data.get("basis") or data.get("basis_labels") or ()) or None

    def sparse(entries: Any, factor: tree.Node, into: Trees) -> Trees:
        for i, j, entry in checked_entries(entries, size or limits.TERMS):
            term = tree.multiply([expression(entry), factor])
            into[i, j] = tree.add([into[i, j], term]) if (i, j) in into else term
        return into

    one = tree.Integer(1)
    connection: Trees | None = None
    letters = data.get("connection", data.get("letters"))
    if isinstance(letters, dict):
        connection, prefactor = {}, expression(data.get("connection_prefactor", 1))
        for letter, entries in letters.items():
            sparse(entries, tree.multiply([prefactor, tree.Call("dlog", (expression(letter),))]), connection)
    shifts = [data["entries"]] if "entries" in data else list(data.get("shift", {}).values())
    if len(shifts) > 1:
        raise InputError("The JSON holds several shift matrices; give one.")
    components = (
        {x: sparse(entries, one, {}) for x, entries in data["derivatives"].items()} if "derivatives" in data else None
    )
    if connection is None and components is None and not shifts:
        raise InputError("The JSON has none of the keys letters, derivatives and entries.")
    request = decode(data["request"], ShiftRequest) if "request" in data else None
    return Claim(size, sparse(shifts[0], one, {}) if shifts else None, connection, components, request)


def _has_logarithm(node: tree.Node) -> bool:
    return isinstance(node, tree.Call) or any(map(_has_logarithm, tree.children(node)))


class Reader:
    """Turns a claim's trees into matrices over a source's symbols, with `values` put in."""

    def __init__(self, known: tuple[str, ...], values: dict[str, Rational], size: int) -> None:
        self.known, self.size = known, size
        # The paper writes nu and xi side by side, and Mathematica spells eps in full.
        aliases = {"nu" + name[2:]: symbol(name) + ONE / 2 for name in known if name.startswith("xi")}
        aliases |= {"epsilon": symbol("eps")} if "eps" in known else {}
        self.aliases = Substitution({name: value for name, value in aliases.items() if name not in known})
        self.values = Substitution(values)

    def sums(self, entries: Trees) -> Matrix:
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

    def _inside(self, entries: Trees) -> Any:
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
            return [(from_tree(argument), ONE)]
        case tree.Negative(operand):
            return [(argument, -c) for argument, c in _logarithms(operand)]
        case tree.Add(terms):
            return [pair for term in terms for pair in _logarithms(term)]
        case tree.Multiply(factors, divisors) if len(inner := list(filter(_has_logarithm, factors))) == 1:
            scale = from_tree(tree.multiply((f for f in factors if f is not inner[0]), divisors))
            return [(argument, scale * c) for argument, c in _logarithms(inner[0])]
    if not _has_logarithm(node) and not from_tree(node):
        return []
    raise InputError(
        f"{shortened(str(node))} is not a multiple of a log or dlog, as each term of a connection must be."
    )
