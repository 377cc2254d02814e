"""Integrals at a batch of points that share their exponents, each with an estimate of its error.

The estimate has two parts. Both are multiples of the same integral with every term replaced by its size, which is where
cancellations show. One counts the roundings. The other is the largest difference, on a sample of the batch, from a run
with fewer nodes, another cut and an earlier end.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy

from ibpws.algebra.balls import parts
from ibpws.algebra.rational import Rational
from ibpws.diagrams.diagram import Diagram
from ibpws.diagrams.graphs import connected_subsets, ordering_graph
from ibpws.routes.time_integrals.doubles.functions import Arrays, Columns, on_arrays, size_of_terms
from ibpws.routes.time_integrals.doubles.late import Resonance
from ibpws.routes.time_integrals.doubles.panels import Panels
from ibpws.routes.time_integrals.integrals import NestedIntegrals
from ibpws.routes.time_integrals.integrands import Integrand
from ibpws.routes.time_integrals.scales import margins, partial_energies

Sums = Sequence[Sequence[Integrand]]
CIRCLE = 12
"""The number of values of the regulator whose mean is the limit."""
_SAMPLE = 32
_ROUNDING = 2.0**-53
_LARGEST_WEIGHT, _LARGEST_POWER, _WIDEST_RATIO = 12, 80, 1e10


class Resolution(NamedTuple):
    """The nodes of a panel, the cut relative to the finest run's, the e-folds of decay, and the regulator's size."""

    order: int
    cut: float
    decay: float
    radius: float


_FINE, _COARSE, _ROUGH = Resolution(21, 1, 40, 0.03), Resolution(19, 0.8, 36, 0.04), Resolution(7, 1, 10, 0.03)


@dataclass(frozen=True)
class Batch:
    """`diagrams` differ only in their branches and cuts, and have symbols only in their energies, which are real.

    The integrands have at most `powers` powers of -eta. `exact` holds fractions, and None for a value that is not real.
    """

    diagrams: tuple[Diagram, ...]
    powers: int
    exact: Columns

    @cached_property
    def columns(self) -> Columns:
        return {name: column.astype(float) for name, column in self.exact.items()}

    def spans(self) -> numpy.ndarray:
        """Return the ratio of the fastest rate to the slowest at each point, or inf where doubles will not do."""
        diagram, (fastest, slowest) = self.diagrams[0], self._rates()
        softest = numpy.min(numpy.broadcast_arrays(slowest, *(self._on(x.energy) for x in diagram.lines)), axis=0)
        # No factor may come near the ends of the range of doubles, where it would vanish unnoticed.
        decades = (self._power() + len(diagram.lines) + 2) * (
            abs(numpy.log10(fastest)) + numpy.log10(fastest / softest) + 2
        )
        is_mild = self._power() <= _LARGEST_POWER and all(_size(x.nu) <= _LARGEST_WEIGHT for x in diagram.lines)
        is_safe = is_mild & (softest > 0) & (fastest < _WIDEST_RATIO * slowest) & (decades < 280)
        return numpy.where(is_safe, fastest / slowest, numpy.inf)[0]

    def estimates(self, sums: Sums, regulated: bool) -> tuple[numpy.ndarray, numpy.ndarray]:
        """Return the values and the errors, with a row for each sum. Raises `Resonance`.

        A `regulated` value is the constant term in a regulator, which is the limit only if that is known to exist.
        """
        circle = numpy.exp(2j * math.pi * (numpy.arange(CIRCLE) + 0.5) / CIRCLE) if regulated else numpy.zeros(1)
        # The sizes come first, as they show every resonance, even one whose coefficient is lost in rounding.
        sizes = self._run(sums, _ROUGH, circle[:1] * _ROUGH.radius, absolute=True)[:, 0].real
        values, count = self._run(sums, _FINE, circle * _FINE.radius).mean(axis=1), sizes.shape[1]
        sample = sorted({*range(0, count, max(1, count // _SAMPLE)), count - 1})
        coarse = self.only(sample)._run(sums, _COARSE, circle * _COARSE.radius).mean(axis=1)
        truncation = (abs(values[:, sample] - coarse) / (sizes[:, sample] + 1e-300)).max(axis=1, keepdims=True)
        return values, (2 * truncation + _ROUNDING * self._amplification()) * sizes

    def only(self, places: list[int]) -> "Batch":
        return replace(self, exact={name: column[places] for name, column in self.exact.items()})

    def is_resonant(self, sums: Sums) -> bool:
        """Say whether some integrals need a regulator."""
        try:
            self._run(sums, _ROUGH, numpy.zeros(1), absolute=True)
        except Resonance:
            return True
        return False

    def diverges(self, integrand: Integrand) -> numpy.ndarray:
        """Say where an integral surely has a pole in the regulator: what is finite cannot change so fast."""
        regulator = numpy.array([1e-10, 2e-10])
        ((near, far),) = self._run([[integrand]], _ROUGH, regulator)
        sizes = self._run([[integrand]], _ROUGH, regulator[:1], absolute=True)[0, 0].real
        return abs(near - far) > 1e-5 * sizes

    def _run(self, sums: Sums, level: Resolution, regulator: numpy.ndarray, absolute: bool = False) -> numpy.ndarray:
        """Return the integrals, with the axes (sum, regulator, point)."""
        diagram, (fastest, slowest), power = self.diagrams[0], self._rates(), self._power()
        cut = level.cut * max(0.2, sum(max(0, -margin) for margin in margins(diagram)) / 3)
        terms = next(n for n in range(4, 200) if math.lgamma(n + 1) - n * math.log(cut) > level.decay + cut)
        # An imaginary exponent can make the integral smaller than its integrand by e^(-pi/2) for each unit.
        decay = level.decay + math.pi / 2 * sum(abs(float(parts(x)[1])) for x in self._exponents())
        end = decay + power
        for _ in range(8):
            end = decay + power * (1 + math.log(end / max(power, 1)))
        reach = end / cut * float((fastest / slowest).max())
        panels = Panels(cut / fastest, reach, min(1, 3 / math.sqrt(power + 4), 12 / (power + 1)), level.order)
        arrays = Arrays(self.columns, self.exact, panels, terms, regulator / len(diagram.vertices), absolute)
        nested = NestedIntegrals(diagram, arrays, arrays, [1] * len(diagram.vertices))
        try:
            shape = (len(regulator), fastest.shape[1])
            return numpy.array([numpy.broadcast_to(nested.integral(integrands), shape) for integrands in sums])
        finally:
            vars(nested).clear()  # Its caches refer back to it, and the cycle collector is paused.

    def _amplification(self) -> numpy.ndarray:
        """Estimate how many roundings add up, those of the energies among them, whose terms may cancel."""
        diagram, fastest = self.diagrams[0], self._rates()[0]
        conditions = [size_of_terms(line.energy, self.columns) / self._on(line.energy) for line in diagram.lines]
        for each in self.diagrams:
            subsets = connected_subsets(ordering_graph(len(each.vertices), each.lines))
            for subset, (rate, _) in zip(subsets, partial_energies(each), strict=True):
                conditions.append(sum(size_of_terms(x, self.columns) for x in self._energies(subset)) / self._on(rate))
        worst = numpy.max(numpy.broadcast_arrays(*conditions), axis=0)
        return 20 * len(diagram.vertices) + (self._power() + 2) * (worst + abs(numpy.log(fastest)) + 3)

    def _energies(self, vertices: Collection[int]) -> list[Rational]:
        """Return the energies of some vertices, and of the line ends on them."""
        ends = (line.energy for line in self.diagrams[0].lines for v in line.ends if v in vertices)
        return [*(self.diagrams[0].vertices[v].energy for v in vertices), *ends]

    def _rates(self) -> tuple[numpy.ndarray, numpy.ndarray]:
        diagram, count = self.diagrams[0], max(map(len, self.columns.values()), default=1)
        energies = self._energies(range(len(diagram.vertices)))
        fastest = sum((abs(self._on(energy)) for energy in energies), numpy.zeros((1, count)))
        rates = {rate for each in self.diagrams for rate, _ in partial_energies(each)}
        return fastest, numpy.min(numpy.broadcast_arrays(fastest, *map(self._on, rates)), axis=0)

    def _exponents(self) -> list[Rational]:
        return [x.alpha for x in self.diagrams[0].vertices] + [x.xi for x in self.diagrams[0].lines for _ in x.ends]

    def _power(self) -> float:
        return self.powers + sum(map(_size, self._exponents()))

    def _on(self, energy: Rational) -> numpy.ndarray:
        return on_arrays(energy, self.columns)


def _size(value: Rational) -> float:
    return abs(complex(*parts(value)))
