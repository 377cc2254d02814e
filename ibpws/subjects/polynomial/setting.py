"""A family with a polynomial twist, and its options."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count

from ibpws.algebra.factored import expanded_tree
from ibpws.algebra.rational import ZERO, Rational, symbol, symbol_names, symbols, total
from ibpws.algebra.substitution import Substitution
from ibpws.errors import InputError, PoleError
from ibpws.families.family import Family
from ibpws.families.region import Region
from ibpws.polynomial.critical import is_tame
from ibpws.polynomial.exponents import hyperplanes_span, tied, unregulated
from ibpws.polynomial.sampling import Place
from ibpws.polynomial.twist import PolynomialTwist
from ibpws.subjects.family.setting import check_choices
from ibpws.subjects.polynomial.walls import is_bounded, untwisted_walls
from ibpws.subjects.protocol import needs
from ibpws.subjects.regulator import Regulator, regulator_name
from ibpws.subjects.setting import Choices, Setting

ARRANGEMENT, NOUN = "twist of hyperplanes", "family with a polynomial twist"
_QUICK_COUNT = 220
"""Bezout's bound on the critical points of a twist with many hyperplanes, up to which they are worth counting."""


class PolynomialSetting(Setting):
    """Values go in before the reduction, by `early`; complex kinematics alone go in afterwards, by `late`.

    An exponent that is a number is moved by a multiple of the symbol `epsilon`, so that the reduction is that of
    generic exponents. `turns` chooses among the directions in which several exponents move. `source` is the family with
    its masters' root in the twist.
    """

    def __init__(self, family: Family, choices: Choices, turns: int = 0) -> None:
        self.turns = turns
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
    def twist(self) -> PolynomialTwist:
        """The twist that is reduced, whose exponents regulate every boundary of the region."""
        twist, region = self._walled, self.region
        if region is None or not self._is_wild or is_bounded(twist.variables, region.forms):
            return self._regulated(twist)
        if hyperplanes_span(twist):
            return self._regulated(twist, tied(twist))
        spheres = (n + total(x * x for x in symbols(*twist.variables)) for n in count(1))
        sphere = next(base for base in spheres if base not in twist.bases)
        return self._regulated(replace(twist, factors=(*twist.factors, (sphere, ZERO))))

    @cached_property
    def regulator(self) -> Regulator | None:
        """What holds `epsilon`, if anything does."""
        plain = dict(self._walled.factors)
        added = {
            f"exponent of {expanded_tree(base)}": new for base, new in self.twist.factors if new != plain.get(base)
        }
        return Regulator(self.epsilon, self._moved | added) if self._moved or added else None

    @cached_property
    def region(self) -> Region | None:
        """The region at the early values."""
        return self.source.region and self.source.region.at(self.early)

    @property
    def avoids_infinity(self) -> bool:
        """Whether the results hold only on regions that keep away from some part of infinity."""
        return self.region is None and self._is_wild

    @cached_property
    def place(self) -> Place:
        identity = repr((self.twist, self.loaded.masters and list(map(str, self.loaded.masters))))
        return Place(self.runner, hashlib.sha256(identity.encode()).hexdigest())

    def with_values(self, given: dict[str, Rational], turns: int | None = None) -> "PolynomialSetting":
        """Return the setting at other values, or with other `turns`. Its samples go to the same checkpoint."""
        choices = replace(self.choices, at=given, region=None)
        setting = PolynomialSetting(self.loaded, choices, self.turns if turns is None else turns)
        setting.place = self.place
        return setting

    @cached_property
    def _walled(self) -> PolynomialTwist:
        """The twist at the early values, with the exponent 0 on each wall of the region that has none."""
        twist, variables = self.source.twist, self.source.variables
        powers = [*zip(twist.arrangement.hyperplanes, twist.exponents, strict=True), *twist.prefactors]
        for base, _ in powers:
            if not self.early(base):
                raise PoleError(f"The factor {expanded_tree(base)} vanishes at these values, for all the variables.")
        # The marker keeps a factor whose exponent vanishes from becoming a mere pole.
        marker = symbol(regulator_name((*variables, *self.known, self.epsilon)))
        found = [(self.early(base), exponent and self.early(exponent) + marker) for base, exponent in powers]
        bases = [base for base, exponent in found if exponent]
        forms = self.region.forms if self.region else ()
        PolynomialTwist.split(variables, found + [(form, marker) for form in forms if form]).check_limits()
        walls = untwisted_walls(variables, forms, bases)
        split = PolynomialTwist.split(variables, found + [(wall, marker) for wall in walls])
        unmarked = Substitution({str(marker): ZERO})
        prefactors = tuple((base, unmarked(exponent)) for base, exponent in split.prefactors if unmarked(exponent))
        return replace(split.at_exponents([unmarked(e) for _, e in split.factors]), prefactors=prefactors)

    @cached_property
    def _is_wild(self) -> bool:
        """Whether there may be a part of infinity at which no exponent regulates the integrals."""
        twist, size = self._walled, len(self._walled.variables)
        spanned = hyperplanes_span(twist)
        if size == 1 or (spanned and not tied(twist)):
            return False
        return (spanned and (sum(twist.degrees) - 1) ** size > _QUICK_COUNT) or not is_tame(self._regulated(twist))

    def _regulated(self, twist: PolynomialTwist, further: Sequence[int] = ()) -> PolynomialTwist:
        steps = {k: self._step(len(self._moved) + n) for n, k in enumerate([*unregulated(twist), *further])}
        return twist.at_exponents([exponent + steps.get(k, ZERO) for k, (_, exponent) in enumerate(twist.factors)])

    def _step(self, k: int) -> Rational:
        """Return a multiple of the regulator. No two are in the small ratios that a resonance has."""
        return (1 + 2 * k * (k + 2)) ** (1 + self.turns) * symbol(self.epsilon)
