"""The masters and the total of a diagram with an integrated bubble, as numbers."""

import logging
import math
from collections.abc import Callable, Mapping
from fractions import Fraction

from flint import acb, acb_mat, arb, ctx

from ibpws.algebra import rules
from ibpws.algebra.balls import Ball, Estimate, ball, parts, precision, real_ball, size
from ibpws.algebra.rational import ONE, ZERO, Rational, constant, product, symbol
from ibpws.algebra.ring import fresh_name
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram
from ibpws.diagrams.labels import multiplicities
from ibpws.errors import InputError, PoleError
from ibpws.physics.loops import DIMENSION
from ibpws.physics.observables import contributions
from ibpws.physics.request import TotalRequest
from ibpws.results.values import Values
from ibpws.solving.bubble import Cubature, anchor, carried_digits
from ibpws.solving.continuation import Continuation, Divergence
from ibpws.subjects.loops.integrand import Integrand
from ibpws.subjects.loops.masters import Master, Term
from ibpws.subjects.loops.setting import LoopSetting
from ibpws.subjects.protocol import Point
from ibpws.subjects.values import NOTHING, Row, as_values

METHOD = "transport of the integrand's time integrals, and cubature over y1 and y2"
Series = dict[int, list[Ball]]
"""For each power, the coefficient in each master and then in the total."""
_FINER, _REFINEMENTS, _WIDE_STEP, _MOST_POLES = 2, 2, Fraction(1, 128), 4
_log = logging.getLogger("ibpws")


