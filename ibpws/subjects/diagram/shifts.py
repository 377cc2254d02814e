"""The shifts of a diagram's lines and vertices."""

from dataclasses import replace

from ibpws.algebra.sparse import Operator
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram, find_line, find_vertex
from ibpws.errors import InputError
from ibpws.families.proof import Tracer
from ibpws.results.shift import ShiftMatrix, ShiftRequest, Sides
from ibpws.results.steps import Steps
from ibpws.routes.contiguity import Contiguity, offset
from ibpws.routes.ibp.route import line_steps
from ibpws.subjects.diagram.setting import DiagramSetting
from ibpws.subjects.matrices import check_request, shift_at
from ibpws.subjects.regulator import DIVERGE
from ibpws.subjects.setting import late_values


def resolve(diagram: Diagram, request: ShiftRequest) -> ShiftRequest:
    check_request(request, f"a line ({', '.join(line.name for line in diagram.lines)}) or a vertex")
    if request.line is not None:
        return replace(request, line=diagram.lines[find_line(diagram, request.line)].name)
    if request.vertex is not None:
        return replace(request, vertex=diagram.vertices[find_vertex(diagram, request.vertex)].name)
    raise InputError("A diagram's exponents are shifted by line or by vertex.")


def shift(setting: DiagramSetting, request: ShiftRequest, steps: bool) -> ShiftMatrix:
    result = setting.even_on_folds(lambda shifts: _placed(setting, shifts, request))
    if not setting.values.values:  # At special values the clearing matrix might be singular.
        result = result.cleared_by(_clearing(setting.contiguity, request))
    return replace(result, steps=_steps(setting, request)) if steps else result


def _placed(setting: DiagramSetting, shifts: Contiguity, request: ShiftRequest) -> ShiftMatrix:
    operator, sides = generic_shift(shifts, request)
    basis, regulator = setting.source.basis, setting.regulator

    def at(values: Substitution) -> ShiftMatrix:
        return shift_at(operator, sides, request, setting.parameters, values, basis)

    divergent = setting.divergent(sides.right)
    if divergent and regulator.moves((near := at(setting.regulated_values)).operator, divergent, len(basis)):
        return regulator.kept_in(near, DIVERGE)
    return at(setting.values)


def generic_shift(shifts: Contiguity, request: ShiftRequest) -> tuple[Operator, Sides]:
    """Return M before values are put in, and the steps of the parameters on its two sides."""
    by = request.by
    if request.vertex is not None:
        target = {find_vertex(shifts.diagram, request.vertex): by}
        return shifts.move(target, {}), Sides(shifts.steps(target))
    k = find_line(shifts.diagram, str(request.line))
    line = shifts.diagram.lines[k]
    right = shifts.steps(offset(line.ends, by)) if request.with_alpha else {}
    return shifts.line_shift(k, by, request.with_alpha), Sides({str(line.xi): by}, right)


def _clearing(shifts: Contiguity, request: ShiftRequest) -> Operator:
    if request.vertex is not None:
        return shifts.clearing([find_vertex(shifts.diagram, request.vertex)], 0, max(request.by, 0))
    ends = shifts.diagram.lines[find_line(shifts.diagram, str(request.line))].ends
    return shifts.clearing(ends, request.by if request.with_alpha else 0, request.by)


def _steps(setting: DiagramSetting, request: ShiftRequest) -> Steps:
    tracer = Tracer(setting.system)
    diagram, direction = setting.generic, -1 if request.by < 0 else 1
    text = "Each integrand includes the ratio of the masters' normalisations. "
    used = []
    if request.line is not None:
        k = find_line(diagram, request.line)
        used.append(line_steps(diagram, k, direction))
        vertices = () if request.with_alpha and direction > 0 else diagram.lines[k].ends
        text += "The passages that shift xi are the rows of a matrix S; with alpha + 1 in it at each end of the line, "
        text += "S gives I at the new weight from I at the raised alpha. "
    else:
        vertices = (find_vertex(diagram, str(request.vertex)),)
    if vertices:
        used = [{str(diagram.vertices[v].alpha): -1} for v in sorted(set(vertices))] + used
        text += "The passages that shift alpha alone are the rows of a matrix L that lowers it, "
        text += "and the inverse of L raises it. "
    for steps in used:
        tracer.add_shift(steps, setting.ibp.integral.normalisation_ratio(steps))
    text += "The result is the product of such factors, each at its own values of the parameters."
    text += late_values(setting.values)
    if any(map(setting.folds.residue, vertices)):
        text += " Where L has a pole at X = 0, L = c (R/X + B) with c a phase, and c (1 - R)^-1 B may take its place."
    return tracer.steps(text)
