"""Replaying a tape on NumPy arrays, modulo 31-bit primes, at many points at once."""

import hashlib
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain, groupby

import numpy as np

from ibpws.polynomial.arrays import Residues, inverses, reduce_in_place
from ibpws.polynomial.tape import Node, Tape

_CELLS = 1 << 22
_NARROWEST, _WIDEST = 16, 256


class Program:
    """The steps that some outputs need. Those of equal depth are done together, so few NumPy calls are made."""

    def __init__(self, tape: Tape, outputs: Sequence[Node]) -> None:
        steps, depth = tape.steps, _depths(tape, outputs)
        leaves = [node for node, level in depth.items() if not level]
        self.symbols = [step for node in leaves if isinstance(step := steps[node], str)]
        self._numbers = [step for node in leaves if isinstance(step := steps[node], Fraction)]
        operands = {node: step for node in depth if not isinstance(step := steps[node], str | Fraction)}
        inner = sorted(operands, key=lambda node: (depth[node], -len(operands[node])))
        order = [*sorted(leaves, key=lambda node: not isinstance(steps[node], str)), *inner]
        place = np.zeros(len(steps), np.intp)
        place[order] = np.arange(len(order))
        self._outputs, self.size, self.products = place[list(outputs)], len(order), 0
        self._stages: list[tuple[int, np.ndarray, np.ndarray | None, np.ndarray]] = []
        for (_, inverting), group in groupby(inner, key=lambda node: (depth[node], len(operands[node]) == 1)):
            nodes = list(group)
            flat = place[list(chain.from_iterable(map(operands.__getitem__, nodes)))]
            ends = np.cumsum([len(operands[node]) // 2 for node in nodes])
            left, right = (flat, None) if inverting else (flat[::2].copy(), flat[1::2].copy())
            self._stages.append((int(place[nodes[0]]), left, right, np.concatenate([[0], ends[:-1]])))
            self.products += len(left)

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
        for start, left, right, starts in self._stages:
            terms, target = values.take(left, 0), values[start : start + len(starts)]
            if right is None:
                np.subtract(np.uint64(prime), inverses(terms, prime), target)
                continue
            terms *= values.take(right, 0)
            reduce_in_place(terms, prime)
            if len(terms) == len(target):
                target[:] = terms
            else:
                reduce_in_place(np.add.reduceat(terms, starts, 0, out=target), prime)
        return values.take(self._outputs, 0).T


def _depths(tape: Tape, outputs: Sequence[Node]) -> dict[Node, int]:
    """Return the length of the longest chain of steps to each node that the outputs need, oldest first."""
    steps, needed = tape.steps, set(outputs)
    for node in range(max(needed), -1, -1):
        if node in needed and not isinstance(step := steps[node], str | Fraction):
            needed.update(step)
    depth: dict[Node, int] = {}
    for node in sorted(needed):
        step = steps[node]
        depth[node] = 0 if isinstance(step, str | Fraction) else 1 + max(map(depth.__getitem__, step))
    return depth
