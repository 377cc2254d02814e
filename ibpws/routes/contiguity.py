"""Any shift of a generic diagram, as a product of one route's elementary shifts."""

from collections import Counter
from collections.abc import Iterable
from functools import cache
from typing import Protocol

from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.operator import Product, Sum
from ibpws.algebra.sparse import Matrix, Operator
from ibpws.algebra.substitution import translation
from ibpws.diagrams.diagram import Diagram
from ibpws.errors import InputError, unknown
from ibpws.parallel.runner import Runner

METHODS = ("ibp", "kronecker", "intersection")
Offset = dict[int, int]
"""Integers added to the alphas, by vertex."""


class Route(Protocol):
    """An exact derivation for a generic diagram."""

    diagram: Diagram

    def connection(self) -> DlogMatrix:
        """Return A."""

    def lowering(self, vertex: int) -> Matrix:
        """Return L with I(alpha - e_vertex) = L I(alpha)."""

    def lowering_inverse(self, vertex: int) -> Operator:
        """Return the inverse of `lowering`."""

    def line_terms(self, line: int, direction: int) -> list[tuple[tuple[int, ...], Matrix]]:
        """Return (vertices, T) pairs with I(nu + direction) = sum of T I(alpha raised at those vertices)."""


def choose_route(diagram: Diagram, method: str, runner: Runner | None = None) -> Route:
    """Return the route of this name for a generic diagram."""
    if method == "ibp":
        from ibpws.routes.ibp.route import EulerRoute

        return EulerRoute(diagram, runner or Runner())
    if method == "kronecker":
        from ibpws.routes.kronecker.route import KroneckerRoute

        return KroneckerRoute(diagram)
    if method in METHODS:
        raise InputError(f"The method {method} needs a family, and this source is a diagram.")
    raise unknown("method", method, METHODS)


class Contiguity:
    """The shifts of one route. Each elementary matrix is derived once."""

    def __init__(self, route: Route) -> None:
        self.route, self.diagram = route, route.diagram
        self.line_terms = cache(route.line_terms)
        self.lowering = cache(route.lowering)
        self._inverse = cache(route.lowering_inverse)

    def connection(self) -> DlogMatrix:
        return self.route.connection()

    def move(self, target: Offset, source: Offset) -> Product:
        """Return M with I(alpha + target) = M I(alpha + source)."""
        here = Counter(source)
        factors: list[Operator] = []
        for v in sorted({*source, *target}):
            while here[v] > target.get(v, 0):
                factors.append(self._at(self.lowering(v), here))
                here[v] -= 1
            while here[v] < target.get(v, 0):
                here[v] += 1
                factors.append(self._at(self._inverse(v), here))
        return Product(tuple(reversed(factors)))

    def line_shift(self, line: int, by: int, with_alpha: bool) -> Operator:
        """Return M with I(nu + by) = M I(nu); `with_alpha`, it acts on I with alpha + by at each end."""
        if not by:
            return Product(())
        direction, part = (1 if by > 0 else -1), self.diagram.lines[line]
        source = offset(part.ends, direction if with_alpha else 0)
        terms = self.line_terms(line, direction)
        step = Sum(tuple(Product((matrix, self.move(offset(raised), source))) for raised, matrix in terms))
        factors = []
        for k in range(abs(by)):
            alphas = {v: n * k for v, n in source.items()}
            factors.append(self._at(step, alphas, {str(part.xi): by - direction * (k + 1)}))
        return Product(tuple(factors))

    def clearing(self, vertices: Iterable[int], source: int, by: int) -> Operator:
        """Return an invertible product of lowerings that cancels the poles in alpha of a shift by `by`.

        The shift acts on I with alpha + source at the vertices.
        """
        return self.move(offset(vertices, source), offset(vertices, abs(by)))

    def steps(self, alphas: Offset) -> dict[str, int]:
        """Return an offset by the names of the alphas."""
        return {str(self.diagram.vertices[v].alpha): n for v, n in alphas.items() if n}

    def _at(self, operator: Operator, alphas: Offset, weights: dict[str, int] | None = None) -> Operator:
        steps = self.steps(alphas) | (weights or {})
        return operator.map(translation(steps)) if any(steps.values()) else operator


def offset(vertices: Iterable[int], by: int = 1) -> Offset:
    """Return the offset that adds `by` at each vertex, as often as it is listed."""
    return {v: n * by for v, n in Counter(vertices).items()}
