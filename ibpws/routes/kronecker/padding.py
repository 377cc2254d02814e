"""The paper's constant matrices, and their padding with identities to act on one line's slot."""

from ibpws.algebra.rational import constant
from ibpws.algebra.sparse import Matrix
from ibpws.diagrams.diagram import Diagram
from ibpws.diagrams.labels import COLLAPSED, Label, clusters, collapsed_lines, is_self_loop

Local = dict[str, dict[str, int]]
"""A matrix on the slots of one line, as {row: {column: entry}}."""

B: Local = {"+": {"+": 1}, "-": {"-": -1}}
C: Local = {"+": {"+": 1, "-": 1}, "-": {"+": 1, "-": 1}}
C_ADJUGATE: Local = {"+": {"+": 1, "-": -1}, "-": {"+": -1, "-": 1}}


def kron(first: Local, second: Local) -> Local:
    """Return the Kronecker product, which acts on an edge's four uncollapsed slots."""
    return {
        r + s: {a + b: x * y for a, x in first[r].items() for b, y in second[s].items()} for r in first for s in second
    }


D: Local = kron(B, B) | {COLLAPSED: {COLLAPSED: -1}}
E0, E1, E2 = kron(C, C), kron(B, C), kron(C, B)


class Slots:
    """The position of each label."""

    def __init__(self, diagram: Diagram) -> None:
        self.diagram = diagram
        self._positions = {label: k for k, label in enumerate(diagram.labels)}

    def position(self, label: Label) -> int:
        """Return the position of a label; on a self-loop, -+ stands for +-."""
        found = self._positions.get(label)
        if found is None:
            root = clusters(len(self.diagram.vertices), self.diagram.lines, collapsed_lines(label))
            pairs = zip(self.diagram.lines, label, strict=True)
            found = self._positions[tuple("+-" if s == "-+" and is_self_loop(line, root) else s for line, s in pairs)]
        return found

    def replaced(self, label: Label, line: int, slot: str) -> int:
        """Return the position of a label with one slot replaced."""
        return self.position((*label[:line], slot, *label[line + 1 :]))

    def pad(self, line: int, local: Local) -> Matrix:
        """Return 1 x ... x local x ... x 1, with `local` in the place of one line."""
        return Matrix.from_entries(
            (row, self.replaced(label, line, slot), constant(entry))
            for row, label in enumerate(self.diagram.labels)
            for slot, entry in local.get(label[line], {}).items()
        )
