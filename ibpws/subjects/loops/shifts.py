"""The shifts of a diagram with integrated bubbles and bananas."""

from dataclasses import replace

from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution, translation
from ibpws.diagrams.diagram import find_line, find_vertex
from ibpws.errors import InputError
from ibpws.physics.loops import DIMENSION, PI
from ibpws.results.shift import ShiftMatrix, ShiftRequest, Sides
from ibpws.routes.contiguity import offset
from ibpws.subjects.diagram import shifts
from ibpws.subjects.loops.placement import Placement, Values
from ibpws.subjects.loops.setting import LoopSetting
from ibpws.subjects.loops.steps import Steps
from ibpws.subjects.matrices import check_request, shift_at
from ibpws.subjects.regulator import DIVERGE


def resolve(setting: LoopSetting, request: ShiftRequest) -> ShiftRequest:
    check_request(request, f"a line, a vertex or the exponents {', '.join(setting.parameters)}")
    return shifts.resolve(setting.diagram, request) if request.exponent is None else setting.resolved_exponent(request)


def shift(place: Placement, request: ShiftRequest) -> ShiftMatrix:
    sides = sides_of(place, request)
    loops = place.separated(sides.left)
    regulator = place.regulator(sides.right, sides.left)
    values = place.values | (regulator.moved if regulator else {})
    Steps(loops, values).check_shift(sides.left, sides.right)

    def work(at: Values) -> Matrix:
        if place.setting.choices.method == "ibp":
            return Steps(loops, at).shift(sides.left, sides.right)
        steps = {name: sides.left.get(name, 0) - sides.right.get(name, 0) for name in {*sides.left, *sides.right}}
        matrix = loops.by_method(place.setting.choices.method).contiguity(steps)
        return matrix.times(loops.euler.normalisation_ratio(steps)).map(translation(sides.right)).map(Substitution(at))

    operator = place.limit(values, work, Matrix.map)
    basis, nothing = loops.names(place.setting.values), Substitution({})
    result = shift_at(operator, sides, request, place.parameters, Substitution(values), basis, nothing)
    result = replace(result, constants=(PI,) * (DIMENSION in sides.left))
    return regulator.kept_in(result, DIVERGE) if regulator else result


def sides_of(place: Placement, request: ShiftRequest) -> Sides:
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
