"""Combinations of the solutions of dlog systems, as series in a small positive x.

The exponents may be moved by a regulator, on whose poles the solutions diverge while a combination does not. The
Laurent coefficients then obey one larger system, in which x^regulator / regulator has become log x.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import TypeVar

from flint import acb

from ibpws.algebra.balls import Ball, Estimate, ball, parts, precision
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.series import valuation
from ibpws.algebra.sparse import Matrix
from ibpws.errors import InputError
from ibpws.solving.exact_series import laurent_terms
from ibpws.solving.frobenius import Frobenius, Key
from ibpws.solving.transport import below_the_axis

T = TypeVar("T")
_FAR = 16
REGULATOR = "the regulator"
"""No user's name holds a space."""


@dataclass(frozen=True)
class LocalSystem:
    """`count` integrals with dI = A I, where A is a polynomial in `REGULATOR`, and the rows `outputs` of their weights.

    `values(x, order, digits)` gives the integrals' Laurent coefficients at a point, from the leading power on.
    """

    count: int
    connection: DlogMatrix
    outputs: Matrix
    values: Callable[[Fraction, int, int], dict[int, Estimate]]


class LocalExpansion:
    """The sum of the outputs of some systems. `start` lies inside the disc in which all their series converge.

    The values are taken at `anchor`, and continued from there through Im x < 0.
    """

    def __init__(self, systems: Sequence[LocalSystem], variable: str) -> None:
        self._systems, self._variable = systems, variable
        self._frobenius = cache(self._extended)
        self.start = min((self._frobenius(k, 1).start for k in range(len(systems))), default=Fraction(1))
        self.anchor = self.start

    def settle(self, probe: Callable[[Fraction], T]) -> T:
        """Choose the first anchor at which a probe finds that the integrals exist, and return what it gives there."""
        try:
            return probe(self.start)
        except InputError as error:
            for anchor in self._further_points():
                with suppress(InputError):
                    found, self.anchor = probe(anchor), anchor
                    return found
            raise InputError(f"The series is for {self._variable} > 0, and starts from {self.start}. {error}") from None

    def _further_points(self) -> list[Fraction]:
        """Return a short binary fraction well inside each interval between singular points, and some far beyond."""
        poles = {x for k in range(len(self._systems)) for x in self._frobenius(k, 1).real_poles()}
        ends = [float(self.start), *sorted(x for x in poles if x > 0)]
        ends += [ends[-1] * 4**n for n in range(1, _FAR)]
        steps = ((a, b, Fraction(2) ** math.floor(math.log2((b - a) / 4))) for a, b in pairwise(ends) if b > a * 1.001)
        return [round((a + b) / 2 / step) * step for a, b, step in steps]

    def guard_digits(self, order: Fraction) -> int:
        return max((self._frobenius(k, 1).guard_digits(order) for k in range(len(self._systems))), default=0)

    def terms(self, wanted: Sequence[int], order: Fraction, digits: int) -> dict[Key, dict[int, Ball]]:
        """Return some outputs' coefficients at order 0 of the regulator, from values with this many digits."""
        found: dict[Key, dict[int, Ball]] = {}
        for k, system in enumerate(self._systems):
            if not (weights := list(system.outputs.only_rows(wanted).entries())):
                continue
            top = max([0, *(-valuation(c, REGULATOR) for *_, c in weights)])
            values = system.values(self.anchor, top, digits)
            layers = range(min(values), top + 1)
            steps = [
                (i, j + system.count * layers.index(-n), part)
                for i, j, c in weights
                for n, part in laurent_terms(c, REGULATOR, -layers.start).items()
            ]
            reach = math.ceil(order - min((valuation(c, self._variable) for *_, c in steps), default=0))
            stacked = Estimate(
                [x for n in layers for x in values[n].values], [x for n in layers for x in values[n].errors]
            )
            local = self._frobenius(k, len(layers))
            if self.anchor != self.start:
                stacked = below_the_axis(local.connection, self._variable, self.anchor, self.start, stacked, digits)
            with precision(2 * digits):
                series = local.matched(stacked, self.start, digits, reach)
                last = math.floor(order - min(parts(power)[0] for power, _ in series))
                for i, j, weight in steps:
                    for n, c in laurent_terms(weight, self._variable, last).items():
                        for (power, log), row in series.items():
                            if parts(power)[0] + n <= order:
                                entry = found.setdefault((power + n, log), {})
                                entry[i] = entry.get(i, acb(0)) + ball(c) * row[j]
        return found

    def _extended(self, k: int, layers: int) -> Frobenius:
        """Return the system of this many successive Laurent coefficients."""
        count = self._systems[k].count

        def stacked(matrix: Matrix) -> Matrix:
            return Matrix.from_entries(
                (i + count * (layer + n), j + count * layer, c)
                for i, j, entry in matrix.entries()
                for n, c in laurent_terms(entry, REGULATOR, layers - 1).items()
                for layer in range(layers - n)
            )

        # A letter stays even if its matrix is empty here, so that `start` is the same for any number of layers.
        letters = {letter: stacked(matrix) for letter, matrix in self._systems[k].connection.letters.items()}
        return Frobenius(DlogMatrix(letters), self._variable, count * layers)
