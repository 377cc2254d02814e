"""A family with its options applied."""

from functools import cached_property

from ibpws.algebra.rational import symbol_names
from ibpws.algebra.substitution import Substitution
from ibpws.errors import InputError
from ibpws.families.family import Family
from ibpws.families.system import System, family_system
from ibpws.subjects.protocol import needs
from ibpws.subjects.setting import Choices, Setting


class FamilySetting(Setting):
    """`source` is the family as it was loaded, and its own symbols are the generic ones."""

    def __init__(self, source: Family, choices: Choices) -> None:
        source = source if choices.region is None else source.on(choices.region)
        super().__init__(source.kinematics + source.parameters, choices)
        self.source, self.kinematics, self.parameters = source, source.kinematics, source.parameters
        self.values = Substitution(self.given)
        for key in ("dimension", "observable", "branches"):
            if getattr(choices, key) is not None:
                raise needs(f"The option {key}", "diagram", "family")
        if choices.method != "ibp":
            raise needs(f"The method {choices.method}", "diagram", "family")
        for name in symbol_names(self.given.values()):
            if name in source.variables:
                raise InputError(f"{name} is a variable of integration, and cannot stand in a value.")
        for name in set(self.images(self.kinematics)) & set(self.images(self.parameters)):
            raise InputError(f"{name} would appear both in an exponent and in a hyperplane; use two symbols.")

    @cached_property
    def system(self) -> System:
        """The masters, for generic symbols."""
        return family_system(self.source, self.runner, self.choices.whole)

    @cached_property
    def basis(self) -> tuple[str, ...]:
        """The masters' names, with the values put in."""
        return self.system.names_at(self.values)
