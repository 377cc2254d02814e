"""What connections and shift matrices share: square matrices of expressions over a basis."""

from __future__ import annotations

import logging
from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from ibpws.algebra import span, tree
from ibpws.algebra.rational import Rational, symbol_names
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.tree import to_sympy
from ibpws.errors import InputError
from ibpws.formats.documents import svg
from ibpws.formats.documents.blocks import Block, Grid, Paragraph, Picture
from ibpws.formats.syntax import mathematica
from ibpws.formats.syntax.read import aliases, rational
from ibpws.results.qualified import Qualified
from ibpws.results.result import Result, legend, short_names
from ibpws.results.steps import Steps, step_blocks

if TYPE_CHECKING:
    import sympy

Trees = dict[tuple[int, int], tree.Node]
PREVIEW_MASTERS = 16
_DENSE_MASTERS = 1000


class MatrixResult(Result, Qualified):
    """One square matrix, or several with names."""

    basis: tuple[str, ...]
    steps: Steps | None

    def title(self) -> str:
        raise NotImplementedError

    def trees(self) -> dict[str, Trees]:
        """Return the entries of each matrix, by the symbol under which it is shown."""
        raise NotImplementedError

    def positions(self) -> Iterable[tuple[int, int]]:
        """Yield the positions of the entries that are not zero."""
        return (position for trees in self.trees().values() for position in trees)

    def sparsity(self) -> Picture:
        return Picture(svg.sparsity(self.positions(), len(self.basis)))

    def blocks(self) -> list[Block]:
        grids = [Grid(symbol, short_names(self.basis), trees) for symbol, trees in self.trees().items()]
        shown: list[Block] = []
        for grid in grids:
            shown += [Paragraph(grid.symbol + ":"), grid] if len(grids) > 1 and grid.entries else [grid]
        return [
            *legend(self.basis),
            *step_blocks(self.steps, self.basis),
            Paragraph(self.title()),
            *shown,
            *self.qualifying_notes(),
        ]

    def preview(self) -> list[Block]:
        if len(self.basis) <= PREVIEW_MASTERS:
            return self.blocks()
        size = len(self.basis)
        return [Paragraph(f"{self.title()} It is {size} by {size}; print it to see every entry.")]

    def to_mathematica(self) -> str:
        header = [
            self.title(),
            *(note.text for note in self.qualifying_notes()),
            *(f"I{k + 1}: {master}" for k, master in enumerate(self.basis)),
        ]
        matrices = {name: _mathematica_matrix(trees, len(self.basis)) for name, trees in self.trees().items()}
        pairs = ",\n".join(f"{mathematica.string(name)} -> {matrix}" for name, matrix in matrices.items())
        body = next(iter(matrices.values())) if len(matrices) == 1 else f"<|{pairs}|>"
        return "\n".join([*map(mathematica.comment, header), *mathematica.usage(body), body])


def sympy_matrix(trees: Trees, size: int) -> sympy.Matrix:
    import sympy

    entries = {position: to_sympy(node) for position, node in trees.items()}
    sparse = sympy.SparseMatrix(size, size, entries)
    return sympy.Matrix(sparse) if size <= _DENSE_MASTERS else sparse


def _mathematica_matrix(trees: Trees, size: int) -> str:
    show = mathematica.MathematicaPrinter()
    if size > _DENSE_MASTERS:
        rules = ",\n  ".join(f"{{{i + 1}, {j + 1}}} -> {show(node)}" for (i, j), node in trees.items())
        return f"SparseArray[{{{rules}}}, {{{size}, {size}}}]"
    rows = (show.list(show(trees[i, j]) if (i, j) in trees else "0" for j in range(size)) for i in range(size))
    return "{" + ",\n ".join(rows) + "}"


def checked_entries(entries: Iterable[Any], size: int) -> Iterable[tuple[int, int, Any]]:
    """Yield [row, column, entry] triples, each checked to lie in the matrix."""
    for entry in entries:
        shaped = isinstance(entry, list) and len(entry) == 3 and all(type(k) is int for k in entry[:2])
        if not shaped or not (0 <= entry[0] < size and 0 <= entry[1] < size):
            raise InputError(f"{entry} is not a [row, column, entry] with indices from 0 to {size - 1}.")
        yield entry[0], entry[1], entry[2]


def read_change(change: object, size: int, known: Collection[str]) -> tuple[Matrix, Matrix]:
    """Return a user's change of basis, a nested list or a SymPy matrix, and its inverse."""
    rows = change.tolist() if hasattr(change, "tolist") else change
    if not isinstance(rows, Sequence) or len(rows) != size or any(isinstance(r, str) or len(r) != size for r in rows):
        raise InputError(f"A change of basis must be a {size} by {size} matrix.")
    entries = ((i, j, rational(x)) for i, row in enumerate(rows) for j, x in enumerate(row))
    matrix = Matrix.from_entries(entries).map(aliases(known))
    for name in symbol_names(entry for *_, entry in matrix.entries()):
        if name not in known:
            logging.getLogger("ibpws").warning("The matrix has no symbol %s, so it is taken for a constant.", name)
    try:
        return matrix, span.inverse(matrix, list(range(size)))
    except ZeroDivisionError:
        raise InputError("The change of basis is singular.") from None


def changed_basis(change: Matrix, basis: Sequence[str]) -> tuple[str, ...]:
    """Return the new masters as combinations of the old integrands, or of I0, I1, ... for labelled masters."""
    old = [
        f"I{k}" if short == master else master
        for k, (short, master) in enumerate(zip(short_names(basis), basis, strict=True))
    ]

    def term(coefficient: Rational, master: str) -> str:
        return master if coefficient == 1 else f"({coefficient})*({master})"

    return tuple(" + ".join(term(c, old[j]) for j, c in sorted(change.rows[i].items())) for i in range(len(basis)))
