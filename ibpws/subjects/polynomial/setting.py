"""A family with a polynomial twist, and its options."""

import hashlib
from dataclasses import replace
from functools import cached_property

from ibpws.algebra.factored import expanded_tree
from ibpws.algebra.rational import ZERO, Rational, symbol, symbol_names, total
from ibpws.algebra.substitution import Substitution
from ibpws.errors import InputError, PoleError
from ibpws.families.family import Family
from ibpws.polynomial.sampling import Place
from ibpws.polynomial.twist import PolynomialTwist
from ibpws.subjects.family.setting import check_choices
from ibpws.subjects.polynomial.walls import untwisted_walls
from ibpws.subjects.protocol import needs
from ibpws.subjects.regulator import Regulator, regulator_name
from ibpws.subjects.setting import Choices, Setting

ARRANGEMENT, NOUN = "twist of hyperplanes", "family with a polynomial twist"


class PolynomialSetting(Setting):
    """Values go in before the reduction, by `early`; complex kinematics alone go in afterwards, by `late`.

    An exponent that is a number is moved by a multiple of the symbol `epsilon`, so that the reduction is that of
    generic exponents. `source` is the family with its masters' root in the twist.
    """

    def __init__(self, family: Family, choices: Choices) -> None:
        self.loaded = family if choices.region is None else family.on(choices.region)
        super().__init__(family.kinematics + family.parameters, choices)
        check_choices(family, self)
        if choices.method != "ibp":
            raise needs(f"The method {choices.method}", ARRANGEMENT, NOUN)
        self.source = self.loaded.rootless().times(family.root)
        self.kinematics, self.parameters, self.values = family.kinematics, family.parameters, Substitution(self.given)
        for name in set(self.images(self.kinematics)) & set(self.images(self.parameters)):
            raise InputError(f"{name} would appear both in an exponent and in a polynomial; use two symbols.")
        self.epsilon = regulator_name((*family.variables, *self.known))
        numbers = [name for name in self.parameters if name in self.given and not self.given[name].symbols]
        self._moved = {name: self.given[name] + self._step(k) for k, name in enumerate(numbers)}
        self.late = Substitution({x: v for x, v in self.given.items() if x in self.kinematics and not v.is_real})
        self.early = Substitution({x: v for x, v in self.given.items() if x not in self.late.values} | self._moved)

    @cached_property
    def varying(self) -> tuple[str, ...]:
        """The kinematic symbols that are left for the reduction."""
        return symbol_names(self.early(symbol(name)) for name in self.kinematics)

    @cached_property
    def plain_twist(self) -> PolynomialTwist:
        """The twist at the early values, with the exponent 0 on each wall of the region that has none."""
        twist, variables = self.source.twist, self.source.variables
        powers = [*zip(twist.arrangement.hyperplanes, twist.exponents, strict=True), *twist.prefactors]
        for base, _ in powers:
            if not self.early(base):
                raise PoleError(f"The factor {expanded_tree(base)} vanishes at these values, for all the variables.")
        # The marker keeps a factor whose exponent vanishes from becoming a mere pole.
        marker = symbol(regulator_name((*variables, *self.known, self.epsilon)))
        found = [(self.early(base), exponent and self.early(exponent) + marker) for base, exponent in powers]
        region = self.source.region and self.source.region.at(self.early)
        bases = [base for base, exponent in found if exponent]
        forms = region.forms if region else ()
        PolynomialTwist.split(variables, found + [(form, marker) for form in forms if form]).check_limits()
        walls = untwisted_walls(variables, forms, bases)
        split = PolynomialTwist.split(variables, found + [(wall, marker) for wall in walls])
        unmarked = Substitution({str(marker): ZERO})
        prefactors = tuple((base, unmarked(exponent)) for base, exponent in split.prefactors if unmarked(exponent))
        return replace(split.at_exponents([unmarked(e) for _, e in split.factors]), prefactors=prefactors)

    @cached_property
    def twist(self) -> PolynomialTwist:
        """The twist that is reduced: no exponent is a number, nor is the twist's degree."""
        twist, count = self.plain_twist, len(self._moved)
        exponents = [e if e.symbols else e + self._step(count + k) for k, (_, e) in enumerate(twist.factors)]
        if not total(n * e for n, e in zip(twist.degrees, exponents, strict=True)).symbols:
            exponents[0] += self._step(0)
        return twist.at_exponents(exponents)

    @cached_property
    def regulator(self) -> Regulator | None:
        """What holds `epsilon`, if anything does."""
        pairs = zip(self.twist.factors, self.plain_twist.factors, strict=True)
        added = {f"exponent of {expanded_tree(base)}": new for (base, new), (_, old) in pairs if new != old}
        return Regulator(self.epsilon, self._moved | added) if self._moved or added else None

    @cached_property
    def place(self) -> Place:
        identity = repr((self.twist, self.loaded.masters and list(map(str, self.loaded.masters))))
        return Place(self.runner, hashlib.sha256(identity.encode()).hexdigest())

    def with_values(self, given: dict[str, Rational]) -> "PolynomialSetting":
        """Return the setting at other values, whose samples go to the same checkpoint."""
        setting = PolynomialSetting(self.loaded, replace(self.choices, at=given, region=None))
        setting.place = self.place
        return setting

    def _step(self, k: int) -> Rational:
        """Return a multiple of the regulator. No two are in the small ratios that a resonance has."""
        return (1 + 2 * k * (k + 2)) * symbol(self.epsilon)
