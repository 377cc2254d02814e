"""Lists of integrands as users give them, each with its place for a message."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from ibpws import limits
from ibpws.algebra import tree
from ibpws.errors import IbpwsError, InputError
from ibpws.files import Location
from ibpws.formats.syntax.read import Value
from ibpws.formats.syntax.spelling import plain_expression
from ibpws.sources.text import read_text

_LIST = re.compile(r"\s*(?:\w+\s*=\s*)?(?:[\[{]|List\[)")
_JOINED = re.compile(r"""[\w)\]"']\s*\n\s*[\w("']""")
_QUOTED = re.compile(r"""(["'])([^"']*)\1""")


@dataclass(frozen=True)
class Listed:
    """An integrand that has not been read yet, and where it stands."""

    value: Value
    place: str


@contextmanager
def blaming(place: str) -> Iterator[None]:
    """Put a place, if there is one, in front of the message of an error."""
    try:
        yield
    except IbpwsError as error:
        raise (type(error)(f"{place}: {error}", error.culprit) if place else error) from None


def is_list(value: Value) -> bool:
    """Say whether a value is a list of integrands: text in list brackets, or any collection but a mapping."""
    if isinstance(value, str):
        return bool(_LIST.match(_uncommented(value)))
    collection = isinstance(value, Iterable | tree.List) or hasattr(value, "shape")
    return collection and not isinstance(value, Mapping | bytes) and getattr(value, "shape", None) != ()


def in_list(values: Value) -> list[Listed]:
    """Return the integrands of a list, and of the lists within it."""
    return [Listed(value, f"Integrand {k + 1} of the list") for k, value in enumerate(_flattened(values))]


def in_file(path: Location) -> list[Listed]:
    """Return the integrands of a file: one on each line, or lists in the syntax of Python, JSON or Mathematica."""
    text = read_text(path, limits.SOURCE_BYTES)
    with blaming(str(path)):
        text = _uncommented(text)
    found = [Listed(item, f"{path}, line {line}") for line, item in _items(text, f"{path}, line {{}}")]
    if not found:
        raise InputError(f"{path} holds no integrand.")
    return found


def _flattened(value: Value) -> Iterator[Value]:
    if not is_list(value):
        yield value
    elif isinstance(value, str):
        yield from (item for _, item in _items(_uncommented(value), "Line {} of the list"))
    else:
        for item in value.items if isinstance(value, tree.List) else value:  # type: ignore[attr-defined]
            yield from _flattened(item)


def _uncommented(text: str) -> str:
    return re.sub(r"(?m)#.*|^[ \t]*//.*", "", plain_expression(text))


def _items(text: str, place: str) -> Iterator[tuple[int, str]]:
    """Yield each integrand with the line on which it starts. Only inside a list can one run over several lines."""
    position, line = 0, 1
    while position < len(text):
        if opening := _LIST.match(text, position):
            with blaming(place.replace("{}", str(line + opening[0].count("\n")))):
                pieces, end = _list_pieces(text, opening.end())
        else:
            end = text.find("\n", position) + 1 or len(text)
            pieces = [(position, end)]
        for start, stop in pieces:
            start = stop - len(text[start:stop].lstrip())
            position, line = start, line + text.count("\n", position, start)
            item = text[start:stop].rstrip(",; \t\n")
            if joined := _JOINED.search(item):  # Read on, the two lines would be a product.
                where = place.replace("{}", str(line + item.count("\n", 0, joined.end())))
                raise InputError(f"{where}: A comma or an operator is missing before this line.")
            if item := quoted[2].strip() if (quoted := _QUOTED.fullmatch(item)) else item:
                yield line, item
        position, line = end, line + text.count("\n", position, end)


def _list_pieces(text: str, start: int) -> tuple[list[tuple[int, int]], int]:
    """Return where each item of a list that opens before `start` lies, and where the list ends.

    A square bracket after a name holds indices, and any other bracket but a round one holds a list.
    """
    pieces, lists, indices = [], 1, 0
    for mark in re.compile(r"\w\[|[][{},]").finditer(text, start):
        if len(mark[0]) == 2 or indices:
            indices += mark[0].endswith("[") - (mark[0] == "]")
            continue
        before = text[start : mark.start()]
        if mark[0] == "," and before.count("(") > before.count(")") and re.search(r"[A-Za-z]\([^()]*$", before):
            continue  # The arguments of a function, such as Rational(1, 2).
        lists += (mark[0] in "[{") - (mark[0] in "]}")
        opens_late = mark[0] in "[{" and before.strip()
        if opens_late or (mark[0] in "]}" and not re.compile(r"\s*[],};]|[ \t]*(\n|$)").match(text, mark.end())):
            raise InputError("A list must hold integrands, and cannot be part of one. Group terms in round brackets.")
        pieces.append((start, mark.start()))
        start = mark.end()
        if not lists:
            return pieces, start
    raise InputError("The list that opens here is never closed.")
