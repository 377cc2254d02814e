"""A family with its options applied."""

import logging
from collections.abc import Sequence
from functools import cached_property

from ibpws.algebra.factored import expanded_tree
from ibpws.algebra.rational import ZERO, Rational, symbol_names
from ibpws.algebra.substitution import Substitution
from ibpws.errors import InputError
from ibpws.families.family import Family
from ibpws.families.regulation import Regulation, regulated
from ibpws.families.roots import with_root
from ibpws.families.system import System, family_system
from ibpws.results.codec import read_tree
from ibpws.subjects.protocol import needs
from ibpws.subjects.regulator import regulator_name
from ibpws.subjects.setting import Choices, Setting


class FamilySetting(Setting):
    """`loaded` is the family as it was described, and `source` the one whose matrices are derived.

    The twist of `source` holds the masters' root, if they have one. If the family is resonant, it also holds the
    parameter `epsilon`, which `values` sets to 0.
    """

    def __init__(self, family: Family, choices: Choices) -> None:
        self.loaded = family if choices.region is None else family.on(choices.region)
        super().__init__(family.kinematics + family.parameters, choices)
        check_choices(family, self)
        self.epsilon = regulator_name((*family.variables, *self.own, *symbol_names(self.given.values())))
        self.unregulated = self.loaded.rootless().times(family.root)
        self.regulation = regulated(self.unregulated, self.epsilon)
        self.source = self.regulation.family
        self.kinematics, self.parameters = self.source.kinematics, self.source.parameters
        self.values = Substitution(self.given | ({self.epsilon: ZERO} if self.regulation.exponents else {}))
        for name in set(self.images(self.kinematics)) & set(self.images(self.parameters)):
            raise InputError(f"{name} would appear both in an exponent and in a hyperplane; use two symbols.")

    @cached_property
    def system(self) -> System:
        """The masters, for generic symbols. A root plays no part in which masters complete the user's."""
        family = self.source
        if self.loaded.root and not self.choices.whole:
            plain = FamilySetting(self.loaded.rootless(), self.choices).system
            family = family.with_masters(list(map(read_tree, plain.names)))
        return family_system(family, self.runner, self.choices.whole)

    @cached_property
    def basis(self) -> tuple[str, ...]:
        """The masters' names, with the values put in."""
        return self.named(self.system.names_at(self.values), self.values)

    def for_integrands(self) -> "FamilySetting":
        """Return the setting in which rational integrands are reduced: its masters have no root."""
        if not self.loaded.root:
            return self
        logging.getLogger("ibpws").warning("An integrand is rational, so the masters are taken without their root.")
        return FamilySetting(self.loaded.rootless(), self.choices)

    def named(self, names: Sequence[str], values: Substitution) -> tuple[str, ...]:
        """Return the names of masters of `source` as the user knows them, with their root at some values."""
        root = tuple((values(base), values(exponent)) for base, exponent in self.loaded.root)
        return tuple(str(with_root(root, read_tree(name))) for name in names) if root else tuple(names)


def check_choices(family: Family, setting: Setting) -> None:
    """Refuse the options and values that no family takes."""
    for key in ("dimension", "observable", "branches"):
        if getattr(setting.choices, key) is not None:
            raise needs(f"The option {key}", "diagram", "family")
    if setting.choices.method not in ("ibp", "intersection"):
        raise needs(f"The method {setting.choices.method}", "diagram", "family")
    for name in symbol_names(setting.given.values()):
        if name in family.variables:
            raise InputError(f"{name} is a variable of integration, and cannot stand in a value.")


def moved_exponents(regulation: Regulation, values: Substitution) -> dict[str, Rational]:
    """Return the exponents that hold an automatic regulator, as `Qualified` lists them."""
    return {f"exponent of {expanded_tree(values(plane))}": values(x) for plane, x in regulation.exponents.items()}
