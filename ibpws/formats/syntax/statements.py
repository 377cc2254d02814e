"""A file of definitions, such as A[1] = ...; A[2] := ..., or of one bare expression."""

import re

from ibpws.algebra import tree
from ibpws.formats.syntax.parse import parse
from ibpws.formats.syntax.spelling import plain_expression

_TARGET = r"([^\W\d]\w*(?:[ \t]*\[[^\[\]=]*\])*)\s*:?=(?!=)"
# Nothing that is read holds = or ; inside an expression.
_START = re.compile(rf"(?:\A|(?<=[;\n]))[ \t]*{_TARGET}")


def definitions(text: str) -> list[tuple[str, tree.Node]]:
    """Return each definition's left side, without spaces, and its value. A bare expression has the left side "".

    >>> [(name, str(value)) for name, value in definitions("A[1] = {x}; A[y] := 2")]
    [('A[1]', '[x]'), ('A[y]', '2')]
    """
    text = plain_expression(text)
    starts = list(_START.finditer(text)) if "=" in text else []
    if not starts or text[: starts[0].start()].strip():
        return [("", parse(text))]
    ends = [start.start() for start in starts[1:]] + [len(text)]
    return [
        (re.sub(r"\s", "", start[1]), parse(_blank(text[: start.end()]) + text[start.end() : end]))
        for start, end in zip(starts, ends, strict=True)
    ]


def _blank(text: str) -> str:
    """Return white space that ends on the same line and column, so that errors name the right place."""
    return "\n" * text.count("\n") + " " * (len(text) - text.rfind("\n") - 1)
