"""Moving a family off its resonances, by adding a regulator to a few exponents."""

from dataclasses import dataclass, field

from ibpws.algebra.factored import expanded_tree
from ibpws.algebra.rational import ZERO, Rational, symbol
from ibpws.algebra.ring import fresh_name
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.flats import Resonance, resonant_flats
from ibpws.cohomology.wedge import mask_of
from ibpws.families.divergence import boundary_flats
from ibpws.families.family import Family


@dataclass(frozen=True)
class Regulation:
    """A family without resonances, the new exponent of each hyperplane that was moved, and why that was needed.

    `walls` are those of them that bound the region and had no exponent.
    """

    family: Family
    exponents: dict[Rational, Rational] = field(default_factory=dict)
    reason: str = ""
    walls: tuple[Rational, ...] = ()


def regulated(family: Family, name: str) -> Regulation:
    """Return the family with the symbol `name` added to the exponents of as few hyperplanes as a greedy choice finds.

    Hyperplanes with equal exponents move together, which keeps the family's symmetries. It is also added to each
    wall of the region that has no exponent, where IBP would otherwise drop a boundary term.

    >>> regulated(Family(["t"], {"t": "a", "1 - t": "b", "1 - z*t": 2}), "e").exponents
    {1 - t*z: e + 2}
    """
    bare = _untwisted_walls(family) if family.region else []
    reason = f"The region's boundary {expanded_tree(bare[0])} = 0 has no exponent" if bare else ""
    moved, result = bare, family.times((wall, symbol(name)) for wall in bare)
    # A key of the twist with exponent 0 brings flats of its own once it moves, so the search is repeated.
    while result.twist.arrangement.first is not None and (found := list(resonant_flats(result.twist))):
        reason = reason or f"The exponents sum to {found[0].weight} over the flat {found[0].name}"
        if not (planes := _cover(result, found)):
            break
        moved, result = moved + planes, result.times((plane, symbol(name)) for plane in planes)
    exponents = dict(zip(result.twist.arrangement.hyperplanes, result.twist.exponents, strict=True))
    new = {plane: exponents[plane] for plane in exponents if _is_among(plane, moved)}
    return Regulation(result, new, reason, tuple(bare))


def continued(family: Family, regulation: Regulation, name: str) -> tuple[Family, str | None]:
    """Return the family in whose exponents a divergent integral is continued, and its regulator if one is enough.

    A limit can depend on which exponents move together. So of the hyperplanes that a regulation of the family moved by
    `name`, a polynomial factor keeps its power, and the others have a regulator for each key of the twist.
    """
    keys = [key for key, _ in family.written or family.twist.factors()]
    taken = {*family.variables, *family.kinematics, *family.parameters}
    own: dict[Rational, str] = {}
    steps = dict.fromkeys(regulation.exponents, ZERO)
    for plane, exponent in regulation.exponents.items():
        if (power := (exponent - symbol(name)).as_integer()) is None or power < 0:
            key = next(key for key in keys if _is_among(plane, [key]))
            steps[plane] = symbol(own.setdefault(key, fresh_name(name, {*taken, *own.values()})))
    return family.times(steps.items()), name if len(own) == 1 else None


def _cover(family: Family, found: list[Resonance]) -> list[Rational]:
    """Return hyperplanes among the twist's keys that move as many of the flats' sums as can be moved."""
    planes, keys = family.twist.arrangement.hyperplanes, [key for key, _ in family.written or family.twist.factors()]
    groups: dict[Rational, list[int]] = {}
    for a, exponent in enumerate(family.twist.exponents):
        if exponent or _is_among(planes[a], keys):
            groups.setdefault(exponent, []).append(a)
    # A flat at infinity has minus the sum of the exponents that are not on it.
    pending = [~each.flat if each.flat >> len(planes) else each.flat for each in found]

    def merit(exponent: Rational) -> tuple[bool, int, int]:
        moves = sum(bool(mask & mask_of(groups[exponent])) for mask in pending)
        return bool(moves), -len(groups[exponent]) - (len(planes) if exponent is ZERO else 0), moves

    chosen: list[int] = []
    while groups and merit(best := max(groups, key=merit))[0]:
        chosen += groups.pop(best)
        pending = [mask for mask in pending if not mask & mask_of(chosen)]
    return [planes[a] for a in sorted(chosen)]


def _untwisted_walls(family: Family) -> list[Rational]:
    assert family.region is not None
    twisted = [base for base, _ in family.twist.factors()]
    forms = [f for f in family.region.forms if f.symbols & set(family.variables) and not _is_among(f, twisted)]
    if not forms:
        return []
    walls = {flat.hyperplanes for flat in boundary_flats(family, Substitution({})) if not flat.weight}
    candidates = [*family.twist.arrangement.hyperplanes, *forms]
    return list(dict.fromkeys(plane for plane in candidates if (str(expanded_tree(plane)),) in walls))


def _is_among(plane: Rational, products: list[Rational]) -> bool:
    """Say whether a hyperplane divides one of some products."""
    factors = {factor for factor, power in plane.factor()[1].items() if power > 0}
    return any(factors <= set(product.factor()[1]) for product in products)
