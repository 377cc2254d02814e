"""A diagram as a combination of its seed's masters, by shifts that act on one vector."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ibpws import limits
from ibpws.algebra.rational import ONE, ZERO, Rational
from ibpws.algebra.sparse import Matrix, Operator
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram, assemble, slot_values
from ibpws.errors import LimitError, PoleError
from ibpws.physics.seeds import survives
from ibpws.routes.contiguity import Contiguity, Offset, offset
from ibpws.routes.time_integrals.integrands import Weight


def seed_steps(diagram: Diagram, regulator: str = "") -> dict[int, int]:
    """Return N for each line whose weight is 1/2 + N, or tends to that with a regulator."""
    limit = Substitution({regulator: ZERO})
    values = ((k, limit(line.xi).as_integer()) for k, line in enumerate(diagram.lines))
    steps = {k: xi for k, xi in values if xi is not None}
    if max(map(abs, steps.values()), default=0) > limits.SHIFT:
        raise LimitError(f"A weight is more than the limit of {limits.SHIFT} steps from 1/2.")
    return steps


class SeedExpansion:
    """One diagram, possibly with cut edges, over its seed.

    `weights` says how the masters of the diagram itself add up, and is in the generic diagram's symbols. A weight
    that is 1/2 + N plus a multiple of `regulator` is lowered by N too.
    """

    def __init__(
        self,
        diagram: Diagram,
        shifts: Contiguity,
        weights: Sequence[tuple[int, Weight]] = (),
        with_alpha: bool = False,
        regulator: str = "",
    ) -> None:
        self.diagram, self.shifts, self.weights, self.with_alpha = diagram, shifts, weights, with_alpha
        self.steps = seed_steps(diagram, regulator)
        self._conformal = [k for k, n in self.steps.items() if diagram.lines[k].xi == n]
        self.columns = [k for k, label in enumerate(diagram.labels) if survives(diagram, label, self._conformal)]
        self.raised: Counter[int] = Counter()
        for k, n in self.steps.items() if with_alpha else ():
            self.raised.update(offset(diagram.lines[k].ends, n))

    def seed(self, alphas: Sequence[Rational], lift: Offset | None = None) -> Diagram:
        """Return the seed for these alphas of the diagram, with `lift` added to them."""
        vertices = [
            replace(x, alpha=alphas[v] + self.raised[v] + (lift or {}).get(v, 0))
            for v, x in enumerate(self.diagram.vertices)
        ]
        lines = [replace(line, xi=line.xi - self.steps.get(k, 0)) for k, line in enumerate(self.diagram.lines)]
        return assemble(vertices, lines, self.diagram.observable)

    def coefficients(self, alphas: Sequence[Rational], lift: Offset | None = None) -> list[Rational]:
        """Return the coefficient of each of `columns`, for these alphas of the diagram and `seed(alphas, lift)`."""
        weights, energies = self._values()
        try:
            column = self._combine(weights | energies, alphas, lift or {})
        except PoleError:  # The pole of one factor, at these energies, may cancel in the product.
            column = self._combine(weights, alphas, lift or {}).map(Substitution(energies))
        return [column[k, 0] for k in self.columns]

    def over_seed(self, rows: Matrix, alphas: Sequence[Rational], lift: Offset) -> Matrix:
        """Return combinations of the masters, in the diagram's own symbols, as ones of `seed(alphas, lift)`."""
        (weights, energies), columns = self._values(), rows.transpose()
        try:
            return self._descend(columns, weights | energies, alphas, lift).only_rows(self.columns).transpose()
        except PoleError:
            single = self._descend(Matrix({k: {k: ONE} for k in columns.rows}), weights, alphas, lift)
            return rows @ single.only_rows(self.columns).map(Substitution(energies)).transpose()

    def _values(self) -> tuple[dict[str, Rational], dict[str, Rational]]:
        """Return the values of the generic diagram's weights, and of its energies."""
        values = slot_values(self.shifts.diagram, self.diagram)
        weights = {str(line.xi): values[str(line.xi)] for line in self.shifts.diagram.lines}
        return weights, {name: values[name] for name in self.shifts.diagram.kinematics}

    def _combine(self, values: dict[str, Rational], alphas: Sequence[Rational], lift: Offset) -> Matrix:
        put, result = Substitution(values), Matrix({})
        for powers in sorted({powers for _, weight in self.weights for powers in weight}):
            row = Matrix.from_entries((k, 0, put(weight.get(powers, ZERO))) for k, weight in self.weights)
            lowered = [alpha - powers.count(v) for v, alpha in enumerate(alphas)]
            # The powers of -eta are taken last, where few masters are left.
            result += self._descend(
                row, values, lowered, {v: lift.get(v, 0) + powers.count(v) for v in range(len(alphas))}
            )
        return result.only_rows(self.columns)

    def _descend(self, row: Matrix, values: dict[str, Rational], alphas: Sequence[Rational], lift: Offset) -> Matrix:
        """Carry rows, stored as columns, through the shifts to the lifted seed, dropping masters as they vanish."""
        generic, raised, point = self.shifts.diagram, Counter[int](), dict(values)

        def times(row: Matrix, operator: Operator) -> Matrix:
            here = {str(vertex.alpha): alphas[v] + raised[v] for v, vertex in enumerate(generic.vertices)}
            return operator.map(Substitution(point | here)).transpose().apply(row)

        conformal: list[int] = []
        for k, count in self.steps.items():
            direction, line = 1 if count > 0 else -1, generic.lines[k]
            for n in reversed(range(0, count, direction)):
                point[str(line.xi)] = self.diagram.lines[k].xi - count + n
                row = times(row, self.shifts.line_shift(k, direction, self.with_alpha))
                raised.update(offset(line.ends, direction * self.with_alpha))
            conformal += [k] if k in self._conformal else []
            row = row.only_rows([m for m in row.rows if survives(generic, generic.labels[m], conformal)])
        for step in self.shifts.move({}, lift).factors:
            row = times(row, step).only_rows(self.columns)
        return row
