"""The `Subject` of a diagram whose bubbles and bananas are integrated, whatever its weights."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace

from ibpws.algebra.rational import Rational, symbol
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
from ibpws.subjects.loops import checks, reduction, shifts, verdicts
from ibpws.subjects.loops.cubature import BubbleIntegrals
from ibpws.subjects.loops.expansions import LoopExpansions, beside_family
from ibpws.subjects.loops.numbers import LoopNumbers
from ibpws.subjects.loops.placement import Placement
from ibpws.subjects.loops.setting import LoopSetting
from ibpws.subjects.loops.system import LoopSystem
from ibpws.subjects.loops.trees import Trees
from ibpws.subjects.matrices import LEADING_POLES, connection_at, with_steps
from ibpws.subjects.protocol import Checks, Expansions, Subject, needs
from ibpws.subjects.regulator import DIVERGE

_NO_TOTAL = "A leg of complex weight has no common late-time factor, so there is no total."


class MassiveSubject(Subject):
    """`conformal` gives the same diagram as a family, if every weight is 1/2, for the sake of exact series."""

    noun = "loop integral"

    def __init__(
        self, setting: LoopSetting, with_numbers: bool = False, conformal: Callable[[], Subject] | None = None
    ) -> None:
        if setting.choices.whole:
            raise needs("The whole cohomology", "family", "diagram")
        if setting.choices.method == "kronecker":
            raise InputError("A loop integral's methods are ibp and intersection.")
        self._setting, self.place, self._conformal = setting, Placement(setting, with_numbers), conformal

    @property
    def setting(self) -> LoopSetting:
        return self._setting

    @property
    def loops(self) -> LoopSystem:
        return self.place.loops(self.place.ties())

    @property
    def basis(self) -> tuple[str, ...]:
        return self.loops.names(self.setting.values)

    def specialised(self) -> Subject:
        return MassiveSubject(self.setting, with_numbers=True)

    def generic_connection(self, steps: bool = False) -> Connection:
        """The steps, and the second route, are those of the whole Euler integral."""
        loops, method = self.loops, self.setting.choices.method
        if method == "ibp" and not steps:
            return loops.connection()
        return loops.by_method(method, steps).connection()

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
        return with_steps(result, self.loops.whole, self.setting) if steps else result

    def resolve(self, request: ShiftRequest) -> ShiftRequest:
        return shifts.resolve(self.setting, request)

    def shift(self, request: ShiftRequest, steps: bool = False) -> ShiftMatrix:
        if steps:
            raise InputError("The shift of these loops has no steps to show.")
        return shifts.shift(self.place, request)

    def check_integrand(self, terms: list[Rational]) -> None:
        reduction.check_integrand(self.place, terms)

    def reduce(self, integrands: Sequence[list[Rational]], certificate: bool, steps: bool) -> Table:
        return reduction.reduce(self.place, integrands, certificate, steps)

    def checks(self, line: str | None, numeric: bool, exact: bool | None) -> Checks:
        found, psi = verdicts.checks(self.place, line, numeric, exact), symbol("psi") / self.setting.measure.jacobian
        if not (numeric and self.place.is_bubble):
            return found
        return checks.with_numbers(found, self.setting, lambda at: MassiveSubject(self.setting.moved_to(at)), [psi])

    def describe(self, rank: bool) -> Info:
        family, put, setting = self.place.euler.family, Substitution(self.place.values), self.setting
        images = filter(None, map(put, self.generic_connection().letter_polynomials()))
        letters = dict.fromkeys(letter for image in images for letter in image.factor()[1] if letter.symbols)
        found = description(family, family.twist, self.basis, list(letters), rank)
        loop = {energy: 1 for _, energy in setting.measure.energies}
        sums = (put(weight) for weight in flats.resonances(family.twist)) if self.place.is_bubble else ()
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

    def numbers(self, request: TotalRequest) -> LoopNumbers:
        setting, place = self.setting, self.place
        if request.integrand is None:
            trees = Trees(setting, request)
            if not trees.terms and setting.diagram.observable == "in-in":
                if not place.is_bubble:
                    raise InputError(f"{_NO_TOTAL} Only one bubble's masters are evaluated.")
                logging.getLogger("ibpws").warning(_NO_TOTAL)
            return LoopNumbers(setting, trees, BubbleIntegrals(place, {}) if place.is_bubble else None)
        if request.is_coupled:
            raise InputError(
                "An --integrand is integrated as it stands, without --dt, --grad, --symmetrise and --part."
            )
        if not place.is_bubble:
            raise InputError("These loops take no --integrand, which needs one bubble or a preset.")
        return LoopNumbers(setting, None, BubbleIntegrals(place, reduction.integrals(place, list(request.integrand))))

    def expansions(self, request: TotalRequest) -> Expansions:
        numbers = self.numbers(request)
        result = LoopExpansions(numbers.basis, self.setting.diagram.observable, numbers)
        if (conformal := self._conformal) is None or request.is_coupled or request.integrand is not None:
            return result
        return beside_family(result, self.setting, lambda: conformal().expansions(request))
