"""A family at the user's values, or beside them where the exponents are special."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import TypeVar

from ibpws.algebra.rational import ZERO, Rational, symbol, symbol_names
from ibpws.algebra.span import Span
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.flats import integer_sums
from ibpws.cohomology.partial_fractions import decompose
from ibpws.cohomology.reducer import Reducer
from ibpws.cohomology.twist import Twist
from ibpws.errors import InputError, PoleError, ResonanceError
from ibpws.families.divergence import summed_at
from ibpws.families.family import Family
from ibpws.families.regulation import Regulation, regulated
from ibpws.families.system import System, family_system, sum_tree
from ibpws.subjects.early import early_if_possible
from ibpws.subjects.family.setting import FamilySetting, moved_exponents
from ibpws.subjects.regulator import Regulator, regulator_name

T = TypeVar("T")


@dataclass(frozen=True)
class Placement:
    """A family and its masters with the `early` values put in; the `late` ones go into what is derived from it.

    Together they are the user's values, moved by the `regulator` if there is one. `reason` says why the family needs
    it whatever its parameters are, and is empty if it does not.
    """

    family: Family
    system: System
    early: Substitution
    late: Substitution
    regulator: Regulator | None
    reason: str

    @property
    def values(self) -> Substitution:
        return Substitution({x: self.late(value) for x, value in self.early.values.items()} | self.late.values)

    @property
    def at_point(self) -> Substitution:
        """The late values, with the regulator at 0."""
        if self.regulator is None:
            return self.late
        limit = self.regulator.limit
        return Substitution({name: limit(value) for name, value in self.late.values.items()} | limit.values)


def placed(setting: FamilySetting, work: Callable[[Placement], T], shifted: str | None = None) -> T:
    """Do some work in the family at the user's values. A `shifted` parameter stays a symbol until the end."""
    values, regulator = beside(setting)
    early, late = _split(values, {x for x in setting.kinematics if not values.get(x, ZERO).is_real} | {shifted or ""})
    ties = {x: y for x, y in real_kinematics(setting.source, values).values.items() if y != values[x]}
    early, late = (
        Substitution(early.values | ties),
        Substitution({x: v for x, v in late.values.items() if x not in ties}),
    )
    generic = Placement(
        setting.source, setting.system, Substitution({}), Substitution(values), regulator, setting.regulation.reason
    )
    if not early.values:
        return work(generic)

    def off_the_letter() -> Placement:
        """Only the kinematics go in last. Their limit loses a term if hyperplanes merge into a resonance."""
        with suppress(InputError):  # A factor vanishes.
            if reason := regulated(setting.source.specialised(early, None), setting.epsilon).reason:
                raise ResonanceError(f"{reason} at these values.")
        exponents, rest = _split(values, {*setting.kinematics, shifted or ""})
        with suppress(InputError, PoleError):
            return _specialised(setting, exponents, rest, regulator, True) if exponents.values else generic
        return generic

    return early_if_possible(partial(_specialised, setting, early, late, regulator), off_the_letter, work)


def beside(setting: FamilySetting) -> tuple[dict[str, Rational], Regulator | None]:
    """Return the user's values, with a regulator added to parameters if some sum of exponents is an integer there."""
    given, name = setting.given, setting.epsilon
    movable = [parameter for parameter in setting.parameters if parameter in given]
    steps: Mapping[str, int] = {}
    if movable:
        twist = merged_twist(setting.source, given)
        sums = [weight for weight in integer_sums(twist, setting.values) if weight.symbols.intersection(movable)]
        steps = next(
            steps for steps in _directions(movable) if all(_moves(weight, given, steps, name) for weight in sums)
        )
    if len(steps) == 1 and not setting.regulation.exponents and not given[only := next(iter(steps))]:
        name = name if any(only in value.symbols for value in given.values()) else only
    shifted = {parameter: given[parameter] + n * symbol(name) for parameter, n in steps.items()}
    moved = shifted | moved_exponents(setting.regulation, Substitution(given | shifted))
    return given | shifted, Regulator(name, moved) if moved else None


