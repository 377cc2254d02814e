"""What the series of a loop integral are made from."""

from collections.abc import Callable
from dataclasses import dataclass

from ibpws.errors import InputError
from ibpws.solving.domain import NoExactForm
from ibpws.solving.exact_series import ClosedForms
from ibpws.solving.local_series import LocalSystem
from ibpws.subjects.protocol import Numbers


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
