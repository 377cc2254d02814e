"""The shifts of a family's exponents."""

from dataclasses import replace

from ibpws.errors import unknown
from ibpws.families.proof import Tracer
from ibpws.formats.syntax.spelling import plain_characters
from ibpws.results.shift import ShiftMatrix, ShiftRequest, Sides
from ibpws.subjects.family.setting import FamilySetting
from ibpws.subjects.matrices import check_request, shift_at
from ibpws.subjects.protocol import needs


def resolve(parameters: tuple[str, ...], request: ShiftRequest) -> ShiftRequest:
    check_request(request, f"the exponents {', '.join(parameters)}")
    if request.exponent is None:
        raise needs("Shifting a line or a vertex", "diagram", "family")
    name = plain_characters(request.exponent)
    if name not in parameters:
        raise unknown("exponent", name, parameters)
    return replace(request, exponent=name)


def shift(setting: FamilySetting, request: ShiftRequest, steps: bool) -> ShiftMatrix:
    move = {str(request.exponent): request.by}
    result = shift_at(setting.system.contiguity(move), Sides(move), request, setting, setting.basis)
    if not steps:
        return result
    tracer = Tracer(setting.system)
    tracer.add_shift(move)
    conclusion = "Each passage is one row of the matrix, in dlog forms." + setting.late_values()
    return replace(result, steps=tracer.steps(conclusion))
