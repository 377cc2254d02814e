"""Many integrands, reduced in one basis."""

from dataclasses import dataclass, fields

from ibpws.algebra import tree
from ibpws.algebra.factored import READABLE, factored_tree
from ibpws.algebra.rational import Rational
from ibpws.algebra.tree import Node
from ibpws.formats.documents.blocks import Block, Formula, Heading, Paragraph
from ibpws.formats.syntax import mathematica
from ibpws.results import codec
from ibpws.results.codec import Json
from ibpws.results.qualified import Qualified
from ibpws.results.records import Factors, Reduction, product_tree
from ibpws.results.result import Result, counted, is_label, legend
from ibpws.results.steps import Steps, combination, step_blocks

_PREVIEW_TERMS = 2000
_READABLE_IN_BULK = 12
"""The terms up to which a numerator is always factored in a table that is too long to preview."""


@dataclass(frozen=True, eq=False, repr=False)
class Table(Result, Qualified):
    """The integral of twist * integrands[i] as the sum of rows[i][k] * master k, exact.

    With a certificate, `primitives` holds that of each integrand, as in a `Reduction`.
    """

    kind = "table"
    basis: tuple[str, ...]
    integrands: tuple[Node, ...]
    rows: tuple[tuple[Rational, ...], ...]
    variables: tuple[str, ...] = ()
    twist: Factors = ()
    forms: tuple[Node, ...] | None = None
    primitives: tuple[tuple[Node, ...], ...] | None = None
    steps: Steps | None = None

    def __post_init__(self) -> None:
        if len(self.rows) != len(self.integrands) or any(len(row) != len(self.basis) for row in self.rows):
            raise ValueError("it needs one row for each integrand, and one coefficient for each master")

    def reduction(self, index: int) -> Reduction:
        """Return one row as the result of reducing its integrand."""
        shared = {field.name: getattr(self, field.name) for field in fields(Reduction) if hasattr(self, field.name)}
        primitive = None if self.primitives is None else self.primitives[index]
        return Reduction(**shared, coefficients=self.rows[index], integrand=self.integrands[index], primitive=primitive)

    def blocks(self) -> list[Block]:
        blocks: list[Block] = step_blocks(self.steps, self.basis)
        for integrand, row in zip(self.integrands, self._trees(), strict=True):
            blocks.append(Formula(tree.Call("integral", (integrand,)), combination(_terms(row), self.basis)))
        blocks += self.qualifying_notes()
        shown = [master if any(row[k] for row in self.rows) else "" for k, master in enumerate(self.basis)]
        if used := legend(shown):
            blocks += [Paragraph(self.before_legend()), *used]
        if self.primitives is not None:
            blocks += [
                Heading("Certificates"),
                Paragraph("Integrand i minus the masters' is the sum over the variables x of (d/dx)(u v[i, x])/u."),
                Formula(tree.Name("u"), product_tree(self.twist)),
            ]
            for i, primitive in enumerate(self.primitives):
                pairs = zip(self.variables, primitive, strict=True)
                blocks += [Formula(tree.Indexed("v", f"{i}, {x}"), v) for x, v in pairs]
        return blocks

    def preview(self) -> list[Block]:
        if self._is_short():
            return self.blocks()
        sizes = f"{counted(len(self.rows), 'integral')} in {counted(len(self.basis), 'master')}"
        return [Paragraph(f"A table of {sizes}, {self.exactness}; print it to see every row.")]

    def to_mathematica(self) -> str:
        """Return the replacement rules int[integrand] -> sum of coefficient * int[master].

        A diagram's master is int["label"]. Rules cannot hold a certificate or steps, which make it an Association.
        """
        if self.primitives is not None or self.steps is not None:
            return super().to_mathematica()
        show = mathematica.MathematicaPrinter()
        masters = [mathematica.string(name) if is_label(name) else show(codec.read_tree(name)) for name in self.basis]
        rules = (
            f"int[{show(integrand)}] -> "
            + (" + ".join(f"({show(c)})*int[{masters[k]}]" for k, c in _terms(row)) or "0")
            for integrand, row in zip(self.integrands, self._trees(), strict=True)
        )
        notes = [mathematica.comment(note.text) for note in self.qualifying_notes()]
        return "\n".join([*notes, "{" + ",\n ".join(rules) + "}"])

    def as_data(self) -> Json:
        data: Json = codec.plain({field.name: getattr(self, field.name) for field in fields(self)} | {"rows": ()})
        return data | {"rows": self._trees()}

    def _is_short(self) -> bool:
        return sum(len(c.numerator) for row in self.rows for c in row) <= _PREVIEW_TERMS

    def _trees(self) -> list[list[Node]]:
        readable = READABLE if self._is_short() else _READABLE_IN_BULK
        return [[factored_tree(c, readable) for c in row] for row in self.rows]


def _terms(row: list[Node]) -> list[tuple[int, Node]]:
    return [(k, c) for k, c in enumerate(row) if c != tree.Integer(0)]
