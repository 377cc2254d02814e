"""Multiple zeta values as products of single ones, by the double shuffle relations (Ihara, Kaneko and Zagier, 2006).

A word of 0s and 1s that starts with 0 and ends with 1 stands for G(word; 1), which is a zeta value times -1 for
each 1. From weight 8 on, some words are no such products, and stay.
"""

import itertools
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache

from flint import fmpq, fmpq_mat

from ibpws.algebra.combination import Combination
from ibpws.algebra.polylogs import Atom, Polylog, function, number, shuffle, zeta
from ibpws.algebra.rational import ONE, ZERO, constant

Bits = tuple[int, ...]
_HEAVIEST = 10


def zeta_value(word: Bits) -> Polylog:
    """Return G(word; 1).

    >>> from ibpws.algebra.polylogs import as_tree
    >>> print(as_tree(zeta_value((0, 0, 1, 1))))
    zeta(4)/4
    """
    return _table(len(word)).get(word) or _unreduced(word)


def _unreduced(word: Bits) -> Polylog:
    return -zeta(len(word)) if sum(word) == 1 else function("G", *map(constant, word), ONE)


@lru_cache(maxsize=1 << 6)
def _table(weight: int) -> dict[Bits, Polylog]:
    if weight > _HEAVIEST:
        return {}
    # The shallowest words come last, so that they are the ones that the elimination leaves.
    words = sorted(_words(weight), key=lambda word: (-sum(word), word[::-1]))
    relations = list(_relations(weight))
    products = list(dict.fromkeys(key for _, value in relations for key in value.terms))
    rows = [[left[word] for word in words] + [_minus(right, key) for key in products] for left, right in relations]
    reduced, rank = fmpq_mat(rows).rref()
    values = [*map(_unreduced, words), *(Combination.of(*key) for key in products)]
    table = {}
    for row in reduced.tolist()[:rank]:
        pivot, *rest = (k for k, entry in enumerate(row) if entry)
        table[words[pivot]] = Combination.total((-constant(row[k]), values[k]) for k in rest)
    return table


def _minus(value: Polylog, key: tuple[Atom, ...]) -> fmpq:
    return -value.terms[key].numerator.leading_coefficient() if key in value.terms else fmpq(0)


def _words(weight: int) -> list[Bits]:
    return [(0, *middle, 1) for middle in itertools.product((0, 1), repeat=weight - 2)] if weight > 1 else []


def _relations(weight: int) -> Iterator[tuple[Counter[Bits], Polylog]]:
    """Yield sums of words with their values. With the divergent word 1, only the two products' difference has one."""
    yield Counter([single := (0,) * (weight - 1) + (1,)]), _unreduced(single)
    for word in _words(weight - 1):
        difference = shuffle((1,), word)
        difference.subtract(_stuffle((1,), word))
        yield difference, number(ZERO)
    for low in range(2, weight // 2 + 1):
        for first, second in itertools.product(_words(low), _words(weight - low)):
            value = zeta_value(first) * zeta_value(second)
            yield from ((shuffle(first, second), value), (_stuffle(first, second), value))


def _stuffle(first: Bits, second: Bits) -> Counter[Bits]:
    """Return the product of two nested sums. Where two indices merge, the word has one 1 less, and so a sign."""
    if not first or not second:
        return Counter([first + second])
    m, n = first.index(1) + 1, second.index(1) + 1
    result: Counter[Bits] = Counter()
    for head, sign, left, right in (
        (first[:m], 1, first[m:], second),
        (second[:n], 1, first, second[n:]),
        ((0,) * m + second[:n], -1, first[m:], second[n:]),
    ):
        result.update({head + word: sign * count for word, count in _stuffle(left, right).items()})
    return result
