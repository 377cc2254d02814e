"""The masters of a diagram with one integrated bubble, and a sum of its integrals, as numbers."""

import logging
import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial

from flint import acb, acb_mat, arb, ctx

from ibpws.algebra import rules
from ibpws.algebra.balls import Ball, Estimate, ball, parts, precision, real_ball, size
from ibpws.algebra.rational import ZERO, constant
from ibpws.algebra.substitution import Substitution
from ibpws.errors import PoleError
from ibpws.physics.loops import DIMENSION
from ibpws.solving.bubble import Cubature, anchor, carried_digits
from ibpws.solving.continuation import Continuation, Divergence
from ibpws.subjects.loops.integrand import Integrand
from ibpws.subjects.loops.lowering import Sum
from ibpws.subjects.loops.masters import Term
from ibpws.subjects.loops.placement import Placement
from ibpws.subjects.protocol import Point

METHOD = "transport of the integrand's time integrals, and cubature over y1 and y2"
Series = dict[int, list[Ball]]
"""For each power, the coefficient in each master and then in the sum."""
_FINER, _REFINEMENTS, _WIDE_STEP, _MOST_POLES = 2, 2, Fraction(1, 128), 4
_COARSEST, _CLEAR = 2, 10
_log = logging.getLogger("ibpws")


