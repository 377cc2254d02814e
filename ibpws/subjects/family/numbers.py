"""The masters of a family, and the integral of an integrand, over its region at numerical points."""

import copy
import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ibpws.algebra.balls import Estimate
from ibpws.algebra.rational import ONE, ZERO, Rational, symbol
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.arrangement import Arrangement
from ibpws.cohomology.partial_fractions import regular_terms
from ibpws.errors import InputError, LimitError, PoleError, ResonanceError
from ibpws.families.family import Family
from ibpws.families.region import MISSING
from ibpws.families.regulation import continued
from ibpws.families.system import System
from ibpws.formats.syntax.read import check_symbols
from ibpws.physics.request import TotalRequest
from ibpws.results.values import Values
from ibpws.subjects.family.pointwise import Pointwise
from ibpws.subjects.family.scanning import scanned
from ibpws.subjects.family.setting import FamilySetting
from ibpws.subjects.protocol import Point, needs
from ibpws.subjects.values import Row, as_values

TRANSPORT = "transport along the differential equation"
_MOST_UNLISTED = {1: 100, 2: 100, 3: 40, 4: 20}
"""By the number of variables: a larger cohomology is not evaluated beside an integrand, unless it is asked for."""
_LONGEST_VALUE = 50
_log = logging.getLogger("ibpws")


class FamilyNumbers:
    """Implements `Numbers` by integrating over the region.

    What is asked for is the integrand, or else the masters that the family lists, or else all of them. Any other
    master with a pole on a wall that has no exponent diverges at all values.
    """

    def __init__(self, setting: FamilySetting, request: TotalRequest) -> None:
        if request.is_coupled:
            raise needs("A derivative coupling or a part", "diagram", "family")
        if setting.loaded.region is None:
            raise InputError(MISSING)
        family, choices = copy.copy(setting.loaded), setting.choices
        listed = 0 if choices.whole else len(family.masters or ())
        is_optional = request.integrand is not None and not listed and not choices.whole
        if is_optional:
            family.max_masters = min(family.max_masters, _MOST_UNLISTED[min(len(family.variables), 4)])
        setting = FamilySetting(family, choices)
        self.setting = setting = setting if request.integrand is None else setting.for_integrands()
        self.family, self.symbols = setting.source, setting.images(setting.kinematics + setting.parameters)
        self.totals: list[list[Rational]] = []
        if request.integrand is not None:
            terms = list(map(_to_own_symbols(setting), request.integrand))
            check_symbols(terms, self.family.variables + setting.own)
            self.totals = [_regular(self.family, terms, setting.values)]
        system = _system(setting, is_optional, bool(self.totals))
        every = [system.terms(k) for k in range(len(system.names))] if system else []
        walls = {factor for wall in setting.regulation.walls for factor in wall.factor()[1]}
        finite = [k for k, terms in enumerate(every) if k < listed or all(walls.isdisjoint(x.poles) for x in terms)]
        self._system, self.masters, self.basis = system, every, tuple(_names(setting)) if system else ()
        family, regulator = continued(setting.unregulated, setting.regulation, setting.epsilon)
        if any(setting.epsilon in term.symbols for terms in self.masters for term in terms):
            family, regulator = self.family, setting.epsilon
        wanted = 0 if self.totals else listed or len(every) * (len(every) == len(finite))
        weight = system.weight if system else ONE
        self.pointwise = Pointwise(family, regulator, self.basis, self.masters, self.totals, wanted, weight)

    def rows(self, points: list[Point], digits: int) -> list[Values]:
        """Return the values at each point: by transport where that applies, and elsewhere one by one."""
        values = list(map(self.values, points))
        moved = scanned(self.family, self._system, self.totals, values, digits) if self._system else {}
        rest = [point for k, point in enumerate(values) if k not in moved]
        alone = replace(self.setting.runner, checkpoint=None).map(_alone, (self.pointwise, digits), rest, "evaluating")
        if notes := [note for _, note in alone if note]:
            _log.warning("Masters that have no value are nan. %s", notes[0])
        rows = (row for row, _ in alone)
        return [self._transported(moved[k], digits) if k in moved else next(rows) for k in range(len(points))]

    def laurent(self, point: Point, variable: str, order: int, digits: int) -> dict[int, Row]:
        """Return the coefficient of each power of a parameter about 0, from the leading pole through `order`."""
        return self.pointwise.series(self.values(point), variable, order, digits)

    def values(self, point: Point) -> dict[str, Rational]:
        """Return what each of the family's symbols is at a point."""
        put, names = Substitution(point), self.setting.kinematics + self.setting.parameters
        regulators = dict.fromkeys(self.pointwise.family.parameters, ZERO)
        return regulators | {name: put(self.setting.values(symbol(name))) for name in names}

    def _transported(self, found: Estimate, digits: int) -> Values:
        cuts = slice(len(self.masters)), slice(len(self.masters), None)
        masters, total = (Estimate(found.values[cut], found.errors[cut]) for cut in cuts)
        return as_values(Row(masters, total, TRANSPORT), self.basis, "integral", digits)


def _to_own_symbols(setting: FamilySetting) -> Substitution:
    """Return each symbol that a linear value brings, such as the regulator of b = eps - 1, in the family's own."""
    found: dict[str, Rational] = {}
    for name, value in setting.given.items():
        brought = value.symbols - set(setting.own)
        if len(brought) == 1 and value.symbols.isdisjoint(setting.given):
            (new,) = brought
            if not (slope := value.derivative(new)).symbols:
                found.setdefault(new, symbol(new) + (symbol(name) - value) / slope)
    return Substitution(found)


def _regular(family: Family, terms: Sequence[Rational], values: Substitution) -> list[Rational]:
    """Return an integrand whose poles are hyperplanes, written with their symbols or with the values put in."""
    arrangement = family.twist.arrangement
    with suppress(InputError):
        return regular_terms(arrangement, terms)
    images = {factor for plane in map(values, arrangement.hyperplanes) if plane for factor in plane.factor()[1]}
    poles = dict.fromkeys(
        pole for term in terms for pole in term.poles if not pole.symbols.isdisjoint(family.variables)
    )
    special = [pole for pole in poles if values(pole) and images.issuperset(values(pole).factor()[1])]
    return regular_terms(Arrangement(family.variables, [*dict.fromkeys([*arrangement.hyperplanes, *special])]), terms)


def _system(setting: FamilySetting, is_optional: bool, has_total: bool) -> System | None:
    """Return the masters, or None if a total must do without them."""
    try:
        return setting.system
    except LimitError:
        if not is_optional:
            raise
        _log.warning("The masters are left out, as there are over %d; --whole gives them.", setting.source.max_masters)
    except ResonanceError as error:
        if not has_total:
            raise
        _log.warning("The masters are left out. %s", error)
    return None


def _names(setting: FamilySetting) -> tuple[str, ...]:
    """Return the masters with the values put in, but for long ones such as rounded roots."""
    values = Substitution({name: x for name, x in setting.values.values.items() if len(str(x)) <= _LONGEST_VALUE})
    try:
        return setting.named(setting.system.names_at(values), values)
    except PoleError:  # The values cannot be put into a master with a singular factor.
        return setting.named(setting.system.names, Substitution({}))


def _alone(shared: tuple[Pointwise, int], values: dict[str, Rational]) -> tuple[Values, str | None]:
    pointwise, digits = shared
    return pointwise.row(values, digits)
