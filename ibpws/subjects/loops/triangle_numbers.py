"""The total of an integrated triangle: the integrand's own time integrals, summed over the loop momentum."""

import logging
import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import acb, arb

from ibpws.algebra.balls import Estimate, ball, precision
from ibpws.algebra.rational import ONE, Rational, constant, product, symbol
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import energies
from ibpws.errors import InputError, PoleError
from ibpws.physics.couplings import Derivatives
from ibpws.physics.loops import DIMENSION
from ibpws.physics.observables import total_terms
from ibpws.physics.request import TotalRequest
from ibpws.results.values import Values
from ibpws.routes.time_integrals.doubles.batch import CIRCLE, Batch
from ibpws.routes.time_integrals.doubles.late import Resonance
from ibpws.routes.time_integrals.integrands import Integrand
from ibpws.solving.continuation import Continuation, Divergence
from ibpws.solving.cubature.shells import LEAST_DIMENSION
from ibpws.solving.cubature.triangle import Diverges, triangle_integral
from ibpws.subjects.loops.setting import LoopSetting
from ibpws.subjects.protocol import Numbers, Point, needs
from ibpws.subjects.values import NOTHING, Row, as_values

METHOD = "cubature of the integrand's time integrals over the loop momentum, in double precision"
_MOST_DIGITS, _USUAL_DIGITS = 10, 6
"""Doubles cannot give the default number of digits, so such a request gets what is soon had."""
_INTEGRALS_AT_ONCE = 512


class TriangleNumbers(Numbers):
    """The total has 1 / (2 y) for each loop line. That of a `preset` is its psi, which is also its one master."""

    def __init__(self, setting: LoopSetting, request: TotalRequest, preset: bool) -> None:
        if request.integrand is not None or request.dt or request.grad or request.symmetrise:
            raise InputError("This triangle is evaluated without --integrand, --dt, --grad and --symmetrise.")
        self._setting, self._request, self._preset = setting, request, preset

    @property
    def symbols(self) -> tuple[str, ...]:
        return self._setting.images(self._setting.kinematics + self._setting.parameters)

    def rows(self, points: list[Point], digits: int) -> list[Values]:
        log, aim = logging.getLogger("ibpws"), digits if digits <= _MOST_DIGITS else _USUAL_DIGITS
        rows = [self._row(point, aim) for point in points]
        if aim < digits:
            log.warning("A triangle is evaluated to %d digits, unless --digits asks for up to %d.", aim, _MOST_DIGITS)
        if any(row.total.missing_digits(aim) > 0 for row in rows):
            log.warning("The values did not settle to %d digits; see their errors.", aim)
        observable = "integral" if self._preset else self._setting.diagram.observable
        return [as_values(row, ("psi",) * self._preset, observable, aim) for row in rows]

    def laurent(self, point: Point, variable: str, order: int, digits: int) -> dict[int, Row]:
        raise needs("An expansion", "loop of bubbles and bananas", "triangle")

    def _row(self, point: Point, digits: int) -> Row:
        setting = self._setting
        values = {name: Substitution(point)(setting.values(symbol(name))) for name in self._names}
        dimension, sides = _dimension(values[DIMENSION]), self._sides(values)
        integrand, scale = _Integrand(setting, self._request, values), self._scale(values)
        try:
            value, error = triangle_integral(integrand, sides, dimension, integrand.scales, 10.0**-digits)
        except Diverges as found:
            where = (
                "in the ultraviolet" if found.corner is None else f"at {setting.measure.variables[found.corner]} = 0"
            )
            raise InputError(
                f"The loop integral diverges {where}, or converges too slowly for quadrature. "
                "This triangle is not continued in the dimension."
            ) from None
        if not math.isfinite(error):
            raise InputError("The energies or the exponents are too far apart for the triangle's double precision.")
        scale /= (2 * math.pi) ** dimension
        total = Estimate([acb(value * scale)], [arb(error * abs(scale))])
        return Row(total if self._preset else NOTHING, total, METHOD)

    @property
    def _names(self) -> tuple[str, ...]:
        return self._setting.kinematics + self._setting.parameters

    def _sides(self, values: Point) -> list[float]:
        """Return, for each loop line, the momentum that enters the vertex opposite."""
        ends = [set(self._setting.diagram.lines[k].ends) for k, _ in self._setting.measure.energies]
        names = [f"P{min(ends[k - 1] & ends[k - 2]) + 1}" for k in range(3)]
        sides = [values[name].as_fraction() or 0 for name in names]
        if not 2 * max(sides) < sum(sides):
            raise InputError(f"The momenta {', '.join(sorted(names))} must be the sides of a triangle.")
        return list(map(float, sides))

    def _scale(self, values: Point) -> complex:
        """Return what a preset's integral over each x has more than a vertex's time integral."""
        vertices = self._setting.diagram.vertices if self._preset else ()
        with precision(16):
            scale = math.prod((ball(Substitution(values)(1 + x.alpha)).gamma() for x in vertices), start=acb(1))
        if not scale.is_finite():
            raise PoleError("The integrals over the x have a pole at this exponent.")
        return complex(scale)


