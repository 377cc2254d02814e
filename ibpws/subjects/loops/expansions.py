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
    """Implements `Expansions`. The series are numerical, and those in an energy need `systems`."""

    basis: tuple[str, ...]
    observable: str
    numbers: Numbers
    systems: Callable[[str], list[LocalSystem]] | None = None

    def closed_forms(self, variable: str, words: float) -> ClosedForms:
        raise NoExactForm("a loop integral is expanded in numbers only")

    def local_systems(self, variable: str) -> list[LocalSystem]:
        if self.systems is None:
            raise InputError(
                f"A massive bubble is expanded in d, an alpha or a weight, and {variable} is in an energy."
            )
        return self.systems(variable)
