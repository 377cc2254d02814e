"""The cross-checks of a family. They are made on the matrices that a user is handed, before any values go in."""

import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial

from ibpws.algebra.sparse import Matrix, Operator
from ibpws.algebra.substitution import Substitution, translation
from ibpws.crosscheck.compare import entry_differences
from ibpws.crosscheck.intersections import INTERSECTION, SecondRoute, is_small, random_values
from ibpws.crosscheck.laws import ExactLaws, RandomLaws
from ibpws.crosscheck.routes import EXACT_MASTERS, INTERTWINES, LONGER
from ibpws.errors import InputError
from ibpws.results.codec import read_tree
from ibpws.results.shift import ShiftRequest
from ibpws.results.verdicts import EXACT, PROBABILISTIC, Difference, Verdict
from ibpws.subjects.family import shifts
from ibpws.subjects.family.second_engine import second_engine_verdicts
from ibpws.subjects.family.setting import FamilySetting
from ibpws.subjects.intersections import PairedSystem
from ibpws.subjects.protocol import Checks, needs

_SYMBOLIC_WORK = 200
"""Above this product of masters and kinematic symbols, a shift is derived at random values unless `exact` is asked."""
_MOST_STEPS = 30
"""Above this product of variables and factors in a shift, the shift is checked only if `exact` is asked."""
_MOST_DOUBLED = 1000
"""The same for shifts by two steps, and the product of masters and twisted hyperplanes beyond one for each variable."""


def checks(setting: FamilySetting, line: str | None, numeric: bool, exact: bool | None) -> Checks:
    if line is not None:
        raise needs("Choosing a line", "diagram", "family")
    generic = with_values(setting, None) if setting.values.values or setting.loaded.root else setting
    symbolic = exact or len(generic.basis) * len(generic.kinematics) <= _SYMBOLIC_WORK
    names = [name for name in setting.loaded.parameters if exact or _is_quick(generic, name)]
    check = _FamilyCheck(generic, tuple(names), symbolic)
    return Checks(
        [ShiftRequest(exponent=name, by=check.units[name]) for name in check.names], _verdicts(check, numeric, exact)
    )


def _verdicts(check: "_FamilyCheck", numeric: bool, exact: bool | None) -> Iterator[Verdict]:
    size = len(check.basis)
    yield from check.laws(size <= EXACT_MASTERS if exact is None else exact)
    twist = check.setting.source.twist
    longer = exact or size * (sum(map(bool, twist.exponents)) - len(twist.arrangement.variables)) <= _MOST_DOUBLED
    if check.names and not longer:
        logging.getLogger("ibpws").warning("Shifts by two steps take very long, and are checked only with --exact.")
    yield from check.routes(is_small(size, len(check.setting.parameters)) if exact is None else exact, longer)
    if exact is None:
        ups = {name: check.shift(name, 1) for name in check.symbolic if check.units[name] == 1}
        yield from second_engine_verdicts(check.setting, check.connection, ups)
    if numeric:
        yield from check.quadrature()


def with_values(setting: FamilySetting, at: dict[str, object] | None) -> FamilySetting:
    """Return the family that is derived for a setting, with its regulator as an ordinary parameter."""
    family = setting.source
    if setting.loaded.root:
        family = family.with_masters(list(map(read_tree, setting.system.names)))
    return FamilySetting(family, replace(setting.choices, at=at, region=None))


def _unit(setting: FamilySetting, name: str) -> int:
    """Return the smallest step of a parameter that can move every exponent by an integer."""
    slopes = (exponent.derivative(name).as_fraction() for _, exponent in setting.source.twist.factors())
    return math.lcm(*(slope.denominator for slope in slopes if slope))


def _is_quick(setting: FamilySetting, name: str) -> bool:
    slopes = (exponent.derivative(name).as_fraction() for exponent in setting.source.twist.exponents)
    factors = _unit(setting, name) * sum(abs(slope) for slope in slopes if slope)
    if factors * len(setting.source.variables) <= _MOST_STEPS or len(setting.source.variables) < 4:
        return True
    logging.getLogger("ibpws").warning("The shifts of %s take very long, and are checked only with --exact.", name)
    return False


