"""Reading someone's matrix: JSON, Python syntax or Mathematica's."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from ibpws import limits
from ibpws.algebra import tree
from ibpws.crosscheck.arrays import Array, described, read_array
from ibpws.errors import IbpwsError, InputError, shortened
from ibpws.formats.syntax.read import expression, symbol_name
from ibpws.formats.syntax.statements import definitions
from ibpws.results.codec import Json, decode
from ibpws.results.loading import json_object
from ibpws.results.matrices import MatrixResult, Trees, checked_entries
from ibpws.results.result import FORMAT
from ibpws.results.shift import ShiftRequest
from ibpws.sources.text import read_text

Label = str | int
"""What a component is called, or its place among the kinematic symbols, from 0."""
_JSON_KEYS = {"format", "letters", "connection", "derivatives", "entries", "shift"}


@dataclass(frozen=True)
class Claim:
    """The matrices that a file offers, as trees, with the shift that it says it makes, if any.

    `is_listed` says that the components came as one list, and `name` is the left side of a lone definition.
    """

    size: int | None
    matrix: Trees | None = None
    connection: Trees | None = None
    components: dict[Label, Trees] | None = None
    request: ShiftRequest | None = None
    is_listed: bool = False
    name: str = ""


def read_claim(claim: object) -> Claim:
    """Return the claim in a file, in a string, in a result, or in a nested list or SymPy matrix."""
    if isinstance(claim, MatrixResult):
        return _from_text(claim.to_json())
    if isinstance(claim, os.PathLike) or (
        isinstance(claim, str) and (os.path.exists(claim) or not re.search(r"[\[{]|<\|", claim))
    ):
        text = read_text(claim, limits.CLAIM_BYTES)
        try:
            return _from_text(text)
        except IbpwsError as error:
            raise type(error)(f"{claim}: {error}") from None
    if isinstance(claim, str):
        return _from_text(claim)
    if isinstance(claim, dict):
        return _from_components({symbol_name(name): read_claim(part) for name, part in claim.items()})
    if not isinstance(node := _nested(claim), tree.List):
        raise InputError(
            "A claim is a file, a string, a result, a nested list, a SymPy matrix or a dict of components."
        )
    return _from_array(read_array(node))


def has_logarithm(node: tree.Node, functions: tuple[str, ...] = ("log", "dlog")) -> bool:
    if isinstance(node, tree.Call) and node.function in functions:
        return True
    return any(has_logarithm(child, functions) for child in tree.branches(node))


def _nested(value: object, depth: int = 0) -> tree.Node | None:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple) and depth < 4:
        return tree.List(tuple(_nested(item, depth + 1) or tree.Integer(0) for item in value))
    return expression(value) if depth else None


def _from_text(text: str) -> Claim:
    if re.match(r'\s*\{\s*"[^"]*"\s*:(?!>)(?!\s*Matrix)', text):
        data = json_object(text)
        if _JSON_KEYS.isdisjoint(map(str.lower, data)) and all(map(_is_matrix, data.values())):
            return read_claim(data)
        try:
            return _from_json(data)
        except (TypeError, AttributeError) as error:
            raise InputError(f"The JSON does not have the shape of a connection or a shift: {error}.") from None
    if re.match(r'\s*\[\s*\[[^\]]*"', text):  # A JSON matrix of strings.
        return read_claim(json_object(f'{{"rows": {text}}}')["rows"])
    defined = dict(definitions(text))  # A later definition replaces an earlier one.
    if len(defined) == 1:
        ((name, node),) = defined.items()
        return replace(_from_tree(node), name=name)
    for name, node in defined.items():
        if (shape := read_array(node).shape) is not None and len(shape) != 2:
            raise InputError(f"{name} is not a matrix. A claim defines one matrix, or one for each component.")
    return _from_components({name: _from_tree(node) for name, node in defined.items()})


def _is_matrix(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(row, list) for row in value)


def _from_tree(node: tree.Node) -> Claim:
    match node:
        case tree.Call("Association", (tree.List(rules),) | rules):
            return _from_components(dict(map(_component, rules)))
        case tree.List((tree.Call("Rule", (key, _)), *_) as rules) if not _is_position(key):
            # In a list of rules the first for a key wins, and in an Association the last.
            return _from_components(dict(map(_component, reversed(rules))))
    return _from_array(read_array(node))


def _is_position(key: tree.Node) -> bool:
    return isinstance(key, tree.List) or (isinstance(key, tree.Call) and key.function == "Band")


def _component(rule: tree.Node) -> tuple[Label, Claim]:
    match rule:
        case tree.Call("Rule", (tree.Integer(place), value)):
            return place - 1, _from_tree(value)
        case tree.Call("Rule", (tree.Name(name) | tree.Call(_, (tree.Name(name),)), value)):
            return name, _from_tree(value)
    raise InputError(f"{shortened(str(rule))} is not a rule symbol -> matrix.")


def _from_components(parts: Mapping[Label, Claim] | Mapping[str, Claim]) -> Claim:
    if any(part.matrix is None for part in parts.values()):
        raise InputError("Each component of a claim is a matrix of rational functions.")
    sizes = {part.size for part in parts.values()} - {None}
    if len(sizes) > 1:
        raise InputError("The matrices of the claim differ in size.")
    return Claim(next(iter(sizes), None), components={label: part.matrix or {} for label, part in parts.items()})


def _from_array(array: Array) -> Claim:
    shape, size = array.shape, array.shape[-1] if array.shape else None
    rank = len(shape) if shape is not None else max(map(len, array.entries), default=2)
    if rank not in (2, 3):
        raise InputError("The claim is not a matrix: write it as a list of rows.")
    if shape and shape[-2] != size:
        raise InputError(f"The claim is not square: it is {described(shape)}.")
    if rank == 2:
        entries = {(i, j): entry for (i, j), entry in array.entries.items()}
        return Claim(size, connection=entries) if any(map(has_logarithm, entries.values())) else Claim(size, entries)
    count = shape[0] if shape else 1 + max(k for k, _, _ in array.entries)
    if count > limits.POWER:
        raise InputError(f"The claim lists {count} components, which is more than any source has.")
    layers: list[dict[tuple[int, ...], tree.Node]] = [{} for _ in range(count)]
    for (k, i, j), entry in array.entries.items():
        layers[k][i, j] = entry
    parts = [_from_array(Array(shape and shape[1:], layer)) for layer in layers]
    if count == 1 and parts[0].connection is not None:
        return parts[0]
    return replace(_from_components(dict[Label, Claim](enumerate(parts))), is_listed=shape is not None)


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
    components: dict[Label, Trees] | None = (
        {x: sparse(entries, one, {}) for x, entries in data["derivatives"].items()} if "derivatives" in data else None
    )
    if connection is None and components is None and not shifts:
        raise InputError("The JSON has none of the keys letters, derivatives and entries.")
    request = decode(data["request"], ShiftRequest) if "request" in data else None
    return Claim(size, sparse(shifts[0], one, {}) if shifts else None, connection, components, request)
