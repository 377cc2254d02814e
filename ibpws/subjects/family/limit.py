"""Whether a family's result at special exponents must keep its regulator."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

from ibpws.algebra.rational import Rational, symbol
from ibpws.cohomology.flats import Resonance, can_diverge, resonant_flats
from ibpws.errors import PoleError
from ibpws.families.divergence import pole_order, summed_at
from ibpws.results.qualified import Qualified
from ibpws.subjects.family.placement import Placement, merged_twist, real_kinematics
from ibpws.subjects.family.setting import FamilySetting
from ibpws.subjects.regulator import AMBIGUOUS, DIVERGE

R = TypeVar("R", bound=Qualified)
Column = tuple[Sequence[Rational], Iterable[Rational]]
"""The terms of a master, and the coefficients that multiply it."""


def settled(
    setting: FamilySetting,
    place: Placement,
    near: R,
    limit: Callable[[], R],
    columns: Iterable[Column],
    targets: Callable[[], Iterable[Sequence[Rational]]] = tuple,
) -> R:
    """Return `limit()` if it is right, or else the result `near` the user's values, which keeps the regulator.

    `targets` gives the integrands that the result expresses. If one of them diverges while the masters do not, the
    result has a true pole. Without a region nothing is known of that, and a note says where the limit holds.
    """
    regulator, family = place.regulator, place.family
    assert regulator is not None
    # A master that holds the regulator loses its limit just as a coefficient does.
    used = [(terms, [*terms, *found]) for terms, entries in columns if (found := list(filter(None, entries)))]
    moving = [(terms, found) for terms, factors in used if (found := list(filter(regulator.matters, factors)))]
    for terms, factors in moving if family.region is not None else ():
        order = pole_order(family, terms, place.at_point)
        if order and any(regulator.matters(factor, order) for factor in factors):
            return regulator.kept_in(near, DIVERGE)
    try:
        result = limit()
    except PoleError:
        if place.reason:
            return regulator.kept_in(near, f"{place.reason}, and the limit does not exist")
        if family.region is not None and not any(pole_order(family, terms, place.at_point) for terms in targets()):
            return regulator.kept_in(near, "The coefficients have a pole that the integral does not have")
        raise _pole(setting, place) from None
    # With several exponents moved, a pole in one of them over a zero in another has a limit along each line.
    is_shared = len(regulator.moved) > 1
    if is_shared and family.region is not None:
        if any(pole_order(family, terms, place.at_point) for terms in targets()):
            return regulator.kept_in(near, AMBIGUOUS)
        # A constant coefficient may be a ratio of two steps, which holds for divergent masters along this line alone.
        if any(pole_order(family, terms, place.at_point) for terms, _ in used):
            return regulator.kept_in(near, DIVERGE)
    if place.reason:
        logging.getLogger("ibpws").warning("%s. The result is the limit of a regulator.", place.reason)
    if family.region is None:
        _note_regions(place, [*(terms for terms, _ in moving), *(targets() if is_shared else ())])
    return result


def _note_regions(place: Placement, masters: Sequence[Sequence[Rational]]) -> None:
    twist, regulator = merged_twist(place.family, place.late.values), place.regulator
    assert regulator is not None
    masters = [summed_at(terms, real_kinematics(place.family, place.late.values)) for terms in masters]
    flats = [
        found
        for found in (resonant_flats(twist, place.at_point) if masters else ())
        if any(can_diverge(twist, found, place.at_point, term) for terms in masters for term in terms)
    ]
    if flats:
        logging.getLogger("ibpws").warning(
            "%s, where a master or the integral can diverge. The result holds on the regions that do not touch %s. "
            "To keep a regulator, give the region (--region), or %s.",
            _sums(flats, place),
            "that flat" if len(flats) == 1 else "those flats",
            _by_hand(regulator.moved, regulator.name),
        )


def _sums(flats: Sequence[Resonance], place: Placement) -> str:
    sums = [f"to {place.at_point(found.weight)} over the flat {found.name}" for found in flats[:4]]
    return f"The exponents sum {', and '.join(sums)}" + f", and likewise over {len(flats) - 4} more" * (len(flats) > 4)


def _by_hand(moved: Mapping[str, Rational], name: str) -> str:
    if all(key.isidentifier() for key in moved):
        kept = [f"{key}={value}".replace(" ", "") for key, value in moved.items() if value != symbol(key)]
        return f"use --at {','.join(kept)}" if kept else f"leave {name} a symbol"
    return "write " + ", ".join(
        f"{value} for the {key}" if " " in key else f"{key}={value}" for key, value in moved.items()
    )


def _pole(setting: FamilySetting, place: Placement) -> PoleError:
    assert place.regulator is not None
    sums = (found.weight for found in resonant_flats(setting.source.twist, setting.values))
    factors = list(dict.fromkeys(weight - setting.values(weight) for weight in sums))
    point = ", ".join(f"{name} = {value}" for name, value in setting.given.items() if name in setting.parameters)
    cause = f"the factor {' or '.join(map(str, factors[:4]))} vanishes" if factors else "a coefficient is infinite"
    advice = _by_hand(place.regulator.moved, place.regulator.name)
    return PoleError(f"The result has a pole there: {cause} at {point}. To keep a regulator, {advice}.")
