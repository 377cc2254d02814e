"""A bubble's shifts, as products of its steps in a weight or the dimension and of the shifts of its alphas."""

from collections import Counter
from collections.abc import Mapping

from ibpws.algebra.operator import Product, Sum
from ibpws.algebra.rational import Rational, product, symbol
from ibpws.algebra.resolvent import factored_inverse
from ibpws.algebra.sparse import Matrix, Operator
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import phase
from ibpws.physics.loops import DIMENSION
from ibpws.subjects.loops import lowering
from ibpws.subjects.loops.bubble import Bubble

Offsets = Mapping[str, int]
"""Integers added to the generic parameters."""


class Steps:
    """The `values` go into each factor. D_v I(alpha) is -phase I(alpha - 1 at v)."""

    def __init__(self, bubble: Bubble, values: Mapping[str, Rational]) -> None:
        self.bubble, self.values, self.diagram = bubble, values, bubble.diagram
        self._alphas = [str(vertex.alpha) for vertex in self.diagram.vertices]

    def shift(self, left: Offsets, right: Offsets) -> Operator:
        """Return M with I(parameters + left) = M I(parameters + right)."""
        here, end, factors, size = Counter(left), Counter(right), list[Operator](), len(self.bubble.masters)
        while here[DIMENSION] > end[DIMENSION]:
            # Raising the dimension brings a numerator of degree 4, which costs more than inverting the step down.
            lower = Counter({**here, DIMENSION: here[DIMENSION] - 2})
            factors.append(factored_inverse(self.shift(lower, here).apply(Matrix.identity(size)), size, ()))
            here = lower
        while here[DIMENSION] < end[DIMENSION]:
            here[DIMENSION] += 2
            factor, here = self._lowered(self.bubble.dimension_lowered(), here)
            factors.append(factor)
        for k, line in enumerate(self.diagram.lines):
            while remaining := here[str(line.xi)] - end[str(line.xi)]:
                direction = 1 if remaining > 0 else -1
                here[str(line.xi)] -= direction
                factor, here = self._lowered(self.bubble.line_step(k, direction), here)
                factors.append(factor)
        return Product((*factors, self._move(here, end)))

    def combination(self, rows: list[lowering.Sum]) -> Operator:
        """Return sums of integrals in terms of the masters."""
        factor, above = self._lowered(rows, Counter())
        return Product((factor, self._move(above, Counter())))

    def _lowered(self, rows: list[lowering.Sum], here: Counter[str]) -> tuple[Operator, Counter[str]]:
        """Write sums of integrals in the masters at alphas so high that none need be raised, and return those."""
        above, terms, derivatives = here.copy(), [], self.bubble.reduced(rows, self._at(here))
        for v, name in enumerate(self._alphas):
            above[name] += max([0, *(-orders[v] for orders in derivatives)])
        for orders, matrix in derivatives.items():
            scale, target = product((-phase(self.diagram, v)) ** n for v, n in enumerate(orders)), here.copy()
            target.subtract(dict(zip(self._alphas, orders, strict=True)))
            terms.append(Product((matrix.times(scale), self._move(target, above))))
        # From the left, the few short rows keep the products small.
        return Sum(tuple(terms)).transpose().apply(Matrix.identity(len(rows))).transpose(), above

    def _move(self, target: Counter[str], source: Counter[str]) -> Operator:
        here, factors = target.copy(), list[Operator]()
        for v, name in enumerate(self._alphas):
            while here[name] < source[name]:
                here[name] += 1
                factors.append(self.bubble.slope(v).map(self._at(here)).times(-1 / phase(self.diagram, v)))
            while here[name] > source[name]:
                scale = Matrix.diagonal([-phase(self.diagram, v)] * len(self.bubble.masters))
                factors += [self.bubble.slope_inverse(v, self._at(here)), scale]
                here[name] -= 1
        return Product(tuple(factors))

    def _at(self, offsets: Offsets) -> Substitution:
        moved = {name: self.values.get(name, symbol(name)) + n for name, n in offsets.items() if n}
        return Substitution({**self.values, **moved})
