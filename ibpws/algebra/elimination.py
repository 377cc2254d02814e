"""Sparse linear relations, solved exactly for all their unknowns but some chosen ones."""

import heapq
from collections.abc import Iterable, Sequence

from ibpws.algebra.rational import ONE, Rational
from ibpws.algebra.sparse import Matrix, add_multiple

Row = dict[int, Rational]
_COST_OF_A_TERM = 4


def solved(relations: Iterable[Row], basis: Sequence[int], count: int) -> Matrix:
    """Return each of `count` unknowns in terms of those in `basis`, by their positions there.

    It raises ZeroDivisionError if they are dependent or do not span.

    >>> solved([{0: ONE, 1: 2 * ONE}], [1], 2).sorted_entries()
    [(0, 0, -2), (1, 0, 1)]
    """
    rows = {k: {position: ONE} for position, k in enumerate(basis)}
    rules = _rules(dict(enumerate(map(dict, relations))), frozenset(basis))
    if len(rules) + len(basis) < count:
        raise ZeroDivisionError("the masters do not span")
    for k, rule in reversed(rules):
        rows[k] = {}
        for j, c in rule.items():
            add_multiple(rows[k], c, rows[j])
    return Matrix({k: row for k, row in rows.items() if row})


def _rules(rows: dict[int, Row], kept: frozenset[int]) -> list[tuple[int, Row]]:
    """Eliminate one unknown after another, at the pivot that is short and fills in the least (Markowitz's rule)."""
    holders: dict[int, set[int]] = {}
    for i, row in rows.items():
        for k in row.keys() - kept:
            holders.setdefault(k, set()).add(i)

    def offer(i: int) -> list[tuple[int, int, int, int]]:
        row = rows.get(i, {})
        free = row.keys() - kept
        if row and not free:
            raise ZeroDivisionError("the masters are dependent")
        costs = (((len(free) - 1) * (len(holders[k]) - 1) + _COST_OF_A_TERM * len(row[k].numerator), k) for k in free)
        return [(cost, len(row), i, k) for cost, k in sorted(costs)[:1]]

    queue, rules = sorted(pivot for i in rows for pivot in offer(i)), []
    while queue:
        # A pivot's cost may have changed since it was offered.
        for pivot in offer(heapq.heappop(queue)[2]):
            if queue and pivot > queue[0]:
                heapq.heappush(queue, pivot)
                continue
            *_, i, k = pivot
            row = rows.pop(i)
            scale = -1 / row.pop(k)
            rules.append((k, rule := {j: c * scale for j, c in row.items()}))
            for j in rule.keys() - kept:
                holders[j].discard(i)
            for other in sorted(holders.pop(k) - {i}):
                add_multiple(rows[other], rows[other].pop(k), rule)
                for j in rule.keys() - kept:
                    (holders[j].add if j in rows[other] else holders[j].discard)(other)
                for each in offer(other):
                    heapq.heappush(queue, each)
    return rules
