"""The masters of a family, and the integral of an integrand, over its region at numerical points."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from flint import acb, arb

from ibpws.algebra.balls import Estimate
from ibpws.algebra.rational import Rational, product, symbol
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.partial_fractions import regular_terms
from ibpws.errors import InputError, PoleError
from ibpws.families.divergence import merged_poles
from ibpws.families.region import HOW_TO_WRITE
from ibpws.formats.syntax.read import check_symbols
from ibpws.physics.request import TotalRequest
from ibpws.progress import track
from ibpws.results.values import UNDEFINED, Values
from ibpws.solving.regions.chamber import Chamber
from ibpws.solving.regions.integrals import Integral, Number, integrals
from ibpws.subjects.family.scanning import scanned
from ibpws.subjects.family.setting import FamilySetting
from ibpws.subjects.protocol import Point, needs
from ibpws.subjects.values import NOTHING, Row, as_values

SLICES = "integration over one variable at a time"
TRANSPORT = "transport along the differential equation"
_ZERO = Number(acb(0), arb(0))


class FamilyNumbers:
    """Implements `Numbers` by integrating over the region.

    What was asked for is the integrand, or else the masters that the family lists, or else all. A point is a pole if
    any of that diverges. Any other master that has no value is "nan".
    """

    def __init__(self, setting: FamilySetting, request: TotalRequest) -> None:
        if request.is_coupled:
            raise needs("A derivative coupling or a part", "diagram", "family")
        if setting.loaded.region is None:
            raise InputError(f"The family has no region to integrate over. {HOW_TO_WRITE}")
        # Only IBP needs an exponent on a wall that has none.
        setting = FamilySetting(setting.loaded, setting.choices, walls=False)
        self.setting = setting = setting if request.integrand is None else setting.for_integrands()
        self.family = setting.source
        self.symbols = setting.images(setting.kinematics + setting.parameters)
        self.totals: list[list[Rational]] = []
        if request.integrand is not None:
            check_symbols(request.integrand, self.family.variables + setting.own)
            self.totals = [regular_terms(self.family.twist.arrangement, request.integrand)]
        self.masters = [setting.system.terms(k) for k in range(len(setting.system.names))]
        listed = 0 if setting.choices.whole else len(setting.loaded.masters or ())
        self._wanted = 0 if self.totals else listed or len(self.masters)
        try:
            self.basis = setting.basis
        except PoleError:  # The values cannot be put into the name of a master with a singular factor.
            self.basis = setting.named(setting.system.names, Substitution({}))

    def rows(self, points: list[Point], digits: int) -> list[Values]:
        """Return the values at each point."""
        values, count = list(map(self._values, points)), len(self.masters)
        moved = scanned(self.family, self.setting.system, self.totals, values, digits)
        rows = []
        notes: list[str] = []
        for k, point in track(enumerate(values), "evaluating", len(points)):
            if k in moved:
                found, errors = moved[k].values, moved[k].errors
                row = Row(Estimate(found[:count], errors[:count]), Estimate(found[count:], errors[count:]), TRANSPORT)
                rows.append(as_values(row, self.basis, "integral", digits))
            else:
                rows.append(self._row(point, digits, notes))
        if notes:
            logging.getLogger("ibpws").warning("Masters that have no value are nan. %s", notes[0])
        return rows

    def laurent(self, point: Point, variable: str, order: int, digits: int) -> dict[int, Row]:
        """Return the coefficient of each power of a parameter about 0, from the leading pole through `order`."""
        masters, totals = self._integrals(self._values(point), digits, variable, order)
        pole = self._pole(masters, totals, len(masters))
        if pole and (not totals or totals[0].pole):
            raise PoleError(f"{pole} That is so for every {variable}.")
        masters = [] if pole else masters
        present = (n for found in (*masters, *totals) for n, number in found.coefficients.items() if not number.is_zero)
        powers = range(min([0, *present]), order + 1)
        return {n: Row(_estimate(masters, n), _estimate(totals, n), SLICES, pole) for n in powers}

    def _row(self, point: dict[str, Rational], digits: int, notes: list[str]) -> Values:
        try:
            masters, totals = self._integrals(point, digits)
            pole = self._pole(masters, totals, self._wanted)
        except PoleError as error:
            pole = str(error)
        if pole:
            return as_values(Row(NOTHING, NOTHING, SLICES, pole), self.basis, "integral", digits)
        if note := self._pole(masters, totals, len(masters)):
            notes.append(note)
        row = as_values(Row(_estimate(masters, 0), _estimate(totals, 0), SLICES), self.basis, "integral", digits)
        values = ((UNDEFINED, UNDEFINED) if found.pole else x for found, x in zip(masters, row.values, strict=True))
        errors = (UNDEFINED if found.pole else x for found, x in zip(masters, row.errors, strict=True))
        return replace(row, values=tuple(values), errors=tuple(errors))

    def _pole(self, masters: Sequence[Integral], totals: Sequence[Integral], count: int) -> str | None:
        """Return the sentence that says why the total, or one of the first masters, has no value."""
        named = [("The integral", found) for found in totals]
        named += [(f"Master {k}, {self.basis[k]},", found) for k, found in enumerate(masters[:count])]
        return next((f"{name} {found.pole}." for name, found in named if found.pole), None)

    def _values(self, point: Point) -> dict[str, Rational]:
        put, names = Substitution(point), self.setting.kinematics + self.setting.parameters
        return {name: put(self.setting.values(symbol(name))) for name in names}

    def _integrals(
        self, values: dict[str, Rational], digits: int, variable: str | None = None, order: int = 0
    ) -> tuple[list[Integral], list[Integral]]:
        undefined = self._undefined(values)
        defined = [terms for k, terms in enumerate(self.masters) if k not in undefined]
        found = iter(integrals(self.family, values, defined + self.totals, digits, variable, order))
        return [undefined.get(k) or next(found) for k in range(len(self.masters))], list(found)

    def _undefined(self, values: dict[str, Rational]) -> dict[int, Integral]:
        """Return the masters that were not asked for, and are singular at these kinematics or inside the region."""
        if self._wanted == len(self.masters):
            return {}
        chamber, parameters = Chamber(self.family, Substitution(values)), set(self.family.parameters)
        kinematics, found = Substitution({name: values[name] for name in self.family.kinematics}), {}
        for k in range(self._wanted, len(self.masters)):
            try:
                for term in merged_poles(self.masters[k], kinematics):
                    # A pole in the parameters may cancel in the integral, so it is no reason.
                    chamber.fraction(term * product(p**n for p, n in term.poles.items() if p.symbols <= parameters))
            except PoleError as error:
                found[k] = Integral({}, f"is singular here. {str(error).removesuffix('.')}")
            except InputError:
                # A pole that the family lists must stay outside the region, unless an integrand does without it.
                if not self.totals:
                    raise
                found[k] = Integral({}, "has a pole inside the region")
        return found


def _estimate(found: Sequence[Integral], power: int) -> Estimate:
    numbers = [integral.coefficients.get(power, _ZERO) for integral in found]
    return Estimate([number.value for number in numbers], [number.error for number in numbers])
