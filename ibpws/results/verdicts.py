"""The results of comparisons: `derive`, `check` and `reproduce`."""

from collections import Counter
from dataclasses import dataclass

from ibpws.algebra import tree
from ibpws.algebra.factored import factored_tree
from ibpws.algebra.rational import Rational
from ibpws.algebra.tree import Node
from ibpws.formats.documents.blocks import Block, Formula, Heading, Paragraph, Table
from ibpws.results.codec import read_tree
from ibpws.results.result import Result, counted, short_names

EXACT, PROBABILISTIC, NUMERICAL = "exact", "probabilistic", "numerical"
_LISTED_DIFFERENCES = 50


@dataclass(frozen=True)
class Difference:
    """An entry, by its masters and its letter or component, on which a check fails, and its two values if known."""

    row: str
    column: str
    letter: str = ""
    values: tuple[Node, Node] | None = None


def _difference_blocks(differences: tuple[Difference, ...], sides: tuple[str, str]) -> list[Block]:
    shown = differences[:_LISTED_DIFFERENCES]
    rows: list[list[str | Node]] = [[d.row, d.column, d.letter, *(d.values or ("", ""))] for d in shown]
    header = ["row", "column", "letter", *sides]
    kept = [k for k in range(len(header)) if k < 2 or any(row[k] != "" for row in rows)]
    more = len(differences) - len(shown)
    table = Table([header[k] for k in kept], [[row[k] for k in kept] for row in rows])
    return [table, Paragraph(f"and {more} more, which the JSON lists." if more else "")]


@dataclass(frozen=True)
class Verdict:
    """One check of one matrix. `certainty` is exact, probabilistic or numerical."""

    matrix: str
    check: str
    passed: bool
    certainty: str
    differences: tuple[Difference, ...] = ()
    detail: str = ""


class Comparison(Result):
    """A result that is true if the comparison passed."""

    passed: bool

    def __bool__(self) -> bool:
        return self.passed


@dataclass(frozen=True, eq=False, repr=False)
class Derivation(Comparison):
    """The verdicts on the matrices derived by IBP."""

    kind = "derivation"
    basis: tuple[str, ...]
    passed: bool
    verdicts: tuple[Verdict, ...]

    def blocks(self) -> list[Block]:
        rows = [
            [v.matrix, v.check, "pass" if v.passed else "FAIL", v.certainty + (f" ({v.detail})" if v.detail else "")]
            for v in self.verdicts
        ]
        blocks: list[Block] = [Table(["matrix", "check", "verdict", "certainty"], rows)]
        failed = [verdict for verdict in self.verdicts if not verdict.passed]
        for verdict in failed:
            blocks.append(Heading(f"{verdict.matrix} fails the check: {verdict.check}"))
            blocks += _difference_blocks(verdict.differences, ("IBP", "second route"))
        outcome = f"all {len(rows)} checks pass" if len(rows) != 1 else "the one check passes"
        outcome = f"{len(failed)} of {len(rows)} checks fail" if failed else outcome
        return [*blocks, Paragraph(f"{counted(len(self.basis), 'master')}; {outcome}.")]


@dataclass(frozen=True)
class Relabelling:
    """The claim is `constant` times the derived matrix for the masters scales[k] * I[order[k]], maybe transposed."""

    transposed: bool
    constant: Rational
    order: tuple[int, ...]
    scales: tuple[Rational, ...]


@dataclass(frozen=True, eq=False, repr=False)
class CheckReport(Comparison):
    """An exact comparison of a claim with the derived matrix. `flat` is None unless the claim is a connection."""

    kind = "check"
    basis: tuple[str, ...]
    subject: str
    passed: bool
    differences: tuple[Difference, ...]
    flat: bool | None = None
    relabelling: Relabelling | None = None

    def blocks(self) -> list[Block]:
        flat = "" if self.flat is None else " It is flat." if self.flat else " It is not flat."
        if self.passed:
            return [Paragraph(f"The claim equals {self.subject}, exactly.{flat}")]
        count = f"{len(self.differences)} {'entry' if len(self.differences) == 1 else 'entries'}"
        return [
            Paragraph(f"The claim differs from {self.subject} in {count}.{flat}"),
            *_difference_blocks(self.differences, ("claimed", "derived")),
            Heading("Diagnosis"),
            *self._diagnosis(),
        ]

    def _diagnosis(self) -> list[Block]:
        found = self.relabelling
        if found is None:
            return [
                Paragraph(
                    "No transposition, overall constant, reordering or constant rescaling was found to explain it."
                )
            ]
        names = short_names(self.basis)
        moved: list[Block] = [
            Formula(
                tree.Indexed("claimed", names[k]), tree.multiply([factored_tree(scale), tree.Indexed("I", names[j])])
            )
            for k, (j, scale) in enumerate(zip(found.order, found.scales, strict=True))
            if j != k or scale != 1
        ]
        changes = ["a transposition"] * found.transposed + [f"an overall factor of {found.constant}"] * (
            found.constant != 1
        )
        changes += ["this change of masters"] * bool(moved)
        return [Paragraph(f"The claim agrees exactly after {' and '.join(changes)}{':' if moved else '.'}"), *moved]


@dataclass(frozen=True)
class Finding:
    """One formula of the paper. `verdict` is holds, misprint or, if the derivation gives neither form, FAILS."""

    id: str
    equation: str
    subject: str
    verdict: str
    certainty: str
    correction: str = ""
    corrected: str | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Reproduction(Comparison):
    """The paper's formulas, each held against a fresh derivation."""

    kind = "reproduction"
    passed: bool
    findings: tuple[Finding, ...]

    def blocks(self) -> list[Block]:
        rows = [[f.equation, f.id, f.verdict, f.certainty, f.correction] for f in self.findings]
        counts = Counter(finding.verdict for finding in self.findings)
        blocks: list[Block] = [Table(["equation", "formula", "verdict", "certainty", "correction"], rows)]
        if len(self.findings) == 1 and self.findings[0].corrected:
            blocks.append(Formula("corrected", read_tree(self.findings[0].corrected)))
        summary = f"{counts['holds']} hold, {counts['misprint']} are misprints, and {counts['FAILS']} fail."
        return [*blocks, Paragraph(summary)]
