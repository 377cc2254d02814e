"""The numbers and the functions of time that `NestedIntegrals` combines, as arrays over points."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy

from ibpws.algebra.balls import Ball, parts
from ibpws.algebra.rational import ZERO, I, Rational
from ibpws.algebra.substitution import Substitution, evaluate
from ibpws.routes.time_integrals.doubles.late import LateSeries
from ibpws.routes.time_integrals.doubles.panels import Panels
from ibpws.routes.time_integrals.doubles.tables import ascending, scaled_bessel
from ibpws.routes.time_integrals.regulators import REGULATOR

Columns = Mapping[str, numpy.ndarray]
"""The values of each symbol at the points."""
_CANCELLATION = 100


def on_arrays(f: Rational, columns: Columns) -> numpy.ndarray:
    """Return a function's values, with the axes (regulator, point)."""
    point = {**columns, "I": numpy.array(1j)}
    return numpy.atleast_2d(evaluate(f, point, lambda x: numpy.array(float(x))))


def size_of_terms(f: Rational, columns: Columns) -> numpy.ndarray:
    """Return what the rounding of a function's value is relative to: it is larger than that where terms cancel."""
    terms = (
        abs(float(c)) * math.prod(abs(columns[x]) ** n for x, n in powers.items() if x != "I")
        for powers, c in f.terms()
    )
    size = numpy.zeros((1, 1)) + sum(terms)
    for factor, power in f.poles.items():
        size = size * size_of_terms(factor, columns) / abs(on_arrays(factor, columns)) ** (power + 1)
    return size


def coefficient(f: Rational, columns: Columns, exact: Columns) -> tuple[numpy.ndarray, numpy.ndarray]:
    """Return a function's values and the size of their terms. Where those cancel, as in the dot product of a squeezed
    triangle, the value is worked out from the `exact` fractions."""
    values, sizes = on_arrays(f, columns), size_of_terms(f, columns)
    if f.symbols and (cancels := sizes[0] > _CANCELLATION * abs(values[0])).any():
        point, values = {name: exact[name][cancels] for name in f.symbols}, values.astype(complex)
        real, imaginary = (f + f.conjugate()) / 2, (f - f.conjugate()) / (2 * I)
        x, y = (numpy.array(evaluate(part, point, numpy.array), dtype=float) for part in (real, imaginary))
        values[0, cancels] = x + 1j * y
        sizes[0, cancels] = abs(x + 1j * y)
    return values, sizes


class Arrays:
    """Numbers and elementary functions on some panels, with `terms` terms in each late-time series.

    With `absolute`, every term is replaced by its size, so that an integral gives the scale of its own rounding.
    """

    def __init__(
        self, columns: Columns, exact: Columns, panels: Panels, terms: int, regulator: numpy.ndarray, absolute: bool
    ) -> None:
        self.columns, self.panels, self.terms, self.absolute = columns, panels, terms, absolute
        self._coefficients = cache(partial(coefficient, columns=columns, exact=exact))
        self.regulator = regulator.reshape(-1, 1)

    def sized(self, values: numpy.ndarray) -> numpy.ndarray:
        return abs(values) if self.absolute else values

    def jet(self, value: Rational) -> numpy.ndarray:
        return self._coefficients(value)[self.absolute]

    def power(self, logarithm: Ball, exponent: Rational) -> numpy.ndarray:
        return self.sized(numpy.exp(complex(logarithm) * on_arrays(exponent, {REGULATOR: self.regulator})))

    def sum(self, terms: Iterable[numpy.ndarray]) -> numpy.ndarray:
        return sum(terms, numpy.zeros((1, 1)))

    def vertex(self, _: object, alpha: Rational, energy: Rational) -> Function:
        """Return t^(-alpha) e^(-energy t)."""
        panels, limit = self.panels, Substitution({REGULATOR: ZERO})(alpha)
        power, tilt = (-on_arrays(x, {REGULATOR: self.regulator}) for x in (alpha, alpha - limit))
        rate, scale = -on_arrays(energy, self.columns), numpy.exp(power * numpy.log(panels.cut))
        factorials = numpy.array([float(math.factorial(n)) for n in range(self.terms)]).reshape(-1, 1, 1)
        series = scale * _powers(rate * panels.cut, self.terms) / factorials
        samples = self.sized(numpy.exp(power * panels.logarithms)) * self.sized(scale)
        return Function(self, LateSeries([(-limit, 0, self.sized(series))]), samples, rate, tilt)

    def bessel(self, _: object, grows: bool, energy: Rational, order: Rational) -> Function:
        """Return (pi z / 2)^(1/2) I(z) if it `grows`, and else (z / (2 pi))^(1/2) K(z)."""
        k = on_arrays(energy, self.columns)
        half = k * self.panels.cut / 2
        logarithm, branches = numpy.log(half), []
        for power, logs, coefficients in ascending(grows, order, self.terms):
            exponent = complex(*parts(power)) if not power.is_real else float(parts(power)[0])
            length = max(len(coefficients), self.terms)
            padded = numpy.pad(coefficients, (0, length - len(coefficients))).reshape(-1, 1, 1)
            series = padded * _powers(half, length) * numpy.exp(exponent * logarithm)
            branches += [(power, logs, series), *[(power, 0, series * logarithm)] * logs]
        samples = self.sized(scaled_bessel(grows, order, k * self.panels.times))
        late = LateSeries((power, logs, self.sized(series)) for power, logs, series in branches)
        return Function(self, late, samples, k if grows else -k, numpy.zeros((1, 1)))


@dataclass(frozen=True, eq=False)
class Function:
    """`late` times (t / cut)^tilt before the cut, and `samples` times e^(rate t) on the panels after it."""

    arrays: Arrays
    late: LateSeries
    samples: numpy.ndarray
    rate: numpy.ndarray
    tilt: numpy.ndarray

    def __add__(self, other: Function) -> Function:
        rate = numpy.maximum(self.rate, other.rate)
        return replace(self, late=self.late + other.late, samples=self._over(rate) + other._over(rate), rate=rate)

    def __mul__(self, other: Function) -> Function:
        late, samples = self.late * other.late, self.samples * other.samples
        return Function(self.arrays, late, samples, self.rate + other.rate, self.tilt + other.tilt)

    def scaled(self, factor: numpy.ndarray, power: int = 0) -> Function:
        panels = self.arrays.panels
        samples = self.samples * (factor * panels.times**power if power else factor)
        return replace(self, late=self.late.scaled(factor * panels.cut**power, power), samples=samples)

    def running(self) -> Function:
        late, rate = self.late.integral(self.tilt, self.arrays.sized), numpy.maximum(self.rate, 0)
        samples = self.arrays.panels.running(late.at_cut(), self._over(rate), rate)
        return replace(self, late=late, samples=self.arrays.sized(samples), rate=rate)

    def total(self) -> numpy.ndarray:
        late = self.late.integral(self.tilt, self.arrays.sized)
        return late.at_cut() + self.arrays.panels.total(self._over(numpy.zeros((1, 1))))

    def _over(self, rate: numpy.ndarray) -> numpy.ndarray:
        """Return the function over e^(rate t)."""
        gap = self.rate - rate
        return self.samples * self.arrays.panels.exponential(gap) if gap.any() else self.samples


def _powers(x: numpy.ndarray, count: int) -> numpy.ndarray:
    return numpy.cumprod([numpy.ones_like(x), *[x] * (count - 1)], axis=0)
