"""The page that `derive --report` writes."""

import os
from pathlib import Path
from typing import Any

from ibpws.algebra import tree
from ibpws.algebra.factored import factored_tree
from ibpws.commands.info import job_info, picture
from ibpws.commands.job import Job
from ibpws.documents import html
from ibpws.documents.blocks import Block, Formula, Heading, Paragraph, Picture, Table
from ibpws.results.records import product_tree
from ibpws.results.verdicts import Derivation

_SHOWN_MASTERS = 30
_LETTERS_IN_A_ROW = 4


def report_page(source: Any, job: Job, matrices: list[Any], derivation: Derivation) -> str:
    """Return the page for a derivation; the first of the matrices is the connection."""
    info, small = job_info(job, rank=False), len(job.basis) <= _SHOWN_MASTERS
    blocks: list[Block] = [Picture(picture(job))] if job.is_diagram or len(info.variables) == 2 else []
    blocks += [Heading("Verdicts"), *derivation._blocks(), Heading("Euler integral")]
    blocks += [
        Paragraph(
            f"Up to a normalisation, each master is the integral of u times its form over {', '.join(info.variables)}."
        ),
        Formula(tree.Name("u"), product_tree(info.prefactors + tuple(pair for pair in info.hyperplanes if pair[1]))),
        Table(
            ["Untwisted hyperplanes"], [[factored_tree(plane)] for plane, exponent in info.hyperplanes if not exponent]
        ),
    ]
    if job.is_diagram and small:
        forms = (job.system.written(k, job.values) for k in range(len(job.basis)))
        blocks.append(
            Table(["Master", "Form"], [[tree.Indexed("I", m), form] for m, form in zip(job.basis, forms, strict=True)])
        )
    rows = [info.letters[k : k + _LETTERS_IN_A_ROW] for k in range(0, len(info.letters), _LETTERS_IN_A_ROW)]
    blocks += [Heading(f"Letters ({len(info.letters)})"), Table([], rows)]
    blocks += [Heading("Sparsity pattern of A"), matrices[0]._sparsity(), Heading("Matrices")]
    if small:
        blocks += [block for matrix in matrices for block in matrix._blocks()]
    else:
        blocks += [Paragraph(matrix._title()) for matrix in matrices]
        blocks.append(
            Paragraph(f"They are {len(job.basis)} by {len(job.basis)}, too large for a page; --out writes them.")
        )
    name = Path(source).name if isinstance(source, str | os.PathLike) else "diagram" if job.is_diagram else "family"
    return html.page(f"Derivation for {name}", blocks)
