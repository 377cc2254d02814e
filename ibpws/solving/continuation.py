"""Time integrals at any alpha, as Laurent series in a parameter, with the regulator taken to 0 first.

Only the exponents can make a pole. Its coefficient vanishes if it shrinks as the resolution rises, and so it is
judged against the terms that make it up, never against the finite part.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache

from flint import acb, arb

from ibpws import limits
from ibpws.algebra.balls import Ball, Estimate, ball, precision, size
from ibpws.algebra.rational import ZERO
from ibpws.algebra.sparse import Matrix, Operator
from ibpws.diagrams.diagram import Diagram
from ibpws.errors import LimitError, PoleError
from ibpws.progress import track
from ibpws.routes.time_integrals.grid import Grid
from ibpws.routes.time_integrals.integrals import NestedIntegrals
from ibpws.routes.time_integrals.integrands import Integrand, master
from ibpws.routes.time_integrals.modes import Modes
from ibpws.routes.time_integrals.regulators import NO_VARIABLE, Power, Regulators
from ibpws.routes.time_integrals.scales import budget_of, margins, scales_of

Sums = Sequence[Sequence[Integrand]]
"""Several integrals, each of a sum of integrands."""
Table = dict[Power, list[Ball]]
"""Their coefficients of each power of the regulator and the variable."""
_DIGITS_ON_A_POLE = 12
_SPARE_DIGITS = 6
_CLEAR = 100
_MOST_OSCILLATION = 1000


class Divergence(PoleError):
    """An integral has no limit as the regulator goes to 0. If it is `bounded`, the limit depends on the direction."""

    def __init__(self, bounded: bool) -> None:
        super().__init__("The time integrals have no limit there.")
        self.bounded = bounded


class Continuation:
    """The integrals of some diagrams that differ only in branches and cuts, and have no symbol but `variable`.

    The integrands have at most `powers` powers of -eta and of logarithms. `is_short` says whether a result so far
    has fewer digits than were asked for.
    """

    def __init__(self, diagrams: Sequence[Diagram], variable: str = NO_VARIABLE, powers: int = 0) -> None:
        self.diagram, self.variable = diagrams[0], variable
        centres = [each.at({variable: ZERO}) if variable in each.parameters else each for each in diagrams]
        self.margin = min(margins(centres[0]))
        if self.margin < -limits.SHIFT:
            raise LimitError(
                f"The time integrals converge only after a shift of alpha above the limit of {limits.SHIFT}."
            )
        self.scales = scales_of(centres, powers, series=variable != NO_VARIABLE)
        if self.scales.oscillation > _MOST_OSCILLATION:
            raise LimitError(
                "The phases of these energies differ by so nearly pi that the time integrals hardly decay."
            )
        self._budget = budget_of(centres[0])
        self.modes, self._guard = cache(self._modes_at), 0
        self.is_short = False

    def series(self, sums: Sums, order: int, digits: int) -> dict[int, Estimate]:
        """Return the coefficients of the variable's powers from the leading pole, or 0, through `order`.

        Two resolutions are compared until they agree to `digits`. The finer is returned, with their whole difference
        as its error. Raises `Divergence`.
        """
        run, budget = self._runner(sums, order), self._budget
        level = digits + 1
        coarse = run(level, 1)
        if any(min(power) < 0 for power in coarse):
            # Near a coincidence a residue is small, and must not be lost in the rounding.
            guard = max(0, math.ceil((budget.degree + 1) * budget.fineness) - _SPARE_DIGITS)
            if digits < _DIGITS_ON_A_POLE or self._guard < guard:
                self._guard = guard
                return self.series(sums, order, max(digits, _DIGITS_ON_A_POLE))
        # A value that is exactly 0 never has its digits.
        ceiling = 4 * digits + 20 + budget.heavy + (budget.degree + len(self.diagram.vertices)) * budget.fineness
        missing = 0.0
        while True:
            lower, level = level, level + 4 + digits // 10 + math.ceil(min(missing, level))
            fine = run(level, 1)
            with precision(level):
                found = Comparison(coarse, fine)
                if found.diverges:
                    raise Divergence(bounded=False)
                missing = found.missing_digits(digits)
            if missing <= 0 or lower > ceiling or (level > ceiling and found.vanishes):
                break
            coarse = fine
        if not found.is_decided:
            raise LimitError(f"Whether the time integrals have a pole there did not settle at {level} digits.")
        self.is_short |= missing > 0
        if len(self.diagram.vertices) > 1 and any(n < 0 for n, _ in fine):
            with precision(level):
                if not found.admits(run(lower, 2), digits):
                    raise Divergence(bounded=True)
        return found.coefficients()

    def masters(self, order: int, digits: int) -> dict[int, Estimate]:
        """Return the series of the first diagram's masters."""
        return self.series(self._masters(), order, digits)

    def depth(self) -> int:
        """Return the highest order of a pole in the variable that the exponents allow those masters."""
        return -min(m for _, m in self._runner(self._masters(), 0)(1, 1))

    def _masters(self) -> Sums:
        return [[master(self.diagram, label)] for label in self.diagram.labels]

    def _runner(self, sums: Sums, order: int) -> Callable[[int, int], Table]:
        """Return what gives the coefficients at a resolution, and in one of the directions of the regulator."""
        lengths = 1, max(order + 1, 1)

        def run(level: int, direction: int) -> Table:
            nonlocal lengths
            modes, digits = self.modes(level, self._guard)
            steps = [(v + 2) ** direction**2 for v in range(len(self.diagram.vertices))]
            with precision(digits):
                nested = NestedIntegrals(self.diagram, modes, Regulators(self.variable, lengths), steps)
                jets = [nested.integral(terms) for terms in track(sums, "integrating", len(sums))]
            low = [min(0, *(jet.low[k] for jet in jets)) for k in (0, 1)]
            # Each pole costs a term of the series, and only a first run shows how deep they are.
            if (needed := (max(1 - low[0], lengths[0]), max(order + 1 - low[1], lengths[1]))) != lengths:
                lengths = needed
                return run(level, direction)
            powers = ((n, m) for n in range(low[0], 1) for m in range(low[1], order + 1))
            return {power: [jet.layers.get(power, acb(0)) for jet in jets] for power in powers}

        return run

    def _modes_at(self, level: int, guard: int, lost: int = 0) -> tuple[Modes, int]:
        """Return the functions at a resolution, and the digits to work with, of which a caller cancels `lost`."""
        budget, reach = self._budget, self.scales.cut * self.scales.fastest
        # An early cut leaves divergent powers to cancel, and an exponential loses the digits of its argument.
        level += round(budget.degree * math.log10(max(1, 1 / (4 * reach)))) if reach else 0
        digits = level + guard + lost + math.ceil(math.log10(self.scales.fastest / self.scales.slowest))
        with precision(digits):
            grid = Grid(self.scales, level)
        if not reach:
            return Modes(grid, 0), digits
        terms, decay = math.ceil(reach), (level + 1 + lost + budget.lost) * math.log(10) + reach
        while math.lgamma(terms + 1) - terms * math.log(reach) < decay:
            terms += 1
        return Modes(grid, terms + math.ceil(budget.degree + budget.spread)), math.ceil(digits + budget.lost + reach)


