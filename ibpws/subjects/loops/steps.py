"""A loop integral's shifts, as products of its steps in a weight or the dimension and of the shifts of its alphas."""

from collections import Counter
from collections.abc import Mapping

from ibpws.algebra.products import inverted, multiplied
from ibpws.algebra.rational import Rational, product, symbol, symbol_names
from ibpws.algebra.size import current_limit
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import phase
from ibpws.errors import LimitError
from ibpws.physics.loops import DIMENSION
from ibpws.subjects.loops.lowering import Sum
from ibpws.subjects.loops.system import LoopSystem

Offsets = Mapping[str, int]
"""Integers added to the generic parameters."""
_BUBBLE, _WALLS = 52, 3
"""The masters for which the work is counted, and what a further variable adds to a step in the dimension."""


class Steps:
    """The `values` go into each factor. D_v I(alpha) is -phase I(alpha - 1 at v); those phases are put in last."""

    def __init__(self, loops: LoopSystem, values: Mapping[str, Rational]) -> None:
        self.loops, self.values, self.diagram = loops, values, loops.diagram
        self._size, self._alphas = len(loops.masters), [str(vertex.alpha) for vertex in self.diagram.vertices]

    def shift(self, left: Offsets, right: Offsets) -> Matrix:
        """Return M with I(parameters + left) = M I(parameters + right)."""
        *factors, phases = self.factors(left, right)
        return (phases @ multiplied(factors, self._size) if factors else phases).times(self._normalisation(left))

    def factors(self, left: Offsets, right: Offsets) -> list[Matrix]:
        """Return the factors of that matrix, but for a number that holds pi. The last one has the phases."""
        turns = [left.get(name, 0) - right.get(name, 0) for name in self._alphas]
        scale = product((-phase(self.diagram, v)) ** n for v, n in enumerate(turns))
        return [*self._factors(Counter(left), Counter(right)), Matrix.diagonal([scale] * self._size)]

    def _normalisation(self, left: Offsets) -> Rational:
        """Return the change of the measure's normalisation."""
        return self._at({})(self.loops.measure.normalisation.ratio({DIMENSION: left.get(DIMENSION, 0)}))

    def check_shift(self, left: Offsets, right: Offsets) -> None:
        """Refuse a shift that is too much work."""
        by, ends = Counter(left), Counter[str]()
        by.subtract(right)
        for line in self.diagram.lines:
            ends.update({self._alphas[v]: abs(by[str(line.xi)]) for v in line.ends})
        lines, dimension = sum(abs(by[str(line.xi)]) for line in self.diagram.lines), abs(by[DIMENSION]) // 2
        moves = [by[name] + ends[name] for name in self._alphas]
        self.check_work(
            self._size,
            steps=lines + dimension * _WALLS ** (len(self.loops.measure.variables) - 2),
            inverses=sum(n if n > 0 else (-n - 1) / 2 for n in moves if n) + max(lines + dimension - 1, 0) / 2,
            raises=dimension * (by[DIMENSION] > 0),
        )

    def check_work(self, rows: int, steps: float, inverses: float, raises: int = 0) -> None:
        """Refuse `steps` reductions of some rows, with these shifts up in an alpha and in the dimension, if too long.

        The estimate is fitted to one bubble and the sunrise. Each symbol multiplies it, as it does the terms.
        """
        names = [*self.loops.kinematics, *self.diagram.parameters, DIMENSION]
        count, size = len(symbol_names(map(self._at({}), map(symbol, names)))), self._size / _BUBBLE
        work = steps * size * len(self.loops.measure.variables) ** 2 / 12 * 1.3**count * rows / self._size
        work += size**2 * inverses ** (1 + count / 4) * (0.2 * 1.7**count if count else 0.1) * (0.2 + rows / self._size)
        work += size**3 * (1.5 * 5**count * raises ** (1 + count) if count else 0.02 * raises)
        if work > current_limit():
            raise LimitError(
                f"This result has {rows} x {self._size} entries in {count} symbols, and is about "
                f"{float(f'{work / current_limit():.2g}'):g} times the work that the limit on size allows. Give some "
                "symbols numbers with --at, or raise the limit with --max-size MB (max_size= in Python). Far less work "
                "are the shifts down in d and in an alpha, and those with --with-alpha."
            )

    def combination(self, rows: list[Sum]) -> Matrix:
        """Return sums of integrals in terms of the masters."""
        factor, above = self._lowered(rows, Counter())
        return multiplied([factor, *self._move(above, Counter())], self._size)

    def _factors(self, here: Counter[str], end: Counter[str]) -> list[Matrix]:
        factors = []
        while here[DIMENSION] > end[DIMENSION]:
            # Raising the dimension brings a numerator of degree 4, which costs more than inverting the step down.
            lower = Counter({**here, DIMENSION: here[DIMENSION] - 2})
            factors.append(inverted(multiplied(self._factors(lower.copy(), here), self._size), self._size))
            here = lower
        while here[DIMENSION] < end[DIMENSION]:
            here[DIMENSION] += 2
            factor, here = self._lowered(self.loops.dimension_lowered(), here)
            factors.append(factor)
        for k, line in enumerate(self.diagram.lines):
            while remaining := here[str(line.xi)] - end[str(line.xi)]:
                here[str(line.xi)] -= (step := 1 if remaining > 0 else -1)
                factor, here = self._lowered(self.loops.line_step(k, step), here)
                factors.append(factor)
        return [*factors, *self._move(here, end)]

    def _lowered(self, rows: list[Sum], here: Counter[str]) -> tuple[Matrix, Counter[str]]:
        """Write sums of integrals in the masters at alphas so high that none need be raised, and return those."""
        above, result, derivatives = here.copy(), Matrix[Rational]({}), self.loops.reduced(rows, self._at(here))
        for v, name in enumerate(self._alphas):
            above[name] += max([0, *(-orders[v] for orders in derivatives)])
        for orders, matrix in derivatives.items():
            target = here.copy()
            target.subtract(dict(zip(self._alphas, orders, strict=True)))
            result += multiplied([matrix, *self._move(target, above)], self._size)
        return result, above

    def _move(self, target: Counter[str], source: Counter[str]) -> list[Matrix]:
        here, factors = target.copy(), list[Matrix]()
        for v, name in enumerate(self._alphas):
            while here[name] < source[name]:
                here[name] += 1
                factors.append(self.loops.slope(v).map(self._at(here)))
            while here[name] > source[name]:
                factors += self.loops.slope_inverse(v, self._at(here))
                here[name] -= 1
        return factors

    def _at(self, offsets: Offsets) -> Substitution:
        moved = {name: self.values.get(name, symbol(name)) + n for name, n in offsets.items() if n}
        return Substitution({**self.values, **moved})
