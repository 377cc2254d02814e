"""The subject of each kind of source. A new kind is added here, and to no command."""

from functools import partial

from ibpws.diagrams.diagram import Diagram
from ibpws.families.family import Family
from ibpws.subjects.protocol import Subject
from ibpws.subjects.setting import Choices


def subject_of(source: Diagram | Family, choices: Choices, is_inner: bool = False) -> Subject:
    """Return a loaded source with its options applied. Only the modules of its own kind are imported."""
    if choices.integrate or getattr(source, "is_integrated", False):
        from ibpws.subjects.loops.kinds import integrated

        return integrated(source, choices, partial(subject_of, is_inner=True))
    if isinstance(source, Diagram):
        from ibpws.subjects.diagram.subject import DiagramSubject

        return DiagramSubject(source, choices)
    if source.is_polynomial:
        from ibpws.subjects.polynomial.subject import PolynomialSubject

        return PolynomialSubject(source, choices)
    from ibpws.subjects.family.subject import FamilySubject

    return FamilySubject(source, choices, is_inner)
