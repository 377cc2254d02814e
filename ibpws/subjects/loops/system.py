"""The system of a diagram whose bubbles and bananas are integrated, for generic symbols."""

import copy
from functools import cached_property

from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.modular import Echelon
from ibpws.algebra.products import inverted
from ibpws.algebra.random_point import RandomPoint
from ibpws.algebra.rational import ZERO, Rational, product, symbol, symbol_names
from ibpws.algebra.size import current_limit
from ibpws.algebra.sparse import Matrix, add_multiple
from ibpws.algebra.substitution import Substitution, monomial_coefficients
from ibpws.diagrams.diagram import Diagram, energies, phase
from ibpws.errors import LimitError
from ibpws.families.system import System
from ibpws.parallel.runner import Runner
from ibpws.physics.loops import DIMENSION, Measure
from ibpws.results.connection import Connection
from ibpws.subjects.intersections import PairedSystem, chosen_route
from ibpws.subjects.loops.basis import LoopBasis
from ibpws.subjects.loops.euler import LoopIntegral
from ibpws.subjects.loops.integrand import Integrand
from ibpws.subjects.loops.lowering import Integral, Lowering, Orders, Sum, moved
from ibpws.subjects.loops.masters import Term, written

Derivatives = dict[Orders, Matrix]
"""The sum of matrix * D^orders I, where D is the derivative in a vertex's energy."""
_PAIRED_MEGABYTES = 5000


class LoopSystem:
    """`diagram` is the integrand. For `regulator`, see `LoopIntegral`."""

    def __init__(self, diagram: Diagram, measure: Measure, regulator: str, runner: Runner) -> None:
        self.diagram, self.measure, self.regulator, self._runner = diagram, measure, regulator, runner
        self.integrand = Integrand(diagram, measure)
        self.basis = LoopBasis(self.integrand, regulator)
        used = symbol_names([*energies(diagram), *measure.momenta])
        self.kinematics = tuple(name for name in used if name not in measure.variables)
        self.masters = self.basis.masters
        self._power, self._slopes = ZERO, dict[int, Matrix]()

    def regulated(self, power: Rational) -> "LoopSystem":
        """Return the system in which the regulator has a value other than 0."""
        other = copy.copy(self)
        vars(other).pop("form", None)
        other._power, other._slopes = power, {}
        return other

    @cached_property
    def form(self) -> DlogMatrix:
        return self.basis.connection(self._power)

    def slope(self, v: int) -> Matrix:
        """Return A's component along a vertex's energy."""
        if v not in self._slopes:
            self._slopes[v] = self.form.component(str(self.diagram.vertices[v].energy))
        return self._slopes[v]

    def names(self, values: Substitution) -> tuple[str, ...]:
        return tuple(str(written(master, self.measure, values)) for master in self.masters)

    def connection(self) -> Connection:
        return Connection(self.names(Substitution({})), self.kinematics, self.form)

    @cached_property
    def euler(self) -> LoopIntegral:
        if len(self.measure.variables) > 2:
            raise LimitError(
                "With several loops, the whole Euler integral is too large. It is needed for --steps, --certificate, "
                "--method intersection, and an integrand that is in the Euler variables or not even in the loop's."
            )
        return LoopIntegral(self.diagram, self.measure, self.regulator)

    @cached_property
    def whole(self) -> System:
        """The same masters in the Euler variables, for the engine."""
        return self.euler.system(self.masters, self.names(Substitution({})), self._runner)

    def by_method(self, method: str, steps: bool = False) -> System | PairedSystem:
        """Return what derives the matrices in the Euler variables."""
        family = self.euler.family
        if method == "intersection" and not steps and current_limit() < _PAIRED_MEGABYTES:
            raise LimitError(
                f"A massive loop's exact intersection numbers take more than {_PAIRED_MEGABYTES} MB, which "
                "--max-size MB (max_size= in Python) must allow. `derive` holds the matrices against them at a point."
            )
        return chosen_route(family, self.whole, method, steps)

    def slope_inverse(self, v: int, values: Substitution) -> list[Matrix]:
        """Return the factors of the inverse of the sum of A_l / l, which is A's component along a vertex's energy.

        With R the sum of the A_l, it is R^-1 (sum of l A_l) R^-1 if their ranks add up to the size, as they do for a
        system of Okubo's type. Only R, which holds no energy, is then inverted.
        """
        name, size, point = str(self.diagram.vertices[v].energy), len(self.masters), RandomPoint(0)
        letters = self.form.letters
        residues = {x / x.derivative(name): matrix for x, matrix in letters.items() if name in x.symbols}
        spans = [(Echelon[int](), matrix.map(point)) for matrix in residues.values()]
        if sum(span.add({j: int(c) for j, c in row.items()}) for span, x in spans for row in x.rows.values()) != size:
            return [inverted(self.slope(v).map(values), size)]
        outer = inverted(sum(residues.values(), Matrix({})).map(values), size)
        inner = sum((matrix.map(values).times(values(x)) for x, matrix in residues.items()), Matrix({}))
        return [outer, inner, outer]

    def reduced(self, rows: list[Sum], values: Substitution) -> Derivatives:
        """Return the means of sums of integrals over the symmetries, in the masters. The values go in first."""
        lowering, found = Lowering(self.integrand, values, values(symbol(self.regulator))), Derivatives()
        coordinates = self.basis.coordinates(values)
        for k, integrals in enumerate(rows):
            for orders, terms in lowering({x: values(c) for x, c in integrals.items()}).items():
                found.setdefault(orders, Matrix({})).rows[k] = self.basis.mean(terms)
        return {orders: image for orders, matrix in found.items() if (image := matrix @ coordinates)}

    def integrals(self, term: Term, factor: Rational) -> Sum:
        """Return a term times a function whose poles in the variables are planes of the measure."""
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
        slots = self.integrand.slots(Substitution({}))
        for raised, matrix in self.integrand.shifts.line_terms(line, direction):
            # I(alpha + 1) is -phase times the inverse of D on I(alpha).
            scale, steps = product(-phase(diagram, v) for v in raised), [(v, -1) for v in raised]
            for row, (term, count) in zip(rows, self._first_terms(), strict=True):
                for j, c in matrix.rows.get(diagram.labels.index(term.label), {}).items():
                    image = self.integrals(Term(diagram.labels[j], *term[1:]), count * scale * slots(c))
                    add_multiple(
                        row, 1, {Integral(x.row, moved(x.orders, *steps), x.powers): w for x, w in image.items()}
                    )
        return rows

    def dimension_lowered(self) -> list[Sum]:
        """Return the masters at d - 2, without the change of the measure's normalisation."""
        slopes = ((base, exponent.derivative(DIMENSION) * -2) for base, exponent in self.measure.twist)
        powers = {base: int(slope.as_fraction() or 0) for base, slope in slopes}
        steps = [(a, powers.pop(plane, 0)) for a, plane in enumerate(self.measure.planes)]
        scale = product(x**n for x, n in powers.items())
        return [
            {x.times(*steps): c for x, c in self.integrals(term, scale * count).items()}
            for term, count in self._first_terms()
        ]

    def _first_terms(self) -> list[tuple[Term, int]]:
        """A master is the mean of its first term times their number, and a shift commutes with the mean."""
        return [(next(iter(master)), len(master)) for master in self.masters]
