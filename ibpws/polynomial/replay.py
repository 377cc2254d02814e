"""Replaying a tape on NumPy arrays, modulo 31-bit primes, at many points at once."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain, zip_longest
from typing import NamedTuple

import numpy as np

from ibpws.polynomial.arrays import UNREDUCED, Residues, inverses, reduce_in_place
from ibpws.polynomial.tape import Node, Tape

_CELLS = 1 << 22
_NARROWEST, _WIDEST = 16, 256
_Group = dict[Node, Sequence[Node]]
"""Nodes and their operands."""


class _Stage(NamedTuple):
    """Steps that are done together, for the nodes from `start` on, which are minus inverses if there is no `right`.

    Otherwise the products come in layers: the first of each node, then the second of each that has one, and so on.
    """

    start: int
    left: np.ndarray
    right: np.ndarray | None
    layers: list[int]


class Program:
    """The steps that some outputs need. Those of equal depth are done together, so few NumPy calls are made."""

    def __init__(self, tape: Tape, outputs: Sequence[Node]) -> None:
        leaves, groups = _schedule(tape, outputs)
        steps = [tape.steps[node] for node in leaves]
        self.symbols = [step for step in steps if isinstance(step, str)]
        self._numbers = [step for step in steps if isinstance(step, Fraction)]
        order = [*sorted(leaves, key=lambda node: not isinstance(tape.steps[node], str)), *chain.from_iterable(groups)]
        place = np.zeros(len(tape.steps), np.intp)
        place[order] = np.arange(len(order))
        self._outputs, self.size = place[list(outputs)], len(order)
        self._stages = [_stage(group, place) for group in groups]
        self.products = sum(len(stage.left) for stage in self._stages)

    @cached_property
    def digest(self) -> str:
        """A name that no other program has."""
        arrays = [self._outputs, *(x for stage in self._stages for x in stage[1:] if x is not None)]
        text = repr((self.symbols, self._numbers, list(map(len, arrays))))
        return hashlib.sha256(text.encode() + np.concatenate(arrays).astype("<i8").tobytes()).hexdigest()[:16]

    @property
    def width(self) -> int:
        """How many points are replayed together."""
        return min(_WIDEST, max(_NARROWEST, _CELLS // self.size))

    def run(self, points: Residues, prime: int) -> Residues:
        """Return a row of outputs for each row of values of the `symbols`. A zero pivot raises ZeroDivisionError."""
        if any(x.denominator % prime == 0 for x in self._numbers):
            raise ZeroDivisionError("the prime divides a denominator")
        numbers = [x.numerator * pow(x.denominator, -1, prime) % prime for x in self._numbers]
        values = np.empty((self.size, len(points)), np.uint64)
        values[: len(self.symbols)] = points.T
        values[len(self.symbols) :][: len(numbers)] = np.array(numbers, np.uint64)[:, None]
        modulus = np.uint64(prime)
        for start, left, right, layers in self._stages:
            terms, used = values.take(left, 0), layers[0]
            target = values[start : start + used]
            if right is None:
                np.subtract(modulus, inverses(terms, prime), target)
                continue
            terms *= values.take(right, 0)
            for k, count in enumerate(layers[1:], 1):
                sums = terms[:count]
                if k % UNREDUCED == 0:
                    reduce_in_place(sums, prime)
                sums += terms[used : used + count]
                used += count
            target[:] = reduce_in_place(terms[: len(target)], prime)
        return values.take(self._outputs, 0).T


def _schedule(tape: Tape, outputs: Sequence[Node]) -> tuple[list[Node], list[_Group]]:
    """Return the numbers and symbols that the outputs need, and then the other nodes in the order of their stages."""
    steps, needed, operands = tape.steps, set(outputs), _Group()
    for node in range(max(needed), -1, -1):
        if node in needed and isinstance(step := steps[node], (list, tuple)):
            operands[node] = step
            needed.update(step)
    leaves = sorted(needed - operands.keys())
    depth, groups = dict.fromkeys(leaves, 0), defaultdict[tuple[int, bool], _Group](dict)
    for node, each in reversed(operands.items()):
        depth[node] = 1 + max(map(depth.__getitem__, each))
    for node in sorted(operands, key=lambda node: -len(operands[node])):
        groups[depth[node], len(operands[node]) == 1][node] = operands[node]
    return leaves, [groups[key] for key in sorted(groups)]


def _stage(group: _Group, place: np.ndarray) -> _Stage:
    """Return the stage of nodes that are sorted by their numbers of operands, downwards."""
    start, columns = int(place[next(iter(group))]), zip_longest(*group.values())
    layers = [column[: column.index(None)] if column[-1] is None else column for column in columns]
    left, right = (place[list(chain.from_iterable(layers[k::2]))] for k in (0, 1))
    return _Stage(start, left, right if len(right) else None, list(map(len, layers[::2])))
