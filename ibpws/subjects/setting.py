"""The options that the commands share, and what every kind of source makes of them."""

import re
from dataclasses import dataclass, field, replace

from ibpws.algebra.rational import Rational, symbol, symbol_names
from ibpws.algebra.substitution import Substitution
from ibpws.errors import InputError
from ibpws.formats.syntax.read import Value, Values, assignments, named_items, note_lookalikes, rational
from ibpws.parallel.runner import Runner


@dataclass(frozen=True)
class Choices:
    """The options that do not depend on the command; docs/commands.md describes them.

    `hidden` has the symbols of values that `at` no longer shows: rounded square roots, and what derivatives took.
    """

    at: Values = None
    dimension: Value | None = None
    observable: str | None = None
    branches: str | None = None
    whole: bool = False
    region: object = None
    integrate: bool = False
    method: str = "ibp"
    runner: Runner = field(default_factory=Runner)
    hidden: frozenset[str] = frozenset()

    def brought(self, own: tuple[str, ...]) -> tuple[str, ...]:
        """Return the symbols that a source lacks and the values or the dimension hold, as eps in alpha=eps."""
        held = (rational(value).symbols - {name} for name, value in named_items(self.at))
        names = sorted(self.hidden.union(rational(self.dimension or 0).symbols, *held))
        return tuple(name for name in names if name not in own and re.sub("^nu", "xi", name) not in own)


class Setting:
    """A source's symbols and their values. Matrices are derived for generic symbols, and `values` goes in afterwards.

    `own` are the symbols of the source as it was loaded, and `given` the user's values for some of them. `kinematics`
    and `parameters` are the generic symbols.
    """

    kinematics: tuple[str, ...]
    parameters: tuple[str, ...]
    values: Substitution

    def __init__(self, own: tuple[str, ...], choices: Choices) -> None:
        values = assignments(choices.at, own + choices.brought(own))
        self.given: dict[str, Rational] = {name: value for name, value in values.items() if name in own}
        brought = {name: value for name, value in values.items() if name not in own}
        if circular := sorted(brought.keys() & symbol_names(values.values())):
            raise InputError(f"The value of {circular[0]} depends on {circular[0]} itself.")
        if brought and choices.dimension is not None:
            choices = replace(choices, dimension=Substitution(brought)(rational(choices.dimension)))
        self.own, self.choices, self.runner = own, choices, choices.runner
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
