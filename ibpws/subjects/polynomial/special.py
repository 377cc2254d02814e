"""Results at special exponents: the regulator goes to 0 unless a master can diverge or a coefficient has a pole."""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from ibpws.algebra.rational import symbol
from ibpws.errors import LimitError, PoleError, ResonanceError
from ibpws.polynomial.engine import Goal
from ibpws.polynomial.reconstruction import linear_poles
from ibpws.polynomial.resonances import Resonance, divergences, periodic_divergences
from ibpws.results.qualified import Qualified
from ibpws.results.verdicts import PROBABILISTIC
from ibpws.subjects.polynomial.masters import Masters
from ibpws.subjects.polynomial.walls import is_bounded
from ibpws.subjects.regulator import AMBIGUOUS, Regulator

R = TypeVar("R", bound=Qualified)
_WHERE_FINITE = (
    "%s. The result holds on the regions where the masters are finite. To keep a regulator, put a symbol in the "
    "exponents%s."
)
_AT_INFINITY = (
    "The twist may have finite limits on a part of infinity, where no exponent regulates it. The result holds on the "
    "regions that do not reach it; for another, give the region (--region)."
)
_FEW_MASTERS, _FEW_PARTS = 20, 7
"""Up to so many masters, and variables and factors together, it is quick to give every untwisted pole an exponent."""
_log = logging.getLogger("ibpws")


class Special:
    """Whether the masters can diverge at the user's exponents, on the region or, if there is none, on some region."""

    def __init__(self, masters: Masters) -> None:
        self.masters, self.setting = masters, masters.setting

    @cached_property
    def danger(self) -> str | None:
        """Why a master may diverge, or None if none does."""
        if (regulator := self.setting.regulator) is None:
            return None
        try:
            if (found := next(self._divergences(regulator), None)) is not None:
                where = {-1: " on the zeros of the twist", 0: "", 1: " at infinity"}[found.step]
                return f"At these exponents a master may diverge{where}"
        except (LimitError, ResonanceError):
            return "The family is too large to tell whether a master diverges at these exponents"
        return "At these exponents one of the family's own masters may diverge" if self._own_have_poles() else None

    def settled(self, derive: Callable[[Masters, bool], R], limit: Callable[[R, Regulator], R], values: bool) -> R:
        """Return the limit of a result, or the result with its regulator, marked as probabilistic.

        `derive` is told whether it must keep the regulator; if not, it may set it to 0 from the start. A result that
        gives the `values` of other integrals keeps the regulator where the masters may diverge on the family's region.
        """
        regulator = self.setting.regulator
        reason = self.danger if values and self.setting.region is not None else None
        result = derive(self.masters, reason is not None)
        if regulator is not None and reason is None:
            with _without_notes():
                try:
                    result = limit(result, regulator)
                    if (
                        values
                        and len(regulator.moved) > 1
                        and limit(derive(self._turned(), False), regulator) != result
                    ):
                        reason = AMBIGUOUS
                except PoleError:
                    reason = "The coefficients have a pole at these exponents"
                result = result if reason is None else derive(self.masters, True)
        if self.setting.avoids_infinity:
            _log.warning(_AT_INFINITY)
        if regulator is not None and reason is not None:
            result = regulator.kept_in(result, reason)
        elif self.danger is not None:
            _log.warning(_WHERE_FINITE, self.danger, ", or give the region (--region)" * (self.setting.region is None))
        return replace(result, certainty=PROBABILISTIC)

    def _divergences(self, regulator: Regulator) -> Iterator[Resonance]:
        setting, engine = self.setting, self.masters.engine
        twist = setting.twist.at_exponents([regulator.limit(exponent) for _, exponent in setting.twist.factors])
        bounded = setting.region is not None and is_bounded(twist.variables, setting.region.forms)
        yield from divergences(twist, setting.place, bounded)
        if twist.poles and not bounded and len(twist.variables) > 1:
            if engine.rank <= _FEW_MASTERS and len(twist.variables + twist.factors + twist.poles) <= _FEW_PARTS:
                yield from periodic_divergences(twist, setting.place, engine.monomials)
            elif any(
                (math.lcm(2, n) * e).as_integer() is not None
                for n, (_, e) in zip(twist.degrees, twist.factors, strict=True)
            ):
                raise LimitError("Such an exponent is too likely to be on a pole.")

    def _turned(self) -> Masters:
        """Return the masters with the exponents moved in another direction, on which a limit may depend."""
        return Masters(self.setting.with_values(self.setting.given, turns=1))

    def _own_have_poles(self) -> bool:
        """Say whether the family's own masters have poles in the regulator, as combinations of the monomials."""
        engine, epsilon = self.masters.engine, self.setting.epsilon
        own = [Goal(terms) for terms in self.masters.terms if len(terms) != 1 or terms[0] not in engine.monomials]
        nodes = [node for found in (engine.solve(own) if own else ()) for node in found.row.values()]
        return symbol(epsilon) in linear_poles(engine.tape, nodes, [epsilon], self.setting.place)


@contextmanager
def _without_notes() -> Iterator[None]:
    """Keep work that is done a second time from repeating its notes."""

    def is_quiet(record: logging.LogRecord) -> bool:
        return record.levelno < logging.WARNING

    _log.addFilter(is_quiet)
    try:
        yield
    finally:
        _log.removeFilter(is_quiet)
