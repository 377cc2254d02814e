"""The numbers of a diagram with bubbles and bananas: the total from its trees, and one bubble's masters by cubature."""

import logging
from collections.abc import Callable

from flint import acb, arb

from ibpws.algebra.balls import Estimate, parts
from ibpws.algebra.rational import symbol, symbol_names
from ibpws.algebra.ring import fresh_name
from ibpws.algebra.substitution import Substitution
from ibpws.errors import InputError, PoleError
from ibpws.physics.loops import DIMENSION
from ibpws.results.values import Values
from ibpws.solving.continuation import Divergence
from ibpws.subjects.loops import cubature, spectral
from ibpws.subjects.loops.cubature import BubbleIntegrals
from ibpws.subjects.loops.setting import LoopSetting
from ibpws.subjects.loops.trees import Trees
from ibpws.subjects.protocol import Point
from ibpws.subjects.values import NOTHING, Row, as_values

Series = dict[int, Estimate]
_IN_ALPHAS = "a pole at these alphas."
_SOFT = 1 / 30
_log = logging.getLogger("ibpws")


class LoopNumbers:
    """Implements `Numbers`. The total is that of `trees` or, if there are none, what `bubble` has after its masters."""

    def __init__(self, setting: LoopSetting, trees: Trees | None, bubble: BubbleIntegrals | None = None) -> None:
        self.setting, self._trees, self._bubble = setting, trees, bubble
        self.basis = bubble.basis if bubble else ()
        self._own = tuple(dict.fromkeys(setting.kinematics + setting.parameters + (trees.symbols if trees else ())))
        self.symbols = setting.images(self._own)

    def rows(self, points: list[Point], digits: int) -> list[Values]:
        """Return the values at each point."""
        observable = self.setting.diagram.observable
        return [as_values(self._row(self._values(point), digits), self.basis, observable, digits) for point in points]

    def laurent(self, point: Point, variable: str, order: int, digits: int) -> dict[int, Row]:
        """Return the coefficient of each power of a parameter about 0, from the leading pole through `order`."""
        values, bubble, pole = self._values(point), self._bubble, None
        if any(symbol(variable) in value.poles for value in values.values()):
            raise InputError(f"An exponent has no limit as {variable} goes to 0.")
        moves = variable in self.setting.with_values(values).parameters
        try:
            masters, total = Series(), self._total(values, variable, order, digits)
            if bubble and total and moves:
                _log.warning("An alpha or a weight moves, so the masters would be slow; they come with an --integrand.")
            elif bubble:
                masters, total = self._cubature(
                    bubble.moving if moves else bubble.in_dimension, total, values, variable, order, digits
                )
                pole = None if masters else f"They diverge at every {variable}."
        except Divergence:
            raise PoleError(
                f"The integrals diverge at every {variable}; let the dimension and the alphas depend on it."
            ) from None
        first, method = min([0, *_poles(masters), *_poles(total)]), self._method(bool(masters))
        return {n: Row(_at(masters, n), _at(total, n), method, pole) for n in range(first, order + 1)}

    def _values(self, point: Point) -> Point:
        put, setting = Substitution(point), self.setting
        values = {name: put(setting.values(symbol(name))) for name in self._own}
        put, momenta = Substitution(values), setting.measure.momenta
        lines = [line.energy for line in setting.diagram.lines if line.energy.symbols <= values.keys()]
        energies = map(put, (*(vertex.energy for vertex in setting.diagram.vertices), *lines, *momenta))
        if not all(x.is_real and parts(x)[0] >= 0 for x in energies) or not all(map(put, momenta)):
            raise InputError(
                f"These loops are evaluated at {', '.join(symbol_names(momenta))} > 0, with real energies that are "
                "not negative."
            )
        return values

    def _row(self, values: Point, digits: int) -> Row:
        """The value is the limit in the dimension."""
        step, bubble, d = fresh_name("step", values), self._bubble, values[DIMENSION]
        near, masters, where = values | {DIMENSION: d + symbol(step)}, Series(), f"a pole in the dimension at d = {d}."
        try:
            total = self._total(near, step, 0, digits)
        except Divergence:
            return Row(NOTHING, NOTHING, self._method(False), f"The result has {_IN_ALPHAS}")
        if bubble and total and not _poles(total) and self._is_soft(values):
            _log.warning("An energy is far below P, so the masters would be slow; they come with an --integrand.")
            return Row(NOTHING, _at(total, 0), self._method(False))
        try:
            # At an integer d a master mostly has a pole, which is quick to see.
            if bubble and not (_poles(total) or (total and d.as_integer() is not None and bubble.has_pole(near, step))):
                masters, total = self._cubature(bubble.in_dimension, total, near, step, 0, digits)
                where = where if masters else _IN_ALPHAS
        except Divergence:
            where = _IN_ALPHAS
        if _poles(total) or not (total or masters) or (not total and _poles(masters)):
            return Row(NOTHING, NOTHING, self._method(False), f"The result has {where}")
        if bubble and (_poles(masters) or not masters):
            return Row(NOTHING, _at(total, 0), self._method(False), f"The masters have {where}")
        return Row(_at(masters, 0), _at(total, 0), self._method(bool(masters)))

    def _is_soft(self, values: Point) -> bool:
        put, diagram = Substitution(values), self.setting.diagram
        ends = diagram.lines[self.setting.measure.bundles[0][0]].ends
        ratios = (parts(put(diagram.vertices[v].energy / self.setting.measure.momenta[0]))[0] for v in ends)
        return any(0 < ratio < _SOFT for ratio in ratios)

    def _total(self, values: Point, variable: str, order: int, digits: int) -> Series:
        if self._trees is None or not self._trees.terms:
            return {}
        return spectral.SpectralSeries(self._trees, values, variable).series(order, digits)

    def _cubature(
        self, series: Callable[[Point, str, int, int], Series], total: Series, *request: *tuple[Point, str, int, int]
    ) -> tuple[Series, Series]:
        """Return the masters, unless they diverge and the total is known, and the total."""
        try:
            found, count = series(*request), len(self.basis)
        except Divergence:
            if not total:
                raise
            return {}, total
        masters = {n: Estimate(x.values[:count], x.errors[:count]) for n, x in found.items()}
        rest = {n: Estimate(x.values[count:], x.errors[count:]) for n, x in found.items()}
        return masters, total if self._trees else rest

    def _method(self, has_masters: bool) -> str:
        if not self._trees:
            return cubature.METHOD
        return spectral.METHOD + f"; the masters by {cubature.METHOD}" * has_masters


def _poles(series: Series) -> list[int]:
    return [power for power, estimate in series.items() if power < 0 and any(x != 0 for x in estimate.values)]


def _at(series: Series, power: int) -> Estimate:
    count = len(next(iter(series.values()), NOTHING).values)
    return series.get(power, Estimate([acb(0)] * count, [arb(0)] * count))
