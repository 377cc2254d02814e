"""Scalar differential operators."""

from dataclasses import dataclass

from ibpws.algebra import tree
from ibpws.algebra.factored import factored_tree
from ibpws.algebra.rational import Rational
from ibpws.formats.documents.blocks import Block, Paragraph, Table
from ibpws.results.qualified import Qualified
from ibpws.results.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class DifferentialOperator(Result, Qualified):
    """The sum of coefficient * (d/d variables)^orders over `terms`, which are (orders, coefficient) pairs.

    `statement` says what it does to the function f. `sources` are (label, coefficient) pairs of collapsed
    masters to be added to the result.
    """

    kind = "operator"
    variables: tuple[str, ...]
    terms: tuple[tuple[tuple[int, ...], Rational], ...]
    statement: str
    sources: tuple[tuple[str, Rational], ...] = ()

    def blocks(self) -> list[Block]:
        rows: list[list[str | tree.Node]] = []
        for orders, coefficient in self.terms:
            slopes = [f"(d/d{x})^{n}" if n > 1 else f"d/d{x}" for x, n in zip(self.variables, orders, strict=True) if n]
            rows.append([" ".join([*slopes, "f"]), factored_tree(coefficient)])
        rows += [[tree.Indexed("I", label), factored_tree(coefficient)] for label, coefficient in self.sources]
        return [Paragraph(self.statement), Table(["term", "coefficient"], rows), *self.qualifying_notes()]
