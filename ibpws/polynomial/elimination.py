"""Sparse elimination modulo a prime: once to learn which equations count, and then on a tape.

A column is an integer, and an equation is solved for its highest one. Both eliminations stop at the leading term,
which keeps their rows sparse. Some columns have a rule instead: an equation that is known before it is needed.
"""

import random
from collections.abc import Callable, Collection, Iterable, Mapping
from heapq import heapify, heappop, heappush
from operator import mul

from ibpws.algebra.ring import PRIME
from ibpws.polynomial.tape import ONE_NODE, Node, Products, Tape

Row = dict[int, Node]
"""The sum of node * column."""
Rule = Callable[[int], Row | None]
"""Returns a column as a sum of lower ones, if it has a rule."""


class Selection:
    """Finds the independent equations, and those that a result depends on.

    It keeps one random solution of the equations so far. An equation that this satisfies is implied by them, with
    overwhelming probability, so most are dismissed without any elimination.
    """

    def __init__(self, rule: Callable[[int], dict[int, int] | None]) -> None:
        self._rule, self._draw = rule, random.Random(0)
        self._rows: dict[int, dict[int, int] | None] = {}
        self._origins: dict[int, tuple[int, list[int]]] = {}  # An equation's number, and the pivots that it used.
        self._solution: dict[int, int] = {}
        self._solved: list[int] = []  # A heap of the solution's columns, negated.

    def row(self, column: int) -> dict[int, int] | None:
        """Return a column as a sum of lower ones, or None if it is irreducible."""
        if column not in self._rows:
            self._rows[column] = self._rule(column)
        return self._rows[column]

    def add(self, equation: dict[int, int], number: int) -> None:
        """Take in an equation, which is used up."""
        for column in self._solve(equation, self._solution, ()):
            heappush(self._solved, -column)
        if not sum(map(mul, equation.values(), map(self._solution.__getitem__, equation))) % PRIME:
            return
        pending, used = [-column for column in equation], []
        heapify(pending)
        while True:
            lead = -heappop(pending)
            if factor := equation.pop(lead) % PRIME:
                if (row := self.row(lead)) is None:
                    break
                used.append(lead)
                for column, entry in row.items():
                    if column in equation:
                        equation[column] += factor * entry
                    else:
                        equation[column] = factor * entry
                        heappush(pending, -column)
        scale = PRIME - pow(factor, -1, PRIME)
        self._rows[lead] = {column: value for column, entry in equation.items() if (value := entry * scale % PRIME)}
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
        """Return the numbers of the equations that reduce some columns, in order."""
        reached = _closure(columns, lambda column: self.row(column) or ())
        pivots = _closure(reached, lambda column: self._origins[column][1] if column in self._origins else ())
        return sorted(self._origins[column][0] for column in pivots if column in self._origins)

    def _solve(self, columns: Iterable[int], solution: dict[int, int], zeros: Collection[int]) -> list[int]:
        """Extend a solution to some columns, and return all that it gains."""
        new = sorted(_closure(columns, lambda column: self.row(column) or (), solution))
        for column in new:
            if (row := self._rows[column]) is None:
                solution[column] = 0 if column in zeros else self._draw.getrandbits(61)
            else:
                solution[column] = sum(map(mul, row.values(), map(solution.__getitem__, row))) % PRIME
        return new


class Recording:
    """The elimination on a tape."""

    def __init__(self, tape: Tape, rule: Rule = lambda column: None) -> None:
        self.tape, self._rule = tape, rule
        self._rows: dict[int, tuple[Node, Row] | None] = {}  # A pivot is the node times the row.

    def remainder(self, equation: Mapping[int, Products]) -> Row:
        """Return an equation with its leading column irreducible, or nothing if the others imply it."""
        dot, times = self.tape.dot, self.tape.times
        sums = {column: list(products) for column, products in equation.items()}
        pending = [-column for column in sums]
        heapify(pending)
        while pending:
            lead = -heappop(pending)
            if factor := dot(sums.pop(lead)):
                if (found := self._row(lead)) is None:
                    return {lead: factor} | {column: node for column, terms in sums.items() if (node := dot(terms))}
                factor = times(factor, found[0])
                for column, entry in found[1].items():
                    if column in sums:
                        sums[column] += factor, entry
                    else:
                        sums[column] = [factor, entry]
                        heappush(pending, -column)
        return {}

    def is_irreducible(self, column: int) -> bool:
        return self._row(column) is None

    def insert(self, remainder: Row) -> None:
        """Solve a remainder for its leading column."""
        (lead, factor), *rest = remainder.items()
        self._rows[lead] = self.tape.minus_inverse(factor), dict(rest)

    def solved(self, rows: Iterable[Row], kept: Callable[[int], bool] = lambda column: True) -> list[Row]:
        """Return rows in irreducible columns, by back substitution. Those not `kept` must be known to cancel."""
        rows, solutions = list(rows), {}
        reached = _closure((c for row in rows for c in row), lambda column: (self._row(column) or (0, ()))[1])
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

    def _row(self, column: int) -> tuple[Node, Row] | None:
        if column not in self._rows:
            row = self._rule(column)
            self._rows[column] = None if row is None else (ONE_NODE, row)
        return self._rows[column]


def summed(tape: Tape, sums: Mapping[int, Products]) -> Row:
    """Return the row with these sums of products."""
    return {column: node for column, products in sums.items() if (node := tape.dot(products))}


def as_products(row: Row) -> dict[int, Products]:
    return {column: [node, ONE_NODE] for column, node in row.items()}


def _closure(start: Iterable[int], below: Callable[[int], Iterable[int]], known: Collection[int] = ()) -> set[int]:
    """Return all that can be reached from the start without passing what is known."""
    found = [column for column in start if column not in known]
    seen = set(found)
    while found:
        new = [column for column in below(found.pop()) if column not in seen and column not in known]
        seen.update(new)
        found += new
    return seen
