"""The intersection lattice: its Euler characteristic and its resonances. Nothing here uses the reduction."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache

import networkx as nx

from ibpws.algebra.rational import ONE, ZERO, Rational, total
from ibpws.algebra.span import Span
from ibpws.cohomology.arrangement import Arrangement
from ibpws.cohomology.twist import Twist
from ibpws.cohomology.wedge import members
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


def refuse_resonance(twist: Twist) -> None:
    """Raise `ResonanceError` unless dlog forms modulo IBP are the cohomology, with the generic rank.

    That holds if the twisted hyperplanes span the space, and no dense flat in one of them, or at infinity, has
    an integer sum of exponents.
    """
    planes, weights = _projective(twist)
    infinity = len(planes) - 1
    twisted = [a for a in range(infinity) if weights[a]] + [infinity]
    everything = sum(1 << a for a in twisted)

    def weight(flat: int) -> Rational:
        return total(weights[a] for a in members(flat))

    def is_integer(flat: int) -> bool:
        value = weight(flat).as_fraction()
        return value is not None and value.denominator == 1

    # A sum depends only on the twisted hyperplanes of a flat, so their much smaller lattice is searched first.
    suspects = set(filter(is_integer, _flats(planes, twisted)))
    for flat in _flats(planes, range(len(planes))) if suspects else ():
        free = flat & everything == everything
        if flat & everything in suspects and (free or _is_dense(planes, flat)):
            reason = "The twist is constant along some direction" if free else "The exponents are resonant"
            raise ResonanceError(
                f"{reason}: the exponents sum to {weight(flat)} over the flat {_describe(twist, flat)}. "
                "Give the exponents there a symbol, and set it afterwards with --at."
            )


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


def _flats(planes: list[Plane], chosen: Iterable[int]) -> Iterator[int]:
    """Yield the non-empty projective flats of the chosen hyperplanes, largest first."""
    level = {0: {a: planes[a] for a in chosen}}
    for codimension in range(1, len(planes[0])):
        deeper: dict[int, dict[int, Plane]] = {}
        for flat, traces in level.items():
            covers: dict[Plane, int] = {}
            for a, trace in traces.items():
                covers[trace] = covers.get(trace, flat) | 1 << a
            for trace, cover in covers.items():
                if cover not in deeper:
                    rest = traces.items() if codimension + 1 < len(planes[0]) else ()
                    deeper[cover] = {a: _restricted(other, trace) for a, other in rest if not cover >> a & 1}
                    yield cover
        level = deeper


def _is_dense(planes: list[Plane], flat: int) -> bool:
    """Say whether circuits link all the hyperplanes through a flat."""
    span: Span[int] = Span()
    independent: list[int] = []
    graph = nx.empty_graph(members(flat))
    for a in members(flat):
        circuit = span.add({k: x for k, x in enumerate(planes[a]) if x})
        if circuit is None:
            independent.append(a)
        graph.add_edges_from((a, independent[k]) for k in circuit or ())
    return bool(nx.is_connected(graph))
