"""Laws that the matrices of one route must obey: flatness, and that a shift intertwines the connections."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from ibpws.algebra import gauge
from ibpws.algebra.action import Action, Column, FirstOrderAction, random_column
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.flatness import curved_entries
from ibpws.algebra.random_point import RandomPoint, RandomSlope
from ibpws.algebra.sparse import Matrix, Operator, add_multiple
from ibpws.algebra.substitution import translation
from ibpws.cohomology.symmetry import Orbits, Reflection
from ibpws.crosscheck.compare import located
from ibpws.results.result import short_names
from ibpws.results.verdicts import Difference

Steps = Mapping[str, int]


class ExactLaws:
    """Each check returns the entries at which the law fails.

    Where both matrices are found to be covariant under some of the `reflections`, so is the defect, and one row of
    each orbit decides.
    """

    def __init__(
        self,
        connection: DlogMatrix,
        kinematics: tuple[str, ...],
        basis: tuple[str, ...],
        reflections: Sequence[Reflection] = (),
    ) -> None:
        self.connection, self.kinematics, self.basis = connection, kinematics, basis
        self._candidates = reflections

    @cached_property
    def _reflections(self) -> list[Reflection]:
        letters = self.connection.letters
        return [
            g
            for g in self._candidates
            if all(letters.get(g.letter(letter)) == g.matrix(matrix) for letter, matrix in letters.items())
        ]

    def flatness(self) -> list[Difference]:
        """A ^ A = 0."""
        return located(curved_entries(self.connection, self.kinematics), self.basis)

    def intertwining(self, operator: Operator, left: Steps, right: Steps) -> list[Difference]:
        """dM + M A(right) = A(left) M, for I(parameters + left) = M I(parameters + right)."""
        shift = operator.apply(Matrix.identity(len(self.basis)))
        kept = [g for g in self._reflections if g.fixes([*left, *right]) and g.matrix(shift) in (shift, -shift)]
        rows = Orbits(kept, len(self.basis)).representatives
        chosen, at_left, at_right = shift.only_rows(rows), translation(left), translation(right)
        defects = {name: gauge.differentiated(chosen, name) for name in self.kinematics}
        for letter, matrix in self.connection.letters.items():
            # Letter by letter, a pole that M does not have cancels at once, and the denominators stay small.
            residue = (chosen @ matrix.map(at_right) - matrix.only_rows(rows).map(at_left) @ shift).times(1 / letter)
            for name in letter.symbols:
                slope = letter.derivative(name)
                for i, row in residue.rows.items():
                    add_multiple(defects[name].rows.setdefault(i, {}), slope, row)
        failures = ((name, [(i, j) for i, j, _ in defect.sorted_entries()]) for name, defect in defects.items())
        return [
            difference for name, found in failures if found for difference in located(found, self.basis, f"d/d{name}")
        ]


class RandomLaws(ExactLaws):
    """The same laws on a random vector, at a random point and along random directions. Failures name rows only."""

    def flatness(self) -> list[Difference]:
        vector = random_column(len(self.basis))
        return self._rows(*(self._along(a, {}, self._along(b, {}, vector)) for a, b in ((1, 2), (2, 1))))

    def intertwining(self, operator: Operator, left: Steps, right: Steps) -> list[Difference]:
        """Carry a random solution of the right side's equation, to first order, through a product of sparse factors."""
        vector, action = (
            random_column(len(self.basis)),
            FirstOrderAction(RandomSlope(RandomPoint(0), self.kinematics, 1)),
        )
        image, slopes = action.carry(operator, vector, self._along(1, right, vector))
        return self._rows(slopes, self._along(1, left, image))

    def _along(self, direction: int, offsets: Steps, vector: Column) -> Column:
        """Return A * vector, for A along a direction and with `offsets` added to the parameters."""
        point = RandomPoint(0, offsets)
        slope, action = RandomSlope(point, self.kinematics, direction), Action(point)
        return action.combination(
            (int(slope(letter) / point(letter)), action(matrix, vector))
            for letter, matrix in self.connection.letters.items()
        )

    def _rows(self, first: Column, second: Column) -> list[Difference]:
        if first == second:
            return []
        names = short_names(self.basis)
        return [Difference(names[i], "") for i in sorted({*first, *second}) if first.get(i) != second.get(i)]
