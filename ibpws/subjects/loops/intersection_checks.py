"""A loop integral's matrices against intersection numbers in the loop variables, at a random point modulo a prime."""

from collections.abc import Callable, Mapping
from functools import cache
from operator import add

from flint import nmod

from ibpws.algebra.random_point import RandomPoint
from ibpws.algebra.rational import ONE, ZERO, Rational, product, symbol
from ibpws.algebra.sparse import Matrix, Operator, add_multiple, add_term
from ibpws.algebra.substitution import Substitution, translation
from ibpws.crosscheck.intersections import INTERSECTION, first_wrong_row
from ibpws.results.connection import Connection
from ibpws.results.shift import ShiftRequest
from ibpws.results.verdicts import PROBABILISTIC, Verdict
from ibpws.routes.intersection.fibred import FibredClasses, Form, mapped
from ibpws.routes.intersection.lattice import Lattice
from ibpws.routes.intersection.matroid import INFINITY
from ibpws.routes.intersection.modular import ModularLattice
from ibpws.routes.intersection.monomials import Monomials, Powers
from ibpws.subjects.loops.checks import along, title
from ibpws.subjects.loops.integrand import Integrand
from ibpws.subjects.loops.masters import Term
from ibpws.subjects.loops.system import LoopSystem

Row = dict[int, nmod]


