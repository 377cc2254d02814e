"""Reading someone's matrix: JSON, Python syntax or Mathematica's."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass

from ibpws import limits
from ibpws.algebra import tree
from ibpws.errors import IbpwsError, InputError, shortened
from ibpws.formats.syntax.parse import parse
from ibpws.formats.syntax.read import expression
from ibpws.results.codec import Json, decode
from ibpws.results.loading import json_object
from ibpws.results.matrices import MatrixResult, Trees, checked_entries
from ibpws.results.result import FORMAT
from ibpws.results.shift import ShiftRequest
from ibpws.sources.text import read_text


@dataclass(frozen=True)
class Claim:
    """The matrices that a file offers, as trees, with the shift that it says it makes, if any."""

    size: int | None
    matrix: Trees | None = None
    connection: Trees | None = None
    components: dict[str, Trees] | None = None
    request: ShiftRequest | None = None


def read_claim(claim: object) -> Claim:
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
    if isinstance(claim, dict):
        parts = {str(name): read_claim(part) for name, part in claim.items()}
        if any(part.matrix is None for part in parts.values()):
            raise InputError("Each component of a claim is a matrix of rational functions.")
        return Claim(_common_size(parts.values()), components={x: part.matrix or {} for x, part in parts.items()})
    rows = claim.tolist() if hasattr(claim, "tolist") else claim
    if not isinstance(rows, list | tuple) or not all(isinstance(row, list | tuple) for row in rows):
        raise InputError(
            "A claim is a file, a string, a result, a nested list, a SymPy matrix or a dict of components."
        )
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
            return _combination([(tree.Negative(tree.Integer(1)), operand)])
        case tree.Add(terms):
            return _combination([(tree.Integer(1), term) for term in terms])
        case tree.Multiply(factors, divisors) if len(lists := list(filter(_has_list, factors))) == 1:
            return _combination([(tree.multiply((f for f in factors if f is not lists[0]), divisors), lists[0])])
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
    return _from_entries(size, entries)


def _from_entries(size: int | None, entries: Trees) -> Claim:
    if any(map(has_logarithm, entries.values())):
        return Claim(size, connection=entries)
    return Claim(size, matrix=entries)


def _combination(terms: list[tuple[tree.Node, tree.Node]]) -> Claim:
    """Return the sum of (factor, matrix) pairs, such as constant matrices times logarithms."""
    claims = [(factor, _from_tree(matrix)) for factor, matrix in terms]
    entries: dict[tuple[int, int], list[tree.Node]] = {}
    for factor, claim in claims:
        for position, entry in (claim.connection or claim.matrix or {}).items():
            entries.setdefault(position, []).append(tree.multiply([factor, entry]))
    return _from_entries(_common_size(claim for _, claim in claims), {k: tree.add(x) for k, x in entries.items()})


def _common_size(claims: Iterable[Claim]) -> int | None:
    sizes = {claim.size for claim in claims}
    if len(sizes) > 1:
        raise InputError("The matrices of the claim differ in size.")
    return next(iter(sizes), None)


def _has_list(node: tree.Node) -> bool:
    return isinstance(node, tree.List) or any(map(_has_list, tree.children(node)))


def _from_json(data: Json) -> Claim:
    """Read our own keys, and those of the published files: connection, connection_prefactor and shift."""
    data = {key.lower(): value for key, value in data.items()}
    if data.get("format", FORMAT) != FORMAT:
        raise InputError(f"The JSON has the format {data['format']!r}, and this release reads {FORMAT!r}.")
    size = len(data.get("basis") or data.get("basis_labels") or ()) or None

    def sparse(entries: Iterable[object], factor: tree.Node, into: Trees) -> Trees:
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


def has_logarithm(node: tree.Node) -> bool:
    return isinstance(node, tree.Call) or any(map(has_logarithm, tree.children(node)))
