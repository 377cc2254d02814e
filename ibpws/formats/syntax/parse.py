"""Text to expression trees, by the grammar in grammar.lark. Nothing is ever executed."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterator
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from flint import fmpq, fmpz

from ibpws import limits
from ibpws.algebra import tree
from ibpws.errors import InputError, LimitError, shortened
from ibpws.formats.syntax.indices import indexed_name
from ibpws.formats.syntax.plain import plain_items, plain_tree
from ibpws.formats.syntax.spelling import plain_expression

if TYPE_CHECKING:
    import lark

FUNCTIONS = frozenset(
    {"log", "ln", "dlog", "exp", "sqrt", "sin", "cos", "tan", "Log", "Sqrt", "Abs", "Rational", "Matrix", "Symbol"}
)
"""The names that are functions in front of a round bracket. Any other name there is a factor."""
_NEVER_INDEXED = FUNCTIONS | {
    "gamma", "polygamma", "polylog", "hyper", "rf", "factorial", "jacobi", "hankel1", "hankel2", "nabla",
}  # fmt: skip
SPECIAL_FUNCTIONS = _NEVER_INDEXED | {"G", "NestedGamma", "zeta"}
"""The functions in results and in the paper's catalogue, where products are always written with *."""
_SYNONYMS = {"Log": "log", "ln": "log", "dLog": "dlog", "Dlog": "dlog", "DLog": "dlog"}
_WRAPPERS = ("MatrixForm", "InputForm", "FullForm", "TableForm", "Normal", "Matrix")
"""What changes only how a value is shown or stored."""
_OPENING, _CLOSING = ("(", "[", "{", "<|"), (")", "]", "}", "|>")


def parse(text: str, functions: Collection[str] = FUNCTIONS) -> tree.Node:
    r"""Return the tree of an expression.

    >>> print(parse(r"x^-1 y - 2 \[Alpha] Subscript[X, 1] (* a comment *)"))
    x**(-1)*y - 2*alpha*X1
    """
    if (quick := plain_tree(text)) is not None:
        return quick
    import lark

    text = plain_expression(text)
    if not text.strip():
        raise InputError("An expression is missing: the text is empty.", '""')
    parser = _parser().parse_interactive("")
    try:
        for token in _tokens(text, functions):
            parser.feed_token(token)
        node: tree.Node = parser.feed_eof()
    except lark.UnexpectedCharacters as error:
        raise _unreadable(text, error.pos_in_stream or 0, f"unexpected character {error.char!r}") from None
    except lark.UnexpectedToken as error:
        if error.token.type == "$END":
            raise _unreadable(text, len(text.rstrip()), "it ends too soon") from None
        raise _unreadable(text, error.token.start_pos, f"unexpected {shortened(str(error.token.value))!r}") from None
    level = [node]
    for _ in range(3 * limits.NESTING):
        if not (level := [child for parent in level for child in tree.branches(parent)]):
            return node
    raise _too_deep()


def _tokens(text: str, functions: Collection[str]) -> Iterator[lark.Token]:
    """Yield the tokens, marking functions, and refusing deep nesting and products that can be read two ways."""
    dividing, (rest, items) = [False], plain_items(text)
    for token, following in itertools.pairwise(itertools.chain(_parser().lex(rest), [None])):
        assert token is not None
        kind, next_kind = token.type, following and following.type
        if token.start_pos in items:
            token.type, token.value = "PLAIN", items[token.start_pos]
        elif kind == "NAME" and (next_kind == "LSQB" or (next_kind == "LPAR" and token.value in functions)):
            token = token.update("FUNCTION", token.value + "(" * (next_kind == "LPAR"))
        elif token.value in _OPENING:
            dividing.append(False)
            if len(dividing) > limits.NESTING + 1:
                raise _too_deep()
        elif token.value in _CLOSING and len(dividing) > 1:
            dividing.pop()
        elif kind in ("MUL", "ADD", "COMMA"):
            dividing[-1] = token.value == "/"
        if following and token.type in ("NAME", "NUMBER", "RPAR") and next_kind in ("NAME", "NUMBER", "LPAR"):
            if kind == next_kind == "NUMBER":
                raise _unreadable(text, following.start_pos or 0, "two numbers stand side by side")
            if kind == "NUMBER" and following.value in ("i", "j") and token.end_pos == following.start_pos:
                raise _unreadable(
                    text, following.start_pos or 0, f"write {token}*I if it is imaginary, else {token}*{following}"
                )
            if dividing[-1] and token.end_pos == following.start_pos:
                raise _unreadable(text, following.start_pos or 0, "a/bc is ambiguous; write a/(b*c) or a/b*c")
        yield token


def _too_deep() -> LimitError:
    return LimitError(f"The expression is nested more deeply than the limit of {limits.NESTING} levels.")


def _unreadable(text: str, position: int, reason: str) -> InputError:
    start = text.rfind("\n", 0, position) + 1
    line = f"line {text.count(chr(10), 0, position) + 1}, " if "\n" in text.strip() else ""
    excerpt = text[max(start, position - 40) : position + 30].partition("\n")[0].strip()
    return InputError(f"Cannot read {excerpt!r} at {line}column {position - start + 1}: {reason}.", excerpt)


