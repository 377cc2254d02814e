"""What `info` says of a diagram."""

from dataclasses import replace

from ibpws.algebra.factored import polynomial_order
from ibpws.algebra.operator import factor_entries
from ibpws.algebra.rational import Rational
from ibpws.results.records import Info
from ibpws.routes.ibp.integral import EulerIntegral
from ibpws.subjects.description import description
from ibpws.subjects.diagram.setting import DiagramSetting
from ibpws.subjects.matrices import letters_at


def describe(setting: DiagramSetting, rank: bool) -> Info:
    diagram = setting.source
    twist, resonances = EulerIntegral(diagram).twist, _alpha_poles(setting)
    letters = letters_at(setting.connection(setting.folds), setting)
    common = description(diagram, twist, diagram.basis, letters, rank)
    return replace(common, resonances=resonances, lines=tuple(line.name for line in diagram.lines))


def _alpha_poles(setting: DiagramSetting) -> tuple[Rational, ...]:
    """Return the resonances that touch a diagram's masters: the poles of the shifts that raise an alpha."""
    inverses = map(setting.contiguity.route.lowering_inverse, range(len(setting.generic.vertices)))
    poles = {pole for inverse in inverses for entry in factor_entries(inverse) for pole in entry.poles}
    return tuple(
        sorted({setting.values(p) for p in poles if p.symbols <= set(setting.parameters)}, key=polynomial_order)
    )