class BubbleIntegrals:
    """The series have an entry for each master, and then one for the sum `extra`, if that is not empty.

    They raise `Divergence` where the integrand's own masters have a pole.
    """

    def __init__(self, place: Placement, extra: Sum) -> None:
        setting, loops = place.setting, place.loops(place.ties())
        self.setting, self.masters, self.measure = setting, loops.masters, setting.measure
        self.basis = loops.names(setting.values)
        self._integrand, self._extra, self._place = Integrand(setting.diagram, self.measure), extra, place
        walls = [integral.powers[len(self.measure.variables) :] for integral in extra]
        orders = [sum(-n for n in integral.powers if n < 0) - 2 for integral in extra]
        # How much more singular than a master the sum is, at infinity, at a corner or on a wall.
        self._depth = max([0, *(sum(x.powers) for x in extra), *orders, *(-1 - min(x) for x in walls)])

    def has_pole(self, values: Point, variable: str) -> bool:
        """Say whether a master has a pole in the dimension so large that the coarsest cubature shows it."""
        series = self._sampled(values, variable, 0, _COARSEST)
        sizes = {power: max(map(size, row[: len(self.masters)])) for power, row in series.items()}
        return any(_CLEAR * x > sizes[0] for power, x in sizes.items() if power < 0)

    def in_dimension(self, values: Point, variable: str, order: int, digits: int) -> dict[int, Estimate]:
        """Return the series in a variable that only the measure's d holds."""
        run = partial(self._sampled, values, variable, order)
        level, coarse = digits + 2, run(digits + 2)
        for _ in range(_REFINEMENTS):
            fine = run(level := level + _FINER)
            with precision(level):
                found, missing = _compared(fine, coarse, len(self.masters), digits)
            if missing <= 0:
                return found
            coarse, level = fine, level + math.ceil(min(missing, level))
        _log.warning("The values did not settle to %d digits; see their errors.", digits)
        return found

    def moving(self, values: Point, variable: str, order: int, digits: int) -> dict[int, Estimate]:
        """Each sample takes a cubature of its own, so they lie further apart, where few digits are lost."""

        def at(x: Fraction, level: int) -> list[Ball]:
            put = Substitution({variable: constant(x)})
            try:
                with precision(level):
                    return self._function({k: put(v) for k, v in values.items()}, variable, level)[0](x)
            except ZeroDivisionError:
                raise Divergence(bounded=False) from None

        level = digits + 2 * (max(order, 0) + 2)
        count = _MOST_POLES + max(order, 0) + 2 + math.ceil(digits / 2.2)
        with precision(2 * level):
            fine, coarse = _fitted(lambda x: at(x, level + 1), _MOST_POLES, count, _WIDE_STEP, order)
            found, missing = _compared(fine, coarse, len(self.masters), digits)
        if missing > 0:
            _log.warning("The values did not settle to %d digits; see their errors.", digits)
        return found

    def _sampled(self, values: Point, variable: str, order: int, level: int) -> Series:
        """Only the weights depend on the dimension, so it is sampled very close to the point, at little cost."""
        function, poles = self._function(values, variable, level)
        with precision(level):
            try:
                regular = function(Fraction(0))
                if order <= 0:
                    return {0: regular}
                poles = 0
            except ZeroDivisionError:
                if variable not in values[DIMENSION].symbols:
                    raise Divergence(bounded=False) from None
            count, bits = poles + max(order, 0) + 4, level + 4
            with ctx.workprec(ctx.prec + count * bits * 2):
                return _fitted(function, poles, count, Fraction(1, 2 ** (3 * bits // 2)), order)[0]

    def _function(self, values: Point, variable: str, level: int) -> tuple[Callable[[Fraction], list[Ball]], int]:
        """Return the integrals as a function of a variable, with the integrand at its 0, and a bound on their pole."""
        fixed = {name: Substitution({variable: ZERO})(value) for name, value in values.items()}
        centre, diagram = fixed[DIMENSION], self.setting.with_values(fixed)
        powers = [max(Fraction(0), parts(vertex.alpha)[0]) for vertex in diagram.vertices]
        powers += [2 * abs(parts(diagram.lines[k].xi)[0]) for k, _ in self.measure.energies]
        excess = max(math.ceil(sum(powers, abs(parts(centre)[0] - 3))) - 2, 0) + self._depth
        with precision(level + 3 * excess):
            cubature = self._cubature(fixed, level, excess)

        def function(x: Fraction) -> list[Ball]:
            point = {name: Substitution({variable: constant(x)})(value) for name, value in values.items()}
            here, generic, count = Substitution(point), Substitution(self._place.at(point)), len(self.masters)
            found = cubature.integrals(here(self.measure.twist[0][1]))
            terms = [ball(generic(here(c))) * y for c, y in zip(self._extra.values(), found[count:], strict=True)]
            (scale,) = self.measure.normalisation.at(here).series(variable, 1)
            scale *= math.prod(ball(here(base)) ** ball(here(power)) for base, power in self.measure.twist[-1:])
            return [scale * value for value in found[:count] + [sum(terms, acb(0))] * bool(terms)]

        return function, cubature.pole_order

    def _cubature(self, values: Point, level: int, excess: int) -> Cubature:
        integrand, variables, put = self._integrand, self.measure.variables, Substitution(values)
        slots, momentum, part = integrand.slots(put), put(self.measure.momenta[0]), self.setting.diagram
        letters = [(slots(letter), matrix.map(slots)) for letter, matrix in integrand.connection.letters.items()]
        moving = [(letter, matrix) for letter, matrix in letters if letter.symbols and matrix]
        point = values | dict(zip(variables, anchor(moving, variables, momentum), strict=True))
        numerical = part.at({name: point[name] for name in part.kinematics + part.parameters})
        carried = carried_digits(moving, variables, momentum, level, excess)
        start = Continuation([numerical]).masters(0, carried)[0].values
        integrands = [integrand.fractions(master, put) for master in self.masters]
        for row, orders, powers in self._extra:
            term = Term(part.labels[row], tuple(v for v, n in enumerate(orders) for _ in range(n)))
            pairs = zip(map(put, self.measure.planes), powers, strict=True)
            factors = tuple(plane if n < 0 else 1 / plane for plane, n in pairs for _ in range(abs(n)))
            integrands.append({poles + factors: x for poles, x in integrand.fractions({term: 1}, put).items()})
        return Cubature(moving, variables, momentum, start, integrands, level, excess, self._depth)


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


def _compared(fine: Series, coarse: Series, masters: int, digits: int) -> tuple[dict[int, Estimate], float]:
    """Return the finer coefficients, with the differences for errors, and how many digits the worst one lacks.

    A coefficient is judged against the largest of its integral, and is 0 if it is lost in its error.
    """
    if not all(x.is_finite() for series in (fine, coarse) for row in series.values() for x in row):
        raise PoleError("The loop integral could not be evaluated at this point, which is too close to a singular one.")
    count, found, worst = len(fine[0]), {}, arb(0)
    largest = [max(size(row[k]) for row in fine.values()) for k in range(count)]
    scales = [max(x, (max(largest[:masters]) / 1000).mid()) for x in largest[:masters]] + largest[masters:]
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
