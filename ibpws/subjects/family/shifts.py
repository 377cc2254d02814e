"""The shifts of a family's exponents."""

from dataclasses import replace

from ibpws.algebra.rational import Rational
from ibpws.algebra.substitution import translation
from ibpws.errors import unknown
from ibpws.families.proof import Tracer
from ibpws.families.stepping import stepped
from ibpws.formats.syntax.spelling import plain_characters
from ibpws.results.shift import ShiftMatrix, ShiftRequest, Sides
from ibpws.subjects.family.limit import settled
from ibpws.subjects.family.placement import Placement, placed
from ibpws.subjects.family.setting import FamilySetting
from ibpws.subjects.intersections import chosen_route
from ibpws.subjects.matrices import check_request, shift_at
from ibpws.subjects.protocol import needs
from ibpws.subjects.setting import late_values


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

    def work(place: Placement) -> ShiftMatrix:
        system, values = place.system, place.values
        basis = setting.named(system.names_at(place.late), values)
        route = chosen_route(place.family, system, setting.choices.method, steps)
        matrix = stepped(route.contiguity, str(request.exponent), request.by, place.late)
        result = shift_at(matrix, Sides(move), request, setting.parameters, values, basis, place.late)
        if place.regulator is not None:
            result = _settled(setting, place, result, move)
        if not steps:
            return result
        tracer = Tracer(system)
        tracer.add_shift(move)
        conclusion = "Each passage is one row of the matrix, in dlog forms." + late_values(place.late)
        return replace(result, steps=tracer.steps(conclusion))

    return placed(setting, work, request.exponent)


def _settled(setting: FamilySetting, place: Placement, near: ShiftMatrix, move: dict[str, int]) -> ShiftMatrix:
    regulator, step = place.regulator, translation(move)
    assert regulator is not None
    masters = list(map(place.system.terms, range(len(near.basis))))
    columns = (
        (masters[j], [entry.combined() for entry in column.values()])
        for j, column in near.expanded.transpose().rows.items()
    )

    def shifted_masters() -> list[list[Rational]]:
        twist = place.family.twist
        ratio = twist.monomial(twist.ratio(step)[0])
        return [[ratio * step(term) for term in terms] for terms in masters]

    def limit() -> ShiftMatrix:
        return near.at(regulator.limit, regulator.names_limit(near.basis))

    return settled(setting, place, near, limit, columns, shifted_masters)