class _Builder:
    """One method for each rule of the grammar."""

    def start(self, parts: list[Any]) -> tree.Node:
        place = next(k for k, part in enumerate(parts) if isinstance(part, tree.Node))
        for name in parts[place + 1 :]:
            if name not in _WRAPPERS:
                raise InputError(f"// {name} would have to be run; give its result instead.", name)
        return parts[place]

    def string(self, parts: list[Any]) -> tree.Node:
        return tree.Call("String", (tree.Name(parts[0][1:-1]),))

    def association(self, parts: list[Any]) -> tree.Node:
        return tree.Call("Association", tuple(parts))

    def rule(self, parts: list[Any]) -> tree.Node:
        return tree.Call("Rule", tuple(parts))

    def sum(self, parts: list[Any]) -> tree.Node:
        pairs = zip(["+", *parts[1::2]], parts[::2], strict=True)
        return tree.Add(tuple(term if sign == "+" else tree.Negative(term) for sign, term in pairs))

    def product(self, parts: list[Any]) -> tree.Node:
        sides: dict[str, list[tree.Node]] = {"*": [], "/": []}
        for before, part in itertools.pairwise(["*", *parts]):
            if isinstance(part, tree.Node):
                sides[str(before) if isinstance(before, str) else "*"].append(part)
        return tree.multiply(sides["*"], sides["/"])

    def juxtaposed(self, parts: list[tree.Node]) -> tree.Node:
        return parts[0]

    def sign(self, parts: list[Any]) -> tree.Node:
        return parts[1] if parts[0] == "+" else tree.Negative(parts[1])

    def power(self, parts: list[Any]) -> tree.Node:
        return tree.Power(*parts)

    def number(self, parts: list[Any]) -> tree.Node:
        digits, *exponent = re.split(r"[eE]|\*\^", str(parts[0]))
        if len(digits) > limits.DIGITS_IN_A_NUMBER or any(len(e) > 8 or abs(int(e)) > limits.POWER for e in exponent):
            raise LimitError(f"The number {shortened(str(parts[0]))} is beyond the limits on digits and powers.")
        whole, _, decimals = digits.partition(".")
        value = fmpq(fmpz(whole + decimals)) * fmpq(10) ** (sum(map(int, exponent)) - len(decimals))
        return tree.multiply([tree.Integer(int(value.p))], [tree.Integer(int(value.q))])

    def plain(self, parts: list[Any]) -> tree.Node:
        node: tree.Node = parts[0].value
        return node

    def name(self, parts: list[Any]) -> tree.Node:
        return tree.Name(str(parts[0]))

    def call(self, parts: list[Any]) -> tree.Node:
        head, *arguments = parts
        written = head.removesuffix("(")
        function = _SYNONYMS.get(written, written)
        if written != head and function != "Symbol":  # Round brackets never hold indices.
            return _full_form(function, arguments) or tree.Call(function, tuple(arguments))
        return _full_form(function, arguments) or _symbol(function, arguments) or tree.Call(function, tuple(arguments))

    def list(self, parts: Any) -> tree.Node:
        return tree.List(tuple(parts))


def _full_form(head: str, arguments: list[tree.Node]) -> tree.Node | None:
    """Return what a head of Mathematica's FullForm stands for."""
    match head, arguments:
        case _, [only] if head in _WRAPPERS:
            return only
        case "List", _:
            return tree.List(tuple(arguments))
        case "Plus", _:
            return tree.add(arguments)
        case "Times", _:
            return tree.multiply(arguments)
        case "Power", [base, exponent]:
            return tree.Power(base, exponent)
        case "Rational", [top, bottom]:
            return tree.multiply([top], [bottom])
        case "Complex", [real, imaginary]:
            return tree.add([real, tree.multiply([imaginary, tree.Name("I")])])
        case "Rule" | "RuleDelayed", [_, _]:
            return tree.Call("Rule", tuple(arguments))
    return None


def _symbol(head: str, arguments: list[tree.Node]) -> tree.Node | None:
    """Return the name that X[1], Subscript[X, 1] or SymPy's Symbol('X') stands for."""
    match head, arguments:
        case "Symbol", [tree.Call("String", (tree.Name(name),))] if name.isidentifier() and name != "I":
            return tree.Name(name)
        case "Subscript", [tree.Name(name), *rest] if rest:
            indices = [i for part in rest for i in (part.items if isinstance(part, tree.List) else [part])]
            if all(isinstance(index, tree.Name | tree.Integer) for index in indices):
                return tree.Name(indexed_name(name, tuple(map(str, indices))))
    if arguments and all(isinstance(x, tree.Integer) for x in arguments) and head.lower() not in _NEVER_INDEXED:
        return tree.Name(indexed_name(head, tuple(map(str, arguments))))
    return None


@cache
def _parser() -> lark.Lark:
    import lark

    grammar = files("ibpws.formats.syntax").joinpath("grammar.lark").read_text(encoding="utf-8")
    builder: Any = _Builder()
    return lark.Lark(grammar, parser="lalr", lexer="basic", transformer=builder, maybe_placeholders=False)