class _FamilyCheck:
    """The verdicts on A and on the shifts of some parameters, for a setting without values.

    The shifts of `names` are checked, and those of `symbolic` with every symbol kept.
    """

    def __init__(self, setting: FamilySetting, parameters: tuple[str, ...], symbolic: bool) -> None:
        self.setting, self.basis = setting, setting.basis
        self.connection = setting.system.connection()
        self.paired = PairedSystem(setting.source, setting.system)
        self.shift = cache(self._shift)
        self.units = {name: _unit(setting, name) for name in parameters}
        self._point = random_values(setting.own)
        self._special = with_values(setting, dict(self._point))
        self.shift_at_point = cache(partial(handed_shift, self._special))
        self.names = list(
            filter(partial(self._has_shifts, self.shift if symbolic else self.shift_at_point), parameters)
        )
        self.symbolic = self.names if symbolic else []

    def laws(self, exact: bool) -> Iterator[Verdict]:
        """A is flat and the shifts intertwine it, in the dlog basis of which the user's is a change."""
        system = self.setting.system
        laws = (ExactLaws if exact else RandomLaws)(system.basis.connection(), self.setting.kinematics, self.basis)
        yield _verdict("A", "is flat", laws.flatness(), exact)
        for name in self.symbolic:
            step = {name: self.units[name]}
            up, down = (
                system.basis.contiguity({name: by}) if system.gauge else self.shift(name, by)
                for _, by in self._steps(name)
            )
            yield _verdict(f"{name}, up", INTERTWINES, laws.intertwining(up, step, {}), exact)
            there_and_back, identity = down.map(translation(step)) @ up, Matrix.identity(len(self.basis))
            yield _verdict(f"{name}, down", "undoes up", entry_differences(there_and_back, identity, self.basis), exact)

    def routes(self, exact: bool, longer: bool) -> Iterator[Verdict]:
        second = SecondRoute(self.paired.absorbed, self.basis)
        compare = second.exact_connection if exact else second.random_connection
        yield _verdict("A", INTERSECTION, compare(self.connection), exact)

        def at_point(name: str, by: int) -> list[Difference]:
            return second.random_shift(self.shift_at_point(name, by), {name: by}, Substitution(self._point))

        for name in self.names:
            is_exact = exact and name in self.symbolic
            for direction, by in self._steps(name):
                if name in self.symbolic:
                    found = (second.exact_shift if exact else second.random_shift)(self.shift(name, by), {name: by})
                else:
                    found = at_point(name, by)
                if longer and not found:
                    found = [replace(row, letter=f"by {2 * by}") for row in at_point(name, 2 * by)]
                yield _verdict(f"{name}, {direction}", INTERSECTION, found, is_exact, LONGER * (is_exact and longer))

    def quadrature(self) -> Iterator[Verdict]:
        from ibpws.crosscheck.integrals import quadrature_verdicts

        moves = [
            (f"{name}, {direction}", {name: by}, self.shift(name, by))
            for name in self.symbolic
            for direction, by in self._steps(name)
        ]
        return quadrature_verdicts(self.paired.integrals, self.connection, moves)

    def _steps(self, name: str) -> list[tuple[str, int]]:
        return [("up", self.units[name]), ("down", -self.units[name])]

    def _has_shifts(self, shift: Callable[[str, int], Operator], name: str) -> bool:
        try:
            for _, by in self._steps(name):
                shift(name, by)
        except InputError as error:
            logging.getLogger("ibpws").warning("The shifts of %s are not checked. %s", name, error)
            return False
        return True

    def _shift(self, name: str, by: int) -> Matrix:
        return handed_shift(self.setting, name, by).apply(Matrix.identity(len(self.basis)))


def handed_shift(setting: FamilySetting, name: str, by: int) -> Operator:
    return shifts.shift(setting, ShiftRequest(exponent=name, by=by), False).operator


def _verdict(matrix: str, check: str, differences: list[Difference], exact: bool, detail: str = "") -> Verdict:
    return Verdict(matrix, check, not differences, EXACT if exact else PROBABILISTIC, tuple(differences), detail)