class BubbleNumbers:
    """Implements `Numbers`. The total has 1 / (2 y) for each loop line, whatever the observable."""

    def __init__(
        self, setting: LoopSetting, masters: list[Master], basis: tuple[str, ...], request: TotalRequest
    ) -> None:
        if request.integrand is not None or request.dt or request.grad or request.symmetrise:
            raise InputError("A massive bubble is evaluated without --integrand, --dt, --grad and --symmetrise.")
        self.setting, self.masters, self.basis, self.measure = setting, masters, basis, setting.measure
        self.symbols, diagram = setting.images(setting.kinematics + setting.parameters), setting.diagram
        loop = product(1 / (2 * y) for _, y in self.measure.energies) if diagram.observable == "wavefunction" else ONE
        self._weights = {part: x * loop * self.measure.jacobian for part, x in contributions(diagram, request.part)}
        self.has_total = bool(self._weights)
        if not self.has_total:
            _log.warning("A leg of complex weight has no common late-time factor, so there is no total.")
        self._parts = {part: Integrand(part, self.measure) for part in dict.fromkeys([diagram, *self._weights])}

    def rows(self, points: list[Point], digits: int) -> list[Values]:
        """Return the values at each point."""
        observable = self.setting.diagram.observable
        return [as_values(self._row(self._values(point), digits), self.basis, observable, digits) for point in points]

    def laurent(self, point: Point, variable: str, order: int, digits: int) -> dict[int, Row]:
        """Return the coefficient of each power of a parameter about 0, from the leading pole through `order`."""
        values = self._values(point)
        if any(symbol(variable) in value.poles for value in values.values()):
            raise InputError(f"An exponent has no limit as {variable} goes to 0.")
        moves = variable in self.setting.with_values(values).parameters
        try:
            found = (self._moving if moves else self._in_dimension)(values, variable, order, digits)
        except (Divergence, ZeroDivisionError) as error:
            what = "the alphas" if isinstance(error, Divergence) else "the dimension"
            raise PoleError(f"The integrals can diverge at every {variable}; let {what} depend on it.") from None
        first = min([0, *(power for power, estimate in found.items() if any(x != 0 for x in estimate.values))])
        return {power: self._split(estimate) for power, estimate in found.items() if first <= power <= order}

    def _values(self, point: Point) -> Point:
        put, setting = Substitution(point), self.setting
        values = {name: put(setting.values(symbol(name))) for name in setting.kinematics + setting.parameters}
        put, momentum = Substitution(values), self.measure.twist[-1][0]
        energies = [put(vertex.energy) for vertex in setting.diagram.vertices]
        if not all(x.is_real and parts(x)[0] >= 0 for x in (*energies, put(momentum))) or not put(momentum):
            raise InputError(f"A bubble is evaluated at {momentum} > 0, with real energies that are not negative.")
        return values

    def _row(self, values: Point, digits: int) -> Row:
        """The value is the limit in the dimension."""
        step = fresh_name("step", values)
        try:
            found = self._in_dimension(values | {DIMENSION: values[DIMENSION] + symbol(step)}, step, 0, digits)
        except Divergence:
            return Row(NOTHING, NOTHING, METHOD, "The integrand's masters have a pole at these alphas.")
        row, poles = self._split(found[0]), [self._split(estimate) for power, estimate in found.items() if power < 0]
        where = f"a pole in the dimension at d = {values[DIMENSION]}."
        if any(x != 0 for pole in poles for x in pole.total.values):
            return Row(NOTHING, NOTHING, METHOD, f"The result has {where}")
        if any(x != 0 for pole in poles for x in pole.masters.values):
            return Row(NOTHING, row.total, METHOD, f"The masters have {where}")
        return row

    def _split(self, found: Estimate) -> Row:
        count = len(self.masters)
        total = Estimate(found.values[count:], found.errors[count:]) if self.has_total else NOTHING
        return Row(Estimate(found.values[:count], found.errors[:count]), total, METHOD)

    def _in_dimension(self, values: Point, variable: str, order: int, digits: int) -> dict[int, Estimate]:
        """Only the weights depend on the dimension, so it is sampled very close to the point, at little cost."""

        def run(level: int) -> Series:
            function, poles = self._function(values, variable, level)
            with precision(level):
                try:
                    regular = function(Fraction(0))
                    if order <= 0:
                        return {0: regular}
                    poles = 0
                except ZeroDivisionError:
                    pass
                count, bits = poles + max(order, 0) + 4, level + 4
                with ctx.workprec(ctx.prec + count * bits * 2):
                    return _fitted(function, poles, count, Fraction(1, 2 ** (3 * bits // 2)), order)[0]

        level, coarse = digits + 2, run(digits + 2)
        for _ in range(_REFINEMENTS):
            fine = run(level := level + _FINER)
            with precision(level):
                found, missing = _compared(fine, coarse, digits)
            if missing <= 0:
                return found
            coarse, level = fine, level + math.ceil(min(missing, level))
        _log.warning("The values did not settle to %d digits; see their errors.", digits)
        return found

    def _moving(self, values: Point, variable: str, order: int, digits: int) -> dict[int, Estimate]:
        """Each sample takes a cubature of its own, so they lie further apart, where few digits are lost."""

        def at(x: Fraction, level: int) -> list[Ball]:
            put = Substitution({variable: constant(x)})
            with precision(level):
                return self._function({k: put(v) for k, v in values.items()}, variable, level)[0](x)

        level = digits + 2 * (max(order, 0) + 2)
        count = _MOST_POLES + max(order, 0) + 2 + math.ceil(digits / 2.2)
        with precision(2 * level):
            fine, coarse = _fitted(lambda x: at(x, level + 1), _MOST_POLES, count, _WIDE_STEP, order)
            found, missing = _compared(fine, coarse, digits)
        if missing > 0:
            _log.warning("The values did not settle to %d digits; see their errors.", digits)
        return found

    def _function(self, values: Point, variable: str, level: int) -> tuple[Callable[[Fraction], list[Ball]], int]:
        """Return the masters and the total as a function of a variable that only d holds, and a bound on its pole."""
        centre = Substitution({variable: ZERO})(values[DIMENSION])
        diagram = self.setting.with_values(values)
        powers = [max(Fraction(0), parts(vertex.alpha)[0]) for vertex in diagram.vertices]
        powers += [2 * abs(parts(diagram.lines[k].xi)[0]) for k, _ in self.measure.energies]
        excess = max(math.ceil(sum(powers, abs(parts(centre)[0] - 3))) - 2, 0)
        with precision(level + 3 * excess):
            cubatures = [self._cubature(part, values, level, excess) for part in self._parts]

        def function(x: Fraction) -> list[Ball]:
            here = Substitution({k: Substitution({variable: constant(x)})(v) for k, v in values.items()})
            own, *others = (each.integrals(here(self.measure.twist[0][1])) for each in cubatures)
            (scale,) = self.measure.normalisation.at(here).series(variable, 1)
            scale *= math.prod(ball(here(base)) ** ball(here(power)) for base, power in self.measure.twist[-1:])
            return [scale * value for value in (*own[:-1], sum((total for (total,) in others), own[-1]))]

        return function, max(each.pole_order for each in cubatures)

    def _cubature(self, part: Diagram, values: Point, level: int, excess: int) -> Cubature:
        integrand, variables, put = self._parts[part], self.measure.variables, Substitution(values)
        slots = integrand.slots(put)
        momentum, weight = put(self.measure.twist[-1][0]), put(self._weights.get(part, ZERO))
        counts = multiplicities(len(part.vertices), part.lines, part.labels)
        total = {Term(label): n * weight for label, n in zip(part.labels, counts, strict=True) if n}
        sums: list[Mapping[Term, int | Rational]] = [*(self.masters if part == self.setting.diagram else []), total]
        letters = [(slots(letter), matrix.map(slots)) for letter, matrix in integrand.connection.letters.items()]
        moving = [(letter, matrix) for letter, matrix in letters if letter.symbols and matrix]
        point = values | dict(zip(variables, anchor(moving, variables, momentum), strict=True))
        numerical = part.at({name: point[name] for name in part.kinematics + part.parameters})
        start = Continuation([numerical]).masters(0, carried_digits(level, excess))[0].values
        integrands = [integrand.fractions(each, put) for each in sums]
        return Cubature(moving, variables, momentum, start, integrands, level, excess)


def _fitted(
    function: Callable[[Fraction], list[Ball]], poles: int, count: int, step: Fraction, order: int
) -> tuple[Series, Series]:
    """Return the Laurent coefficients from `count` samples within `step` of 0, and those without the last sample."""
    nodes = [step * (2 * x - 1) for x in rules.nodes(count + count % 2)][:count]
    samples = [[x * real_ball(node) ** poles for x in function(node)] for node in nodes]

    def fit(used: int) -> Series:
        powers = acb_mat([[real_ball(node / step) ** k for k in range(used)] for node in nodes[:used]])
        rows = powers.solve(acb_mat(samples[:used]).mid()).tolist()[: poles + max(order, 0) + 1]
        return {k - poles: [x.mid() / real_ball(step) ** k for x in row] for k, row in enumerate(rows)}

    return fit(count), fit(count - 1)


def _compared(fine: Series, coarse: Series, digits: int) -> tuple[dict[int, Estimate], float]:
    """Return the finer coefficients, with the differences for errors, and how many digits the worst one lacks.

    A coefficient is judged against the largest of its integral, and is 0 if it is lost in its error.
    """
    if not all(x.is_finite() for series in (fine, coarse) for row in series.values() for x in row):
        raise PoleError("The loop integral could not be evaluated at this point, which is too close to a singular one.")
    count, found, worst = len(fine[0]), {}, arb(0)
    largest = [max(size(row[k]) for row in fine.values()) for k in range(count)]
    scales = [max(x, (max(largest[:-1]) / 1000).mid()) for x in largest[:-1]] + largest[-1:]
    for power, row in fine.items():
        errors = [size(x.mid() - y.mid()) for x, y in zip(row, coarse.get(power, [acb(0)] * count), strict=True)]
        worst = max(worst, *((error / scale).mid() for error, scale in zip(errors, scales, strict=True) if scale != 0))
        floors = [
            max(10 * error, scale * arb(10) ** -digits * (power < 0))
            for error, scale in zip(errors, scales, strict=True)
        ]
        values = [x.mid() if size(x) > floor else acb(0) for x, floor in zip(row, floors, strict=True)]
        found[power] = Estimate(
            values, [(e + size(x - y)).upper() for e, x, y in zip(errors, row, values, strict=True)]
        )
    return found, float(worst.log()) / math.log(10) + digits if worst > 0 else -math.inf
