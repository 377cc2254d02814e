"""A family's matrices, as the user is handed them, against the intersection route.

An exact comparison derives the whole matrix by that route. A probabilistic one asks, modulo a prime, whether one
random combination of the matrix's equations pairs to zero with every dual form.
"""

import random
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction

from flint import nmod

from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.random_point import RandomPoint, RandomSlope
from ibpws.algebra.rational import ONE, Rational, constant, symbol
from ibpws.algebra.sparse import Matrix, Operator, add_multiple, scaled
from ibpws.algebra.substitution import Substitution, translation
from ibpws.crosscheck.compare import dlog_differences, entry_differences
from ibpws.results.connection import Connection
from ibpws.results.result import short_names
from ibpws.results.verdicts import Difference
from ibpws.routes.intersection.classes import Classes
from ibpws.routes.intersection.route import IntersectionRoute

Vector = dict[int, nmod]
Number = Callable[[Rational], nmod]
INTERSECTION = "equals intersection"
_EXACT_WORK = 100


def is_small(masters: int, parameters: int) -> bool:
    """Say whether the routes are compared exactly by default. Each parameter adds shifts, and makes each longer."""
    return masters * parameters**2 <= _EXACT_WORK


def random_values(names: Iterable[str]) -> dict[str, Rational]:
    """Return seeded fractions, no short combination of which is an integer."""
    draw = random.Random(0)
    return {name: constant(Fraction(draw.randrange(1, 10**9), 10**9 + 7)) for name in names}


class SecondRoute:
    """Each comparison returns where the matrix differs: entries if it is exact, and otherwise a row."""

    def __init__(self, route: IntersectionRoute, basis: tuple[str, ...]) -> None:
        self.route, self.basis, self._point = route, basis, RandomPoint(0)

    def exact_connection(self, handed: Connection) -> list[Difference]:
        own = Connection(self.basis, handed.kinematics, self.route.connection())
        if isinstance(handed.form, DlogMatrix) and isinstance(own.form, DlogMatrix):
            return dlog_differences(handed.form, own.form, self.basis)
        pairs = ((x, handed.matrix_along(x), own.matrix_along(x)) for x in handed.kinematics)
        return [found for x, a, b in pairs for found in entry_differences(a, b, self.basis, f"d/d{x}")]

    def exact_shift(self, handed: Operator, steps: Mapping[str, int], scale: Rational = ONE) -> list[Difference]:
        """`scale` is the change of a normalisation that the masters have beside their integrals."""
        entries = handed.apply(Matrix.identity(len(self.basis)))
        return entry_differences(entries, self.route.contiguity(steps).times(scale), self.basis)

    def random_connection(self, handed: Connection) -> list[Difference]:
        """Compare along a random direction."""
        point, integrals = self._point, self.route.integrals
        slope, classes = RandomSlope(point, integrals.kinematics, 1), self.route.classes(point)

        def derivative(row: Vector) -> Vector:
            form, result = self._combined(row, point), self._combined(row, slope)
            for base, exponent in integrals.prefactors:
                add_multiple(result, point(exponent) * slope(base) / point(base), form)
            for letter, residue in classes.derivative(form).items():
                add_multiple(result, slope(letter) / point(letter), residue)
            return result

        if isinstance(handed.form, DlogMatrix):
            parts = [(slope(letter) / point(letter), matrix) for letter, matrix in handed.form.letters.items()]
        else:
            parts = [(slope(symbol(name)), matrix) for name, matrix in handed.form.items()]
        along = Matrix.from_entries((i, j, w * point(c)) for w, matrix in parts for i, j, c in matrix.entries())
        return self._wrong_rows(classes, derivative, along)

    def random_shift(
        self, handed: Operator, steps: Mapping[str, int], values: Substitution | None = None
    ) -> list[Difference]:
        """Compare a shift into which `values` were put."""
        step, (shift, factor) = translation(steps), self.route.twist_ratio(steps)
        classes = self.route.classes(lambda f: self._point(values(f) if values else f))

        def shifted(row: Vector) -> Vector:
            form = self._combined(row, lambda f: classes.number(step(f)))
            return scaled(classes.number(factor), classes.logarithmic({shift: form}))

        return self._wrong_rows(classes, shifted, handed.map(self._point))

    def _combined(self, row: Vector, number: Number) -> Vector:
        """Return the sum of row[k] times master k, with `number` applied to the masters' coefficients."""
        result: Vector = {}
        for k, weight in row.items():
            add_multiple(result, weight, {s: x for s, c in self.route.forms[k].items() if (x := number(c))})
        return result

    def _wrong_rows(
        self, classes: Classes[nmod], image: Callable[[Vector], Vector], matrix: Operator[nmod]
    ) -> list[Difference]:
        def differs(row: Vector, claimed: Vector) -> bool:
            defect = image(row)
            add_multiple(defect, -1, self._combined(claimed, classes.number))
            return bool(classes.coordinates(defect))

        return first_wrong_row(self.basis, matrix, differs)


def first_wrong_row(
    basis: tuple[str, ...], matrix: Operator[nmod], differs: Callable[[Vector, Vector], bool]
) -> list[Difference]:
    """Find it by bisection. `differs` takes a random combination of the masters, and that of their claimed images."""
    weights, transposed, names = RandomPoint(0).column(len(basis)), matrix.transpose(), short_names(basis)

    def wrong(rows: range) -> list[Difference]:
        column = weights.only_rows(rows)
        if not differs(*({k: x for k, _, x in each.entries()} for each in (column, transposed.apply(column)))):
            return []
        half = len(rows) // 2
        return (wrong(rows[:half]) or wrong(rows[half:])) if half else [Difference(names[rows[0]], "")]

    return wrong(range(len(basis)))
