"""The `Subject` of a family. What only one command needs is imported by it, which keeps the others' start short."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ibpws.algebra.rational import Rational
from ibpws.cohomology import flats
from ibpws.families.family import Family
from ibpws.subjects.family.setting import FamilySetting
from ibpws.subjects.protocol import Checks, Expansions, Numbers, Subject
from ibpws.subjects.setting import Choices

if TYPE_CHECKING:
    from ibpws.physics.request import TotalRequest
    from ibpws.results.connection import Connection
    from ibpws.results.intersection import Intersection
    from ibpws.results.records import Info
    from ibpws.results.shift import ShiftMatrix, ShiftRequest
    from ibpws.results.table import Table


class FamilySubject(Subject):
    noun = "family"

    def __init__(self, family: Family, choices: Choices, is_inner: bool = False) -> None:
        """An inner family is one that ibpws has made, of a loop integral."""
        self._setting, self._is_inner = FamilySetting(family, choices), is_inner

    @property
    def setting(self) -> FamilySetting:
        return self._setting

    @property
    def basis(self) -> tuple[str, ...]:
        return self.setting.basis

    def specialised(self) -> Subject:
        setting = self.setting
        choices = replace(setting.choices, at=None, region=None)
        return FamilySubject(setting.loaded.at(setting.given), choices, self._is_inner) if setting.given else self

    def generic_connection(self) -> Connection:
        return self._connection({}, steps=False)

    def _connection(self, given: Mapping[str, Rational], steps: bool) -> Connection:
        from ibpws.subjects.family.connection import derived

        return derived(self.setting, given, steps, self._is_inner)

    def connection(self, steps: bool = False) -> Connection:
        from ibpws.subjects.family.connection import handed
        from ibpws.subjects.matrices import with_steps

        result = handed(self.setting, steps, self._is_inner)
        return with_steps(result, self.setting.system, self.setting) if steps else result

    def resolve(self, request: ShiftRequest) -> ShiftRequest:
        from ibpws.subjects.family.shifts import resolve

        return resolve(self.setting.loaded.parameters, request)

    def shift(self, request: ShiftRequest, steps: bool = False) -> ShiftMatrix:
        from ibpws.subjects.family.shifts import shift

        return shift(self.setting, request, steps)

    def check_integrand(self, terms: list[Rational]) -> None:
        from ibpws.subjects.family.reduction import check_integrand

        check_integrand(self.setting, terms)

    def reduce(self, integrands: Sequence[list[Rational]], certificate: bool, steps: bool) -> Table:
        from ibpws.subjects.family.reduction import reduce

        return reduce(self.setting.for_integrands(), integrands, certificate, steps)

    def checks(self, line: str | None, numeric: bool, exact: bool | None) -> Checks:
        from ibpws.subjects.family.checks import checks

        return checks(self.setting, line, numeric, exact)

    def describe(self, rank: bool) -> Info:
        from ibpws.subjects.description import description
        from ibpws.subjects.matrices import letters_at

        family, resonances = self.setting.loaded, flats.resonances(self.setting.loaded.twist)
        letters = letters_at(self._connection(self.setting.given, steps=False), self.setting)
        common = description(family, family.twist, self.basis, letters, rank)
        return replace(common, resonances=tuple(resonances), flats=tuple(resonances.values()))

    def intersection(self) -> Intersection:
        from ibpws.subjects.family.intersection import intersection

        return intersection(self.setting)

    def numbers(self, request: TotalRequest) -> Numbers:
        from ibpws.subjects.family.numbers import FamilyNumbers

        return FamilyNumbers(self.setting, request)

    def expansions(self, request: TotalRequest) -> Expansions:
        from ibpws.subjects.family.expansions import FamilyExpansions

        return FamilyExpansions(self.setting, request)

    def picture(self) -> str:
        from ibpws.families.drawing import draw

        return draw(self.setting.source.twist, self.setting.kinematics)

    def kira(self) -> str:
        return self.setting.loaded.to_kira()
