"""A page as HTML with MathML and inline SVG: no script, and nothing loaded from elsewhere."""

from collections.abc import Iterable
from html import escape

from ibpws.algebra.tree import Add, Negative
from ibpws.formats.documents.blocks import Block, Cell, Formula, Grid, Heading, Paragraph, Picture, Table
from ibpws.formats.syntax.mathml import MathmlPrinter

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c2430; max-width: 72rem; margin: 2rem auto; padding: 0 1rem; }
h2 { font-size: 1.15rem; margin-top: 2rem; border-bottom: 1px solid #d5dae1; }
table { border-collapse: collapse; margin: 0.5rem 0; }
th, td { padding: 0.35rem 0.7rem; text-align: left; border-bottom: 1px solid #e8ebef; }
th { color: #55606e; font-weight: 600; }
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", math, serif; margin: 0.2rem 0; }
"""


def page(title: str, blocks: Iterable[Block]) -> str:
    """Return a whole page."""
    return (
        f'<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        f'<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title>\n<style>{_STYLE}</style>\n</head>\n"
        f"<body>\n<h1>{escape(title)}</h1>\n{render(blocks)}\n</body>\n</html>\n"
    )


def render(blocks: Iterable[Block]) -> str:
    """Return the blocks as a fragment."""
    return "\n".join(map(_block, blocks))


def _cell(cell: Cell) -> str:
    if isinstance(cell, str):
        return escape(cell)
    # A browser does not break a formula, so each term of a sum is one of its own.
    terms = cell.terms if isinstance(cell, Add) else (cell,)
    signs = ["" if not k or isinstance(term, Negative) else "<mo>+</mo>" for k, term in enumerate(terms)]
    pieces = (sign + MathmlPrinter()(term) for sign, term in zip(signs, terms, strict=True))
    return " ".join(f'<math displaystyle="true">{piece}</math>' for piece in pieces)


def _scrolling(content: str) -> str:
    return f'<div style="overflow-x: auto">{content}</div>'


def _block(block: Block) -> str:
    match block:
        case Heading(text):
            return f"<h2>{escape(text)}</h2>"
        case Paragraph(text):
            return f"<p>{escape(text)}</p>"
        case Formula(left, right, reason):
            return _scrolling((f"<i>{escape(reason)}:</i> " if reason else "") + f"{_cell(left)} = {_cell(right)}")
        case Table(header, rows):
            head = "<tr>" + "".join(f"<th>{escape(title)}</th>" for title in header) + "</tr>" if any(header) else ""
            body = "\n".join("<tr>" + "".join(f"<td>{_cell(cell)}</td>" for cell in row) + "</tr>" for row in rows)
            return _scrolling(f"<table>{head}\n{body}</table>")
        case Grid():
            return _block(block.as_table()) if block.fits(420) else render(block.as_formulas())
        case Picture(svg):
            return f"<div>{svg}</div>"
