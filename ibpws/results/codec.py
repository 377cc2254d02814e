"""Plain data with expressions in it, to and from JSON, Mathematica and SymPy."""

import dataclasses
import json
import types
import typing
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from ibpws.algebra import tree
from ibpws.algebra.factored import factored_tree
from ibpws.algebra.rational import Rational
from ibpws.algebra.tree import to_sympy
from ibpws.formats.syntax import mathematica
from ibpws.formats.syntax.parse import SPECIAL_FUNCTIONS, parse
from ibpws.formats.syntax.read import from_tree

Json = dict[str, Any]
"""An object as JSON holds it, whose values are checked as they are decoded."""
_KEPT_CHARACTERS = 2000
_json_line = json.JSONEncoder(default=str, check_circular=False).encode
_CONSTANTS = {"EulerGamma": tree.Call("EulerGamma", ())}


def plain(value: object) -> Any:
    """Return dataclasses as dictionaries without their None fields, tuples as lists, and functions as trees."""
    if isinstance(value, Rational):
        return factored_tree(value)
    if isinstance(value, tree.Node):
        return tree.replaced(value, {})  # Products are flattened, as they are when read back.
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items() if item is not None}
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value


def json_text(data: object) -> str:
    """Return JSON with one record or matrix entry on each line."""
    return "".join(_json_pieces(data, ""))


def _json_pieces(data: object, indent: str) -> Iterator[str]:
    """Yield the text in pieces, so that a long result is copied once."""
    inner = indent + "  "
    if isinstance(data, dict) and data:
        for k, (key, item) in enumerate(data.items()):
            yield f"{',' if k else '{'}\n{inner}{json.dumps(key)}: "
            yield from _json_pieces(item, inner)
        yield f"\n{indent}}}"
    elif isinstance(data, list) and any(isinstance(item, list | dict) for item in data):
        for k, item in enumerate(data):
            yield f"{',' if k else '['}\n{inner}"
            yield _json_line(item)
        yield f"\n{indent}]"
    else:
        yield _json_line(data)


def mathematica_text(data: object) -> str:
    """Return an Association."""
    if isinstance(data, dict):
        pairs = (f"{mathematica.string(key)} -> {mathematica_text(item)}" for key, item in data.items())
        return "<|" + ",\n  ".join(pairs) + "|>"
    if isinstance(data, list):
        return "{" + ", ".join(map(mathematica_text, data)) + "}"
    if isinstance(data, tree.Node):
        return mathematica.MathematicaPrinter()(data)
    return mathematica.string(data) if isinstance(data, str) else str(data)


def sympy_data(data: object) -> Any:
    """Return the data with SymPy expressions in place of trees."""
    if isinstance(data, dict):
        return {key: sympy_data(item) for key, item in data.items()}
    if isinstance(data, list):
        return [sympy_data(item) for item in data]
    return to_sympy(data) if isinstance(data, tree.Node) else data


@lru_cache(maxsize=1 << 11)
def _kept_tree(text: str) -> tree.Node:
    return _tree(text)


def read_tree(text: str) -> tree.Node:
    """Return the tree of an expression that ibpws wrote."""
    return _kept_tree(text) if len(text) <= _KEPT_CHARACTERS else _tree(text)


def _tree(text: str) -> tree.Node:
    node = parse(text, SPECIAL_FUNCTIONS)
    return tree.replaced(node, _CONSTANTS) if "EulerGamma" in text else node


def decode(data: Any, kind: Any) -> Any:
    """Return JSON data as the annotated type `kind`. Keys that a later release added are passed over."""
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        return None if data is None else decode(data, arguments[0])
    if origin is tuple:
        kinds = [arguments[0]] * len(data) if arguments[-1] is Ellipsis else arguments
        return tuple(decode(item, each) for item, each in zip(data, kinds, strict=True))
    if origin is dict:
        return {key: decode(item, arguments[1]) for key, item in data.items()}
    if kind in (tree.Node, Rational):
        node = read_tree(str(data))
        return node if kind is tree.Node else from_tree(node)
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints = typing.get_type_hints(kind)
        names = [field.name for field in dataclasses.fields(kind) if field.name in data]
        return kind(**{name: decode(data[name], hints[name]) for name in names})
    if not isinstance(data, kind):
        raise TypeError(f"{data!r} is not of type {kind.__name__}")
    return data
