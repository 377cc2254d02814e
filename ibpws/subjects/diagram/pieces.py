"""A diagram's total as a sum of plain masters of its pieces: the diagram with other branches, cuts and alphas."""

from collections.abc import Sequence
from dataclasses import replace

from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.rational import Rational
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram, assemble, cut, same_form, slot_values
from ibpws.routes.time_integrals.integrands import Integrand, linear_form


def piece_weights(terms: Sequence[Integrand]) -> list[tuple[Diagram, int, Rational]]:
    """Return (piece, master, weight) triples. Each power of a time that a derivative brings lowers an alpha."""
    return [
        (with_alphas(part, [-powers.count(v) for v in range(len(part.vertices))]), row, weight)
        for part, weights in linear_form(terms).items()
        for (row, powers), weight in weights.items()
    ]


def with_alphas(diagram: Diagram, changes: Sequence[Rational | int]) -> Diagram:
    vertices = [replace(x, alpha=x.alpha + change) for x, change in zip(diagram.vertices, changes, strict=True)]
    return assemble(vertices, diagram.lines, diagram.observable)


def generic_piece(generic: Diagram, piece: Diagram) -> Diagram:
    """Return the generic diagram with the branches and cuts of a piece."""
    return cut(same_form(generic, piece), [k for k, line in enumerate(piece.lines) if not line.ordered])


def own_connection(connection: DlogMatrix, general: Diagram, piece: Diagram) -> DlogMatrix:
    """Return A of a generic piece in a piece's own symbols, which may make a letter vanish, as X = Y does.

    That letter is constant on nearby parallel paths, and the masters are continuous across it. So it drops out.
    """
    values = Substitution(slot_values(general, piece))
    kept = {letter: matrix for letter, matrix in connection.letters.items() if values(letter)}
    return DlogMatrix(kept).substitute(values, piece.kinematics)
