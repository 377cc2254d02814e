"""The shifts of a diagram with integrated bubbles and bananas, and their checks by intersection numbers."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from ibpws.algebra.operator import Product
from ibpws.algebra.rational import ZERO
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution, translation
from ibpws.crosscheck.intersections import INTERSECTION, SecondRoute, random_values
from ibpws.crosscheck.laws import ExactLaws, RandomLaws
from ibpws.crosscheck.routes import INTERTWINES
from ibpws.diagrams.diagram import find_line, find_vertex
from ibpws.errors import InputError
from ibpws.physics.loops import DIMENSION, PI
from ibpws.results.connection import Connection
from ibpws.results.result import short_names
from ibpws.results.shift import ShiftMatrix, ShiftRequest, Sides
from ibpws.results.verdicts import EXACT, PROBABILISTIC, Difference, Verdict
from ibpws.routes.contiguity import offset
from ibpws.subjects.diagram import shifts
from ibpws.subjects.intersections import PairedSystem
from ibpws.subjects.loops.checks import title
from ibpws.subjects.loops.placement import Placement, Values
from ibpws.subjects.loops.setting import LoopSetting
from ibpws.subjects.loops.steps import Steps
from ibpws.subjects.loops.system import LoopSystem
from ibpws.subjects.matrices import check_request, shift_at
from ibpws.subjects.protocol import Checks
from ibpws.subjects.regulator import DIVERGE


def resolve(setting: LoopSetting, request: ShiftRequest) -> ShiftRequest:
    check_request(request, f"a line, a vertex or the exponents {', '.join(setting.parameters)}")
    return shifts.resolve(setting.diagram, request) if request.exponent is None else setting.resolved_exponent(request)


def shift(place: Placement, request: ShiftRequest) -> ShiftMatrix:
    sides = _sides(place, request)
    loops = place.separated(sides.left)
    regulator = place.regulator(sides.right, sides.left)
    values = place.values | (regulator.moved if regulator else {})
    Steps(loops, values).check_shift(sides.left, sides.right)

    def work(at: Values) -> Matrix:
        if place.setting.choices.method == "ibp":
            return Steps(loops, at).shift(sides.left, sides.right)
        steps = {name: sides.left.get(name, 0) - sides.right.get(name, 0) for name in {*sides.left, *sides.right}}
        matrix = PairedSystem(loops.euler.family, loops.whole).contiguity(steps)
        return matrix.times(loops.euler.normalisation_ratio(steps)).map(translation(sides.right)).map(Substitution(at))

    operator = place.limit(values, work, Matrix.map)
    basis, nothing = loops.names(place.setting.values), Substitution({})
    result = shift_at(operator, sides, request, place.parameters, Substitution(values), basis, nothing)
    result = replace(result, constants=(PI,) * (DIMENSION in sides.left))
    return regulator.kept_in(result, DIVERGE) if regulator else result


def _sides(place: Placement, request: ShiftRequest) -> Sides:
    """Return the steps of the generic parameters. An exponent moves everything that depends on it."""
    general, setting, by = place.general, place.setting, request.by
    if request.vertex is not None:
        return Sides({str(general.vertices[find_vertex(general, request.vertex)].alpha): by})
    if request.line is not None:
        line = general.lines[find_line(general, request.line)]
        right = {str(general.vertices[v].alpha): n for v, n in offset(line.ends, by).items()}
        return Sides({str(line.xi): by}, right if request.with_alpha else {})
    name = str(request.exponent)
    values, step, steps = place.at({k: v for k, v in setting.given.items() if k != name}), translation({name: by}), {}
    for parameter in place.parameters:
        change = step(values[parameter]) - values[parameter]
        if (change / (2 if parameter == DIMENSION else 1)).as_integer() is None:
            raise InputError(
                f"{values[parameter]} would change by {change}. A shift moves alphas and weights by integers, "
                "and the dimension by an even one."
            )
        if change:
            steps[parameter] = int(change.as_fraction() or 0)
    return Sides(steps)


def checks(place: Placement, line: str | None, exact: bool | None) -> Checks:
    """The shifts are those of the generic symbols, or of one line. Several loops have only those down in an alpha."""
    general = place.general
    if line is not None:
        requests = [ShiftRequest(line=general.lines[find_line(general, line)].name)]
    elif not place.is_bubble:
        requests = [ShiftRequest(vertex=x.name, by=-1) for x in general.vertices]
    else:
        requests = [ShiftRequest(exponent=DIMENSION, by=-2), *(ShiftRequest(vertex=x.name) for x in general.vertices)]
        requests += [ShiftRequest(line=x.name) for x in general.lines]
    return Checks(requests, _verdicts(place, requests, exact is not False, paired=bool(exact) or line is not None))


def _verdicts(place: Placement, requests: list[ShiftRequest], exact: bool, paired: bool) -> Iterator[Verdict]:
    """The intersection route takes one bubble. A shift takes it minutes, so it has them only if they are `paired`."""

    def verdict(name: str, check: str, found: list[Difference], certainty: str = PROBABILISTIC) -> Verdict:
        return Verdict(name, check, not found, certainty, tuple(found))

    @cache
    def second_route(loops: LoopSystem) -> SecondRoute:
        return SecondRoute(PairedSystem(loops.euler.family, loops.whole).route, loops.whole.names)

    loops = place.loops(place.ties())
    found = loops.connection()
    laws = (ExactLaws if exact else RandomLaws)(loops.basis.connection, loops.kinematics, found.basis)
    yield verdict("A", "is flat", laws.flatness(), EXACT if exact else PROBABILISTIC)
    if place.is_bubble:
        # That route needs the regulator of y1 and y2, and so does the engine, whose limit A must be.
        whole, limit = loops.whole.connection(), Substitution({place.delta: ZERO})
        yield verdict("A", INTERSECTION, second_route(loops).random_connection(whole))
        yield verdict("A", "is that of the Euler integral", _differences(whole.at(limit, found.basis), found), EXACT)
    point = random_values(name for name in place.values if name not in place.setting.measure.variables)
    for request in requests:
        left = _sides(place, request).left
        loops = place.loops(() if place.is_bubble else place.ties(left, vertices=False))
        steps, laws = (
            Steps(loops, {place.delta: ZERO}),
            RandomLaws(loops.basis.connection, loops.kinematics, loops.connection().basis),
        )
        if not place.is_bubble:
            steps.check_shift(left, {})
        yield verdict(title(request), INTERTWINES, laws.intertwining(Product(tuple(steps.factors(left, {}))), left, {}))
        if paired and place.is_bubble:
            shift, scale = Steps(loops, point).shift(left, {}), loops.euler.normalisation_ratio(left)
            yield verdict(
                title(request), INTERSECTION, second_route(loops).random_shift(shift, left, scale, Substitution(point))
            )


def _differences(first: Connection, second: Connection) -> list[Difference]:
    names = short_names(first.basis)
    unequal = (first.matrix_along(x) - second.matrix_along(x) for x in first.kinematics)
    return [Difference(names[i], names[j]) for i, j in sorted({x[:2] for each in unequal for x in each.entries()})]
