"""The system of a diagram with one integrated bubble, for generic symbols."""

from collections.abc import Iterable, Mapping
from functools import cache, cached_property

from ibpws.algebra.modular import Echelon
from ibpws.algebra.operator import Product
from ibpws.algebra.random_point import RandomPoint
from ibpws.algebra.rational import ONE, ZERO, Rational, product, symbol
from ibpws.algebra.resolvent import factored_inverse
from ibpws.algebra.span import Span
from ibpws.algebra.sparse import Matrix, Operator, add_multiple, add_term
from ibpws.algebra.substitution import Substitution, monomial_coefficients
from ibpws.diagrams.diagram import Diagram, phase
from ibpws.families.system import System
from ibpws.parallel.runner import Runner
from ibpws.physics.loops import DIMENSION, Measure
from ibpws.routes.contiguity import choose_route
from ibpws.subjects.loops.euler import LoopIntegral
from ibpws.subjects.loops.integrand import Integrand
from ibpws.subjects.loops.lowering import Integral, Lowering, Orders, Sum, moved
from ibpws.subjects.loops.masters import Term, candidates, written

Derivatives = dict[Orders, Matrix]
"""The sum of matrix * D^orders I, where D is the derivative in a vertex's energy."""


class Bubble:
    """`diagram` is the integrand. For `regulator`, see `LoopIntegral`."""

    def __init__(self, diagram: Diagram, measure: Measure, regulator: str, runner: Runner) -> None:
        self.diagram, self.measure, self.regulator, self._runner = diagram, measure, regulator, runner
        self.integrand = Integrand(diagram, measure)
        self._candidates = list(candidates(diagram, measure))
        self._orbits = {term: k for k, master in enumerate(self._candidates) for term in master}
        self._basis = self._chosen()
        self.masters = [self._candidates[k] for k in self._basis]
        self.slope = cache(lambda v: self.system.basis.connection().component(str(diagram.vertices[v].energy)))

    def names(self, values: Substitution) -> tuple[str, ...]:
        return tuple(str(written(master, self.measure, values)) for master in self.masters)

    @cached_property
    def euler(self) -> LoopIntegral:
        return LoopIntegral(self.diagram, self.measure, self.regulator)

    @cached_property
    def system(self) -> System:
        return self.euler.system(self.masters, self.names(Substitution({})), self._runner)

    def slope_inverse(self, v: int, values: Substitution) -> Operator:
        """Return the inverse of the sum of A_l / l, which is A's component along a vertex's energy.

        With R the sum of the A_l, it is R^-1 (sum of l A_l) R^-1 if their ranks add up to the size, as they do for a
        system of Okubo's type. Only R, which holds no energy, is then inverted.
        """
        name, size, point = str(self.diagram.vertices[v].energy), len(self.masters), RandomPoint(0)
        letters = self.system.basis.connection().letters
        residues = {x / x.derivative(name): matrix for x, matrix in letters.items() if name in x.symbols}
        spans = [(Echelon[int](), matrix.map(point)) for matrix in residues.values()]
        if sum(span.add({j: int(c) for j, c in row.items()}) for span, x in spans for row in x.rows.values()) != size:
            return factored_inverse(self.slope(v).map(values), size, ())
        outer = factored_inverse(sum(residues.values(), Matrix({})).map(values), size, ()).apply(Matrix.identity(size))
        inner = sum((matrix.map(values).times(values(x)) for x, matrix in residues.items()), Matrix({}))
        return Product((outer, inner, outer))

    def reduced(self, rows: list[Sum], values: Substitution) -> Derivatives:
        """Return sums of integrals, each even in y1 and y2, in terms of the masters. The values go in first."""
        lowering, found = Lowering(self.integrand, values, values(symbol(self.regulator))), Derivatives()
        coordinates = self._coordinates(lowering)
        for k, integrals in enumerate(rows):
            for orders, terms in lowering({x: values(c) for x, c in integrals.items()}).items():
                found.setdefault(orders, Matrix({})).rows[k] = self._mean(terms)
        return {orders: image for orders, matrix in found.items() if (image := matrix @ coordinates)}

    def integrals(self, term: Term, factor: Rational) -> Sum:
        """Return a term times a function whose poles in y1 and y2 are planes of the measure."""
        planes, variables = self.measure.planes, self.measure.variables
        powers = [-factor.poles.get(next(iter(plane.factor()[1])), 0) for plane in planes]
        top = factor * product(plane**-n for plane, n in zip(planes, powers, strict=True))
        orders = moved((0,) * len(self.diagram.vertices), *((v, 1) for v in term.derivatives))
        base = Integral(self.diagram.labels.index(term.label), orders, tuple(powers))
        base = base.times(*((a, -1) for a in term.walls))
        return {base.times(*enumerate(degrees)): c for degrees, c in monomial_coefficients(top, variables).items()}

    def line_step(self, line: int, direction: int) -> list[Sum]:
        """Return the masters at the next weight, from the recurrences of that line's mode functions."""
        diagram, rows = self.diagram, [Sum() for _ in self.masters]
        for raised, matrix in choose_route(diagram, "kronecker").line_terms(line, direction):
            # I(alpha + 1) is -phase times the inverse of D on I(alpha).
            scale, steps = product(-phase(diagram, v) for v in raised), [(v, -1) for v in raised]
            for row, master in zip(rows, self.masters, strict=True):
                for term, sign in master.items():
                    for j, c in matrix.rows.get(diagram.labels.index(term.label), {}).items():
                        image = self.integrals(Term(diagram.labels[j], *term[1:]), sign * scale * c)
                        add_multiple(
                            row, 1, {Integral(x.row, moved(x.orders, *steps), x.powers): w for x, w in image.items()}
                        )
        return rows

    def dimension_lowered(self) -> list[Sum]:
        """Return the masters at d - 2."""
        slopes = ((base, exponent.derivative(DIMENSION) * -2) for base, exponent in self.measure.twist)
        powers = {base: int(slope.as_fraction() or 0) for base, slope in slopes}
        steps = [(a, powers.pop(plane, 0)) for a, plane in enumerate(self.measure.planes)]
        scale = self.measure.normalisation.ratio({DIMENSION: -2}) * product(x**n for x, n in powers.items())
        return [
            {x.times(*steps): c for term, sign in master.items() for x, c in self.integrals(term, scale * sign).items()}
            for master in self.masters
        ]

    def _mean(self, terms: Mapping[Term, Rational]) -> dict[int, Rational]:
        """Return the mean of a sum over the symmetries, in the candidates. An even sum is its own mean."""
        mean: dict[int, Rational] = {}
        for term, c in terms.items():
            if (k := self._orbits.get(term)) is not None:
                add_term(mean, k, c * self._candidates[k][term] / len(self._candidates[k]))
        return mean

    def _chosen(self) -> list[int]:
        """Return a basis of the candidates, found modulo a prime; the engine proves it independent and closed.

        If it can, it stays a basis at conformal weights, so that A has no pole there.
        """
        lowering = Lowering(self.integrand, Substitution({}), ZERO)
        relations = list(map(self._mean, (*lowering.dlog_relations(), *lowering.coincidences())))

        def independent(names: Iterable[str]) -> list[int]:
            span, point, values = Echelon[int](), RandomPoint(0), Substitution(dict.fromkeys(names, ZERO))
            for relation in relations:
                span.add({k: int(point(values(c))) for k, c in relation.items()})
            return [k for k in range(len(self._candidates)) if span.add({k: 1})]

        general, special = independent(()), independent(str(line.xi) for line in self.diagram.lines)
        return special if len(special) == len(general) else general

    def _coordinates(self, lowering: Lowering) -> Matrix:
        """Return each candidate in terms of the masters. It raises ZeroDivisionError where they are no basis."""
        span, size = Span[int](), len(self._basis)
        for k in self._basis:
            span.add({k: ONE})
        for relation in map(self._mean, lowering.dlog_relations()):
            if any(j < size for j in span.add(relation) or ()):
                raise ZeroDivisionError("the masters are dependent")
        if len(span) < len(self._candidates):
            raise ZeroDivisionError("the masters do not span")
        rows = (span.split({k: ONE})[0] for k in range(len(self._candidates)))
        return Matrix.from_rows({j: c for j, c in row.items() if j < size} for row in rows)
