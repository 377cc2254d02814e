"""What `derive` holds the matrices of massive loops against: their laws, intersection numbers and series."""

from collections.abc import Iterator
from functools import cache

from ibpws.algebra.operator import Product
from ibpws.algebra.rational import ZERO
from ibpws.algebra.substitution import Substitution
from ibpws.crosscheck.intersections import INTERSECTION, SecondRoute, random_values
from ibpws.crosscheck.laws import ExactLaws, RandomLaws
from ibpws.crosscheck.routes import INTERTWINES
from ibpws.diagrams.diagram import find_line
from ibpws.physics.loops import DIMENSION
from ibpws.results.connection import Connection
from ibpws.results.result import short_names
from ibpws.results.shift import ShiftRequest
from ibpws.results.verdicts import EXACT, PROBABILISTIC, Difference, Verdict
from ibpws.subjects.intersections import PairedSystem
from ibpws.subjects.loops.checks import title
from ibpws.subjects.loops.placement import Placement
from ibpws.subjects.loops.series_checks import SeriesChecks
from ibpws.subjects.loops.shifts import sides_of
from ibpws.subjects.loops.steps import Steps
from ibpws.subjects.loops.system import LoopSystem
from ibpws.subjects.protocol import Checks

_MOST_SHIFTED = 600
"""Masters times loop variables, up to which every shift is checked by default."""


def checks(place: Placement, line: str | None, exact: bool | None) -> Checks:
    """The shifts are those of the generic symbols, or of one line. A large system has only those down in an alpha."""
    general = place.general
    if line is not None:
        requests = [ShiftRequest(line=general.lines[find_line(general, line)].name)]
    elif not exact and len(place.loops(place.ties()).masters) * len(place.setting.measure.variables) > _MOST_SHIFTED:
        requests = [ShiftRequest(vertex=x.name, by=-1) for x in general.vertices]
    else:
        requests = [ShiftRequest(exponent=DIMENSION, by=-2), *(ShiftRequest(vertex=x.name) for x in general.vertices)]
        requests += [ShiftRequest(line=x.name) for x in general.lines]
    return Checks(requests, _verdicts(place, requests, exact is not False, paired=bool(exact) or line is not None))


def _verdicts(place: Placement, requests: list[ShiftRequest], exact: bool, paired: bool) -> Iterator[Verdict]:
    """The intersection route takes the bubble alone. A shift takes it minutes, so it has them only if `paired`."""

    def verdict(name: str, check: str, found: list[Difference], certainty: str = PROBABILISTIC) -> Verdict:
        return Verdict(name, check, not found, certainty, tuple(found))

    @cache
    def second_route(loops: LoopSystem) -> SecondRoute:
        return SecondRoute(PairedSystem(loops.euler.family, loops.whole).route, loops.whole.names)

    names = [name for name in place.values if name not in place.setting.measure.variables]
    loops, series = place.loops(place.ties()), cache(lambda each: SeriesChecks(each, names))
    found, is_alone = loops.connection(), len(place.general.lines) == 2
    laws = (ExactLaws if exact else RandomLaws)(loops.form, loops.kinematics, found.basis)
    yield verdict("A", "is flat", laws.flatness(), EXACT if exact else PROBABILISTIC)
    if is_alone:
        # That route needs the regulator of y1 and y2, and so does the engine, whose limit A must be.
        whole, limit = loops.whole.connection(), Substitution({place.delta: ZERO})
        yield verdict("A", INTERSECTION, second_route(loops).random_connection(whole))
        yield verdict("A", "is that of the Euler integral", _differences(whole.at(limit, found.basis), found), EXACT)
    yield series(loops).connection()
    for request in requests:
        left = sides_of(place, request).left
        loops = place.loops(() if is_alone else place.ties(left, vertices=False))
        if is_alone or (request.vertex is not None and request.by < 0):
            factors = Steps(loops, {place.delta: ZERO}).factors(left, {})
            laws = RandomLaws(loops.form, loops.kinematics, loops.connection().basis)
            yield verdict(title(request), INTERTWINES, laws.intertwining(Product(tuple(factors)), left, {}))
        yield series(loops).shift(request, left)
        if paired and is_alone:
            point, scale = random_values(names), loops.euler.normalisation_ratio(left)
            shift = Steps(loops.regulated(point[place.delta]), point).shift(left, {})
            yield verdict(
                title(request), INTERSECTION, second_route(loops).random_shift(shift, left, scale, Substitution(point))
            )


def _differences(first: Connection, second: Connection) -> list[Difference]:
    names = short_names(first.basis)
    unequal = (first.matrix_along(x) - second.matrix_along(x) for x in first.kinematics)
    return [Difference(names[i], names[j]) for i, j in sorted({x[:2] for each in unequal for x in each.entries()})]
