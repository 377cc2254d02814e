"""Which subject integrates a source's loops."""

from functools import partial

from ibpws.diagrams.diagram import Diagram
from ibpws.errors import InputError
from ibpws.families.family import Family
from ibpws.sources.frw import FlatDiagram, FrwFamily
from ibpws.subjects.loops.conformal import ConformalSubject, Opener
from ibpws.subjects.loops.setting import LoopSetting
from ibpws.subjects.loops.triangle import is_triangle, triangle
from ibpws.subjects.protocol import Subject, needs
from ibpws.subjects.setting import Choices


def integrated(source: Diagram | Family, choices: Choices, subject_of: Opener) -> Subject:
    """Return a diagram or a preset with its loop momenta integrated. `subject_of` opens a family."""
    if isinstance(source, FrwFamily | FlatDiagram):
        if choices.observable or choices.branches:
            raise needs("The choice of an observable", "diagram", "wavefunction of conformally coupled lines")
        diagram = source.diagram if isinstance(source, FrwFamily) else source
        setting = LoopSetting(diagram, choices, fixed=True)
        return (triangle if is_triangle(setting) else ConformalSubject)(setting, subject_of, preset=True)
    if not isinstance(source, Diagram):
        raise InputError(
            "Only a diagram or an frw-* preset has loop momenta to integrate. A family's file holds its measure."
        )
    setting = LoopSetting(source, choices)
    if is_triangle(setting):
        return triangle(setting, subject_of, preset=False)
    massive = [line.name for line in setting.diagram.lines if setting.values(line.xi)]
    is_in_in, measure = setting.diagram.observable == "in-in", setting.measure
    conformal = partial(ConformalSubject, setting, subject_of, preset=False)
    # A family has the fewest masters, but with several loops it is quick only if the vertices bring no variables.
    is_flat = all(setting.values(vertex.alpha) == -1 for vertex in setting.diagram.vertices)
    if measure.has_only_bananas and (massive or is_in_in or len(measure.variables) == 2 or not is_flat):
        from ibpws.subjects.loops.subject import MassiveSubject

        return MassiveSubject(setting, conformal=None if massive or is_in_in else conformal)
    if massive:
        raise InputError(
            "Massive lines are integrated in a diagram whose loops are bubbles and bananas, or one triangle. With "
            f"these, every line must have nu = 1/2, which {', '.join(massive)} do{'es' * (len(massive) == 1)} not."
        )
    return conformal()
