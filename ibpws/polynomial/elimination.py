"""Sparse elimination modulo a prime: once to learn which equations count, and then on a tape.

A column is an integer, and an equation is solved for its highest one. Both eliminations stop at the leading term,
which keeps their rows sparse. Some columns have a rule instead: an equation that is known before it is needed.
"""

import random
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from heapq import heappop, heappush
from itertools import chain, filterfalse
from operator import mul
from typing import TypeVar

from ibpws.algebra.ring import PRIME
from ibpws.polynomial.tape import ONE_NODE, Node, Products, Tape, inverse
from ibpws.progress import track

T = TypeVar("T")
Row = dict[int, Node]
"""The sum of node * column."""
Rule = Callable[[int], Row | None]
"""Returns a column as a sum of lower ones, if it has a rule."""
_UNTESTED_STEPS = 8
"""Most independent equations reach an irreducible column within these, which cost less than a test."""


class _Pivots(dict[int, T | None]):
    """What each column is in lower ones, or None if it is irreducible. A rule is asked when its column turns up."""

    def __init__(self, rule: Callable[[int], T | None]) -> None:
        self._rule = rule

    def __missing__(self, column: int) -> T | None:
        found = self[column] = self._rule(column)
        return found


class Selection:
    """Finds the independent equations, and those that a result depends on.

    It keeps one random solution of the equations so far. An equation that this satisfies is implied by them, with
    overwhelming probability, so it is dismissed after a few steps of elimination.
    """

    def __init__(self, rule: Callable[[int], dict[int, int] | None]) -> None:
        self.rows, self._draw = _Pivots(rule), random.Random(0)
        self._count = 0
        self._origins: dict[int, tuple[int, list[int]]] = {}  # An equation's number, and the pivots that it used.
        self._solution: dict[int, int] = {}
        self._solved: list[int] = []  # A heap of the solution's columns, negated.

    def extend(self, equations: Sequence[dict[int, int]]) -> None:
        """Take in equations, which are numbered on from the last, and used up. The lowest first keeps rows short."""
        order = sorted(range(len(equations)), key=lambda k: sorted(equations[k], reverse=True))
        for k in track(order, "IBP equations", len(order)):
            self._add(equations[k], self._count + k)
        self._count += len(equations)

    def _add(self, equation: dict[int, int], number: int) -> None:
        rows, used, get = self.rows, list[int](), equation.get
        while True:
            if not equation:
                return
            if factor := equation.pop(lead := max(equation)) % PRIME:
                if (row := rows[lead]) is None:
                    break
                for column, entry in row.items():
                    equation[column] = get(column, 0) + factor * entry
                used.append(lead)
                if len(used) == _UNTESTED_STEPS and self._is_implied(equation):
                    return
        scale = PRIME - inverse(factor)
        rows[lead] = {column: value for column, entry in equation.items() if (value := entry * scale % PRIME)}
        self._origins[lead] = number, used
        while self._solved and -self._solved[0] >= lead:
            del self._solution[-heappop(self._solved)]

    def reduces(self, rows: Iterable[Mapping[int, int]], masters: Collection[int]) -> bool:
        """Say whether each row is a sum of the masters: whether it vanishes on a random solution in which they do."""
        solution: dict[int, int] = {}
        for row in rows:
            self._solve(row, solution, masters)
            if sum(map(mul, row.values(), map(solution.__getitem__, row))) % PRIME:
                return False
        return True

    def needed(self, columns: Iterable[int]) -> list[int]:
        """Return the numbers of the equations that reduce some columns, in the order in which they were taken in."""
        reached = _closure(columns, self.rows.__getitem__)
        pivots = _closure(reached, lambda column: self._origins[column][1] if column in self._origins else ())
        return [number for column, (number, _) in self._origins.items() if column in pivots]

    def _is_implied(self, equation: Mapping[int, int]) -> bool:
        for column in self._solve(equation, self._solution, ()):
            heappush(self._solved, -column)
        return not sum(map(mul, equation.values(), map(self._solution.__getitem__, equation))) % PRIME

    def _solve(self, columns: Iterable[int], solution: dict[int, int], zeros: Collection[int]) -> list[int]:
        """Extend a solution to some columns, and return all that it gains."""
        new = sorted(_closure(columns, self.rows.__getitem__, solution))
        for column in new:
            if (row := self.rows[column]) is None:
                solution[column] = 0 if column in zeros else self._draw.getrandbits(61)
            else:
                solution[column] = sum(map(mul, row.values(), map(solution.__getitem__, row))) % PRIME
        return new


class Recording:
    """The elimination on a tape."""

    def __init__(self, tape: Tape, rule: Rule = lambda column: None) -> None:
        self.tape = tape
        # A pivot is the node times the row.
        self._rows = _Pivots(lambda column: None if (row := rule(column)) is None else (ONE_NODE, row))

    def remainder(self, equation: Mapping[int, Products]) -> Row:
        """Return an equation with its leading column irreducible, or nothing if the others imply it."""
        dot, times = self.tape.dot, self.tape.times
        sums = {column: list(products) for column, products in equation.items()}
        while sums:
            lead = max(sums)
            if factor := dot(sums.pop(lead)):
                if (found := self._rows[lead]) is None:
                    return {lead: factor} | {column: node for column, terms in sums.items() if (node := dot(terms))}
                factor = factor if found[0] == ONE_NODE else times(factor, found[0])
                for column, entry in found[1].items():
                    if column in sums:
                        sums[column] += factor, entry
                    else:
                        sums[column] = [factor, entry]
        return {}

    def is_irreducible(self, column: int) -> bool:
        return self._rows[column] is None

    def insert(self, remainder: Row) -> None:
        """Solve a remainder for its leading column."""
        (lead, factor), *rest = remainder.items()
        self._rows[lead] = self.tape.minus_inverse(factor), dict(rest)

    def solved(self, rows: Iterable[Row], kept: Callable[[int], bool] = lambda column: True) -> list[Row]:
        """Return rows in irreducible columns, by back substitution. Those not `kept` must be known to cancel."""
        rows, solutions = list(rows), {}
        reached = _closure((c for row in rows for c in row), lambda column: (self._rows[column] or (0, ()))[1])
        for column in sorted(reached):
            if (found := self._rows[column]) is None:
                solutions[column] = {column: ONE_NODE} if kept(column) else {}
            else:
                image = self._image(found[1], solutions)
                solutions[column] = {master: self.tape.times(found[0], node) for master, node in image.items()}
        return [self._image(row, solutions) for row in rows]

    def _image(self, row: Row, solutions: Mapping[int, Row]) -> Row:
        sums: dict[int, Products] = {}
        for column, factor in row.items():
            for master, entry in solutions[column].items():
                if master in sums:
                    sums[master] += factor, entry
                else:
                    sums[master] = [factor, entry]
        return summed(self.tape, sums)


def summed(tape: Tape, sums: Mapping[int, Products]) -> Row:
    """Return the row with these sums of products."""
    return {column: node for column, products in sums.items() if (node := tape.dot(products))}


def as_products(row: Row) -> dict[int, Products]:
    return {column: [node, ONE_NODE] for column, node in row.items()}


def _closure(
    start: Iterable[int], below: Callable[[int], Iterable[int] | None], known: Collection[int] = ()
) -> set[int]:
    """Return all that can be reached from the start without passing what is known."""
    seen = frontier = set(filterfalse(known.__contains__, start))
    while frontier:
        reached = chain.from_iterable(filter(None, map(below, frontier)))
        frontier = set(filterfalse(known.__contains__, reached)) - seen
        seen |= frontier
    return seen
