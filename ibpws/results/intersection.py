"""The intersection matrix of a family's masters."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from ibpws.algebra.factored import factored_tree
from ibpws.algebra.rational import Rational
from ibpws.algebra.tree import Indexed
from ibpws.formats.documents.blocks import Block, Formula, Paragraph
from ibpws.formats.syntax import mathematica
from ibpws.results import codec, matrices
from ibpws.results.codec import Json
from ibpws.results.matrices import MatrixResult, Trees
from ibpws.results.qualified import Qualified

if TYPE_CHECKING:
    import sympy


@dataclass(frozen=True, eq=False, repr=False)
class Intersection(MatrixResult, Qualified):
    """C[i, j] pairs master i with form j for the opposite twist, exactly, without powers of 2 pi i.

    The second forms are the masters' own or, where the family has untwisted poles, those of `dual_basis`. There an
    untwisted pole stands for the delta function on its hyperplane.
    """

    kind = "intersection"
    steps: ClassVar[None] = None  # type: ignore[misc]
    basis: tuple[str, ...]
    entries: tuple[tuple[int, int, Rational], ...]
    parameters: tuple[str, ...] = ()
    dual_basis: tuple[str, ...] | None = None

    def to_sympy(self) -> sympy.Matrix:
        return matrices.sympy_matrix(self.trees()["C"], len(self.basis))

    def to_mathematica(self) -> str:
        duals = (mathematica.comment(f"dual{k + 1}: {form}") for k, form in enumerate(self.dual_basis or ()))
        return "\n".join([*duals, super().to_mathematica()])

    def title(self) -> str:
        columns = "the same forms" if self.dual_basis is None else "the dual forms"
        return f"C, the masters paired with {columns} at negated exponents, exact, without powers of 2 pi i."

    def trees(self) -> dict[str, Trees]:
        return {"C": {(i, j): factored_tree(entry) for i, j, entry in self.entries}}

    def blocks(self) -> list[Block]:
        blocks = super().blocks()
        if self.dual_basis:
            blocks.append(Paragraph("In a dual form, an untwisted pole stands for the delta function on it."))
            blocks += [Formula(Indexed("dual", str(k)), codec.read_tree(x)) for k, x in enumerate(self.dual_basis)]
        return blocks

    @classmethod
    def from_data(cls, data: Json) -> Intersection:
        entries = list(matrices.checked_entries(data["entries"], len(data["basis"])))
        return super().from_data(data | {"entries": entries})
