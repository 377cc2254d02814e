"""What `derive` holds the matrices of massive loops against: their laws, intersection numbers, series and numbers."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain
from typing import Protocol

from ibpws.algebra.operator import Product
from ibpws.algebra.rational import ZERO
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution
from ibpws.crosscheck.intersections import random_values
from ibpws.crosscheck.laws import ExactLaws, RandomLaws
from ibpws.crosscheck.routes import INTERTWINES
from ibpws.diagrams.diagram import find_line
from ibpws.physics.loops import DIMENSION
from ibpws.results.connection import Connection
from ibpws.results.result import short_names
from ibpws.results.shift import ShiftRequest
from ibpws.results.verdicts import EXACT, PROBABILISTIC, Difference, Verdict
from ibpws.subjects.loops.checks import title
from ibpws.subjects.loops.intersection_checks import IntersectionChecks
from ibpws.subjects.loops.placement import Placement
from ibpws.subjects.loops.series_checks import SeriesChecks
from ibpws.subjects.loops.shifts import sides_of
from ibpws.subjects.loops.soft_series import SMALL
from ibpws.subjects.loops.steps import Steps
from ibpws.subjects.loops.system import LoopSystem
from ibpws.subjects.protocol import Checks, Point

_MOST_SHIFTED = 600
"""Masters times loop variables, up to which every shift is checked by default."""
_ROUTES = IntersectionChecks, SeriesChecks


class _Route(Protocol):
    """Judges the matrices of one system at one point."""

    def connection(self, handed: Connection) -> Verdict: ...

    def shift(self, request: ShiftRequest, steps: Mapping[str, int], handed: Matrix) -> Verdict: ...


def checks(place: Placement, line: str | None, numeric: bool, exact: bool | None) -> Checks:
    """The shifts are those of the generic symbols, or of one line. A large system has only those down in an alpha."""
    general = place.general
    if line is not None:
        requests = [ShiftRequest(line=general.lines[find_line(general, line)].name)]
    elif not exact and len(place.loops(place.ties()).masters) * len(place.setting.measure.variables) > _MOST_SHIFTED:
        requests = [ShiftRequest(vertex=x.name, by=-1) for x in general.vertices]
    else:
        requests = [ShiftRequest(exponent=DIMENSION, by=-2), *(ShiftRequest(vertex=x.name) for x in general.vertices)]
        requests += [ShiftRequest(line=x.name) for x in general.lines]
    verdicts = chain(_laws(place, requests, exact is not False), _routes(place, requests, check_point(place), _ROUTES))
    return Checks(requests, chain(verdicts, _quadrature(place, requests) if numeric else ()))


def check_point(place: Placement) -> Point:
    """Return random values for the generic symbols and the regulator, with the small momenta that the series needs."""
    point = random_values(name for name in place.values if name not in place.setting.measure.variables)
    return point | {str(p): point[str(p)] * SMALL for p in place.setting.measure.momenta}


def _laws(place: Placement, requests: list[ShiftRequest], exact: bool) -> Iterator[Verdict]:
    """The engine in the Euler variables takes the bubble alone, and so does a shift that keeps every symbol."""

    def verdict(name: str, check: str, found: list[Difference], certainty: str = PROBABILISTIC) -> Verdict:
        return Verdict(name, check, not found, certainty, tuple(found))

    loops, is_alone = place.loops(place.ties()), len(place.general.lines) == 2
    found = loops.connection()
    laws = (ExactLaws if exact else RandomLaws)(loops.form, loops.kinematics, found.basis)
    yield verdict("A", "is flat", laws.flatness(), EXACT if exact else PROBABILISTIC)
    if is_alone:
        # The engine needs the regulator of y1 and y2, and A must be its limit.
        limit = loops.whole.connection().at(Substitution({place.delta: ZERO}), found.basis)
        yield verdict("A", "is that of the Euler integral", _differences(limit, found), EXACT)
    for request, left, loops in _shifts(place, requests):
        if is_alone or (request.vertex is not None and request.by < 0):
            factors = Steps(loops, {place.delta: ZERO}).factors(left, {})
            laws = RandomLaws(loops.form, loops.kinematics, loops.connection().basis)
            yield verdict(title(request), INTERTWINES, laws.intertwining(Product(tuple(factors)), left, {}))


def _routes(
    place: Placement,
    requests: list[ShiftRequest],
    point: Point,
    routes: Sequence[Callable[[LoopSystem, Point], _Route]],
) -> Iterator[Verdict]:
    """Derive each matrix once at a point, which has a regulator other than 0, and hold it against some routes."""
    regulated = cache(lambda loops: loops.regulated(point[place.delta]))
    opened = cache(lambda loops: [route(loops, point) for route in routes])
    loops = place.loops(place.ties())
    yield from (route.connection(regulated(loops).connection()) for route in opened(loops))
    for request, left, loops in _shifts(place, requests):
        shift = Steps(regulated(loops), point).shift(left, {})
        yield from (route.shift(request, left, shift) for route in opened(loops))


def _quadrature(place: Placement, requests: list[ShiftRequest]) -> Iterator[Verdict]:
    from ibpws.subjects.loops import peak_checks

    if peak_checks.takes(place.setting.measure):
        yield from _routes(place, requests, peak_checks.diagram_point(place), [peak_checks.of_diagram])


def _shifts(
    place: Placement, requests: list[ShiftRequest]
) -> Iterator[tuple[ShiftRequest, Mapping[str, int], LoopSystem]]:
    """Yield each request with its steps, and the system that has no symmetry which they break."""
    for request in requests:
        left = sides_of(place, request).left
        yield request, left, place.loops(place.ties(left, vertices=False))


def _differences(first: Connection, second: Connection) -> list[Difference]:
    names = short_names(first.basis)
    unequal = (first.matrix_along(x) - second.matrix_along(x) for x in first.kinematics)
    return [Difference(names[i], names[j]) for i, j in sorted({x[:2] for each in unequal for x in each.entries()})]
