"""A diagram with its loop momenta integrated, and its options applied."""

import copy
from dataclasses import replace

from ibpws.algebra.rational import Rational, symbol, symbol_names
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram, assemble, energies, in_dimension
from ibpws.errors import InputError, unknown
from ibpws.formats.syntax.read import rational
from ibpws.formats.syntax.spelling import plain_characters
from ibpws.physics.loops import DIMENSION, PI, loop_measure
from ibpws.results.shift import ShiftRequest
from ibpws.subjects.setting import Choices, Setting


class LoopSetting(Setting):
    """The symbols are the user's own. `diagram` is the integrand before the values go in, with the measure's variables
    for the energies of its loop lines. The dimension sets alphas too, unless they are `fixed`.
    """

    def __init__(self, loaded: Diagram, choices: Choices, fixed: bool = False) -> None:
        if choices.region is not None:
            raise InputError("The region of a loop integral is that of its measure, and cannot be chosen.")
        self.measure = loop_measure(loaded)
        diagram = self.measure.integrand(loaded)
        if choices.observable or choices.branches:
            diagram = diagram.observing(choices.observable, choices.branches)
        used = symbol_names([*energies(diagram), *(base for base, _ in self.measure.twist)])
        self.kinematics = tuple(name for name in used if name not in self.measure.variables)
        super().__init__(self.kinematics + _parameters(diagram), choices)
        choices = self.choices
        if choices.dimension is not None:
            if DIMENSION in self.given and (dimension := rational(choices.dimension)) != symbol(DIMENSION):
                raise InputError(
                    f"The dimension is set to {dimension}, and d is given a value too. Give one of the two."
                )
            self.given.setdefault(DIMENSION, Substitution(self.given)(rational(choices.dimension)))
            diagram = diagram if fixed else self._in_dimension(diagram)
        self.given = {name: value for name, value in self.given.items() if value != symbol(name)}
        self.diagram, self.parameters, self.values = diagram, _parameters(diagram), Substitution(self.given)
        self._check()

    @property
    def known(self) -> tuple[str, ...]:
        return (*super().known, PI)

    def moved_to(self, point: dict[str, Rational]) -> "LoopSetting":
        """Return the setting of the same integrand with other values."""
        setting = copy.copy(self)
        setting.given, setting.values = point, Substitution(point)
        return setting

    def with_values(self, values: dict[str, Rational]) -> Diagram:
        """Return the integrand with values for some symbols."""
        own = self.diagram.kinematics + self.diagram.parameters
        return self.diagram.at({name: value for name, value in values.items() if name in own})

    def resolved_exponent(self, request: ShiftRequest) -> ShiftRequest:
        """Return the shift of a parameter, which may be one that the values bring."""
        name = plain_characters(str(request.exponent))
        names = tuple(dict.fromkeys(self.parameters + self.images(self.parameters)))
        if name not in names:
            raise unknown("exponent", name, names)
        if name == DIMENSION and request.by % 2:
            raise InputError(
                "The dimension moves in steps of 2, as the measure holds (d - 3)/2. Use --by 2 or --by -2."
            )
        return replace(request, exponent=name)

    def _in_dimension(self, diagram: Diagram) -> Diagram:
        """Set each alpha that has no value of its own, if the vertex's number of lines is known."""
        legs = [vertex.conformal_legs if Substitution(self.given)(vertex.energy) else 0 for vertex in diagram.vertices]
        counted = [replace(vertex, conformal_legs=n or 0) for vertex, n in zip(diagram.vertices, legs, strict=True)]
        physical = in_dimension(assemble(counted, diagram.lines, diagram.observable), DIMENSION).vertices
        vertices = [
            own if n is None or own.alpha.symbols & (set(self.given) - {DIMENSION}) else replace(own, alpha=new.alpha)
            for own, new, n in zip(diagram.vertices, physical, legs, strict=True)
        ]
        return assemble(vertices, diagram.lines, diagram.observable)

    def _check(self) -> None:
        kinematics, parameters = self.images(self.kinematics), self.images(self.parameters)
        for name in set(kinematics) & set(parameters):
            raise InputError(f"{name} would appear both in an exponent and in an energy; use two symbols.")
        for name in {*self.measure.variables, PI} & {*kinematics, *parameters}:
            raise InputError(f"{name} belongs to the loop's measure, and cannot be a symbol of yours.")
        for base, _ in self.measure.twist:
            if not self.values(base):
                raise InputError(f"The loop's measure is written for {base} other than 0.")


def _parameters(diagram: Diagram) -> tuple[str, ...]:
    return tuple(dict.fromkeys((*diagram.parameters, DIMENSION)))
