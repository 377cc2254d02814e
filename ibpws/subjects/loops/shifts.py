"""The shifts of a diagram with an integrated bubble, and their checks by intersection numbers."""

from collections.abc import Iterator
from dataclasses import replace

from ibpws.algebra.rational import ZERO
from ibpws.algebra.sparse import Matrix, Operator
from ibpws.algebra.substitution import Substitution, translation
from ibpws.crosscheck.intersections import INTERSECTION, SecondRoute, random_values
from ibpws.crosscheck.laws import ExactLaws, RandomLaws
from ibpws.crosscheck.routes import INTERTWINES
from ibpws.diagrams.diagram import find_line, find_vertex
from ibpws.errors import InputError
from ibpws.physics.loops import DIMENSION, PI
from ibpws.results.shift import ShiftMatrix, ShiftRequest, Sides
from ibpws.results.verdicts import EXACT, PROBABILISTIC, Difference, Verdict
from ibpws.routes.contiguity import offset
from ibpws.subjects.diagram import shifts
from ibpws.subjects.intersections import PairedSystem
from ibpws.subjects.loops.bubble import Bubble
from ibpws.subjects.loops.checks import title
from ibpws.subjects.loops.placement import Placement, Values
from ibpws.subjects.loops.setting import LoopSetting
from ibpws.subjects.loops.steps import Steps
from ibpws.subjects.matrices import check_request, shift_at
from ibpws.subjects.protocol import Checks
from ibpws.subjects.regulator import DIVERGE


def resolve(setting: LoopSetting, request: ShiftRequest) -> ShiftRequest:
    check_request(request, f"a line, a vertex or the exponents {', '.join(setting.parameters)}")
    return shifts.resolve(setting.diagram, request) if request.exponent is None else setting.resolved_exponent(request)


def shift(place: Placement, request: ShiftRequest) -> ShiftMatrix:
    sides = _sides(place, request)
    bubble = place.separated(
        lines=not any(str(place.general.lines[k].xi) in sides.left for k, _ in place.setting.measure.energies)
    )
    regulator, size = place.regulator(sides.right, sides.left), len(bubble.masters)
    values = place.values | (regulator.moved if regulator else {})

    def work(at: Values) -> Operator:
        if place.setting.choices.method == "ibp":
            return Steps(bubble, at).shift(sides.left, sides.right)
        steps = {name: sides.left.get(name, 0) - sides.right.get(name, 0) for name in {*sides.left, *sides.right}}
        matrix = PairedSystem(bubble.euler.family, bubble.system).contiguity(steps)
        return matrix.times(bubble.euler.normalisation_ratio(steps)).map(translation(sides.right)).map(Substitution(at))

    def close(near: Operator, limit: Substitution) -> Operator:
        """The factors on the left are the simplest, so the product starts there."""
        return near.transpose().apply(Matrix.identity(size)).transpose().map(limit)

    operator = place.limit(values, work, close)
    basis, nothing = bubble.names(place.setting.values), Substitution({})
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
    """The shifts are those of the generic symbols, or of one line, by the smallest step up."""
    general = place.general
    if line is not None:
        requests = [ShiftRequest(line=general.lines[find_line(general, line)].name)]
    else:
        requests = [ShiftRequest(exponent=DIMENSION, by=2), *(ShiftRequest(vertex=x.name) for x in general.vertices)]
        requests += [ShiftRequest(line=x.name) for x in general.lines]
    return Checks(requests, _verdicts(place, requests, exact is not False, paired=bool(exact) or line is not None))


def _verdicts(place: Placement, requests: list[ShiftRequest], exact: bool, paired: bool) -> Iterator[Verdict]:
    """The intersection route needs the regulator of y1 and y2. A shift takes it minutes, so only if it is `paired`."""

    def verdict(name: str, check: str, found: list[Difference], certainty: str = PROBABILISTIC) -> Verdict:
        return Verdict(name, check, not found, certainty, tuple(found))

    def second_route(bubble: Bubble) -> SecondRoute:
        return SecondRoute(PairedSystem(bubble.euler.family, bubble.system).route, bubble.system.names)

    bubble, separate = place.bubble(place.ties()), place.bubble(())
    system = bubble.system
    laws = (ExactLaws if exact else RandomLaws)(system.basis.connection(), system.kinematics, system.names)
    yield verdict("A", "is flat", laws.flatness(), EXACT if exact else PROBABILISTIC)
    yield verdict("A", INTERSECTION, second_route(bubble).random_connection(system.connection()))
    system, limit = separate.system, {place.delta: ZERO}
    connection = system.basis.connection().substitute(Substitution(limit), system.kinematics)
    laws = RandomLaws(connection, system.kinematics, system.names)
    point = random_values(name for name in place.values if name not in place.setting.measure.variables)
    second = second_route(separate)
    for request in requests:
        steps = _sides(place, request).left
        # The dimension is raised by the inverse of its step down.
        left = {name: -by for name, by in steps.items()} if request.exponent else steps
        found = laws.intertwining(Steps(separate, limit).shift(left, {}), left, {})
        yield verdict(title(request), INTERTWINES, found)
        if paired:
            shift, scale = Steps(separate, point).shift(steps, {}), separate.euler.normalisation_ratio(steps)
            yield verdict(title(request), INTERSECTION, second.random_shift(shift, steps, scale, Substitution(point)))
