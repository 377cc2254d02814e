"""The `Subject` of a diagram whose one bubble is integrated."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from ibpws.algebra.rational import Rational
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology import flats
from ibpws.diagrams.drawing import draw
from ibpws.errors import InputError, PoleError
from ibpws.physics.request import TotalRequest
from ibpws.results.connection import Connection
from ibpws.results.records import Info
from ibpws.results.shift import ShiftMatrix, ShiftRequest
from ibpws.results.table import Table
from ibpws.subjects.description import description
from ibpws.subjects.intersections import chosen_route
from ibpws.subjects.loops import checks, reduction, shifts
from ibpws.subjects.loops.bubble import Bubble
from ibpws.subjects.loops.expansions import LoopExpansions
from ibpws.subjects.loops.numbers import BubbleNumbers
from ibpws.subjects.loops.placement import Placement
from ibpws.subjects.loops.setting import LoopSetting
from ibpws.subjects.matrices import LEADING_POLES, connection_at, with_steps
from ibpws.subjects.protocol import Checks, Expansions, Numbers, Subject, needs
from ibpws.subjects.regulator import DIVERGE


class BubbleSubject(Subject):
    noun = "loop integral"

    def __init__(self, setting: LoopSetting, with_numbers: bool = False) -> None:
        if setting.choices.whole:
            raise needs("The whole cohomology", "family", "diagram")
        if setting.choices.method == "kronecker":
            raise InputError("A loop integral's methods are ibp and intersection.")
        self._setting, self.place = setting, Placement(setting, with_numbers)

    @property
    def setting(self) -> LoopSetting:
        return self._setting

    @property
    def bubble(self) -> Bubble:
        return self.place.bubble(self.place.ties())

    @property
    def basis(self) -> tuple[str, ...]:
        return self.bubble.names(self.setting.values)

    def specialised(self) -> Subject:
        return BubbleSubject(self.setting, with_numbers=True)

    def generic_connection(self, steps: bool = False) -> Connection:
        return chosen_route(
            self.bubble.euler.family, self.bubble.system, self.setting.choices.method, steps
        ).connection()

    def connection(self, steps: bool = False) -> Connection:
        generic, values, regulator = self.generic_connection(steps), self.place.values, self.place.regulator({})
        try:
            result = connection_at(generic, Substitution(values), self.basis)
            if regulator:
                logging.getLogger("ibpws").warning(LEADING_POLES)
        except PoleError:
            if regulator is None:
                raise
            result = regulator.kept_in(
                connection_at(generic, Substitution(values | regulator.moved), self.basis), DIVERGE
            )
        return with_steps(result, self.bubble.system, self.setting) if steps else result

    def resolve(self, request: ShiftRequest) -> ShiftRequest:
        return shifts.resolve(self.setting, request)

    def shift(self, request: ShiftRequest, steps: bool = False) -> ShiftMatrix:
        if steps:
            raise InputError("The shift of a massive bubble has no steps to show.")
        return shifts.shift(self.place, request)

    def check_integrand(self, terms: list[Rational]) -> None:
        reduction.check_integrand(self.place, terms)

    def reduce(self, integrands: Sequence[list[Rational]], certificate: bool, steps: bool) -> Table:
        return reduction.reduce(self.place, integrands, certificate, steps)

    def checks(self, line: str | None, numeric: bool, exact: bool | None) -> Checks:
        found = shifts.checks(self.place, line, exact)
        return (
            checks.with_numbers(found, self.setting, lambda at: BubbleSubject(self.setting.moved_to(at)))
            if numeric
            else found
        )

    def describe(self, rank: bool) -> Info:
        family, put, setting = self.bubble.euler.family, Substitution(self.place.values), self.setting
        images = filter(None, map(put, self.generic_connection().letter_polynomials()))
        letters = dict.fromkeys(letter for image in images for letter in image.factor()[1] if letter.symbols)
        found = description(family, family.twist, self.basis, list(letters), rank)
        loop = {energy: 1 for _, energy in setting.measure.energies}
        sums = (put(weight) for weight in flats.resonances(family.twist))
        return replace(
            found,
            kinematics=setting.images(setting.kinematics),
            parameters=setting.images(setting.parameters),
            hyperplanes=tuple((put(plane), put(x) + loop.get(plane, 0)) for plane, x in found.hyperplanes),
            prefactors=tuple((put(base), put(x)) for base, x in found.prefactors),
            resonances=tuple(dict.fromkeys(weight for weight in sums if weight.symbols)),
            lines=tuple(line.name for line in setting.diagram.lines),
        )

    def picture(self) -> str:
        return draw(self.setting.diagram.vertices, self.setting.diagram.lines)

    def numbers(self, request: TotalRequest) -> Numbers:
        return BubbleNumbers(self.setting, self.bubble.masters, self.basis, request)

    def expansions(self, request: TotalRequest) -> Expansions:
        return LoopExpansions(self.basis, self.setting.diagram.observable, self.numbers(request))
