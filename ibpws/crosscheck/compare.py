"""Comparing two matrices entry by entry, and naming the masters of the entries that differ."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

from ibpws.algebra.action import Action, random_column
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.factored import factored_tree, polynomial_order
from ibpws.algebra.fraction_sum import FractionSum, as_sum
from ibpws.algebra.random_point import RandomPoint
from ibpws.algebra.rational import ONE, Rational
from ibpws.algebra.sparse import Matrix, Operator
from ibpws.algebra.tree import Node
from ibpws.results.result import short_names
from ibpws.results.verdicts import Difference

Exact = TypeVar("Exact", Rational, FractionSum)
_COLUMNS_SEARCHED = 4


def located(positions: Iterable[tuple[int, int]], basis: Sequence[str], letter: str = "") -> list[Difference]:
    """Return differences without values."""
    names = short_names(basis)
    return [Difference(names[i], names[j], letter) for i, j in positions]


def entry_differences(
    first: Matrix[Exact],
    second: Matrix[Exact],
    basis: Sequence[str],
    letter: str = "",
    positions: Iterable[tuple[int, int]] | None = None,
) -> list[Difference]:
    """Return the entries that differ, with both values, or those at `positions` if they are known already."""
    if positions is None:
        positions = [] if first == second else [(i, j) for i, j, _ in (first - second).sorted_entries()]
    positions = list(positions)
    names = short_names(basis) if positions else []
    return [Difference(names[i], names[j], letter, (_tree(first[i, j]), _tree(second[i, j]))) for i, j in positions]


def dlog_differences(first: DlogMatrix, second: DlogMatrix, basis: Sequence[str]) -> list[Difference]:
    """Return the coefficients that differ, by letter."""
    zero = Matrix({})
    letters = [k for k in {*first.letters, *second.letters} if first.letters.get(k) != second.letters.get(k)]
    pairs = (
        (k, first.letters.get(k, zero), second.letters.get(k, zero)) for k in sorted(letters, key=polynomial_order)
    )
    return [difference for letter, a, b in pairs for difference in entry_differences(a, b, basis, str(letter))]


def operator_differences(first: Operator, second: Operator, basis: Sequence[str]) -> list[Difference]:
    """Return the differing entries in the first few columns that differ at a random point.

    The columns are found by bisection on a random vector, so neither operator is expanded.
    """
    action, vector = Action(RandomPoint(0)), random_column(len(basis))
    columns: list[int] = []
    pending = [range(len(basis))]
    while pending and len(columns) < _COLUMNS_SEARCHED:
        part = pending.pop()
        chosen = {j: vector[j] for j in part}
        if action(first, chosen) != action(second, chosen):
            half = len(part) // 2
            columns += [] if half else [part[0]]
            pending += [part[half:], part[:half]] if half else []
    if not columns:
        return []
    images = {j: action(first, {j: 1}).items() ^ action(second, {j: 1}).items() for j in columns}
    positions = sorted({(i, j) for j, differing in images.items() for i, _ in differing})
    sums = Matrix({j: {j: as_sum(ONE)} for j in columns})
    return entry_differences(first.apply(sums), second.apply(sums), basis, positions=positions)


def _tree(entry: Rational | FractionSum) -> Node:
    return factored_tree(entry) if isinstance(entry, Rational) else entry.tidied().tree()
