"""The closed formula for M of a contact diagram (Appendix D of arXiv:2605.30475)."""

import itertools
import math

from ibpws.algebra.operator import Product, Sum
from ibpws.algebra.rational import constant, total
from ibpws.algebra.sparse import Matrix, Operator
from ibpws.diagrams.diagram import Diagram, phase
from ibpws.routes.kronecker.padding import B, Slots


def sign_matrix(bits: tuple[int, ...]) -> Matrix:
    """Return F_p, the Kronecker product of [[1, (-1)^p], [(-1)^p, 1]] over the bits of p."""
    rows = list(itertools.product((0, 1), repeat=len(bits)))
    return Matrix.from_entries(
        (i, j, constant(math.prod(-1 if p and a != b else 1 for p, a, b in zip(bits, row, column, strict=True))))
        for i, row in enumerate(rows)
        for j, column in enumerate(rows)
    )


def pole_sum(diagram: Diagram, leg: int) -> Operator:
    """Return the sum over p with p_leg = 0 of F_p / (1 + alpha + sum of (-1)^p xi)."""
    terms = []
    for bits in itertools.product((0, 1), repeat=len(diagram.lines)):
        if not bits[leg]:
            weights = total(line.xi * (-1) ** p for line, p in zip(diagram.lines, bits, strict=True))
            terms.append(sign_matrix(bits).times(1 / (1 + diagram.vertices[0].alpha + weights)))
    return Sum(tuple(terms))


def energy_matrix(diagram: Diagram) -> Matrix:
    """Return G = X + sum of k B."""
    slots = Slots(diagram)
    result = Matrix.identity(len(diagram.labels)).times(diagram.vertices[0].energy)
    for k, line in enumerate(diagram.lines):
        result += slots.pad(k, B).times(line.energy)
    return result


def contact_shift(diagram: Diagram, leg: int) -> Operator:
    """Return M = i B - i nu / (2^(n - 1) k) * pole_sum * G, for a single vertex with n legs."""
    line, i = diagram.lines[leg], phase(diagram, 0)
    scale = -i * line.nu / (line.energy * 2 ** (len(diagram.lines) - 1))
    return Sum(
        (Slots(diagram).pad(leg, B).times(i), Product((pole_sum(diagram, leg), energy_matrix(diagram).times(scale))))
    )
