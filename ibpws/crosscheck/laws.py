"""Laws that the matrices of one route must obey: flatness, and that a shift intertwines the connections."""

from collections.abc import Mapping
from functools import cached_property

from ibpws.algebra import gauge
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.flatness import curved_entries
from ibpws.algebra.random_point import RandomPoint, RandomSlope
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import translation
from ibpws.crosscheck.compare import located
from ibpws.results.result import short_names
from ibpws.results.verdicts import Difference

Steps = Mapping[str, int]


class ExactLaws:
    """Each check returns the entries at which the law fails."""

    def __init__(self, connection: DlogMatrix, kinematics: tuple[str, ...], basis: tuple[str, ...]) -> None:
        self.connection, self.kinematics, self.basis = connection, kinematics, basis

    @cached_property
    def _components(self) -> dict[str, Matrix]:
        return {name: self.connection.component(name) for name in self.kinematics}

    def flatness(self) -> list[Difference]:
        """A ^ A = 0."""
        return located(curved_entries(self.connection, self.kinematics), self.basis)

    def intertwining(self, shift: Matrix, left: Steps, right: Steps) -> list[Difference]:
        """dM + M A(right) = A(left) M, for I(parameters + left) = M I(parameters + right)."""
        found = []
        at_left, at_right = translation(left), translation(right)
        for name, component in self._components.items():
            after = gauge.differentiated(shift, name) + shift @ component.map(at_right)
            defect = after - component.map(at_left) @ shift
            found += located(((i, j) for i, j, _ in defect.sorted_entries()), self.basis, f"d/d{name}")
        return found


class RandomLaws(ExactLaws):
    """The same laws on a random vector, at a random point and along random directions. Failures name rows only."""

    def flatness(self) -> list[Difference]:
        a, b, vector = self._along(1, {}), self._along(2, {}), RandomPoint(0).column(len(self.basis))
        return self._rows(a @ (b @ vector) - b @ (a @ vector))

    def intertwining(self, shift: Matrix, left: Steps, right: Steps) -> list[Difference]:
        point = RandomPoint(0)
        value, slope = shift.map(point), shift.map(RandomSlope(point, self.kinematics, 1))
        vector = point.column(len(self.basis))
        return self._rows(
            slope @ vector
            + value @ (self._along(1, right) @ vector)
            - self._along(1, left) @ (value @ vector)
        )

    def _along(self, direction: int, offsets: Steps) -> Matrix:
        point = RandomPoint(0, offsets)
        slope = RandomSlope(point, self.kinematics, direction)
        weights = (
            (slope(letter) / point(letter), matrix) for letter, matrix in self.connection.letters.items()
        )
        return Matrix.from_entries(
            (i, j, weight * point(c)) for weight, matrix in weights for i, j, c in matrix.entries()
        )

    def _rows(self, defect: Matrix) -> list[Difference]:
        names = short_names(self.basis)
        return [Difference(names[i], "") for i in sorted(defect.rows)]
