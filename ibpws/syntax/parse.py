"""Text to expression trees. Nothing is ever executed."""

from fractions import Fraction
from functools import cache
from importlib.resources import files
from typing import Any

from ibpws.algebra import tree
from ibpws.errors import InputError


def parse(text: str) -> tree.Node:
    """Return the tree of an expression."""
    import lark

    try:
        node: tree.Node = _parser().parse(text)
    except lark.UnexpectedInput as error:
        raise InputError(f"Cannot read {text!r} at column {error.column}.") from None
    return node


class _Builder:
    def sum(self, parts: list[Any]) -> tree.Node:
        pairs = zip(["+", *parts[1::2]], parts[::2], strict=True)
        return tree.Add(tuple(term if sign == "+" else tree.Negative(term) for sign, term in pairs))

    def product(self, parts: list[Any]) -> tree.Node:
        pairs = list(zip(["*", *parts[1::2]], parts[::2], strict=True))
        return tree.Multiply(*(tuple(x for sign, x in pairs if sign == side) for side in "*/"))

    def sign(self, parts: list[Any]) -> tree.Node:
        return parts[1] if parts[0] == "+" else tree.Negative(parts[1])

    def power(self, parts: list[Any]) -> tree.Node:
        return tree.Power(*parts)

    def number(self, parts: list[Any]) -> tree.Node:
        value = Fraction(str(parts[0]))
        return tree.multiply([tree.Integer(value.numerator)], [tree.Integer(value.denominator)])

    def name(self, parts: list[Any]) -> tree.Node:
        return tree.Name(str(parts[0]))

    def call(self, parts: list[Any]) -> tree.Node:
        return tree.Call(str(parts[0]), tuple(parts[1:]))

    def list(self, parts: Any) -> tree.Node:
        return tree.List(tuple(parts))


@cache
def _parser() -> Any:
    import lark

    grammar = files("ibpws.syntax").joinpath("grammar.lark").read_text(encoding="utf-8")
    builder: Any = _Builder()
    return lark.Lark(grammar, parser="lalr", transformer=builder, maybe_placeholders=False)
