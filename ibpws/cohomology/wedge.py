"""Sets of hyperplanes as bit masks. A mask I stands for e_I, the wedge of their dlogs in ascending order."""

from collections.abc import Iterable
from typing import Any

from ibpws.algebra.rational import Rational

Vector = dict[Any, Rational]
"""A sum of forms e_I, as {mask: coefficient}. A traced vector may also hold `Exact` keys."""


def members(mask: int) -> list[int]:
    """Return the hyperplanes of a mask, ascending."""
    found = []
    while mask:
        low = mask & -mask
        found.append(low.bit_length() - 1)
        mask ^= low
    return found


def mask_of(hyperplanes: Iterable[int]) -> int:
    return sum(1 << a for a in hyperplanes)


def is_odd(left: int, right: int) -> bool:
    """Say whether e_left ^ e_right is minus e_(left | right), for disjoint masks."""
    return bool(sum((right & ((1 << a) - 1)).bit_count() for a in members(left)) & 1)


def exchange(mask: int, leaving: int, entering: int) -> tuple[int, int]:
    """Return the mask and the sign of e_mask with one dlog replaced, in its place, by another."""
    rest = mask ^ 1 << leaving
    crossed = rest & (((1 << leaving) - 1) ^ ((1 << entering) - 1))
    return rest | 1 << entering, -1 if crossed.bit_count() & 1 else 1
