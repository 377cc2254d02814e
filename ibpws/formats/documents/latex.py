"""A page as a LaTeX document that compiles with amsmath and geometry alone."""

import re
from collections.abc import Iterable

from ibpws.formats.documents.blocks import Block, Cell, Formula, Grid, Heading, Paragraph, Table
from ibpws.formats.syntax.latex import LatexPrinter, escape

_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath}
\usepackage[a4paper,margin=15mm]{geometry}
\setlength{\parindent}{0pt}
\setlength{\parskip}{5pt}
\setlength{\lineskip}{5pt}
\setlength{\lineskiplimit}{2pt}
\begin{document}
\raggedright
"""
_WIDTH = 170


def render(blocks: Iterable[Block]) -> str:
    """Return the whole document."""
    body = "\n\n".join(filter(None, map(_block, blocks)))
    # TeX reads a bounded line at a time, and a line break is as good as a space.
    return _PREAMBLE + re.sub(r"(.{100,}?) ", "\\1\n", body) + "\n\\end{document}"


def _cell(cell: Cell, breakable: bool = False) -> str:
    return escape(cell) if isinstance(cell, str) else rf"$\displaystyle {LatexPrinter(breakable)(cell)}$"


def _block(block: Block) -> str:
    match block:
        case Heading(text):
            return rf"\subsection*{{{escape(text)}}}"
        case Paragraph(text):
            return escape(text)
        case Formula(left, right, reason):
            note = rf"\textit{{{escape(reason)}:}}\\*" + "\n" if reason else ""
            return rf"\hangindent=2em {note}{_cell(left, True)} $=$ {_cell(right, True)}"
        case Table(header, rows):
            widths = [max(len(str(cell)) for cell in column) for column in zip(header, *rows, strict=True)]
            if sum(widths) + 3 * len(widths) > 115 or len(rows) > 30:  # A tabular breaks neither lines nor pages.
                return "\n\n".join(r"\hangindent=2em " + r" \quad ".join(_cell(c, True) for c in row) for row in rows)
            return _tabular(block, "l", "2pt")
        case Grid() if block.fits(_WIDTH):
            return _tabular(block.as_table(), "c", "10pt")
        case Grid():
            return "\n\n".join(map(_block, block.as_formulas()))
    return ""


def _tabular(table: Table, alignment: str, spacing: str) -> str:
    header = " & ".join(map(escape, table.header)) + "\\\\\\hline\\noalign{\\smallskip}\n" if any(table.header) else ""
    body = f"\\\\[{spacing}]\n".join(" & ".join(map(_cell, row)) for row in table.rows)
    return f"\\begin{{tabular}}{{{alignment * len(table.header)}}}\n{header}{body}\n\\end{{tabular}}"
