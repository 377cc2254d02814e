"""A diagram as a combination of its seed's masters, by shifts that act on the seed's few surviving columns."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ibpws import limits
from ibpws.algebra.operator import Operator
from ibpws.algebra.rational import ONE, ZERO, Rational, constant
from ibpws.algebra.sparse import Matrix, add_multiple
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram, assemble, slot_values
from ibpws.errors import LimitError, PoleError
from ibpws.physics.couplings import Weight
from ibpws.physics.seeds import survives
from ibpws.routes.contiguity import Contiguity, Offset, offset


def seed_steps(diagram: Diagram) -> dict[int, int]:
    """Return N for each line of weight 1/2 + N."""
    values = ((k, line.xi.as_fraction()) for k, line in enumerate(diagram.lines))
    steps = {k: int(xi) for k, xi in values if xi is not None and xi.denominator == 1}
    if max(map(abs, steps.values()), default=0) > limits.SHIFT:
        raise LimitError(f"A weight is more than the limit of {limits.SHIFT} steps from 1/2.")
    return steps


class SeedExpansion:
    """One diagram, possibly with cut edges, over its seed.

    `weights` says how the masters of the diagram itself add up, and is in the generic diagram's symbols.
    """

    def __init__(self, diagram: Diagram, shifts: Contiguity, weights: Sequence[tuple[int, Weight]], with_alpha: bool) -> None:
        self.diagram, self.shifts, self.weights, self.with_alpha = diagram, shifts, weights, with_alpha
        self.steps = seed_steps(diagram)
        self.columns = [k for k, label in enumerate(diagram.labels) if survives(diagram, label, self.steps)]
        self.raised: Counter[int] = Counter()
        for k, n in self.steps.items() if with_alpha else ():
            self.raised.update(offset(diagram.lines[k].ends, n))

    def seed(self, alphas: Sequence[Rational], lift: Offset | None = None) -> Diagram:
        """Return the seed for these alphas of the diagram, with `lift` added to them."""
        vertices = [replace(x, alpha=alphas[v] + self.raised[v] + (lift or {}).get(v, 0)) for v, x in enumerate(self.diagram.vertices)]
        lines = [replace(line, xi=ZERO) if k in self.steps else line for k, line in enumerate(self.diagram.lines)]
        return assemble(vertices, lines, self.diagram.observable)

    def coefficients(self, alphas: Sequence[Rational], lift: Offset | None = None) -> list[Rational]:
        """Return the coefficient of each of `columns`, for these alphas of the diagram and `seed(alphas, lift)`."""
        values = slot_values(self.shifts.diagram, self.diagram)
        energies = {name: values[name] for name in self.shifts.diagram.kinematics}
        weights = {str(line.xi): values[str(line.xi)] for line in self.shifts.diagram.lines}
        try:
            return self._combine(weights | energies, alphas, lift or {})
        except PoleError:  # The pole of one factor, at these energies, may cancel in the product.
            return list(map(Substitution(energies), self._combine(weights, alphas, lift or {})))

    def _combine(self, values: dict[str, Rational], alphas: Sequence[Rational], lift: Offset) -> list[Rational]:
        lines, raised = self.shifts.diagram.lines, Counter(self.raised)
        point = values | {str(lines[k].xi): ZERO for k in self.steps}

        def at_point(operator: Operator) -> Operator:
            vertices = enumerate(self.shifts.diagram.vertices)
            return operator.map(Substitution(point | {str(vertex.alpha): alphas[v] + raised[v] for v, vertex in vertices}))

        vectors = at_point(self.shifts.move({}, lift)).apply(Matrix({k: {k: ONE} for k in self.columns}))
        for k, count in self.steps.items():
            direction = 1 if count > 0 else -1
            for n in range(0, count, direction):
                raised.subtract(offset(lines[k].ends, direction * self.with_alpha))
                vectors = at_point(self.shifts.line_shift(k, direction, self.with_alpha)).apply(vectors)
                point[str(lines[k].xi)] = constant(n + direction)
        result: dict[int, Rational] = {}
        put = Substitution(point)
        for powers in sorted({powers for _, weight in self.weights for powers in weight}):
            lowered = at_point(self.shifts.move(offset(powers, -1), {})).apply(vectors)
            for row, weight in self.weights:
                add_multiple(result, put(weight.get(powers, ZERO)), lowered.rows.get(row, {}))
        return [result.get(k, ZERO) for k in self.columns]
