"""What every result can do."""

import json
import re
from collections.abc import Sequence
from typing import Any, ClassVar, Self

from ibpws.algebra.tree import Indexed
from ibpws.formats.documents import text
from ibpws.formats.documents.blocks import Block, Formula
from ibpws.formats.syntax.user_names import Named, keep_names_in
from ibpws.results import codec
from ibpws.results.codec import Json

FORMAT = "ibpws/1"


class Result(Named):
    """A subclass is a dataclass of plain data and expressions, with a `kind` and a page (`blocks`)."""

    kind: ClassVar[str]

    def __init_subclass__(cls) -> None:
        keep_names_in(cls, ("to_sympy", "component", "apply", "change_basis", "annihilator", "is_annihilated"))

    def to_json(self) -> str:
        """Return JSON of format ibpws/1, which `ibpws.from_json` reads back."""
        return codec.json_text({"format": FORMAT, "kind": self.kind, "basis": []} | self.as_data())

    def to_latex(self) -> str:
        """Return a whole LaTeX document."""
        from ibpws.formats.documents import latex

        return latex.render(self.blocks())

    def to_mathematica(self) -> str:
        """Return Mathematica input: a matrix as a nested list, and anything else as an Association."""
        return codec.mathematica_text({"kind": self.kind} | self.as_data())

    def to_sympy(self) -> Any:
        """Return a sympy.Matrix for a matrix, and otherwise the fields by name, with SymPy expressions."""
        return codec.sympy_data(self.as_data())

    def __str__(self) -> str:
        return text.render(self.blocks())

    def __repr__(self) -> str:
        return text.render(self.preview())

    def _repr_html_(self) -> str:
        from ibpws.formats.documents import html

        return html.render(self.preview())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Result) or other.kind != self.kind:
            return NotImplemented
        return bool(json.loads(self.to_json()) == json.loads(other.to_json()))

    def blocks(self) -> list[Block]:
        raise NotImplementedError

    def preview(self) -> list[Block]:
        """Return what a notebook or a prompt shows."""
        return self.blocks()

    def as_data(self) -> Json:
        data: Json = codec.plain(self)
        return data

    @classmethod
    def from_data(cls, data: Json) -> Self:
        result: Self = codec.decode(data, cls)
        return result


def is_label(master: str) -> bool:
    """Say whether an entry of a basis is a diagram's label rather than an integrand."""
    return re.fullmatch(r"[-+,JD]*", master) is not None


def short_names(basis: Sequence[str]) -> list[str]:
    """Return each master's label, or its number if it is an integrand."""
    return [master if is_label(master) else str(k) for k, master in enumerate(basis)]


def legend(basis: Sequence[str]) -> list[Block]:
    """Return the integrand of each master that has no label."""
    return [Formula(Indexed("I", str(k)), codec.read_tree(m)) for k, m in enumerate(basis) if not is_label(m)]


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
