"""The page that `derive --report` writes."""

import os
from contextlib import suppress
from pathlib import Path

from ibpws.algebra import tree
from ibpws.algebra.factored import factored_tree
from ibpws.errors import InputError
from ibpws.formats.documents import html
from ibpws.formats.documents.blocks import Block, Formula, Heading, Paragraph, Picture, Table
from ibpws.results.matrices import MatrixResult
from ibpws.results.records import product_tree
from ibpws.results.verdicts import Derivation
from ibpws.sources.load import Source
from ibpws.subjects.protocol import Subject

_SHOWN_MASTERS = 30
_LETTERS_IN_A_ROW = 4


def report_page(source: Source, subject: Subject, matrices: list[MatrixResult], derivation: Derivation) -> str:
    """Return the page for a derivation; the first of the matrices is the connection."""
    info, small = subject.describe(rank=False), len(subject.basis) <= _SHOWN_MASTERS
    blocks: list[Block] = []
    with suppress(InputError):  # Not every source has a picture.
        blocks.append(Picture(subject.picture()))
    blocks += [Heading("Verdicts"), *derivation.blocks(), Heading("Euler integral")]
    blocks += [
        Paragraph(
            f"Up to a normalisation, each master is the integral of u times its form over {', '.join(info.variables)}."
        ),
        Formula(tree.Name("u"), product_tree(info.prefactors + tuple(pair for pair in info.hyperplanes if pair[1]))),
        Table(
            ["Untwisted hyperplanes"], [[factored_tree(plane)] for plane, exponent in info.hyperplanes if not exponent]
        ),
    ]
    if small and (forms := subject.master_forms()):
        blocks.append(
            Table(
                ["Master", "Form"], [[tree.Indexed("I", m), form] for m, form in zip(subject.basis, forms, strict=True)]
            )
        )
    rows = [info.letters[k : k + _LETTERS_IN_A_ROW] for k in range(0, len(info.letters), _LETTERS_IN_A_ROW)]
    blocks += [Heading(f"Letters ({len(info.letters)})"), Table([], rows)]
    blocks += [Heading("Sparsity pattern of A"), matrices[0].sparsity(), Heading("Matrices")]
    if small:
        blocks += [block for matrix in matrices for block in matrix.blocks()]
    else:
        blocks += [Paragraph(matrix.title()) for matrix in matrices]
        blocks.append(Paragraph(f"They are {info.masters} by {info.masters}, too large for a page; --out writes them."))
    name = Path(source).name if isinstance(source, str | os.PathLike) else subject.noun
    return html.page(f"Derivation for {name}", blocks)
