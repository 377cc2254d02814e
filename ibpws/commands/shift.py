"""`ibpws shift`."""

from dataclasses import replace
from typing import Any, Unpack

from ibpws import limits
from ibpws.algebra.expansion import specialise
from ibpws.algebra.operator import Operator
from ibpws.algebra.rational import symbol
from ibpws.commands.job import Job, Options, command
from ibpws.diagrams.diagram import find_line, find_vertex
from ibpws.errors import InputError, LimitError, unknown
from ibpws.results.shift import ShiftMatrix, ShiftRequest, Sides
from ibpws.results.steps import Steps
from ibpws.routes.contiguity import offset
from ibpws.sources.load import Source
from ibpws.syntax.read import whole_number
from ibpws.syntax.spelling import plain_characters


@command
def shift(
    source: Source,
    *,
    line: str | None = None,
    vertex: int | str | None = None,
    exponent: str | None = None,
    by: int = 1,
    with_alpha: bool = False,
    method: str = "ibp",
    steps: bool = False,
    **options: Unpack[Options],
) -> ShiftMatrix:
    """Return the exact matrix that shifts a line's weight, a vertex's alpha or a family's exponent by an integer.

    It is M in I(nu + by) = M I(nu). With `with_alpha` it is curly M, which acts on I with alpha + by at each end.

    >>> shift("contact", line="k", with_alpha=True, at="xi=0").to_sympy()[0, 1]
    1/(2*k)
    """
    job = Job(source, options, method)
    request = checked_request(job, line, vertex, exponent, by, with_alpha)
    result = job_shift(job, request)
    return replace(result, steps=_steps(job, request)) if steps else result


def checked_request(job: Job, line: Any, vertex: Any, exponent: Any, by: Any, with_alpha: bool) -> ShiftRequest:
    """Return the shift that the options ask for, under the source's own names."""
    by = whole_number(by, "The step of a shift")
    if abs(by) > limits.SHIFT:
        raise LimitError(f"A shift by {by} is above the limit of {limits.SHIFT}.")
    source = job.source
    if [line, vertex, exponent].count(None) != 2:
        lines = f"a line ({', '.join(x.name for x in source.lines)}) or a vertex" if job.is_diagram else ""
        raise InputError(
            f"Say what to shift: exactly one of {lines or 'the exponents ' + ', '.join(source.parameters)}."
        )
    if with_alpha and line is None:
        raise InputError("Only the shift of a line has a form with alpha.")
    if exponent is None:
        diagram = job.require_diagram("Shifting a line or a vertex")
        if line is not None:
            return ShiftRequest(line=diagram.lines[find_line(diagram, line)].name, by=by, with_alpha=with_alpha)
        return ShiftRequest(vertex=diagram.vertices[find_vertex(diagram, vertex)].name, by=by)
    if job.is_diagram:
        raise InputError("A diagram's exponents are shifted by line or by vertex.")
    name = plain_characters(str(exponent))
    if name not in source.parameters:
        raise unknown("exponent", name, source.parameters)
    return ShiftRequest(exponent=name, by=by)


def job_shift(job: Job, request: ShiftRequest) -> ShiftMatrix:
    operator, left, right = generic_shift(job, request)
    parameters = (job.generic if job.is_diagram else job.source).parameters
    operator = specialise(operator, job.values, len(job.basis))
    return ShiftMatrix(
        job.basis,
        job.images(parameters),
        request,
        _sides(job, parameters, left, right),
        operator,
        None,
        _clearing(job, request),
    )


def generic_shift(job: Job, request: ShiftRequest) -> tuple[Operator, dict[str, int], dict[str, int]]:
    """Return M before values are put in, and `left` and `right` of I(parameters + left) = M I(parameters + right)."""
    by = request.by
    if request.exponent is not None:
        return job.system.contiguity({request.exponent: by}), {request.exponent: by}, {}
    shifts = job.contiguity
    if request.vertex is not None:
        target = {find_vertex(job.generic, request.vertex): by}
        return shifts.move(target, {}), shifts.steps(target), {}
    k = find_line(job.generic, str(request.line))
    line = job.generic.lines[k]
    right = shifts.steps(offset(line.ends, by)) if request.with_alpha else {}
    return shifts.line_shift(k, by, request.with_alpha), {str(line.xi): by}, right


def _clearing(job: Job, request: ShiftRequest) -> Operator | None:
    """Return `Contiguity.clearing`, which at special values might be singular."""
    if not job.is_diagram or job.values.values:
        return None
    if request.vertex is not None:
        return job.contiguity.clearing([find_vertex(job.generic, request.vertex)], 0, max(request.by, 0))
    ends = job.generic.lines[find_line(job.generic, str(request.line))].ends
    return job.contiguity.clearing(ends, request.by if request.with_alpha else 0, request.by)


def _sides(job: Job, parameters: tuple[str, ...], left: dict[str, int], right: dict[str, int]) -> Sides:
    """Restate the two sides in the symbols that the user sees."""
    images = {name: job.values(symbol(name)) for name in parameters}
    renamed: dict[str, str] = {}
    tied: set[str] = set()
    for name in {*left, *right}:
        own = images[name].symbols
        shared = any(own & image.symbols for other, image in images.items() if other != name)
        if len(own) == 1 and not shared and images[name].derivative(*own) == 1:
            (renamed[name],) = own
        else:
            tied |= own
    new_left, new_right = ({renamed[k]: n for k, n in side.items() if k in renamed} for side in (left, right))
    return Sides(new_left, new_right, tuple(sorted(tied)))


def _steps(job: Job, request: ShiftRequest) -> Steps:
    from ibpws.euler.route import line_steps
    from ibpws.families.proof import Tracer

    tracer = Tracer(job.system)
    if request.exponent is not None:
        tracer.add_shift({request.exponent: request.by})
        return tracer.steps("Each passage is one row of the matrix, in dlog forms." + job.late_values())
    diagram, direction = job.generic, -1 if request.by < 0 else 1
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
    route: Any = job.contiguity.route
    for steps in used:
        tracer.add_shift(steps, route.integral.normalisation_ratio(steps))
    text += "The result is the product of such factors, each at its own values of the parameters."
    return tracer.steps(text + job.late_values())
