"""The cylindrical cells of a region, as in Collins's decomposition, but open cells only and with numerical roots."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

import numpy as np
from flint import fmpq_mpoly, fmpq_mpoly_ctx

from ibpws.algebra.rational import Rational
from ibpws.algebra.ring import ring
from ibpws.solving.cubature.arithmetic import Arithmetic, fraction, values_of


@dataclass(frozen=True)
class Intervals:
    """Intervals of one variable, each above the point `base` of the earlier variables.

    One with `side` 0 runs from `start` to `stop`. One with side 1 or -1 runs from start to that infinity, and `stop`
    lies a typical distance along it. `roots` has the leading coefficient, and the real and imaginary parts of the
    roots, of each polynomial whose last variable this is, for every base point.
    """

    base: np.ndarray
    start: np.ndarray
    stop: np.ndarray
    side: np.ndarray
    roots: dict[str, tuple[np.ndarray, np.ndarray, np.ndarray]]

    def only(self, kept: np.ndarray) -> "Intervals":
        return Intervals(self.base[kept], self.start[kept], self.stop[kept], self.side[kept], self.roots)

    def inner_points(self) -> np.ndarray:
        """Return a point in each interval, off its middle, where a symmetric region may be pinched."""
        return self.start + (self.stop - self.start) * 43 / 97


class Cells:
    """The region where each of `forms` is positive. The zeros of `others` are boundaries of cells too."""

    def __init__(self, variables: Sequence[str], forms: Iterable[Rational], others: Iterable[Rational] = ()) -> None:
        self.variables, self.size = tuple(variables), len(variables)
        self.home = fmpq_mpoly_ctx.get(("x", self.size), "lex")
        self._forms = [self.factored(form) for form in forms]
        found = [powers for _, powers in (*self._forms, *map(self.factored, others))]
        self.polynomials = {name: f for powers in found for name, (f, _) in powers.items()}
        self._levels: list[dict[str, list[fmpq_mpoly]]] = []
        pending = dict(self.polynomials)
        for k in reversed(range(self.size)):
            here = [f for f in pending.values() if f.degrees()[k]]
            self._levels.insert(0, {str(f): self._coefficients(f, k) for f in here or [self.home.gen(k)]})
            below = [f for f in pending.values() if not f.degrees()[k]]
            if k:
                below += [parts[-1] for parts in self._levels[0].values()]
                below += [f.discriminant(k) for f in here if f.degrees()[k] > 1]
                below += [f.resultant(g, k) for f, g in combinations(here, 2)]
            pending = {str(factor): factor for f in below for factor, _ in f.factor()[1]}

    def polynomial(self, f: Rational) -> fmpq_mpoly:
        """Return the numerator of a real function of the variables."""
        home = ring(self.variables)
        order = [self.home.gen(self.variables.index(name)) for name in home.names]
        return f.numerator_in(home).compose(*order, self.home.constant(0), ctx=self.home)

    def factored(self, f: Rational) -> tuple[Fraction, dict[str, tuple[fmpq_mpoly, int]]]:
        """Return a number, and irreducible factors with their powers, by name."""
        content, powers = Fraction(1), dict[str, tuple[fmpq_mpoly, int]]()
        for part, power in ((f, 1), *((pole, -n) for pole, n in f.poles.items())):
            number, factors = self.polynomial(part).factor()
            content *= fraction(number) ** power
            powers |= {str(factor): (factor, int(n) * power) for factor, n in factors}
        return content, powers

    def intervals(self, points: list[np.ndarray], signs: dict[str, np.ndarray], numbers: Arithmetic) -> Intervals:
        """Return the next variable's intervals that have a part of the region above them.

        `signs` are those of the polynomials in the earlier variables, at the points.
        """
        found = self._all_intervals(points, numbers)
        signs = self.signs(found, signs)
        inside = np.ones(len(found.base), bool)
        for content, powers in self._forms:
            if all(name in signs for name in powers):
                inside &= np.prod([signs[name] ** abs(n) for name, (_, n) in powers.items()], 0) == (
                    1 if content > 0 else -1 if content else 0
                )
        found, signs = found.only(inside), {name: sign[inside] for name, sign in signs.items()}
        if len(points) + 1 < self.size and len(found.base):
            above = self.intervals([*(x[found.base] for x in points), found.inner_points()], signs, numbers)
            found = found.only(np.unique(above.base))
        return found

    def signs(self, intervals: Intervals, earlier: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Return the sign in each interval of each polynomial that holds no later variable."""
        base, inner = intervals.base, intervals.inner_points()[:, None]
        signs = {name: sign[base] for name, sign in earlier.items()}
        for name, (leading, real, imaginary) in intervals.roots.items():
            if name in self.polynomials:
                changes = ((real[base] > inner) & (imaginary[base] == 0)).sum(1) + (leading[base] < 0)
                signs[name] = 1 - 2 * (changes % 2)
        return signs

    def extent(self, numbers: Arithmetic) -> tuple[bool, bool]:
        """Say whether the region has any points, and whether it is bounded."""
        points: list[np.ndarray] = []
        signs: dict[str, np.ndarray] = {}
        bounded = True
        for _ in self.variables:
            found = self.intervals(points, signs, numbers)
            if not len(found.base):
                return False, True
            # A cell may also run away at the end of its base, where a leading coefficient vanishes.
            steady = all(parts[-1].is_constant() for parts in self._levels[len(points)].values())
            bounded = bounded and steady and not found.side.any()
            points, signs = [*(x[found.base] for x in points), found.inner_points()], self.signs(found, signs)
        return True, bounded

    def _all_intervals(self, points: list[np.ndarray], numbers: Arithmetic) -> Intervals:
        ones = numbers.array([Fraction(1)]).repeat(len(points[0]) if points else 1)
        roots = {}
        for name, parts in self._levels[len(points)].items():
            columns = [values_of(c, points, numbers.array(map(fraction, c.coeffs()))) * ones for c in parts]
            roots[name] = (columns[-1], *numbers.roots(np.stack(columns, 1)))
        real, imaginary = (np.hstack([found[k] for found in roots.values()]) for k in (1, 2))
        ends = np.sort(_breaks(real, imaginary), 1)
        reach = np.maximum(abs(real) + abs(imaginary), 0 * real).max(1)
        reach = np.where(reach > 0, reach, ones)[:, None]
        start = np.hstack([ends[:, :1], ends])
        stop = np.hstack([ends[:, :1] - reach, ends[:, 1:], ends[:, -1:] + reach])
        side = np.zeros(start.shape, int)
        side[:, 0], side[:, -1] = -1, 1
        found = Intervals(np.indices(start.shape)[0].ravel(), start.ravel(), stop.ravel(), side.ravel(), roots)
        return found.only(abs(found.stop - found.start) > numbers.resolution / 100 * abs(found.start))

    def _coefficients(self, f: fmpq_mpoly, k: int) -> list[fmpq_mpoly]:
        parts: list[dict[tuple[int, ...], object]] = [{} for _ in range(f.degrees()[k] + 1)]
        for powers, c in f.terms():
            parts[powers[k]][(*powers[:k], 0, *powers[k + 1 :])] = c
        return [self.home.from_dict(part) for part in parts]


def _breaks(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    """Return the real roots, and the feet of complex ones that lie nearer to the axis than to any real root.

    A quadrature that passed under such a root would converge slowly. The other places repeat a break.
    """
    is_real = imaginary == 0
    far = abs(real[:, :, None] - real[:, None, :]) > 2 * abs(imaginary)[:, :, None]
    kept = is_real | ((imaginary > 0) & (far | ~is_real[:, None, :]).all(2))
    return np.where(kept, real, real[np.arange(len(real)), kept.argmax(1)][:, None])
