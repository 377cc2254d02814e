"""The IBP system of one twist, with seeds that grow until it closes."""

import itertools
import logging
from collections.abc import Iterable, Iterator, Sequence
from math import comb

from ibpws.errors import LimitError, ResonanceError
from ibpws.polynomial import limits
from ibpws.polynomial.elimination import Recording, Row, Selection
from ibpws.polynomial.equations import Equations
from ibpws.polynomial.fields import Field, TangentFields
from ibpws.polynomial.sectors import Hyperplanes, Sector
from ibpws.polynomial.tape import ONE_NODE, Products, Tape
from ibpws.polynomial.twist import PolynomialTwist

_FEW_COLUMNS = 60
_PATIENCE = 7
"""Rounds of growth that may fail once the fields have the degree of the whole twist."""


class System:
    """The total derivatives whose terms have degree at most `degree`, from seeds with at most `dots` dots.

    A pole counts as degree -1. `masters` are the irreducible columns. There are `rank` of them, or more if the tangent
    fields do not give all relations.
    """

    def __init__(self, twist: PolynomialTwist, hyperplanes: Hyperplanes, tape: Tape, rank: int) -> None:
        self.tape, self.rank, self.sectors = tape, rank, hyperplanes.sectors
        self.fields = TangentFields(twist, tape)
        self.equations = Equations(self.fields, hyperplanes)
        self.degree = self.dots = 0
        self.seeds: list[tuple[Field, int]] = []
        self._seeded: dict[tuple[int, int, int], int] = {}  # The first numerator degree not yet used.
        self._selection = Selection(lambda column: self._values(self.equations.rule(column)))
        self._failures = 0
        self.fields.grow()
        self.fields.grow()
        self.masters = self._settle()
        self._look_further()

    def needed(self, rows: Sequence[Row]) -> list[tuple[Field, int]]:
        """Grow until the rows reduce to the masters, and return the fields and seeds that this takes."""
        columns = {column for row in rows for column in row}
        for column in columns:
            poles, monomial = self.equations.hyperplanes.sector_of(column).powers(column)
            self.degree = max(self.degree, sum(monomial) - sum(poles))
            self.dots = max(self.dots, sum(n - 1 for n in poles if n) - 1)
        values = [self._values(row) or {} for row in rows]
        if not self._selection.reduces(values, set(self.masters)):
            self._seed()
        while not self._selection.reduces(values, set(self.masters)):
            if not self._grow():
                raise mismatch("Some integrals do not reduce to the masters, however the seeds grow")
            self._seed()
        if any(self._selection.rows[master] is not None for master in self.masters):
            raise mismatch(f"IBP leaves fewer masters than the {self.rank} that the critical points count")
        return [self.seeds[number] for number in self._selection.needed(columns)]

    def recording(self, equations: Iterable[dict[int, Products]]) -> Recording:
        """Return the elimination of independent equations on the tape."""
        recording = Recording(self.tape, self.equations.rule)
        for equation in equations:
            recording.insert(recording.remainder(equation))
        return recording

    def _settle(self) -> list[int]:
        """Grow until as many integrands as the rank span the rest, or until growing finds no more relations."""
        idle = 0
        while True:
            self._seed()
            masters, spanning, highest = self._irreducibles()
            if spanning and len(masters) == self.rank:
                return sorted(masters)
            count = f"IBP leaves {len(masters)} masters where the critical points count {self.rank}"
            idle = 0 if highest == self.degree else idle + 1
            if len(masters) > self.rank or (len(masters) == self.rank and idle):
                if not self._grow():
                    if not spanning:
                        raise mismatch(f"{count}, however the seeds grow")
                    self._failures = 0
                    return sorted(masters)
            elif idle > _PATIENCE // 2:
                raise mismatch(count)
            else:
                self.degree += 1

    def _look_further(self) -> None:
        """Reduce a few more degrees where that is cheap. A twist in x y, say, has masters in every second one only."""
        degrees = range(self.degree + 1, self.degree + max(self.fields.twist.degrees))
        if sum(_count(sector, n + len(sector.members), 0) for sector in self.sectors for n in degrees) <= _FEW_COLUMNS:
            self.needed([{column: ONE_NODE} for degree in degrees for column in self._layer(degree)])

    def _layer(self, degree: int) -> list[int]:
        return [column for sector in self.sectors for column in _columns(sector, degree + len(sector.members), 0)]

    def _irreducibles(self) -> tuple[list[int], bool, int | None]:
        """Return the irreducible integrands without dots, whether they span a further degree, and their highest degree.

        Near the bound on the degree some are irreducible for want of seeds, so the search stops as early as it can.
        """
        masters: list[int] = []
        highest = None
        for degree in range(-len(self.sectors[-1].members), self.degree + 1):
            layer = self._layer(degree)
            enough = degree >= 0 and len(masters) >= self.rank
            if enough and self._selection.reduces(({column: 1} for column in layer), set(masters)):
                return masters, True, highest
            if new := [column for column in layer if self._selection.rows[column] is None]:
                masters, highest = masters + new, degree
        return masters, False, highest

    def _grow(self) -> bool:
        """Take fields of higher degree, which cost least, and then seeds of higher degree and with more dots.

        Return False once that has been tried long enough.
        """
        if self.fields.can_grow():
            self.fields.grow()
        elif self._failures == _PATIENCE:
            return False
        else:
            self._failures += 1
            if self._failures % 4 == 2 and len(self.sectors) > 1:
                self.dots += 1
            elif self._failures % 4 == 0 and self.fields.can_grow(beyond=2):
                self.fields.grow()
            else:
                self.degree += 1
        return True

    def _seed(self) -> None:
        """Add the equations within the present bounds that are new."""
        layers = list(self._new_layers())
        count = sum(_count(sector, degree, dots) for sector, dots, degree, _ in layers)
        if len(self.seeds) + count > limits.SEEDS:
            raise LimitError(
                f"The IBP system would have {len(self.seeds) + count} seeds, above the limit of {limits.SEEDS}."
            )
        new = [(field, seed) for sector, dots, degree, field in layers for seed in _columns(sector, degree, dots)]
        self._selection.extend([self.equations.values(*pair) for pair in new])
        self.seeds += new
        logging.getLogger("ibpws").debug(
            "%d equations: degree %d, %d dots, %d fields of degree %d",
            *(len(self.seeds), self.degree, self.dots, len(self.fields.fields), self.fields.degree),
        )

    def _new_layers(self) -> Iterator[tuple[Sector, int, int, Field]]:
        """Yield a sector, the dots, the degree of the seed's numerator, and a field."""
        for sector, dots in itertools.product(self.sectors, range(self.dots + 1)):
            for k, field in enumerate(self.fields.fields):
                key, stop = (sector.corner, dots, k), self.degree + len(sector.members) + dots - field.rise + 1
                yield from ((sector, dots, n, field) for n in range(self._seeded.get(key, 0), stop))
                self._seeded[key] = max(stop, 0)

    def _values(self, row: Row | None) -> dict[int, int] | None:
        return row if row is None else {column: self.tape.values[node] for column, node in row.items()}


def _columns(sector: Sector, degree: int, dots: int) -> list[int]:
    """Return the integrands of a sector with these dots, and with this degree in its free variables."""
    steps = [sector.variable_steps[i] for i in sector.free]
    tops = map(sum, itertools.combinations_with_replacement(steps, degree)) if degree >= 0 else ()
    bottoms = map(sum, itertools.combinations_with_replacement(sector.pole_steps.values(), dots))
    return sorted(sector.corner + top + bottom for top, bottom in itertools.product(tops, bottoms))


def _count(sector: Sector, degree: int, dots: int) -> int:
    def multisets(size: int, count: int) -> int:
        return comb(size + count - 1, count) if count else 1

    return multisets(len(sector.free), degree) * multisets(len(sector.members), dots)


def mismatch(trouble: str) -> ResonanceError:
    return ResonanceError(
        f"{trouble}. The twist may be constant along a curve or on a pole, or its exponents "
        "resonant. Give each factor, pole and variable an exponent of its own, and set those afterwards with --at."
    )
