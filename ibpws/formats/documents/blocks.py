"""The blocks of a page. Strings in them are plain text, which each renderer escapes."""

from collections.abc import Sequence
from dataclasses import dataclass

from ibpws.algebra.tree import Indexed, Node

Cell = str | Node


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Formula:
    """An equation, with an optional word on where it comes from."""

    left: Cell
    right: Node
    reason: str = ""


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]


@dataclass(frozen=True)
class Grid:
    """A square matrix whose rows and columns share `labels`. `entries` is in row order and holds no zeros."""

    symbol: str
    labels: Sequence[str]
    entries: dict[tuple[int, int], Node]

    def fits(self, width: int) -> bool:
        """Say whether the matrix, written out in full, is at most this many characters wide."""
        if len(self.labels) > 16:
            return False
        widths = [len(label) for label in self.labels]
        for (_, column), entry in self.entries.items():
            widths[column] = max(widths[column], len(str(entry)))
        return sum(widths) + 3 * len(widths) + max(map(len, self.labels), default=0) <= width

    def as_table(self) -> Table:
        """Return the matrix in full."""
        size = range(len(self.labels))
        return Table(
            ["", *self.labels], [[self.labels[i], *(self.entries.get((i, j), "0") for j in size)] for i in size]
        )

    def as_formulas(self) -> list[Formula]:
        """Return one equation for each non-zero entry."""
        return [
            Formula(Indexed(self.symbol, f"{self.labels[i]} | {self.labels[j]}"), x)
            for (i, j), x in self.entries.items()
        ]


@dataclass(frozen=True)
class Picture:
    """An SVG drawing, which only HTML shows."""

    svg: str


Block = Heading | Paragraph | Formula | Table | Grid | Picture
