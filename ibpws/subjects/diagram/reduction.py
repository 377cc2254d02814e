"""Integrands of a diagram's Euler integral in terms of its masters."""

from ibpws.algebra.rational import Rational
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.basis import Basis
from ibpws.cohomology.reducer import Reducer
from ibpws.diagrams.diagram import generic, same_form, slot_values
from ibpws.families.reduction import reduction
from ibpws.families.system import System
from ibpws.formats.syntax.read import check_symbols
from ibpws.results.records import Reduction
from ibpws.routes.ibp.integral import EulerIntegral
from ibpws.routes.ibp.masters import master_forms
from ibpws.subjects.diagram.setting import DiagramSetting


def reduce(setting: DiagramSetting, terms: list[Rational], certificate: bool, steps: bool) -> Reduction:
    """The integrand is written in the diagram's own energies, so only the exponents are made generic."""
    loaded, source = setting.loaded, setting.source
    diagram, _ = generic(same_form(loaded, source), with_energies=False)
    integral = EulerIntegral(diagram, reserved=loaded.parameters + source.kinematics + source.parameters)
    masters = master_forms(integral)
    basis = Basis(Reducer(integral.twist), masters, setting.runner)
    system = System(basis, diagram.basis, diagram.kinematics, masters)
    check_symbols(terms, system.arrangement.variables + setting.own)
    return reduction(system, terms, Substitution(setting.given | slot_values(diagram, source)), certificate, steps)
