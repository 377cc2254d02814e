"""The solution of a dlog system whose matrices are proportional to the regulator, as a sum over words."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import TypeVar

from ibpws.algebra.combination import Combination
from ibpws.algebra.polylogs import Polylog, Word
from ibpws.algebra.rational import Rational
from ibpws.algebra.sparse import Matrix, add_multiple
from ibpws.errors import LimitError
from ibpws.solving.exact_series import Closed, Expander, Factor, Taylor, multiplied

Covector = dict[int, Rational]
K = TypeVar("K", bound=Hashable)


def value_at_one(
    expander: Expander,
    covector: Covector,
    letters: Mapping[Rational, Matrix],
    start: Mapping[int, Closed],
    length: int,
    is_regular: bool = False,
) -> Taylor:
    """Return covector * Z(1), where dZ = regulator * (sum of matrix * dlog(t - letter)) Z.

    Near t = 0, Z is t^(regulator * matrix of the letter 0) times `start`, whose coefficients are free of the
    regulator. The combination must be analytic for 0 < t < 1, and have a limit at 1. If Z `is_regular` at 0, the
    words that end in 0 add up to nothing, and are skipped.
    """
    starts = {place: value.terms for place, value in start.items()}
    sums: dict[tuple[Factor, ...], list[list[tuple[Rational, Polylog]]]] = defaultdict(
        lambda: [[] for _ in range(length)]
    )
    level: dict[Word, Covector] = {(): covector}
    for weight in range(length):
        for word, row in level.items():
            found = {} if is_regular and word and not word[-1] else times(row, starts)
            expander.words -= len(found) or 1
            if expander.words < 0:
                raise LimitError("The exact expressions would be very long; `expand --exact` insists on them.")
            for factors, c in found.items():
                sums[factors][weight].append((c, expander.domain.goncharov(word)))
        level = {
            (*word, letter): image
            for word, row in (level.items() if weight + 1 < length else ())
            for letter, matrix in letters.items()
            if (image := times(row, matrix.rows))
        }
    parts = [multiplied(factors, length, list(map(Combination.total, terms))) for factors, terms in sums.items()]
    return [Combination.total((1, part[n]) for part in parts) for n in range(length)]


def times(covector: Covector, rows: Mapping[int, Mapping[K, Rational]]) -> dict[K, Rational]:
    result: dict[K, Rational] = {}
    for place, c in covector.items():
        if place in rows:
            add_multiple(result, c, rows[place])
    return result
