"""Writing out an operator, and putting values into one."""

from ibpws.algebra.fraction_sum import FractionSum
from ibpws.algebra.operator import Sum
from ibpws.algebra.rational import Rational
from ibpws.algebra.scaled_sum import Fractions, ScaledSum
from ibpws.algebra.sparse import Matrix, Operator
from ibpws.algebra.substitution import Substitution
from ibpws.errors import PoleError
from ibpws.progress import track

_ROWS_AT_ONCE = 64


def expand(operator: Operator, size: int) -> Matrix[FractionSum]:
    """Return the entries as sums of fractions."""
    # Row by row, since the left factor of a shift picks a few eigenvectors of the inverses that follow it.
    one, transposed = Fractions().one(), operator.transpose()
    starts = range(0, size, _ROWS_AT_ONCE)
    blocks = (Matrix({k: {k: one} for k in range(start, min(size, start + _ROWS_AT_ONCE))}) for start in starts)
    images = (transposed.apply(block).map(_tidied) for block in track(blocks, "expanding", len(starts)))
    return Matrix.from_entries((i, j, entry) for image in images for j, i, entry in image.entries())


def _tidied(entry: ScaledSum) -> FractionSum:
    return entry.plain().tidied()


def from_sums(entries: Matrix[FractionSum]) -> Operator:
    """Return a matrix of `FractionSum`s as a sum of matrices of rational functions."""
    layers: list[list[tuple[int, int, Rational]]] = []
    for i, j, entry in entries.entries():
        layers += [[] for _ in range(len(entry.terms) - len(layers))]
        for layer, term in zip(layers, entry.terms.values(), strict=False):
            layer.append((i, j, term))
    return Sum(tuple(map(Matrix.from_entries, layers)))


def specialise(operator: Operator, values: Substitution, size: int) -> Operator:
    """Return the operator at `values`. A pole of one factor may cancel in the product, so it is tried expanded."""
    if not values.values:
        return operator
    try:
        return operator.map(values)
    except PoleError:
        return from_sums(expand(operator, size).map(lambda entry: entry.substitute(values)))


def differing_sums(first: Matrix[FractionSum], second: Matrix[FractionSum]) -> list[tuple[int, int]]:
    """Return the positions at which two matrices of `FractionSum`s differ, exactly."""
    return sorted((i, j) for i, j, entry in (first - second).entries() if not entry.is_zero())
