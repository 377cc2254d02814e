"""A family of twisted Euler integrals over hyperplanes and, perhaps, polynomials of higher degree."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ibpws import limits
from ibpws.algebra import tree
from ibpws.algebra.factored import factored_tree, polynomial_order
from ibpws.algebra.rational import ZERO, Rational, product, symbol, symbol_names
from ibpws.algebra.substitution import Substitution, degree_in
from ibpws.cohomology.arrangement import Arrangement
from ibpws.cohomology.partial_fractions import regular_terms
from ibpws.cohomology.twist import Twist
from ibpws.errors import IbpwsError, InputError, shortened
from ibpws.families.region import Region, read_region
from ibpws.families.roots import Root, common_root, with_root
from ibpws.formats.syntax.read import (
    RESERVED,
    Value,
    Values,
    assignments,
    check_symbols,
    expression,
    rational,
    summands,
)
from ibpws.formats.syntax.user_names import Named, declares_names, keeps_names


class Family(Named):
    """The integrals of (product of the twist) * f over `variables`. The arguments are a family file's keys.

    >>> Family(["t"], {"t": "a", "1 - t": "b", "1 - z*t": "c"}).kinematics
    ('z',)
    """

    masters: tuple[tree.Node, ...] | None
    root: Root = ()
    """The power of the kinematics that multiplies each of `masters`, which are rational."""
    is_polynomial = False
    """Whether a factor is not linear. `twist` then lists it among its hyperplanes, for `ibpws.polynomial` alone."""
    region: Region | None = None
    written: tuple[tuple[Rational, Rational], ...] | None = None
    """The twist's keys and exponents before they are split into hyperplanes; each key takes its principal value."""

    @declares_names
    def __init__(
        self,
        variables: Sequence[Value],
        twist: Mapping[Any, Value],
        poles: Sequence[Value] = (),
        masters: Sequence[Value] | None = None,
        *,
        region: object = None,
        max_masters: int = limits.MASTERS,
    ) -> None:
        self.variables = _variables(variables)
        if not isinstance(twist, Mapping):
            raise InputError('The twist must be a table of factors and their exponents, such as x = "eps".', "twist")
        factors = [(key, rational(exponent)) for key, exponent in twist.items()]
        poles = _listed(poles, "poles")
        for pole in poles:
            if rational(pole).symbols.isdisjoint(self.variables):
                raise InputError(
                    f"The pole {shortened(str(pole))} holds none of the variables {', '.join(self.variables)}.", pole
                )
        self.twist = _twist(self.variables, factors + [(pole, ZERO) for pole in poles])
        self.is_polynomial = any(degree_in(plane, self.variables) > 1 for plane in self.twist.arrangement.hyperplanes)
        self.max_masters = max_masters
        self.parameters = symbol_names(exponent for _, exponent in factors)
        used = symbol_names([*self.twist.arrangement.hyperplanes, *(rational(key) for key, _ in factors)])
        self.kinematics = tuple(name for name in used if name not in self.variables)
        for name in self.parameters:
            if name in self.variables + self.kinematics:
                raise InputError(f"{name} appears both in an exponent and in a hyperplane or prefactor.", name)
        self._take_masters(None if masters is None else list(map(expression, _listed(masters, "masters"))))
        self.written = tuple((rational(key), exponent) for key, exponent in factors)
        self.region = read_region(region, self.variables, self.kinematics, not self.is_polynomial)

    @keeps_names
    def on(self, region: object) -> Family:
        """Return the family on another region."""
        family = copy.copy(self)
        family.region = read_region(region, self.variables, self.kinematics, not self.is_polynomial)
        return family

    @keeps_names
    def at(self, values: Values) -> Family:
        """Return the family with values put in before any reduction; its hyperplanes may then merge."""
        put = Substitution(assignments(values, self.kinematics + self.parameters))
        root = tuple((put(base), put(exponent)) for base, exponent in self.root)
        sums = (tree.add(factored_tree(put(t)) for t in summands(m)) for m in self.masters or ())
        return self.specialised(put, None if self.masters is None else [with_root(root, master) for master in sums])

    def specialised(self, put: Substitution, masters: Sequence[tree.Node] | None) -> Family:
        """Return the family with values put into its twist, its poles and its region, and with other masters."""
        twist: dict[Rational, Rational] = {}
        for base, exponent in self.twist.factors():
            twist[put(base)] = twist.get(put(base), ZERO) + put(exponent)
        poles = [put(plane) for plane in self.twist.arrangement.hyperplanes]
        family = Family(
            self.variables,
            twist,
            [p for p in poles if p.symbols & set(self.variables)],
            masters,
            max_masters=self.max_masters,
        )
        family.written = tuple((put(key), put(exponent)) for key, exponent in self.written or self.twist.factors())
        family.region = self.region and self.region.at(put)
        return family

    def with_masters(self, masters: Sequence[tree.Node] | None) -> Family:
        family = copy.copy(self)
        family._take_masters(masters)
        return family

    def rootless(self) -> Family:
        """Return the family whose masters are the rational parts of these."""
        return self.with_masters(self.masters) if self.root else self

    def times(self, factors: Iterable[tuple[Rational, Rational]]) -> Family:
        """Return the family with further (base, exponent) factors in its twist."""
        if not (factors := list(factors)):
            return self
        family, twist = copy.copy(self), self.twist
        planes = zip(twist.arrangement.hyperplanes, twist.exponents, strict=True)
        family.twist = _twist(self.variables, [*planes, *twist.prefactors, *factors])
        family.written = (*(self.written or twist.factors()), *factors)
        family.parameters = symbol_names([*map(symbol, self.parameters), *(exponent for _, exponent in factors)])
        return family

    def to_kira(self, poles: int = 1, numerators: int = 1) -> str:
        """Return IBP and partial-fraction equations as a user-defined system for Kira.

        With n variables, the seeds have up to n + `poles` powers of hyperplanes in the denominator and up to
        `numerators` in the numerator. The defaults suffice for the derivatives of dlog masters.
        """
        from ibpws.families.kira import kira_system

        if self.is_polynomial:
            raise InputError("The export for Kira needs a twist of hyperplanes, and this one holds a polynomial.")
        return kira_system(self.twist, poles, numerators)

    def __setstate__(self, state: dict[str, object]) -> None:
        """Released pickles hold `_twist`, `_masters` and `_max_masters`."""
        self.__dict__.update((name.lstrip("_"), value) for name, value in state.items())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Family) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        noun = "factors" if self.is_polynomial else "hyperplanes"
        return f"<Family: {len(self.twist.exponents)} {noun} in {', '.join(self.variables)}>"

    def _take_masters(self, masters: Sequence[tree.Node] | None) -> None:
        self.root, self.masters = ((), None) if masters is None else common_root(masters)
        for base, exponent in self.root:
            if base.symbols & set(self.variables):
                raise InputError(f"A master holds a root of {base}. Such a factor belongs in the twist.", "masters")
            check_symbols([base], self.kinematics)
            check_symbols([exponent], self.parameters)
        for master in self.masters or ():
            self.terms(master)

    def _key(self) -> tuple[object, ...]:
        twist = self.twist.arrangement.hyperplanes, tuple(self.twist.factors())
        return (self.variables, *twist, self.masters, self.root, self.region and (self.region, self.written))

    def terms(self, integrand: tree.Node) -> list[Rational]:
        """Return the terms of an integrand, checked for unknown symbols and foreign poles."""
        try:
            terms = summands(integrand)
            check_symbols(terms, self.variables + self.kinematics + self.parameters)
            return regular_terms(self.twist.arrangement, terms)
        except IbpwsError as error:
            error.culprit = error.culprit or "masters"
            raise