def merged_twist(family: Family, values: Mapping[str, Rational]) -> Twist:
    """Return the twist at the real kinematics among some values, where its hyperplanes may merge."""
    with suppress(InputError):  # A factor vanishes.
        return family.specialised(real_kinematics(family, values), None).twist
    return family.twist


def real_kinematics(family: Family, values: Mapping[str, Rational]) -> Substitution:
    """Return the real kinematics among some values. The engine has no others, so equal ones become one symbol."""
    found, first = {}, dict[Rational, str]()
    for x, value in values.items():
        if x in family.kinematics and value.is_real:
            found[x] = value
        elif x in family.kinematics and not value.symbols and first.setdefault(value, x) != x:
            found[x] = symbol(first[value])
    return Substitution(found)


def _directions(names: list[str]) -> Iterator[dict[str, int]]:
    """Yield ever less special integer steps of some parameters; a sum that holds one is moved by all but a few."""
    yield {}
    yield from ({name: 1} for name in names)
    for base in range(1, 100):
        yield {name: base**k for k, name in enumerate(names)}
    # A step of 1 can cancel the regulator of a resonant family.
    for base in range(2, 100):
        yield {name: base ** (k + 1) for k, name in enumerate(names)}
    raise InputError("No regulator moves the exponents off these values. Give them symbols of your own.")


def _moves(weight: Rational, given: dict[str, Rational], steps: Mapping[str, int], name: str) -> bool:
    line = given | {parameter: given[parameter] + n * symbol(name) for parameter, n in steps.items()}
    return name in Substitution(line)(weight).symbols


def _split(values: dict[str, Rational], late: set[str]) -> tuple[Substitution, Substitution]:
    """Return the values that can go in before those of some symbols, and the others."""
    while tied := {x for x, value in values.items() if x not in late and value.symbols & late}:
        late |= tied
    first = {x: value for x, value in values.items() if x not in late and value.as_symbol() != x}
    return Substitution(first), Substitution({x: value for x, value in values.items() if x in late})


def _specialised(
    setting: FamilySetting, early: Substitution, late: Substitution, regulator: Regulator | None, every_master: bool
) -> Placement:
    """Return the family at the early values, with every generic master or with those that are independent there."""
    name = regulator.name if regulator else setting.epsilon
    regulation, late = _regulated_apart(setting.source.specialised(early, None), name, late)
    masters = [setting.system.terms(k) for k in range(len(setting.system.names))]
    if every_master:
        masters = [list(map(early, terms)) for terms in masters]
    else:
        masters = _independent(regulation.family, masters, early)
    family = regulation.family.with_masters(list(map(sum_tree, masters)))
    if regulation.exponents:
        regulator = Regulator(name, (regulator.moved if regulator else {}) | moved_exponents(regulation, late))
    system = family_system(family, setting.runner)
    if every_master and len(system.names) != len(masters):
        raise InputError("The masters do not close at these values.")
    return Placement(family, system, early, late, regulator, setting.regulation.reason or regulation.reason)


def _regulated_apart(family: Family, name: str, late: Substitution) -> tuple[Regulation, Substitution]:
    """Regulate a family. If a late value holds the regulator too, a shift must not move it, nor the two cancel."""
    if name not in symbol_names(late.values.values()):
        return regulated(family, name), late
    own = regulator_name((*family.variables, *family.kinematics, *family.parameters, *late.values, name))
    regulation = regulated(family, own)
    if not regulation.exponents:
        return regulation, late
    tied = (Substitution(late.values | {own: n * symbol(name)}) for n in count(1))
    return regulation, next(put for put in tied if own not in symbol_names(integer_sums(regulation.family.twist, put)))


def _independent(family: Family, masters: list[list[Rational]], values: Substitution) -> list[list[Rational]]:
    reducer, span, kept = Reducer(family.twist, thorough=True), Span[int](), []
    for terms in masters if family.twist.arrangement.first else ():
        with suppress(PoleError):
            special = summed_at(terms, values)
            if span.add(reducer.reduce(decompose(reducer.arrangement, special))) is None:
                kept.append(special)
    return kept
