"""A family's masters and total at one point, and which of them have no value there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from flint import acb, arb

from ibpws.algebra.balls import Estimate
from ibpws.algebra.rational import Rational, product
from ibpws.algebra.substitution import Substitution
from ibpws.errors import InputError, PoleError
from ibpws.families.divergence import merged_poles
from ibpws.families.family import Family
from ibpws.results.values import Values
from ibpws.solving.regions.chamber import Chamber
from ibpws.solving.regions.existence import without_series
from ibpws.solving.regions.integrals import Integral, Number, integrals
from ibpws.subjects.values import NOTHING, Row, as_values

SLICES = "integration over one variable at a time"
_ZERO, _NAN = Number(acb(0), arb(0)), Number(acb(arb.nan(), arb.nan()), arb.nan())


@dataclass(frozen=True)
class Pointwise:
    """The integrands of the masters and of the total, if there is one.

    For `regulator` and `weight`, see `integrals`. A point is a pole if the total diverges, or one of the first
    `wanted` masters. Other masters may have no value.
    """

    family: Family
    regulator: str | None
    basis: tuple[str, ...]
    masters: list[list[Rational]]
    totals: list[list[Rational]]
    wanted: int
    weight: Rational

    def row(self, values: Mapping[str, Rational], digits: int) -> tuple[Values, str | None]:
        """Return the row at values of all the family's symbols, and why a master is "nan" in a finite row."""
        try:
            masters, totals = self._integrals(values, digits)
            pole = self._pole(masters[: self.wanted], totals)
        except PoleError as error:
            pole = str(error)
        if pole:
            return as_values(Row(NOTHING, NOTHING, SLICES, pole), self.basis, "integral", digits), None
        row = as_values(Row(_estimate(masters, 0), _estimate(totals, 0), SLICES), self.basis, "integral", digits)
        return row, self._pole(masters, totals)

    def series(self, values: Mapping[str, Rational], variable: str, order: int, digits: int) -> dict[int, Row]:
        """Return the Laurent coefficients. A master that has none, and was not asked for, is "nan"."""
        masters, totals = self._integrals(values, digits, variable, order)
        found = masters + totals
        finite = {k: terms for k, terms in enumerate(self.masters + self.totals) if not found[k].pole}
        for k, cause in without_series(self.family, self.regulator, finite, values, variable).items():
            found[k] = Integral({}, cause)
        masters, totals = found[: len(masters)], found[len(masters) :]
        if pole := self._pole(masters[: self.wanted], totals):
            advice = "" if totals else " A single integral may still have a series; give it as --integrand."
            raise PoleError(f"{pole} That is so for every {variable}.{advice}")
        present = (n for each in found for n, number in each.coefficients.items() if not number.is_zero)
        powers, pole = range(min([0, *present]), order + 1), self._pole(masters, totals)
        return {n: Row(_estimate(masters, n), _estimate(totals, n), SLICES, pole) for n in powers}

    def _pole(self, masters: Sequence[Integral], totals: Sequence[Integral]) -> str | None:
        """Return the sentence that says why the total, or one of the first masters, has no value."""
        named = [("The integral", found) for found in totals]
        named += [(f"Master {k}, {self.basis[k]},", found) for k, found in enumerate(masters)]
        return next((f"{name} {found.pole}." for name, found in named if found.pole), None)

    def _integrals(
        self, values: Mapping[str, Rational], digits: int, variable: str | None = None, order: int = 0
    ) -> tuple[list[Integral], list[Integral]]:
        undefined = self._undefined(values)
        defined = [terms for k, terms in enumerate(self.masters) if k not in undefined] + self.totals

        def solved(integrands: list[list[Rational]]) -> list[Integral]:
            return integrals(self.family, values, integrands, digits, variable, order, self.regulator, self.weight)

        found = iter(solved(defined))
        masters, totals = [undefined.get(k) or next(found) for k in range(len(self.masters))], list(found)
        # Beside the masters, a total that cancels is only held to their size.
        if masters and totals and not totals[0].pole and all(x.is_zero for x in totals[0].coefficients.values()):
            totals = solved(self.totals)
        return masters, totals

    def _undefined(self, values: Mapping[str, Rational]) -> dict[int, Integral]:
        """Return the masters that were not asked for, and are singular at these kinematics or inside the region."""
        if self.wanted == len(self.masters):
            return {}
        chamber, parameters = Chamber(self.family, Substitution(values)), set(self.family.parameters)
        kinematics, found = Substitution({name: values[name] for name in self.family.kinematics}), {}
        for k in range(self.wanted, len(self.masters)):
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
    numbers = [_NAN if integral.pole else integral.coefficients.get(power, _ZERO) for integral in found]
    return Estimate([number.value for number in numbers], [number.error for number in numbers])
