"""Results at special exponents: the regulator goes to 0 unless a master can diverge or a coefficient has a pole."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from ibpws.algebra.rational import Rational, symbol, total
from ibpws.algebra.substitution import degree_in
from ibpws.errors import LimitError, PoleError, ResonanceError
from ibpws.families.divergence import is_pole
from ibpws.polynomial.engine import Goal
from ibpws.polynomial.reconstruction import linear_poles
from ibpws.polynomial.resonances import resonances
from ibpws.results.qualified import Qualified
from ibpws.results.verdicts import PROBABILISTIC
from ibpws.subjects.polynomial.masters import Masters
from ibpws.subjects.polynomial.walls import is_bounded
from ibpws.subjects.regulator import AMBIGUOUS, Regulator

R = TypeVar("R", bound=Qualified)


class Special:
    """Whether the masters can diverge at the user's exponents, on the region or, if there is none, on some region."""

    def __init__(self, masters: Masters) -> None:
        self.masters, self.setting = masters, masters.setting

    @property
    def keeps(self) -> bool:
        """Whether a reduction or a shift must keep the regulator."""
        return self.setting.source.region is not None and self.danger is not None

    @cached_property
    def danger(self) -> str | None:
        """Why a master may diverge, or None if none does."""
        setting, regulator = self.setting, self.setting.regulator
        if regulator is None:
            return None
        region = setting.source.region and setting.source.region.at(setting.early)
        bounded = region is not None and is_bounded(setting.source.variables, region.forms)
        exponents = [regulator.limit(exponent) for _, exponent in setting.twist.factors]
        try:
            for found in resonances(setting.twist, setting.place):
                if found.diverges(exponents, bounded):
                    where = "at infinity" if found.step > 0 else "on the zeros of the twist"
                    return f"At these exponents a master may diverge {where}"
        except (LimitError, ResonanceError):
            return "The family is too large to tell whether a master diverges at these exponents"
        return "At these exponents one of the family's own masters may diverge" if self._own_have_poles() else None

    def is_ambiguous(self, terms: Sequence[Rational]) -> bool:
        """Say whether several exponents move, and the integral may diverge: at infinity, or on a pole of the terms."""
        regulator, source = self.setting.regulator, self.setting.source
        if regulator is None or len(regulator.moved) < 2 or source.region is None:
            return False
        bounded = is_bounded(source.variables, source.region.at(self.setting.early).forms)
        if not bounded and any(self._may_grow(term, regulator) for term in terms):
            return True
        return any(
            is_pole(regulator.limit(exponent) + 1 - order)
            for term in terms
            for base, exponent in self.setting.twist.factors
            for factor in base.factor()[1]
            if factor.symbols & set(source.variables) and (order := term.poles.get(factor))
        )

    def settled(self, derive: Callable[[bool], R], limit: Callable[[R, Regulator], R], keep: bool) -> R:
        """Return the limit of a result, or the result with its regulator, marked as probabilistic.

        `derive` is told whether it must keep the regulator; if not, it may set it to 0 from the start.
        """
        regulator, result = self.setting.regulator, derive(keep)
        if regulator is not None and keep:
            result = regulator.kept_in(result, self.danger or AMBIGUOUS)
        elif regulator is not None:
            try:
                result = limit(result, regulator)
            except PoleError:
                result = regulator.kept_in(derive(True), "The coefficients have a pole at these exponents")
            else:
                self._note()
        return replace(result, certainty=PROBABILISTIC)

    def _may_grow(self, term: Rational, regulator: Regulator) -> bool:
        """Say whether a term can give a pole at infinity. Only in one variable does its degree rule that out."""
        variables = self.setting.source.variables
        degree = degree_in(term, variables) - sum(n * degree_in(pole, variables) for pole, n in term.poles.items())
        twist = total(regulator.limit(power) * degree_in(base, variables) for base, power in self.setting.twist.factors)
        return len(variables) > 1 or is_pole(-(twist + degree + 1))

    def _note(self) -> None:
        if self.danger is not None:
            logging.getLogger("ibpws").warning(
                "%s. The result holds on the regions where the masters are finite. To keep a regulator, put a symbol "
                "in the exponents%s.",
                *(self.danger, ", or give the region (--region)" * (self.setting.source.region is None)),
            )

    def _own_have_poles(self) -> bool:
        """Say whether the family's own masters have poles in the regulator, as combinations of the monomials."""
        engine, epsilon = self.masters.engine, self.setting.epsilon
        own = [Goal(terms) for terms in self.masters.terms if len(terms) != 1 or terms[0] not in engine.monomials]
        nodes = [node for found in (engine.solve(own) if own else ()) for node in found.row.values()]
        return symbol(epsilon) in linear_poles(engine.tape, nodes, [epsilon], self.setting.place)