class _Integrand:
    """The total as a function of the loop lines' energies, on arrays."""

    def __init__(self, setting: LoopSetting, request: TotalRequest, values: Point) -> None:
        diagram, self._names = setting.with_values(values), setting.measure.variables
        self._runner = replace(setting.runner, checkpoint=None)
        loop = product(1 / (2 * symbol(y)) for y in self._names) if diagram.observable == "wavefunction" else ONE
        terms = total_terms(diagram, request.part, Derivatives(diagram, request, None, ()))
        if not terms:
            raise InputError("A leg of complex weight has no common late-time factor, so there is no total.")
        self._terms = [replace(term, factor=term.factor * loop) for term in terms]
        self._parts = tuple(dict.fromkeys([diagram, *(term.diagram for term in terms)]))
        fixed = [x.as_fraction() for x in energies(diagram) if not x.symbols]
        if any(x is None or x < 0 for x in fixed) or not all(line.energy for line in diagram.lines):
            raise InputError("A triangle is evaluated at real energies that are not negative, and not 0 on a line.")
        self.scales = [float(x) for x in fixed if x]
        if not self.scales:
            raise InputError("A triangle is evaluated at a positive total energy.")

    def __call__(self, distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        batch, found = self._batch(distances), np.full((2, distances.shape[1]), np.nan, complex)
        with np.errstate(all="ignore"):
            spans = batch.spans()
        # Points with the same spread of energies need the same panels.
        order = [k for k in np.argsort(spans).tolist() if spans[k] < np.inf]
        size = _INTEGRALS_AT_ONCE // (CIRCLE if self._is_regulated else 1)
        places = [order[start : start + size] for start in range(0, len(order), size)]
        shared, batches = (self._terms, self._is_regulated), list(map(batch.only, places))
        for each, values in zip(places, self._runner.map(_estimates, shared, batches, "loop momenta"), strict=True):
            found[:, each] = values
        return found[0], found[1].real

    @cached_property
    def _is_regulated(self) -> bool:
        """Whether the terms have poles in the alphas. Balls then show, at one point, that the poles cancel."""
        distances = [Fraction(max(self.scales)) * n / 16 for n in (11, 13, 19)]
        with np.errstate(all="ignore"):
            if not self._batch(np.array(distances, float)[:, None]).is_resonant([self._terms]):
                return False
        point = dict(zip(self._names, map(constant, distances), strict=True))
        parts = {part: part.at(point) for part in self._parts}
        terms = [term.mapped(Substitution(point), parts[term.diagram]) for term in self._terms]
        try:
            Continuation(list(parts.values())).series([terms], 0, 2)
        except Divergence:
            raise PoleError("The integrand has a pole at these alphas.") from None
        return True

    def _batch(self, distances: np.ndarray) -> Batch:
        return Batch(self._parts, 0, dict(zip(self._names, distances, strict=True)))


def _estimates(shared: tuple[list[Integrand], bool], batch: Batch) -> np.ndarray:
    try:
        with np.errstate(all="ignore"):
            return np.vstack(batch.estimates([shared[0]], shared[1]))
    except (Resonance, np.linalg.LinAlgError):
        return np.array(np.nan)


def _dimension(value: Rational) -> float:
    dimension = float(value.as_fraction() or 0)
    if dimension != 2 and not LEAST_DIMENSION <= dimension <= 30:
        raise InputError(f"This triangle is evaluated at d = 2, or at a real d from {LEAST_DIMENSION} to 30.")
    return dimension