def _listed(items: object, key: str) -> list[Value]:
    if isinstance(items, Mapping):
        raise InputError(f"The {key} must be a list.", key)
    return list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]


def _variables(given: object) -> tuple[str, ...]:
    names = []
    for item in given.replace(",", " ").split() if isinstance(given, str) else _listed(given, "variables"):
        name = rational(item).as_symbol()
        if name is None:
            raise InputError(
                RESERVED if str(item) == "I" else f"The variable {shortened(str(item))} is not a name.", "variables"
            )
        if name in names:
            raise InputError(f"The variable {name} is listed twice.", "variables")
        names.append(name)
    if not 0 < len(names) <= limits.VERTICES:
        raise InputError(f"A family needs from 1 to {limits.VERTICES} variables.", "variables")
    return tuple(names)


def _twist(variables: tuple[str, ...], factors: list[tuple[Value, Rational]]) -> Twist:
    """Split products into hyperplanes and prefactors. A hyperplane keeps the sign that it is first written with."""
    spelling: dict[Rational, Rational] = {}
    exponents: dict[Rational, Rational] = {}
    prefactors = []
    for written, exponent in factors:
        base = rational(written)
        found = _factors(base, variables, written)
        for factor, power in found.items():
            plane = spelling.setdefault(factor, base if base.factor()[1] == {factor: 1} else factor)
            exponents[plane] = exponents.get(plane, ZERO) + exponent * power
        rest = base / product(spelling[factor] ** power for factor, power in found.items())
        if exponent and rest != 1:
            prefactors.append((rest, exponent))
    for factor, exponent in exponents.items():
        if not exponent and degree_in(factor, variables) > 1:
            raise InputError(
                f"The pole {shortened(str(factor))} is not linear in {', '.join(variables)}, and is no factor of the "
                "twist. Put it in the twist with a symbol for its exponent, and set that afterwards with --at.",
                "poles",
            )
    planes = sorted(exponents, key=lambda plane: not exponents[plane])
    return Twist(Arrangement(variables, planes), tuple(exponents[plane] for plane in planes), tuple(prefactors))


def _factors(base: Rational, variables: tuple[str, ...], written: Value) -> dict[Rational, int]:
    if not base:
        raise InputError(f"The factor {shortened(str(written))} is zero.", written)
    if not base.is_real:
        raise InputError(
            f"{shortened(str(written))} is not real: I is the imaginary unit. Use a symbol in its place.", written
        )
    powers = base.factor()[1]
    return {f: powers[f] for f in sorted(powers, key=polynomial_order) if not f.symbols.isdisjoint(variables)}
