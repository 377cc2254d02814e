"""Functions of time: a series before a grid starts, and samples on it."""

from __future__ import annotations

from dataclasses import dataclass

from flint import acb

from ibpws.algebra.balls import Ball
from ibpws.algebra.rational import ZERO, Rational
from ibpws.routes.time_integrals.grid import Grid
from ibpws.routes.time_integrals.late import LateSeries
from ibpws.routes.time_integrals.regulators import Jet


@dataclass(frozen=True, slots=True)
class Samples:
    """The values at the nodes of a grid."""

    values: list[Ball]

    def __add__(self, other: Samples) -> Samples:
        return Samples(list(map(acb.__add__, self.values, other.values)))

    def __mul__(self, other: Samples | Ball) -> Samples:
        if isinstance(other, Samples):
            return Samples(list(map(acb.__mul__, self.values, other.values)))
        return self if other == 1 else Samples(list(map(other.__mul__, self.values)))


@dataclass(frozen=True, slots=True)
class Function:
    """At large t it goes like e^(rate t), up to powers. `late` is empty on a grid that needs no series."""

    grid: Grid
    late: LateSeries
    samples: Jet[Samples]
    rate: Rational

    def __add__(self, other: Function) -> Function:
        rate = self.rate if self.grid.grows(self.rate - other.rate) else other.rate
        return Function(self.grid, self.late + other.late, self.samples + other.samples, rate)

    def __mul__(self, other: Function) -> Function:
        return Function(self.grid, self.late * other.late, self.samples * other.samples, self.rate + other.rate)

    def scaled(self, factor: Jet[Ball], power: int = 0) -> Function:
        """Return the function times factor * t^power."""
        samples = self.samples * factor
        if power:
            times = Samples([t**power for t in self.grid.times])
            samples = samples.map(lambda layer: layer * times)
        return Function(self.grid, self.late.scaled(factor, power), samples, self.rate)

    def running(self) -> Function:
        """Return the integral in dt / t from 0."""
        grid, late = self.grid, self.late.integral()
        rate = self.rate if grid.grows(self.rate) else ZERO
        start = late.at(grid.start).map(lambda value: Samples([value] * len(grid.times)))
        return Function(grid, late, start + self.samples.map(lambda x: Samples(grid.running(x.values, rate))), rate)

    def total(self) -> Jet[Ball]:
        """Return the integral in dt / t over all times."""
        return self.late.integral().at(self.grid.start) + self.samples.map(lambda x: self.grid.total(x.values))
