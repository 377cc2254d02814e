"""An integrated diagram as one Euler integral, over its integrand's variables and those of the measure."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from ibpws.algebra.rational import ONE, Rational, product, symbol
from ibpws.algebra.sparse import add_term
from ibpws.cohomology.dense import DenseBasis
from ibpws.cohomology.reducer import Reducer
from ibpws.cohomology.wedge import Vector, mask_of, members
from ibpws.diagrams.diagram import Diagram
from ibpws.diagrams.labels import Label
from ibpws.families.family import Family
from ibpws.families.system import System
from ibpws.parallel.runner import Runner
from ibpws.physics.loops import Measure
from ibpws.routes.ibp.integral import EulerIntegral
from ibpws.routes.ibp.masters import master_forms
from ibpws.subjects.loops.masters import Master, Term


class LoopIntegral:
    """`diagram` is the integrand, with the measure's variables for the energies of its loop lines.

    The exponents over {y, T - y, T + y} sum to 0, so the twist has the power `regulator` of each y. That flat does not
    bound the region, and the masters are smooth in the regulator.
    """

    def __init__(self, diagram: Diagram, measure: Measure, regulator: str) -> None:
        self.measure = measure
        self.fibre = EulerIntegral(diagram, (*measure.variables, regulator))
        inner = self.fibre.twist
        planes = inner.arrangement.hyperplanes
        twist: dict[Rational, Rational] = {}
        moved = [(symbol(name), symbol(regulator)) for name in measure.variables]
        for base, exponent in (*inner.factors()[len(inner.prefactors) :], *inner.prefactors, *moved, *measure.twist):
            add_term(twist, base, exponent)
        poles = [plane for plane in planes if plane not in twist]
        self.family = Family([*inner.arrangement.variables, *measure.variables], twist, poles)
        self.arrangement = self.family.twist.arrangement
        positions = {plane: a for a, plane in enumerate(self.arrangement.hyperplanes)}
        self._planes = [positions[plane] for plane in planes]
        self._walls = [positions[plane] for plane in measure.planes]

    @cached_property
    def _forms(self) -> dict[Label, Vector]:
        return dict(zip(self.fibre.diagram.labels, master_forms(self.fibre), strict=True))

    def system(self, masters: Sequence[Master], names: tuple[str, ...], runner: Runner) -> System:
        vectors = list(map(self.vector, masters))
        basis = DenseBasis(Reducer(self.family.twist, thorough=True), vectors, runner)
        return System(basis, names, self.family.kinematics, vectors)

    def function(self, term: Term) -> list[Rational]:
        """Return the integrand of a term, as a sum."""
        return [c * self.arrangement.poles(mask) for mask, c in self._fractions(term)]

    def normalisation_ratio(self, steps: Mapping[str, int]) -> Rational:
        return self.fibre.normalisation_ratio(steps) * self.measure.normalisation.ratio(steps)

    def vector(self, master: Master) -> Vector:
        """Return a sum of dlog terms on frames."""
        vector: Vector = {}
        for term, sign in master.items():
            for frame, c in self._fractions(term):
                add_term(vector, frame, sign * c / (ONE * self.arrangement.tableau(frame).determinant))
        return vector

    def _fractions(self, term: Term) -> list[tuple[int, Rational]]:
        """By parts, the derivative in a vertex's energy is -a / w for the twist w^a."""
        twist = self.fibre.twist
        slope = product(-twist.exponents[v] for v in term.derivatives)
        shared = mask_of(self._walls[a] for a in term.walls) | mask_of(self._planes[v] for v in term.derivatives)
        return [
            (
                shared | mask_of(self._planes[a] for a in members(frame)),
                slope * c * twist.arrangement.tableau(frame).determinant,
            )
            for frame, c in self._forms[term.label].items()
        ]
