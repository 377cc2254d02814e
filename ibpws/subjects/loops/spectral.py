"""The total of a diagram with bubbles and bananas as a Laurent series, from the time integrals of its trees.

On one grid, the sum of the trees is a meromorphic function of the exponents. It is sampled on a circle so small that
only the working precision suffers.
"""

import logging
import math
from collections.abc import Sequence

from flint import acb, arb

from ibpws.algebra.balls import Ball, Estimate, ball, precision, rounded, size
from ibpws.algebra.rational import ONE, ZERO, Rational, symbol
from ibpws.algebra.substitution import Substitution
from ibpws.physics.loops import DIMENSION
from ibpws.progress import track
from ibpws.routes.time_integrals.integrals import NestedIntegrals
from ibpws.routes.time_integrals.regulators import NO_VARIABLE, REGULATOR, Jet, Regulators
from ibpws.solving.continuation import Comparison, Divergence, Table
from ibpws.subjects.loops.resolution import Resolution
from ibpws.subjects.loops.trees import Trees, Weights, integrand
from ibpws.subjects.protocol import Point

METHOD = "the time integrals of trees, summed over each loop's towers of weights"
_FINER, _REFINEMENTS, _PROBE_DIGITS = 3, 3, 10


class SpectralSeries:
    """`values` has a number or a function of `variable` for every symbol."""

    def __init__(self, trees: Trees, values: Point, variable: str) -> None:
        self._trees, self._values, self._variable = trees, values, variable
        self._resolution = Resolution(trees, Substitution(self._at(ZERO)))
        self._depth = 1  # The number of terms in the regulator of the alphas.

    def series(self, order: int, digits: int) -> dict[int, Estimate]:
        """Return the coefficients from the leading pole, or 0, through `order`. Raises `Divergence`."""
        self._resolution.check_size(digits + 1 + _FINER)
        poles, level = self._poles(), digits + 1
        coarse = self._table(level, poles, max(order, 0), 1)
        for _ in range(_REFINEMENTS):
            lower, level = level, level + _FINER
            fine = self._table(level, poles, max(order, 0), 1)
            with precision(level):
                found = Comparison({power: coarse.get(power, [acb(0)]) for power in fine}, fine)
                missing = found.missing_digits(digits)
            is_decided = all(power in found.zero | found.nonzero for power in fine if min(power) < 0)
            if found.diverges or (missing <= 0 and is_decided) or found.vanishes:
                break
            coarse, level = fine, level + math.ceil(min(max(missing - _FINER, 0), _FINER))
        # What is moved off a special value by a tiny offset grows with the resolution, if it has a pole there.
        if found.diverges or not (found.vanishes or (is_decided and found.nonzero)):
            raise Divergence(bounded=False)
        if self._depth > 1 and not found.admits({**coarse, **self._table(lower, poles, max(order, 0), 2)}, digits):
            raise Divergence(bounded=True)
        if missing > 0:
            logging.getLogger("ibpws").warning("The total did not settle to %d digits; see its error.", digits)
        return {
            power: Estimate([acb(0)], x.errors) if (0, power) in found.zero else x
            for power, x in found.coefficients().items()
        }

    def _poles(self) -> int:
        """Return the order of the pole on a coarse grid, where a residue that vanishes does so only roughly."""
        radius, lost = ONE / 10**_PROBE_DIGITS, 3 * _PROBE_DIGITS
        for _ in range(_REFINEMENTS):
            near, far = (self._sample(x, 1, lost, 1).layers.get((0, 0), acb(0)) for x in (radius, 16 * radius))
            if min(near.rel_accuracy_bits(), far.rel_accuracy_bits()) > 4 and near != 0:
                return max(0, round(float((abs(near) / abs(far)).log()) / math.log(16)))
            lost *= 2
        return 0

    def _table(self, level: int, poles: int, order: int, direction: int) -> Table:
        count = poles + order + 1
        smallness = math.ceil(level / count) + 2
        lost = count * smallness
        for _ in range(_REFINEMENTS):
            with precision(level + 2 * lost):
                roots = (rounded((acb(2 * k) / count).exp_pi_i(), 4 * (level + lost)) for k in range(count))
                points = [root / 10**smallness for root in roots]
                jets = [self._sample(x, level, lost, direction) for x in points]
                table = {
                    (n, m): [_coefficient(jets, points, n, m)]
                    for n in range(1 - self._depth, 1)
                    for m in range(-poles, order + 1)
                }
                largest = max(size(x.mid()) for (x,) in table.values())
                if all(x.rad() * 10 ** (level + 2) <= largest for (x,) in table.values()):
                    break
            lost *= 2
        return table

    def _at(self, x: Rational) -> Point:
        return {name: Substitution({self._variable: x})(value) for name, value in self._values.items()}

    def _sample(self, x: Rational, level: int, lost: int, direction: int) -> Jet[Ball]:
        """Return the total as a series in the regulator of the alphas. `lost` digits may cancel.

        The towers degenerate at an integer d or nu, so one that does not move is offset by far less than the radius.
        """
        trees, values, places = self._trees, self._at(x), 2 * level + 4 + _PROBE_DIGITS
        offset, is_fixed = ONE / 10**places, self._variable not in self._values[DIMENSION].symbols
        put = Substitution(values | {DIMENSION: values[DIMENSION] + is_fixed * offset / 7})
        integers = sum(put(trees.diagram.lines[k].nu).as_integer() is not None for k, _ in trees.measure.energies)
        lost += (integers * (trees.diagram.observable != "ads") + is_fixed) * places
        with precision(level + lost):
            weights = trees.weights(put, self._resolution.rules(level), offset, offset / 10**lost)
            steps = [(v + 2) ** direction**2 for v in range(len(trees.diagram.vertices))]
            # Each pole costs a term of the series, and only a first run shows how deep they are.
            while 1 - (result := self._sum(weights, put, steps, level, lost)).low[0] > self._depth:
                self._depth = 1 - result.low[0]
        return result

    def _sum(self, weights: Weights, values: Substitution, steps: Sequence[int], level: int, lost: int) -> Jet[Ball]:
        terms, regulators = [], Regulators(NO_VARIABLE, (self._depth, 1))
        for lines, shapes in track(weights.items(), "integrating trees", len(weights)):
            tree, (modes, digits) = self._trees.tree(values, lines), self._resolution.modes(lines, level, lost)
            with precision(digits):
                nested = NestedIntegrals(tree, modes, regulators, steps)
                for shape, scales in shapes.items():
                    turned = (self._turn(regulators, key, steps) * regulators.layered([c]) for key, c in scales.items())
                    terms.append(nested.integral([integrand(tree, shape)]) * regulators.sum(turned))
        return regulators.sum(terms)

    def _turn(self, regulators: Regulators, branches: Sequence[int], steps: Sequence[int]) -> Jet[Ball]:
        """Return the vertices' phases to the power of their regulators."""
        angle = acb(0, arb.pi() / 2) * (self._trees.diagram.observable != "ads")
        return regulators.power(angle, symbol(REGULATOR) * sum(map(math.prod, zip(branches, steps, strict=True))))


def _coefficient(jets: Sequence[Jet[Ball]], points: Sequence[Rational], n: int, m: int) -> Ball:
    """Return that of regulator^n variable^m, from values that are evenly spaced on a circle."""
    terms = (jet.layers.get((n, 0), 0) * ball(x) ** -m for jet, x in zip(jets, points, strict=True))
    return sum(terms, acb(0)) / len(points)