class IntersectionChecks:
    """`point` has a number for every generic symbol and the regulator. The integrand's own matrices are Kronecker's."""

    def __init__(self, loops: LoopSystem, point: Mapping[str, Rational]) -> None:
        self._loops, self._values, self._random = loops, Substitution(point), RandomPoint(0)
        self._integrand = integrand = Integrand(loops.diagram, loops.measure, "kronecker")
        slots, measure = integrand.slots(Substitution({})), loops.measure
        inner = [(slots(x), matrix.map(slots)) for x, matrix in integrand.connection.letters.items()]
        self._labels = self._reached([matrix for _, matrix in inner])
        identity = Matrix.identity(len(loops.diagram.labels))
        powers = [*((symbol(x), symbol(loops.regulator)) for x in measure.variables), *measure.twist]
        residues = dict.fromkeys(map(_primitive, measure.planes), Matrix[nmod]({}))
        self._fixed: list[tuple[Rational, Matrix[nmod]]] = []
        for letter, matrix in [*((base, identity.times(power)) for base, power in powers), *inner]:
            residue = matrix.only_rows(self._labels).map(self._number)
            if letter.symbols.isdisjoint(measure.variables):
                self._fixed.append((letter, residue))
            elif residue:
                plane = _primitive(letter)
                residues[plane] = residues.get(plane, Matrix({})) + residue
        self._exact = Lattice(measure.variables, list(residues))
        self._places = {plane: a for a, plane in enumerate(self._exact.planes)}
        self._lattice = self._modular(self._number)
        at_infinity = -sum(residues.values(), Matrix({}))
        self._classes = FibredClasses(self._lattice, [at_infinity, *residues.values()], self._labels)
        self._simplex = cache(self._simplex_of)

    def connection(self, handed: Connection) -> Verdict:
        """Compare along a random direction."""
        direction = {name: self._random(symbol(name)) for name in handed.kinematics}

        def slope(f: Rational) -> nmod:
            return sum((x * self._number(f.derivative(name)) for name, x in direction.items()), self._number(ZERO))

        speeds = self._modular(slope)
        fixed = sum((x.times(slope(letter) / self._number(letter)) for letter, x in self._fixed), Matrix[nmod]({}))

        def derivative(row: Row) -> Form:
            form = self._form(row, {})
            return self._classes.derivative(form, speeds) + form @ fixed

        return self._verdict("A", derivative, along(handed, direction, self._number))

    def shift(self, request: ShiftRequest, steps: Mapping[str, int], handed: Matrix) -> Verdict:
        """Compare the shift by some steps of the parameters."""
        measure, step = self._loops.measure, translation(steps)
        scale, twist = measure.normalisation.ratio(steps), [0] * len(self._exact.planes)
        for base, power in measure.twist:
            n, a = int((step(power) - power).as_fraction() or 0), self._places.get(_primitive(base))
            scale *= (base if a is None else base / self._exact.planes[a]) ** n
            if a is not None:
                twist[a], twist[INFINITY] = twist[a] + n, twist[INFINITY] - n
        parts = {tuple(map(add, twist, powers)): x for powers, x in self._monomials(self._integrand.shift(request))}

        def shifted(row: Row) -> Form:
            form = self._form(row, steps).times(self._number(scale))
            return self._classes.logarithmic({powers: form @ matrix for powers, matrix in parts.items()})

        return self._verdict(title(request), shifted, handed.map(self._number))

    def _number(self, f: Rational) -> nmod:
        return self._random(self._values(f))

    def _modular(self, offset: Callable[[Rational], nmod]) -> ModularLattice:
        size = len(self._exact.variables) + 1
        rows = [
            [(offset if a and not k else self._number)(row.get(k, ZERO)) for k in range(size)]
            for a, row in enumerate(self._exact.rows)
        ]
        return ModularLattice(rows)

    def _reached(self, residues: list[Matrix]) -> list[int]:
        """Return the integrand's masters that occur, which are fewer than all where a line has nu = 1/2."""
        rows = {label: k for k, label in enumerate(self._loops.diagram.labels)}
        found = list(dict.fromkeys(rows[term.label] for master in self._loops.masters for term in master))
        for k in found:
            found += {j for matrix in residues for j in matrix.rows.get(k, ())}.difference(found)
        return found

    def _monomials(self, operator: Operator) -> list[tuple[Powers, Matrix[nmod]]]:
        """Return a shift of the integrand as a sum of products of the hyperplanes, times constant matrices."""
        exponents = Substitution({x: self._values(symbol(x)) for x in self._loops.diagram.parameters})
        rows = Matrix({k: {k: ONE} for k in self._labels})
        columns = operator.map(self._integrand.slots(exponents)).transpose().apply(rows)
        split, found = Monomials(self._exact, range(1, len(self._exact.planes))), dict[Powers, Matrix[nmod]]()
        for j, k, entry in columns.entries():
            for powers, c in split.of(entry):
                add_term(found.setdefault(powers, Matrix({})).rows.setdefault(k, {}), j, self._number(c))
        return list(found.items())

    def _form(self, weights: Row, steps: Mapping[str, int]) -> Form:
        """Return the sum of weight times master, at parameters that have taken some steps."""
        step, result = translation(steps), Matrix[nmod]({})

        @cache
        def numerator(term: Term) -> list[tuple[tuple[Rational, ...], Row]]:
            fractions = self._integrand.fractions({term: 1}, step).items()
            return [(poles, {j: self._number(c) for j, c in row.items()}) for poles, row in fractions if row]

        for k, weight in weights.items():
            for term, sign in self._loops.masters[k].items():
                walls = tuple(self._loops.measure.planes[a] for a in term.walls)
                for poles, row in numerator(Term(term.label, term.derivatives)):
                    vertex, scale = self._simplex(poles + walls)
                    add_multiple(result.rows.setdefault(vertex, {}), weight * scale * sign, row)
        return mapped(result, self._lattice.unbroken)

    def _simplex_of(self, poles: tuple[Rational, ...]) -> tuple[int, nmod]:
        """Return one over some poles, as a multiple of the product of their dlogs."""
        planes = sorted(self._places[_primitive(pole)] for pole in poles)
        scale = self._number(product(_primitive(pole) / pole for pole in poles))
        return sum(1 << a for a in planes), scale / self._lattice.determinant([INFINITY, *planes])

    def _verdict(self, name: str, image: Callable[[Row], Form], matrix: Operator[nmod]) -> Verdict:
        def differs(row: Row, claimed: Row) -> bool:
            return bool(self._classes.coordinates(image(row) - self._form(claimed, {})))

        found = first_wrong_row(self._loops.connection().basis, matrix, differs)
        return Verdict(name, INTERSECTION, not found, PROBABILISTIC, tuple(found))


def _primitive(plane: Rational) -> Rational:
    (factor,) = plane.factor()[1]
    return factor
