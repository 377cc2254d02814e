"""The options that the commands share, and what every kind of source makes of them."""

from dataclasses import dataclass, field

from ibpws.algebra.rational import Rational, symbol, symbol_names
from ibpws.algebra.substitution import Substitution
from ibpws.formats.syntax.read import Value, Values, assignments, note_lookalikes
from ibpws.parallel.runner import Runner


@dataclass(frozen=True)
class Choices:
    """The options that do not depend on the command; docs/commands.md describes them."""

    at: Values = None
    dimension: Value | None = None
    observable: str | None = None
    branches: str | None = None
    whole: bool = False
    region: object = None
    integrate: bool = False
    method: str = "ibp"
    runner: Runner = field(default_factory=Runner)


class Setting:
    """A source's symbols and their values. Matrices are derived for generic symbols, and `values` goes in afterwards.

    `own` are the symbols of the source as it was loaded, and `given` the user's values for some of them. `kinematics`
    and `parameters` are the generic symbols.
    """

    kinematics: tuple[str, ...]
    parameters: tuple[str, ...]
    values: Substitution

    def __init__(self, own: tuple[str, ...], choices: Choices) -> None:
        self.own, self.choices, self.runner = own, choices, choices.runner
        self.given: dict[str, Rational] = assignments(choices.at, own)
        note_lookalikes(name for name in symbol_names(self.given.values()) if name not in own)

    @property
    def known(self) -> tuple[str, ...]:
        """Every symbol that a user may write: the source's own, and those that the options bring."""
        return tuple(dict.fromkeys((*self.own, *symbol_names(self.given.values()), *self.images(self.parameters))))

    def images(self, names: tuple[str, ...]) -> tuple[str, ...]:
        """Return the symbols that are left of some generic ones once the values are in."""
        return symbol_names(self.values(symbol(name)) for name in names)


def late_values(values: Substitution) -> str:
    """Return the sentence of a derivation that says which values go in after it, if any do."""
    listed = ", ".join(f"{name} = {value}" for name, value in values.values.items())
    return listed and f" The derivation has independent symbols, and the result then takes {listed}."
