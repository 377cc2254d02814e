"""The inverse of A^(X) for any diagram, by Hadamard transforms and back substitution.

A^(X_v) = diag(1 / L_c) (alpha_c + sum of xi * flip + collapses), with c the cluster of v in each row. Collapses
only add J slots, so the matrix is block triangular. A Hadamard transform on each end in c diagonalises the
flips, with eigenvalues alpha_c + sum of +-xi.
"""

from fractions import Fraction
from functools import lru_cache

from ibpws.algebra.operator import BackSubstitution, Product
from ibpws.algebra.rational import constant
from ibpws.algebra.sparse import Matrix, Operator
from ibpws.diagrams.labels import COLLAPSED, SIGN
from ibpws.routes.kronecker.flow import flow_rows
from ibpws.routes.kronecker.padding import Local, Slots, kron

_HADAMARD: Local = {"+": {"+": 1, "-": 1}, "-": {"+": 1, "-": -1}}
_UNIT: Local = {"+": {"+": 1}, "-": {"-": 1}}


def component_inverse(slots: Slots, vertex: int) -> Operator:
    """Return the inverse of the d/dX_vertex component of A."""
    labels, lines = slots.diagram.labels, slots.diagram.lines
    own = [next(cluster for cluster in row if vertex in cluster.vertices) for row in flow_rows(slots)]
    eigenvalues = [cluster.alpha for cluster in own]
    transforms: list[Matrix] = []
    for k, line in enumerate(lines):
        entries = []
        for row, (label, cluster) in enumerate(zip(labels, own, strict=True)):
            inside = tuple(v in cluster.vertices and label[k] != COLLAPSED for v in line.ends)
            local = _transform(inside)[label[k]] if any(inside) else {label[k]: 1}
            entries += [(row, slots.replaced(label, k, slot), constant(x)) for slot, x in local.items()]
            if any(inside):
                eigenvalues[row] += line.xi * sum(SIGN[s] for s, mine in zip(label[k], inside, strict=True) if mine)
        transforms.append(Matrix.from_entries(entries))
    # Each transform squares to 2 for each end that it acts on.
    diagonal = Matrix.diagonal(Fraction(1, 2 ** len(c.flips)) / x for c, x in zip(own, eigenvalues, strict=True))
    collapses = Matrix.from_entries((row, *entry) for row, cluster in enumerate(own) for entry in cluster.collapses)
    counts = [label.count(COLLAPSED) for label in labels]
    levels = tuple(tuple(row for row, n in enumerate(counts) if n == level) for level in sorted(set(counts))[::-1])
    solve = BackSubstitution(Product((*transforms, diagonal, *transforms)), collapses, levels)
    return Product((solve, Matrix.diagonal(cluster.letter for cluster in own)))


@lru_cache(maxsize=1 << 3)
def _transform(inside: tuple[bool, ...]) -> Local:
    parts = [_HADAMARD if mine else _UNIT for mine in inside]
    return parts[0] if len(parts) == 1 else kron(*parts)
