"""The exact relations among some sparse vectors."""

from collections.abc import Iterable, Mapping

from ibpws.algebra.rational import ONE, Rational
from ibpws.algebra.span import Span


def left_kernel(rows: Iterable[Mapping[int, Rational]]) -> list[dict[int, Rational]]:
    """Return a basis of the combinations of the rows that vanish."""
    span: Span[int] = Span()
    independent, kernel = [], []
    for i, row in enumerate(rows):
        if (relation := span.add(row)) is None:
            independent.append(i)
        else:
            kernel.append({i: ONE} | {independent[k]: -c for k, c in relation.items()})
    return kernel
