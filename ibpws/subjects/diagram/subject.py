"""The `Subject` of a diagram. What only one command needs is imported by it, which keeps the others' start short."""

import logging
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from ibpws.algebra.rational import Rational
from ibpws.algebra.tree import Node
from ibpws.diagrams.diagram import Diagram
from ibpws.diagrams.drawing import draw
from ibpws.errors import PoleError
from ibpws.physics.request import TotalRequest
from ibpws.results.connection import Connection, Master
from ibpws.results.operators import DifferentialOperator
from ibpws.results.records import Info
from ibpws.results.shift import ShiftMatrix, ShiftRequest
from ibpws.results.table import Table
from ibpws.results.wavefunction import Wavefunction
from ibpws.subjects.diagram import description, reduction, shifts
from ibpws.subjects.diagram.setting import DiagramSetting
from ibpws.subjects.matrices import LEADING_POLES, connection_at, with_steps
from ibpws.subjects.protocol import Checks, Expansions, Numbers, Subject
from ibpws.subjects.setting import Choices

if TYPE_CHECKING:
    from ibpws.results.expansion import Expansion

_FOLDS = " A letter that then vanishes is constant on the planes nearby, and is left out."


class DiagramSubject(Subject):
    noun = "diagram"

    def __init__(self, diagram: Diagram, choices: Choices) -> None:
        self._setting = DiagramSetting(diagram, choices)

    @property
    def setting(self) -> DiagramSetting:
        return self._setting

    @property
    def basis(self) -> tuple[str, ...]:
        return self.setting.source.basis

    def generic_connection(self) -> Connection:
        return self.setting.connection()

    def connection(self, steps: bool = False) -> Connection:
        setting = self.setting
        result = setting.even_on_folds(lambda side: connection_at(setting.connection(side), setting.values, self.basis))
        if setting.divergent({}):
            logging.getLogger("ibpws").warning(LEADING_POLES)
        return with_steps(result, setting.system, setting, _FOLDS * bool(setting.folds.residues)) if steps else result

    def resolve(self, request: ShiftRequest) -> ShiftRequest:
        return shifts.resolve(self.setting.source, request)

    def shift(self, request: ShiftRequest, steps: bool = False) -> ShiftMatrix:
        return shifts.shift(self.setting, request, steps)

    def check_integrand(self, terms: list[Rational]) -> None:
        reduction.check_integrand(self.setting, terms)

    def reduce(self, integrands: Sequence[list[Rational]], certificate: bool, steps: bool) -> Table:
        return reduction.reduce(self.setting, integrands, certificate, steps)

    def checks(self, line: str | None, numeric: bool, exact: bool | None) -> Checks:
        from ibpws.subjects.diagram.checks import checks

        return checks(self.setting, line, numeric, exact)

    def describe(self, rank: bool) -> Info:
        return description.describe(self.setting, rank)

    def master_forms(self) -> Sequence[Node]:
        return [self.setting.system.written(k, self.setting.values) for k in range(len(self.basis))]

    def picture(self) -> str:
        return draw(self.setting.source.vertices, self.setting.source.lines)

    def numbers(self, request: TotalRequest) -> Numbers:
        from ibpws.subjects.diagram.numbers import DiagramNumbers

        return DiagramNumbers(self.setting, request)

    def expansions(self, request: TotalRequest) -> Expansions:
        from ibpws.subjects.diagram.expansions import DiagramExpansions

        return DiagramExpansions(self.setting, request)

    def singular_series(self, request: TotalRequest, variable: str, order: Fraction) -> "Expansion":
        from ibpws.subjects.diagram.total_energy import singular_series

        return singular_series(self.setting, request, variable, order)

    def wavefunction(self, request: TotalRequest, with_alpha: bool) -> Wavefunction:
        from ibpws.subjects.diagram.wavefunction import wavefunction

        try:
            return wavefunction(self.setting, request, with_alpha)
        except PoleError as error:
            raise self.setting.explained(error) from None

    def shift_operator(self, request: ShiftRequest, master: Master) -> DifferentialOperator:
        from ibpws.subjects.diagram.operators import shift_operator

        return shift_operator(self.setting, request, master)
