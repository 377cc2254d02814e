"""A loop integral for generic symbols, and the user's values for those."""

import logging
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property
from typing import TypeVar

from ibpws.algebra.rational import ZERO, Rational, symbol
from ibpws.algebra.ring import fresh_name
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import assemble, generic, slot_values
from ibpws.errors import PoleError
from ibpws.physics.divergence import divergent_masters
from ibpws.physics.loops import DIMENSION
from ibpws.subjects.loops.euler import LoopIntegral
from ibpws.subjects.loops.setting import LoopSetting
from ibpws.subjects.loops.system import LoopSystem
from ibpws.subjects.regulator import Regulator, regulator_name

T = TypeVar("T")
Values = dict[str, Rational]
Ties = tuple[tuple[str, Rational], ...]


class Placement:
    """`general` has a symbol of its own for each energy and exponent, and `values` takes those to the user's.

    Equal weights in a loop, and equal vertices, are one symbol if the diagram has them equal or the values make them
    the same expression in a symbol. With one bubble, numbers that happen to agree count only `with_numbers`. More loops
    have so many masters that those always count, and so does nu = 1/2.
    """

    def __init__(self, setting: LoopSetting, with_numbers: bool = False) -> None:
        self.setting, self._with_numbers, diagram = setting, with_numbers, setting.diagram
        self.is_bubble = len(setting.measure.variables) == 2
        # An alpha or a weight that is d itself must not pass for the d of the measure.
        self.general = generic(
            diagram.at({DIMENSION: 2 * symbol(DIMENSION)} if DIMENSION in diagram.parameters else None)
        )[0]
        own = {name: symbol(name) for name in (DIMENSION, *map(str, setting.measure.momenta))}
        self.written = slot_values(self.general, diagram) | own
        taken = (*setting.known, *self.written)
        self.delta, self.epsilon = fresh_name("delta", taken), regulator_name(taken)
        self.parameters = (*self.general.parameters, DIMENSION)
        self.values = self.at(setting.given)
        self.loops = cache(self._system)

    @cached_property
    def euler(self) -> LoopIntegral:
        """The whole Euler integral, with nothing tied."""
        return LoopIntegral(self.general, self.setting.measure, self.delta)

    def at(self, given: Mapping[str, Rational]) -> Values:
        """Return the generic symbols at values for the user's."""
        put = Substitution(given)
        return {name: put(value) for name, value in self.written.items()} | {self.delta: ZERO}

    def ties(self, moving: Collection[str] = (), vertices: bool = True) -> Ties:
        """Return the generic symbols that give way to an equal one, or to 0. The weights that are `moving` stay."""
        general, bundles = self.general, self.setting.measure.bundles
        weights = [str(line.xi) for line in general.lines if str(line.xi) not in moving]
        found = {name: ZERO for name in weights if not (self.is_bubble or self.values[name])}
        for first, second in ([general.lines[k].xi for k in bundle[:2]] for bundle in bundles):
            if {str(first), str(second)} <= set(weights) and self._equal(first, second, not self.is_bubble):
                found.setdefault(str(second), first)
        if vertices and len(general.vertices) == 2 and len(general.lines) == len(bundles[0]):
            a, b = general.vertices
            if a.branch == b.branch and self._equal(a.energy, b.energy) and self._equal(a.alpha, b.alpha):
                found |= {str(b.energy): a.energy, str(b.alpha): a.alpha}
        return tuple(found.items())

    def separated(self, moving: Collection[str] = ()) -> LoopSystem:
        """Return the system whose vertices, and the weights that are `moving`, can move one by one."""
        if (ties := self.ties(moving, vertices=False)) != self.ties():
            logging.getLogger("ibpws").warning("This breaks a symmetry, so the masters are those without it.")
        return self.loops(ties)

    def regulator(self, *sides: Mapping[str, int]) -> Regulator | None:
        """Return what must move off the values, if a master can diverge there with the steps of some side added."""
        values, general, names = self.values, self.general, []
        if any(map(self._diverges_at_late_times, sides)):
            names += [str(vertex.alpha) for vertex in general.vertices]
        # The powers at the region's corners and at infinity are d, or d / 2 on a wall, plus such sums.
        sums = {values[DIMENSION]}
        for name in (*general.parameters, *(str(line.xi) for line in general.lines)):
            sums = {x + sign * values[name] for x in sums for sign in (-1, 0, 1)}
        if any(each.as_integer() is not None for each in sums):
            names.append(DIMENSION)
        step = symbol(self.epsilon)
        moved = {
            name: values[name] + step * (2 * len(general.vertices) if name == DIMENSION and names[1:] else 1)
            for name in names
        }
        return Regulator(self.epsilon, moved) if moved else None

    def limit(self, values: Values, work: Callable[[Values], T], close: Callable[[T, Substitution], T]) -> T:
        """Do some work at the values or, where a factor is singular there, beside them, and `close` in on them."""
        step, alphas = symbol(self.delta), [str(vertex.alpha) for vertex in self.general.vertices]

        def beside(names: Sequence[str]) -> Values:
            return values | {x: values[x] + (k + 1) ** 3 * step for k, x in enumerate(names) if values[x] != symbol(x)}

        with suppress(PoleError, ZeroDivisionError):
            return work(values)
        try:
            near = work(beside(alphas))  # That is cheaper, and mostly enough.
        except (PoleError, ZeroDivisionError):
            near = work(beside(self.parameters))
        try:
            return close(near, Substitution({self.delta: ZERO}))
        except PoleError as error:
            if error.factor != step:
                raise
            given = ", ".join(f"{k} = {v}" for k, v in self.setting.given.items() if k in self.setting.parameters)
            raise PoleError(
                f"The result has a pole at {given or 'these exponents'}. Put a symbol in a value."
            ) from None

    def _diverges_at_late_times(self, steps: Mapping[str, int]) -> bool:
        put = Substitution(self.values | {name: self.values[name] + n for name, n in steps.items()})
        vertices = [replace(vertex, alpha=put(vertex.alpha)) for vertex in self.general.vertices]
        lines = [replace(line, xi=put(line.xi)) for line in self.general.lines]
        return bool(divergent_masters(assemble(vertices, lines, self.general.observable)))

    def _equal(self, first: Rational, second: Rational, with_numbers: bool = False) -> bool:
        a, b = (self.values[str(x)] for x in (first, second))
        return self.written[str(first)] == self.written[str(second)] or (
            a == b and bool(a.symbols or with_numbers or self._with_numbers)
        )

    def _system(self, ties: Ties) -> LoopSystem:
        return LoopSystem(self.general.at(dict(ties)), self.setting.measure, self.delta, self.setting.runner)
