"""The intersection lattice: its Euler characteristic and its resonances. Nothing here uses the reduction."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from ibpws.algebra.connected import connected_parts
from ibpws.algebra.rational import ONE, ZERO, Rational, total
from ibpws.algebra.span import Span
from ibpws.algebra.substitution import Substitution, degree_in
from ibpws.cohomology.arrangement import Arrangement
from ibpws.cohomology.twist import Twist
from ibpws.cohomology.wedge import mask_of, members
from ibpws.errors import ResonanceError

Plane = tuple[Rational, ...]
"""Homogeneous coordinates, scaled so that the first that is not zero is 1."""


def euler_characteristic(arrangement: Arrangement) -> int:
    """Return that of the complement, by chi(A) = chi(A without H) - chi(A restricted to H)."""

    @cache
    def chi(planes: tuple[Plane, ...]) -> int:
        if planes and len(planes[0]) == 2:
            return 1 - len(planes)
        result = 1
        for k, plane in enumerate(planes):
            traces = (_restricted(other, plane) for other in planes[:k])
            result -= chi(tuple(dict.fromkeys(trace for trace in traces if any(trace[:-1]))))
        return result

    return chi(tuple(map(_scaled, arrangement.rows)))


def resonances(twist: Twist) -> dict[Rational, str]:
    """Return each non-zero sum of exponents over a dense flat, infinity included, and one such flat."""
    planes, weights = _projective(twist)
    found: dict[Rational, str] = {}
    for flat in _flats(planes, range(len(planes))):
        weight = total(weights[a] for a in members(flat))
        if weight and weight not in found and -weight not in found and _is_dense(planes, flat):
            found[weight] = _describe(twist, flat)
    return found


@dataclass(frozen=True)
class Resonance:
    """A flat, as a mask whose last bit is infinity, and the sum of the exponents over it.

    It is `free` if every twisted hyperplane and infinity contain it: the twist is then constant along some direction.
    """

    flat: int
    weight: Rational
    name: str
    free: bool


def integer_sums(twist: Twist, values: Substitution | None = None) -> dict[Rational, list[int]]:
    """Return the sums of exponents that are integers at `values`, with their flats of the twisted hyperplanes alone.

    That lattice is much smaller than the whole, and has every sum.
    """
    planes, weights = _projective(twist)
    found: dict[Rational, list[int]] = {}
    for flat in _flats(planes, members(_twisted(twist))):
        weight = total(weights[a] for a in members(flat))
        if (values(weight) if values else weight).as_integer() is not None:
            found.setdefault(weight, []).append(flat)
    return found


def resonant_flats(twist: Twist, values: Substitution | None = None) -> Iterator[Resonance]:
    """Yield the dense flats, and the free ones, whose exponents sum to an integer at `values`.

    Without any, dlog forms modulo IBP are the cohomology, with the generic rank.
    """
    planes, twisted = _projective(twist)[0], _twisted(twist)
    suspects = {flat: weight for weight, flats in integer_sums(twist, values).items() for flat in flats}
    is_within = cache(lambda part: any(not part & ~suspect for suspect in suspects))
    for flat in _flats(planes, range(len(planes)), lambda flat: is_within(flat & twisted)) if suspects else ():
        free = flat & twisted == twisted
        if flat & twisted in suspects and (free or _is_dense(planes, flat)):
            yield Resonance(flat, suspects[flat & twisted], _describe(twist, flat), free)


def can_diverge(twist: Twist, found: Resonance, values: Substitution, term: Rational) -> bool:
    """Say whether the poles of a term can make its integral diverge at a resonant flat; its zeros are not counted."""
    planes, variables = _projective(twist)[0], twist.arrangement.variables
    powers = [
        sum(term.poles.get(f, 0) for f in plane.factor()[1] if f.symbols & set(variables))
        for plane in twist.arrangement.hyperplanes
    ]
    powers.append(degree_in(term, variables) - sum(powers) + len(variables) + 1)
    span: Span[int] = Span()
    for a in members(found.flat):
        span.add({k: x for k, x in enumerate(planes[a]) if x})
    return (values(found.weight).as_fraction() or 0) + len(span) <= sum(powers[a] for a in members(found.flat))


def refuse_resonance(twist: Twist) -> None:
    """Raise `ResonanceError` if some flat is resonant."""
    for found in resonant_flats(twist):
        if found.free:
            raise ResonanceError(_untwisted_direction(twist))
        raise ResonanceError(f"The exponents are resonant: they sum to {found.weight} over the flat {found.name}.")


def _untwisted_direction(twist: Twist) -> str:
    """Say along which variable, or combination of them, no twisted hyperplane varies."""
    variables = twist.arrangement.variables
    rows = [row for row, exponent in zip(twist.arrangement.rows, twist.exponents, strict=True) if exponent]
    columns = [{a: row[k] for a, row in enumerate(rows) if row[k]} for k in range(len(variables))]
    advice = "Give a factor that {} an exponent, such as a regulator eps."
    if absent := [name for name, column in zip(variables, columns, strict=True) if not column]:
        listed = ", ".join(absent)
        return f"There is no twist in {listed}, so the twist is constant along some direction. " + advice.format(
            f"holds {listed}"
        )
    span: Span[int] = Span()
    k, relation = next((k, found) for k, column in enumerate(columns) if (found := span.add(column)) is not None)
    steps = ", ".join(f"{variables[j]} by {c}" for j, c in [*((j, -c) for j, c in sorted(relation.items())), (k, ONE)])
    return f"The twist is constant along some direction, which moves {steps}. " + advice.format("varies along it")


def _twisted(twist: Twist) -> int:
    """Return the mask of the twisted hyperplanes and infinity."""
    return mask_of(a for a, exponent in enumerate((*twist.exponents, ONE)) if exponent)


def _projective(twist: Twist) -> tuple[list[Plane], list[Rational]]:
    infinity = (*[ZERO] * len(twist.arrangement.variables), ONE)
    return [*map(_scaled, twist.arrangement.rows), infinity], [*twist.exponents, -total(twist.exponents)]


def _describe(twist: Twist, flat: int) -> str:
    names = [*map(str, twist.arrangement.hyperplanes), "infinity"]
    return "{" + ", ".join(names[a] for a in members(flat)) + "}"


def _scaled(row: Sequence[Rational]) -> Plane:
    leading = next((x for x in row if x), ONE).inverse()
    return tuple(x * leading for x in row)


def _restricted(plane: Plane, onto: Plane) -> Plane:
    k = next(k for k, x in enumerate(onto) if x)
    if not plane[k]:
        return plane[:k] + plane[k + 1 :]
    return _scaled([x - plane[k] * y for j, (x, y) in enumerate(zip(plane, onto, strict=True)) if j != k])


def _flats(planes: list[Plane], chosen: Iterable[int], is_wanted: Callable[[int], bool] = bool) -> Iterator[int]:
    """Yield the non-empty projective flats of the chosen hyperplanes, largest first, and none in an unwanted one."""
    level = {0: {a: planes[a] for a in chosen}}
    for codimension in range(1, len(planes[0])):
        deeper: dict[int, dict[int, Plane]] = {}
        for flat, traces in level.items():
            covers: dict[Plane, int] = {}
            for a, trace in traces.items():
                covers[trace] = covers.get(trace, flat) | 1 << a
            for trace, cover in covers.items():
                if cover not in deeper and is_wanted(cover):
                    rest = traces.items() if codimension + 1 < len(planes[0]) else ()
                    deeper[cover] = {a: _restricted(other, trace) for a, other in rest if not cover >> a & 1}
                    yield cover
        level = deeper


def dense_parts(planes: Sequence[Plane], flat: int) -> list[int]:
    """Return the hyperplanes through a flat, as the masks that circuits link. A dense flat has one."""
    span: Span[int] = Span()
    independent: list[int] = []
    circuits = []
    for a in members(flat):
        circuit = span.add({k: x for k, x in enumerate(planes[a]) if x})
        if circuit is None:
            independent.append(a)
        else:
            circuits.append([a, *(independent[k] for k in circuit)])
    return list(map(mask_of, connected_parts(members(flat), circuits)))


def _is_dense(planes: list[Plane], flat: int) -> bool:
    return len(dense_parts(planes, flat)) == 1
