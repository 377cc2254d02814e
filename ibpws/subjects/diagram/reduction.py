"""Integrands of a diagram's Euler integral in terms of its masters."""

from collections.abc import Sequence
from dataclasses import dataclass

from ibpws.algebra.rational import ZERO, Rational
from ibpws.algebra.span import Span
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.basis import Basis
from ibpws.cohomology.reducer import Reducer
from ibpws.diagrams.diagram import Diagram, slot_values
from ibpws.families.reduction import table
from ibpws.families.system import System
from ibpws.results.table import Table
from ibpws.routes.ibp.integral import EulerIntegral
from ibpws.routes.ibp.masters import master_forms
from ibpws.subjects.diagram.setting import DiagramSetting
from ibpws.subjects.early import early_if_possible
from ibpws.subjects.reductions import check_terms, table_limit, with_values
from ibpws.subjects.regulator import DIVERGE


@dataclass(frozen=True)
class _Place:
    """The independent masters with the `early` values put in."""

    system: System
    early: Substitution


def check_integrand(setting: DiagramSetting, terms: list[Rational]) -> None:
    arrangement = setting.own_integral.twist.arrangement
    check_terms(terms, arrangement, setting.known, Substitution(setting.given))


def reduce(setting: DiagramSetting, integrands: Sequence[list[Rational]], certificate: bool, steps: bool) -> Table:
    diagram = setting.own_integral.diagram
    reserved = (*setting.known, *diagram.parameters)
    values, divergent = setting.given | slot_values(diagram, setting.source), setting.divergent({})
    if divergent:
        values |= setting.regulator.moved

    def place(early: dict[str, Rational], every_master: bool) -> _Place:
        put = Substitution(early)
        special = diagram.at(
            {name: early[name] for name in (*diagram.kinematics, *diagram.parameters) if name in early}
        )
        return _Place(_system(EulerIntegral(special, reserved), setting, every_master), put)

    def work(found: _Place) -> Table:
        late = setting.spelled({name: value for name, value in values.items() if name not in found.early.values})
        return table(found.system, with_values(integrands, found.early), late, certificate, steps)

    first = _early_values(diagram, setting.source, values)
    near = early_if_possible(lambda every_master: place(first, every_master), lambda: place({}, True), work)
    if not divergent:
        return near
    # A form outside the masters' span may diverge wherever a master does.
    safe = {label for k, label in enumerate(diagram.basis) if k not in divergent}
    exposed = [k for k, label in enumerate(near.basis) if label not in safe]
    if any(setting.regulator.matters(row[k]) for row in near.rows for k in exposed):
        return setting.regulator.kept_in(near, DIVERGE)
    return table_limit(near, setting.regulator)


def _early_values(diagram: Diagram, source: Diagram, values: dict[str, Rational]) -> dict[str, Rational]:
    """Return the real energies, and the exponents too if no sum of them is an integer."""
    energies = {name: value for name, value in values.items() if name in diagram.kinematics}
    early = energies if all(value.is_real for value in energies.values()) else {}
    if not source.parameters and all(line.energy for line in source.lines):
        exponents = list(EulerIntegral(source).twist.exponents[: len(source.vertices)])
        exponents += [-line.xi for line in source.lines for _ in range(2 * len(line.ends))]
        if not _has_integer_sum(exponents):
            return early | {name: value for name, value in values.items() if name not in energies}
    return early


def _has_integer_sum(exponents: Sequence[Rational]) -> bool:
    sums: set[Rational] = set()
    for exponent in exponents:
        sums |= {exponent + other for other in (ZERO, *sums)}
    return any(x.as_integer() is not None for x in sums)


def _system(integral: EulerIntegral, setting: DiagramSetting, every_master: bool) -> System:
    reducer, diagram = Reducer(integral.twist, thorough=not every_master), integral.diagram
    masters = dict(zip(diagram.basis, master_forms(integral), strict=True))
    if not every_master:
        span: Span[int] = Span()
        masters = {label: form for label, form in masters.items() if span.add(reducer.reduce({(): form})) is None}
    forms = list(masters.values())
    return System(Basis(reducer, forms, setting.runner), tuple(masters), diagram.kinematics, forms)
