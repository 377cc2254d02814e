"""The results of comparisons: `derive`, `check` and `reproduce`."""

from collections import Counter
from dataclasses import dataclass

from ibpws.algebra import tree
from ibpws.algebra.factored import factored_tree
from ibpws.algebra.rational import ONE, Rational
from ibpws.algebra.sparse import Matrix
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


@dataclass(frozen=True)
class ChangeOfBasis:
    """The claim is `constant` times the derived matrix, maybe transposed, in the basis G I, but for `differences`.

    `entries` are the (row, column, entry) of G.
    """

    transposed: bool
    constant: Rational
    entries: tuple[tuple[int, int, Rational], ...]
    differences: tuple[Difference, ...] = ()


@dataclass(frozen=True)
class Obstruction:
    """An invariant that rules out a change of basis, with its claimed and derived values if they are short."""

    statement: str
    certainty: str
    values: tuple[Node, Node] | None = None


@dataclass(frozen=True, eq=False, repr=False)
class CheckReport(Comparison):
    """An exact comparison of a claim with the derived matrix. `flat` is None unless the claim is a connection.

    `renamed` maps the claim's symbols to the source's before the comparison, and `permuted` as part of the diagnosis.
    """

    kind = "check"
    basis: tuple[str, ...]
    subject: str
    passed: bool
    differences: tuple[Difference, ...]
    flat: bool | None = None
    relabelling: Relabelling | None = None
    change: ChangeOfBasis | None = None
    obstruction: Obstruction | None = None
    renamed: dict[str, str] | None = None
    permuted: dict[str, str] | None = None
    certainty: str | None = None

    def blocks(self) -> list[Block]:
        flat = "" if self.flat is None else " It is flat." if self.flat else " It is not flat."
        opening: list[Block] = [Paragraph(f"The derived matrix is {self.certainty}.")] if self.certainty else []
        if self.renamed:
            opening.append(Paragraph(f"The claim's kinematic symbols are renamed: {_arrows(self.renamed)}."))
        if self.passed:
            return [
                *opening,
                Paragraph(f"The claim equals {self.subject}{'' if self.certainty else ', exactly'}.{flat}"),
            ]
        return [
            *opening,
            Paragraph(f"The claim differs from {self.subject} in {_entries(self.differences)}.{flat}"),
            *_difference_blocks(self.differences, ("claimed", "derived")),
            Heading("Diagnosis"),
            *self._diagnosis(),
        ]

    def _diagnosis(self) -> list[Block]:
        change, blocks = self.change, self._obstruction()
        if found := self.relabelling:
            entries = tuple((k, j, scale) for k, (j, scale) in enumerate(zip(found.order, found.scales, strict=True)))
            change = ChangeOfBasis(found.transposed, found.constant, entries)
        if change is None and not self.permuted:
            nothing = "No transposition, overall constant, renaming or change of basis was found to explain it."
            return blocks or [Paragraph(nothing)]
        change = change or ChangeOfBasis(False, ONE, ())
        moved = _masters(change.entries, short_names(self.basis))
        if change.differences:
            found_in = Paragraph(f"After this change of masters, it differs in only {_entries(change.differences)}:")
            return [*blocks, found_in, *moved, *_difference_blocks(change.differences, ("claimed", "derived"))]
        steps = [f"renaming {_arrows(self.permuted)}"] if self.permuted else []
        steps += ["a transposition"] * change.transposed
        steps += [f"an overall factor of {change.constant}"] * (change.constant != 1)
        steps += ["this change of masters"] * bool(moved)
        return [Paragraph(f"The claim agrees exactly after {' and '.join(steps)}{':' if moved else '.'}"), *moved]

    def _obstruction(self) -> list[Block]:
        found = self.obstruction
        if found is None:
            return []
        values = [Formula(side, value) for side, value in zip(("claimed", "derived"), found.values or (), strict=False)]
        return [Paragraph(f"{found.statement} This is {found.certainty}."), *values]


def _arrows(names: dict[str, str]) -> str:
    return ", ".join(f"{old} to {new}" for old, new in sorted(names.items()))


def _entries(differences: tuple[Difference, ...]) -> str:
    return f"{len(differences)} {'entry' if len(differences) == 1 else 'entries'}"


def _masters(entries: tuple[tuple[int, int, Rational], ...], names: list[str]) -> list[Block]:
    """Return the claim's masters in terms of ours, but for those that are the same."""
    rows = Matrix.from_entries(entries).rows
    return [
        Formula(
            tree.Indexed("claimed", names[k]),
            tree.add(tree.multiply([factored_tree(x), tree.Indexed("I", names[j])]) for j, x in sorted(row.items())),
        )
        for k, row in sorted(rows.items())
        if row != {k: ONE}
    ]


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
