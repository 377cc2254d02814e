"""The `Subject` of a family with a polynomial twist."""

import logging
from collections.abc import Sequence
from functools import cached_property

from ibpws.algebra.rational import Rational
from ibpws.errors import LimitError, ResonanceError
from ibpws.families.family import Family
from ibpws.formats.syntax.read import check_symbols
from ibpws.physics.request import TotalRequest
from ibpws.results.connection import Connection
from ibpws.results.intersection import Intersection
from ibpws.results.records import Info
from ibpws.results.shift import ShiftMatrix, ShiftRequest
from ibpws.results.table import Table
from ibpws.subjects.family.shifts import resolve
from ibpws.subjects.polynomial import derivation, matrices, reduction
from ibpws.subjects.polynomial.description import description
from ibpws.subjects.polynomial.masters import Masters
from ibpws.subjects.polynomial.numbers import PolynomialNumbers, check_region
from ibpws.subjects.polynomial.setting import ARRANGEMENT, NOUN, PolynomialSetting
from ibpws.subjects.polynomial.special import Special
from ibpws.subjects.protocol import Checks, Numbers, Subject, needs
from ibpws.subjects.setting import Choices


class PolynomialSubject(Subject):
    noun = NOUN

    def __init__(self, family: Family, choices: Choices) -> None:
        self._setting = PolynomialSetting(family, choices)

    @property
    def setting(self) -> PolynomialSetting:
        return self._setting

    @cached_property
    def _special(self) -> Special:
        return Special(Masters(self.setting))

    @property
    def basis(self) -> tuple[str, ...]:
        names, regulator = self._special.masters.rooted, self.setting.regulator
        return names if regulator is None else regulator.names_limit(names)

    def generic_connection(self) -> Connection:
        return self.connection()

    def connection(self, steps: bool = False) -> Connection:
        _refuse_steps(steps)
        return matrices.connection(self._special)

    def resolve(self, request: ShiftRequest) -> ShiftRequest:
        return resolve(self.setting.parameters, request)

    def shift(self, request: ShiftRequest, steps: bool = False) -> ShiftMatrix:
        _refuse_steps(steps)
        return matrices.shift(self._special, request)

    def check_integrand(self, terms: list[Rational]) -> None:
        setting = self.setting
        check_symbols(terms, (*setting.source.variables, *setting.known))
        reduction.early_terms(setting, terms)

    def reduce(self, integrands: Sequence[list[Rational]], certificate: bool, steps: bool) -> Table:
        _refuse_steps(steps)
        return reduction.reduce(self._for_integrands()._special, integrands, certificate)

    def checks(self, line: str | None, numeric: bool, exact: bool | None) -> Checks:
        if line is not None:
            raise needs("Choosing a line", "diagram", NOUN)
        if numeric:
            raise needs("The numerical check", ARRANGEMENT, NOUN)
        return derivation.checks(self.setting, exact)

    def describe(self, rank: bool) -> Info:
        return description(self._special.masters, self.basis, rank)

    def picture(self) -> str:
        raise needs("A picture", ARRANGEMENT, NOUN)

    def kira(self) -> str:
        raise needs("The export for Kira", ARRANGEMENT, NOUN)

    def intersection(self) -> Intersection:
        raise needs("An intersection matrix", ARRANGEMENT, NOUN)

    def numbers(self, request: TotalRequest) -> Numbers:
        if request.is_coupled:
            raise needs("A derivative coupling or a part", "diagram", NOUN)
        check_region(self.setting)
        if request.integrand is None:
            return PolynomialNumbers(self.setting, self._integrands(), None)
        self.check_integrand(list(request.integrand))
        plain = self._for_integrands()
        try:
            masters = plain._integrands()
        except (LimitError, ResonanceError) as error:
            logging.getLogger("ibpws").warning("The masters are left out. %s", error)
            masters = {}
        return PolynomialNumbers(plain.setting, masters, request.integrand)

    def _integrands(self) -> dict[str, list[Rational]]:
        return dict(zip(self.basis, self._special.masters.generic, strict=False))

    def _for_integrands(self) -> "PolynomialSubject":
        if not self.setting.loaded.root:
            return self
        logging.getLogger("ibpws").warning("An integrand is rational, so the masters are taken without their root.")
        return PolynomialSubject(self.setting.loaded.rootless(), self.setting.choices)


def _refuse_steps(steps: bool) -> None:
    if steps:
        raise needs("A derivation in steps", ARRANGEMENT, NOUN + ", for which `reduce --certificate` gives a proof")
