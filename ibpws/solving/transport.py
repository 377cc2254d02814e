"""The masters at many points, by Taylor series of the differential equation along straight paths."""

import cmath
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from flint import acb, acb_mat, acb_poly, arb

from ibpws.algebra.balls import Ball, Estimate, ball, precision, real_ball, size
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution

Point = dict[str, Fraction]
_GUARD_DIGITS = 7
_SMALLEST = 1e-3


def transported(
    connection: DlogMatrix,
    parameters: Substitution,
    points: Sequence[Point],
    anchor: Callable[[int, int], Estimate],
    digits: int,
) -> Iterator[tuple[Estimate, bool]]:
    """Yield the masters at each point, and whether they were transported there. The letters must be linear.

    `anchor(index, digits)` gives the masters at a point by other means. It is called at the first point, where the
    path meets a letter's zero, and wherever the transported error has outgrown `digits`.
    """
    level = digits + _GUARD_DIGITS
    with precision(level):
        residues = {letter: matrix.map(parameters).map(ball) for letter, matrix in connection.letters.items()}
    letters = [[(next(iter(powers)), c) for powers, c in letter.terms()] for letter in residues]
    path: _Path | None = None
    state: list[list[Ball]] = []
    for k, point in enumerate(points):
        estimate = None
        with precision(level):
            if k and (path is None or path.position(point) is None):
                path = _Path(letters, list(residues.values()), points[k - 1], point, state, level)
            if path is not None and (moved := path.advance(point)) is not None:
                state, estimate = moved, _estimate(moved)
                if estimate.missing_digits(digits, _SMALLEST) > 0:
                    estimate = None
        if estimate is None:
            start = anchor(k, level)
            with precision(level):
                state, path = [start.values, _scattered(start.errors)], None
        yield (start, False) if estimate is None else (estimate, True)


def _scattered(errors: Sequence[arb]) -> list[Ball]:
    """Return a deviation of the size of the errors in an arbitrary direction, to be carried along with the values."""
    return [acb(cmath.exp(2.4j * k)) * error for k, error in enumerate(errors)]


def _estimate(state: list[list[Ball]]) -> Estimate:
    sizes = list(map(size, state[1]))
    largest = max(sizes)
    return Estimate([x.mid() for x in state[0]], [(10 * own + largest).upper() for own in sizes])


class _Path:
    """The line origin + s * (target - origin), with the series about the last centre on it."""

    def __init__(
        self,
        letters: list[list[tuple[str, Fraction]]],
        residues: list[Matrix[Ball]],
        origin: Point,
        target: Point,
        state: list[list[Ball]],
        level: int,
    ) -> None:
        self.origin, self.count = origin, len(state[0])
        self.direction = {name: target[name] - origin[name] for name in origin}
        self.tolerance = arb(10) ** -level
        self.blocked = False
        self.poles: dict[Fraction, acb_mat] = {}
        for letter, residue in zip(letters, residues, strict=True):
            value, slope = (sum(c * where[name] for name, c in letter) for where in (origin, self.direction))
            self.blocked |= value == 0
            if slope:
                matrix = self.poles.setdefault(Fraction(-value) / slope, acb_mat(self.count, self.count))
                for i, j, entry in residue.entries():
                    matrix[i, j] += entry
        if not self.blocked:
            self._expand(Fraction(0), state)

    def position(self, point: Point) -> Fraction | None:
        """Return s of a point on the line, or None."""
        s = next(((point[name] - self.origin[name]) / d for name, d in self.direction.items() if d), Fraction(0))
        return s if all(point[name] == self.origin[name] + s * d for name, d in self.direction.items()) else None

    def advance(self, point: Point) -> list[list[Ball]] | None:
        """Return the values and the deviation at a point of the line, or None if a pole is in the way."""
        s = self.position(point)
        if s is None or self.blocked or any(min(self.centre, s) <= pole <= max(self.centre, s) for pole in self.poles):
            return None
        while abs(s - self.centre) > self.radius:
            centre = self.centre + (self.radius if s > self.centre else -self.radius)
            self._expand(centre, self._at(centre))
        return self._at(s)

    def _at(self, s: Fraction) -> list[list[Ball]]:
        x = acb(real_ball((s - self.centre) / self.radius))
        return [[series(x).mid() for series in column] for column in self.series]

    def _expand(self, centre: Fraction, state: list[list[Ball]]) -> None:
        """Solve dI/dx = sum of R I / (x - p) in x = (s - centre) / radius, where every |p| is at least 2."""
        self.centre = centre
        self.radius = min((abs(pole - centre) / 2 for pole in self.poles), default=1 + abs(centre))
        norm = max(map(size, state[0]))
        truncation = _scattered([norm * self.tolerance] * self.count)
        terms = [acb_mat([state[0], [a + b for a, b in zip(state[1], truncation, strict=True)]]).transpose()]
        inverses = [acb(real_ball(self.radius / (pole - centre))) for pole in self.poles]
        quotients = [acb_mat(self.count, 2) for _ in inverses]
        quiet = 0
        while quiet < 3:
            quotients = [
                (quotient - terms[-1]) * inverse for quotient, inverse in zip(quotients, inverses, strict=True)
            ]
            slope = sum((r * q for r, q in zip(self.poles.values(), quotients, strict=True)), acb_mat(self.count, 2))
            terms.append((slope / len(terms)).mid())
            small = all(size(terms[-1][i, 0]) <= (norm * self.tolerance / 1000).mid() for i in range(self.count))
            quiet = quiet + 1 if small else 0
        self.series = [[acb_poly([term[i, column] for term in terms]) for i in range(self.count)] for column in (0, 1)]
