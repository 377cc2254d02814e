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
from ibpws.formats.syntax.spelling import plain_expression

if TYPE_CHECKING:
    import lark

FUNCTIONS = frozenset(
    {"log", "ln", "dlog", "exp", "sqrt", "sin", "cos", "tan", "Log", "Sqrt", "Abs", "Rational", "Matrix"}
)
"""The names that are functions in front of a round bracket. Any other name there is a factor."""
SPECIAL_FUNCTIONS = FUNCTIONS | {
    "gamma", "polygamma", "polylog", "hyper", "rf", "factorial", "jacobi", "hankel1", "hankel2", "nabla",
}  # fmt: skip
"""The functions in results and in the paper's catalogue, where products are always written with *."""
_SYNONYMS = {"Log": "log", "ln": "log", "dLog": "dlog", "Dlog": "dlog", "DLog": "dlog"}
_OPENING, _CLOSING = ("LPAR", "LSQB", "LBRACE"), ("RPAR", "RSQB", "RBRACE")


def parse(text: str, functions: Collection[str] = FUNCTIONS) -> tree.Node:
    r"""Return the tree of an expression.

    >>> print(parse(r"x^-1 y - 2 \[Alpha] Subscript[X, 1] (* a comment *)"))
    x**(-1)*y - 2*alpha*X1
    """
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
        raise _unreadable(text, error.token.start_pos, f"unexpected {shortened(error.token.value)!r}") from None
    level = [node]
    for _ in range(3 * limits.NESTING):
        if not (level := [child for parent in level for child in tree.children(parent)]):
            return node
    raise _too_deep()


def _tokens(text: str, functions: Collection[str]) -> Iterator[lark.Token]:
    """Yield the tokens, marking functions, and refusing deep nesting and products that can be read two ways."""
    dividing = [False]
    for token, following in itertools.pairwise(itertools.chain(_parser().lex(text), [None])):
        assert token is not None
        kind, next_kind = token.type, following and following.type
        if kind == "NAME" and (next_kind == "LSQB" or (next_kind == "LPAR" and token.value in functions)):
            token.type = "FUNCTION"
        elif kind in _OPENING:
            dividing.append(False)
            if len(dividing) > limits.NESTING + 1:
                raise _too_deep()
        elif kind in _CLOSING and len(dividing) > 1:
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
        if isinstance(parts[-1], str) and parts[-1] not in ("MatrixForm", "InputForm"):
            raise InputError(f"// {parts[-1]} would have to be run; give its result instead.", parts[-1])
        return next(part for part in parts if isinstance(part, tree.Node))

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

    def name(self, parts: list[Any]) -> tree.Node:
        return tree.Name(str(parts[0]))

    def call(self, parts: list[Any]) -> tree.Node:
        head, *arguments = parts
        function = _SYNONYMS.get(head, str(head))
        if function in ("Matrix", "MatrixForm", "InputForm") and len(arguments) == 1:
            return arguments[0]
        if function == "Rational" and len(arguments) == 2:
            return tree.multiply(arguments[:1], arguments[1:])
        if function == "Complex" and len(arguments) == 2:
            return tree.add([arguments[0], tree.multiply([arguments[1], tree.Name("I")])])
        if function == "Subscript" and arguments and isinstance(arguments[0], tree.Name):
            indices = [i for part in arguments for i in (part.items if isinstance(part, tree.List) else [part])]
            if all(isinstance(index, tree.Name | tree.Integer) for index in indices):
                return tree.Name("".join(map(str, indices)))
        indexed = arguments and all(isinstance(index, tree.Integer) for index in arguments)
        if indexed and function.lower() not in SPECIAL_FUNCTIONS:  # X[1] is X1.
            return tree.Name(function + "".join(map(str, arguments)))
        return tree.Call(function, tuple(arguments))

    def list(self, parts: Any) -> tree.Node:
        return tree.List(tuple(parts))


@cache
def _parser() -> lark.Lark:
    import lark

    grammar = files("ibpws.formats.syntax").joinpath("grammar.lark").read_text(encoding="utf-8")
    builder: Any = _Builder()
    return lark.Lark(grammar, parser="lalr", lexer="basic", transformer=builder, maybe_placeholders=False)
