"""A page as plain text, with expressions in Python syntax."""

import re
import textwrap
from collections.abc import Iterable

from ibpws.formats.documents.blocks import Block, Formula, Grid, Heading, Paragraph, Table

_WIDTH = 160


def render(blocks: Iterable[Block]) -> str:
    """Return the page. Blocks are a blank line apart, except for runs of formulas."""
    text, previous = [], None
    for block in blocks:
        if lines := _lines(block):
            together = previous is Heading or (previous is Formula and isinstance(block, Formula))
            text += lines if together or previous is None else ["", *lines]
            previous = type(block)
    return "\n".join(map(printable, text))


def printable(line: str) -> str:
    """Return a line in which a user's text cannot control the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda match: repr(match[0])[1:-1], line)


def _lines(block: Block) -> list[str]:
    match block:
        case Heading(text):
            return [text, "-" * min(len(text), 100)]
        case Paragraph(text):
            return textwrap.wrap(text, 110, break_long_words=False, break_on_hyphens=False)
        case Formula(left, right, reason):
            return [f"{reason}:", f"    {left} = {right}"] if reason else [f"{left} = {right}"]
        case Table(header, rows):
            cells = [[str(cell) for cell in row] for row in ([header, *rows] if any(header) else rows)]
            widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
            return ["   ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
        case Grid() if not block.entries:
            return [f"{block.symbol} = 0"]
        case Grid():
            parts: list[Block] = [block.as_table()] if block.fits(_WIDTH) else [*block.as_formulas()]
            return [line for part in parts for line in _lines(part)]
    return []
