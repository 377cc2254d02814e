"""Writing out an operator, and putting values into one."""

from ibpws.algebra.fraction_sum import FractionSum
from ibpws.algebra.operator import Product, Sum
from ibpws.algebra.rational import Rational
from ibpws.algebra.scaled_sum import Exhausted, Fractions, ScaledSum
from ibpws.algebra.size import current_limit, growth, refuse_above_limit, written_size
from ibpws.algebra.sparse import Matrix, Operator
from ibpws.algebra.substitution import Substitution
from ibpws.errors import PoleError
from ibpws.progress import track

_ROWS_AT_ONCE = 64
_LEAST_BUDGET = 10**6
_BYTES_PER_ADDITION = 5
"""A low figure for what the entries take in writing, for each term that is added on the way to them."""
_FACTORED_TERMS = 1000


def expand(operator: Operator, size: int) -> Matrix[FractionSum]:
    """Return the entries as sums of fractions."""
    # Row by row, since the left factor of a shift picks a few eigenvectors of the inverses that follow it.
    one, transposed = Fractions().one(), operator.transpose()
    starts = range(0, size, _ROWS_AT_ONCE)
    blocks = (Matrix({k: {k: one} for k in range(start, min(size, start + _ROWS_AT_ONCE))}) for start in starts)
    images = (transposed.apply(block).map(_tidied) for block in track(blocks, "expanding", len(starts)))
    return Matrix.from_entries((i, j, entry) for image in images for j, i, entry in image.entries())


def refuse_enormous(operator: Operator, size: int) -> None:
    """Raise `LimitError` if the entries would be above the limit on size, by the first row of the first few steps."""
    steps = operator.factors if isinstance(operator, Product) and operator.factors else (operator,)
    budget = max(_LEAST_BUDGET, 1e6 * current_limit() / max(1, size) / _BYTES_PER_ADDITION)
    rows = [Matrix({0: {0: Fractions(budget).one()}})]

    def size_at(count: int) -> int:
        for step in steps[len(rows) - 1 : count]:
            rows.append(step.transpose().apply(rows[-1]))
        return sum(_factored_size(term) for *_, entry in rows[count].entries() for _, term in entry.terms.values())

    try:
        refuse_above_limit(size * growth(size_at, len(steps)).at(len(steps)))
    except Exhausted:
        refuse_above_limit((budget + 1) * _BYTES_PER_ADDITION * size, "more than")


def _factored_size(term: Rational) -> int:
    """The numerator of a term is mostly a product of short factors, unless it is very long."""
    size = written_size([term])
    return size if len(term.numerator) > _FACTORED_TERMS else min(size, 50 + 30 * len(term.poles))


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
        refuse_enormous(operator, size)
        return from_sums(expand(operator, size).map(lambda entry: entry.substitute(values)))


def differing_sums(first: Matrix[FractionSum], second: Matrix[FractionSum]) -> list[tuple[int, int]]:
    """Return the positions at which two matrices of `FractionSum`s differ, exactly."""
    return sorted((i, j) for i, j, entry in (first - second).entries() if not entry.is_zero())