class Comparison:
    """The coefficients at two resolutions."""

    def __init__(self, coarse: Table, fine: Table) -> None:
        self.estimates: dict[Power, Estimate] = {}
        self.zero: set[Power] = set()
        self.nonzero: set[Power] = set()
        for power, values in fine.items():
            errors = [(size(x.mid() - y.mid()) + x.rad()).upper() for x, y in zip(values, coarse[power], strict=True)]
            self.estimates[power] = Estimate([x.mid() for x in values], errors)
            pairs = list(zip(values, errors, strict=True))
            if all(x.contains(0) or _CLEAR * size(x) < error for x, error in pairs):
                self.zero.add(power)
            if any(_CLEAR * error < size(x.mid()) for x, error in pairs):
                self.nonzero.add(power)
        self.diverges = any(n < 0 for n, _ in self.nonzero)
        self.vanishes = self.zero == set(fine)
        self.is_decided = all(power in self.zero for power in fine if power[0] < 0)
        self._scale = min((max(map(size, self.estimates[power].values)) for power in self.nonzero), default=arb(0))

    def missing_digits(self, digits: int) -> float:
        """A coefficient that vanishes has no digits, and is held to the absolute accuracy of the smallest other one."""
        return max(
            (
                Estimate([acb(self._scale)], [max(estimate.errors)]).missing_digits(digits)
                if power in self.zero
                else estimate.missing_digits(digits)
                for power, estimate in self.estimates.items()
            ),
            default=0,
        )

    def admits(self, other: Table, digits: int) -> bool:
        """Say whether another run at the coarse resolution has the same coefficients."""
        return all(
            size(x - y.mid()) <= _CLEAR**2 * max(estimate.errors) + y.rad() + self._scale / 10**digits
            for power, estimate in self.estimates.items()
            for x, y in zip(estimate.values, other[power], strict=True)
        )

    def coefficients(self) -> dict[int, Estimate]:
        leading = min([0, *(m for n, m in self.estimates if (n, m) not in self.zero)])
        return {m: estimate for (n, m), estimate in self.estimates.items() if n == 0 and m >= leading}


def apply_numerically(operator: Operator, vector: list[Ball]) -> list[Ball]:
    """Return the product of an operator without symbols and a vector."""
    image = operator.map(ball).apply(Matrix({k: {0: x} for k, x in enumerate(vector)}))
    return [image[k, 0] if k in image.rows else acb(0) for k in range(len(vector))]
