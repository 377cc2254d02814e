"""A change of basis whose determinant may have a long factor."""

from collections.abc import Iterable
from functools import cache, cached_property

from ibpws.algebra.gauge import Row
from ibpws.algebra.rational import ONE, ZERO, Rational, total
from ibpws.algebra.size import refuse_above_limit, written_size
from ibpws.algebra.span import Span
from ibpws.algebra.sparse import Matrix, add_multiple

_SHORT_FACTOR, _FACTORED = 12, 2000
_MOST_COFACTORS = 6
_GROWTH = 4
"""A minor with many symbols is at least about this many times as long as one with a row less."""


class Change:
    """The new masters as `matrix` times the old. Its inverse is never formed.

    Elimination divides by each pivot, and a long pivot that is no factor of the determinant swells all that follows.
    So it takes only the rows whose pivots are products of short factors, and cofactors solve for the others.
    """

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix
        self._inverse: tuple[Matrix, Rational] | None = None

    @property
    def is_long(self) -> bool:
        """Whether coordinates in the new masters may have a long denominator."""
        return bool(self._eliminated[2])

    def divided(self, matrices: Iterable[Matrix], rows: int) -> list[Matrix]:
        """Return each matrix times the inverse. If that many `rows` would be enormous, raise `LimitError` first."""
        count = rows * len(self.matrix.rows)
        span, taken, others = self._eliminated
        if self._inverse is None:
            self._inverse = _adjugate([rest for _, rest in others.values()], count)
        adjugate, determinant = self._inverse
        _judge(determinant, count)
        numbers, scale = list(others), determinant.inverse()

        def solved(row: Row) -> Row:
            coordinates, rest = span.split(row)
            found = {numbers[k]: c * scale for k, c in (Matrix({0: rest}) @ adjugate).rows.get(0, {}).items()}
            for i, c in found.items():
                add_multiple(coordinates, -c, others[i][0])
            return found | {taken[k]: c for k, c in coordinates.items()}

        return [Matrix({i: solved(row) for i, row in matrix.rows.items()}) for matrix in matrices]

    @cached_property
    def _eliminated(self) -> tuple[Span[int], list[int], dict[int, tuple[Row, Row]]]:
        """The span of the rows with short pivots, their numbers, and the others as that span splits them."""
        rows, span, taken, others = self.matrix.rows, Span[int](), [], []
        for i in sorted(rows, key=lambda i: sum(len(c.numerator) for c in rows[i].values())):
            rest = span.split(rows[i])[1]
            if _has_short_factors(min(rest.values(), key=lambda c: (len(c.numerator), len(c.poles)))):
                span.add(rows[i])
                taken.append(i)
            else:
                others.append(i)
        while len(others) > _MOST_COFACTORS:
            taken.append(others.pop(0))
            _judge(max(span.split(rows[taken[-1]])[1].values(), key=lambda c: len(c.numerator)), len(rows) ** 2)
            span.add(rows[taken[-1]])
        return span, taken, {i: span.split(rows[i]) for i in others}


def _has_short_factors(f: Rational) -> bool:
    return len(f.numerator) <= _FACTORED and all(
        len(factor.numerator) <= _SHORT_FACTOR for factor, power in f.factor()[1].items() if power > 0
    )


def _judge(denominator: Rational, count: int) -> None:
    """Refuse this many entries over a denominator. Their numerators are longer than it."""
    refuse_above_limit(2 * count * written_size([denominator]), "at least")


def _adjugate(rows: list[Row], count: int) -> tuple[Matrix, Rational]:
    """Return the adjugate and the determinant of a square matrix, by expansion in minors, the last row last."""
    columns, every = tuple(sorted({j for row in rows for j in row})), tuple(range(len(rows)))

    @cache
    def minor(lines: tuple[int, ...], keys: tuple[int, ...]) -> Rational:
        if not lines:
            return ONE
        entries = ((k, rows[lines[-1]].get(key, ZERO)) for k, key in enumerate(keys))
        value = total(c * (-1) ** (len(lines) - 1 + k) * minor(lines[:-1], _without(keys, k)) for k, c in entries if c)
        _judge(value, count * _GROWTH ** (len(rows) - len(lines)))
        return value

    determinant = minor(every, columns)
    entries = (
        (key, i, (-1) ** (i + k) * minor(_without(every, i), _without(columns, k)))
        for i in every
        for k, key in enumerate(columns)
    )
    return Matrix.from_entries(entries), determinant


def _without(items: tuple[int, ...], k: int) -> tuple[int, ...]:
    return items[:k] + items[k + 1 :]
