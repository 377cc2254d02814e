"""The connection and the elementary shifts of a generic diagram, as the paper's main text builds them."""

from functools import cached_property

from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.operator import Product
from ibpws.algebra.rational import Rational
from ibpws.algebra.sparse import Matrix, Operator
from ibpws.diagrams.diagram import Diagram, phase
from ibpws.routes.kronecker import padding
from ibpws.routes.kronecker.flow import flow_connection
from ibpws.routes.kronecker.inverse import component_inverse


class KroneckerRoute:
    """Builds matrices from the flow rule. It implements `ibpws.routes.contiguity.Route`.

    The paper's i is the phase of the vertex, which is -i on the in-in contour's second branch and 1 in AdS.
    """

    def __init__(self, diagram: Diagram) -> None:
        self.diagram = diagram
        self.slots = padding.Slots(diagram)

    @cached_property
    def _connection(self) -> DlogMatrix:
        return flow_connection(self.slots)

    def connection(self) -> DlogMatrix:
        return self._connection

    def lowering(self, vertex: int) -> Matrix:
        """-i I(alpha - 1) = A^(X) I(alpha)."""
        component = self._connection.component(str(self.diagram.vertices[vertex].energy))
        return component.times(-1 / phase(self.diagram, vertex))

    def lowering_inverse(self, vertex: int) -> Operator:
        scale = Matrix.identity(len(self.diagram.labels)).times(-phase(self.diagram, vertex))
        return Product((component_inverse(self.slots, vertex), scale))

    def line_terms(self, line: int, direction: int) -> list[tuple[tuple[int, ...], Matrix]]:
        """Each end has i B + x C, with x = nu / (-k eta), whose inverse is (i B - x adj(C)) / i^2."""
        part = self.diagram.lines[line]
        phases = [phase(self.diagram, v) for v in part.ends]
        if direction > 0:
            mix, edge = padding.C, (padding.E0, padding.E1, padding.E2)
            weights = [(p, part.nu / part.energy) for p in phases]
        else:
            mix = padding.C_ADJUGATE
            edge = (padding.kron(mix, mix), padding.kron(padding.B, mix), padding.kron(mix, padding.B))
            weights = [(1 / p, (1 - part.nu) / (part.energy * p**2)) for p in phases]
        terms: list[tuple[tuple[int, ...], padding.Local, Rational]]
        if len(part.ends) == 1:
            terms = [((), padding.B, weights[0][0]), (part.ends, mix, weights[0][1])]
        else:
            (p1, x1), (p2, x2) = weights
            if part.ordered and self.diagram.observable == "ads":
                p1, x1 = -p1, -x1  # The recurrence of Bessel I has the opposite sign to that of K.
            terms = [
                ((), padding.D, p1 * p2),
                (part.ends, edge[0], x1 * x2),
                (part.ends[1:], edge[1], p1 * x2),
                (part.ends[:1], edge[2], x1 * p2),
            ]
        return [(raised, self.slots.pad(line, local).times(weight)) for raised, local, weight in terms]
