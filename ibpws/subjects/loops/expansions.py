"""What the series of a loop integral are made from."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from ibpws.errors import InputError
from ibpws.solving.domain import NoExactForm
from ibpws.solving.exact_series import ClosedForms
from ibpws.solving.local_series import LocalSystem
from ibpws.subjects.loops.setting import LoopSetting
from ibpws.subjects.protocol import Expansions, Numbers


@dataclass
class LoopExpansions:
    """Implements `Expansions`. A series in an energy needs `systems`, and an exact one `forms`."""

    basis: tuple[str, ...]
    observable: str
    numbers: Numbers
    systems: Callable[[str], list[LocalSystem]] | None = None
    forms: Callable[[str, float], ClosedForms] | None = None

    def closed_forms(self, variable: str, words: float) -> ClosedForms:
        if self.forms is None:
            raise NoExactForm("A loop with masses or derivatives, or in-in, is expanded in numbers only.")
        return self.forms(variable, words)

    def local_systems(self, variable: str) -> list[LocalSystem]:
        if self.systems is None:
            raise InputError(f"These loops are expanded in d, an alpha or a weight, and {variable} is in an energy.")
        return self.systems(variable)


def beside_family(own: LoopExpansions, setting: LoopSetting, family: Callable[[], Expansions]) -> Expansions:
    """Return the series of conformal loops, which are a `family` too.

    That takes over where a symbol stays, or the series is in an energy. Otherwise it only gives the exact total, which
    for several loops is slow, and must be insisted on.
    """
    symbols = own.numbers.symbols
    if len(symbols) > 1 or set(symbols) & set(setting.images(setting.kinematics)):
        return family()

    def total_alone(variable: str, words: float) -> ClosedForms:
        if len(setting.measure.variables) > 2 and words < math.inf:
            raise NoExactForm("The exact series of several loops is slow, and needs --exact.")
        expander, _, total = family().closed_forms(variable, words)
        return ClosedForms(expander, [], total)

    return replace(own, forms=total_alone)
