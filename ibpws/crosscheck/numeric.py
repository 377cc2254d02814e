"""A, M and curly M against the time integrals, by quadrature alone.

The point is chosen where every integral involved converges. A is tested by a central difference along a direction
that moves every energy. All three routes take their i from `phase`, so that is held against the plane wave itself.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache

from ibpws.algebra.balls import Ball, precision, size
from ibpws.algebra.rational import ONE, I, Rational, constant, total
from ibpws.algebra.sparse import Matrix, Operator
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram
from ibpws.results.verdicts import NUMERICAL, Difference, Verdict
from ibpws.routes.contiguity import Contiguity, offset
from ibpws.routes.time_integrals.integrals import time_integrals
from ibpws.solving.continuation import apply_numerically

_DIGITS = 16
_STEP = Fraction(1, 10**8)
_TOLERANCE = 1e-10


def sample_point(diagram: Diagram) -> dict[str, Rational]:
    """Return values for a generic diagram, with real and imaginary weights in turn, at which no letter vanishes."""
    point = {}
    for k, line in enumerate(diagram.lines):
        point[str(line.energy)] = constant(Fraction(5 + 2 * k, 11 + 2 * k + k * k))
        heavy = k % 2 and diagram.observable != "ads"
        point[str(line.xi)] = (
            I * Fraction(6 + k, 10) - Fraction(1, 2) if heavy else constant(Fraction(3 + k, 13 + 2 * k))
        )
    for v, vertex in enumerate(diagram.vertices):
        ends = sum(line.ends.count(v) for line in diagram.lines)
        point[str(vertex.energy)] = constant(Fraction(ends, 2) + Fraction(31 + 17 * v, 101))
        point[str(vertex.alpha)] = constant(-3 - Fraction(ends, 2) - Fraction(7 + 5 * v, 47))
    return point


def numeric_verdicts(shifts: Contiguity, lines: Sequence[int]) -> list[Verdict]:
    """Return a verdict on A, and on M and curly M of each of `lines`, which covers the phases at its ends."""
    with precision(_DIGITS):
        return list(_verdicts(shifts, lines))


def _verdicts(shifts: Contiguity, lines: Sequence[int]) -> Iterator[Verdict]:
    diagram, point = shifts.diagram, sample_point(shifts.diagram)
    values = Substitution(point)

    @cache
    def masters(*steps: tuple[str, Fraction | int]) -> list[Ball]:
        return time_integrals(diagram.at(point | {name: point[name] + n for name, n in steps}), _DIGITS)

    def verdict(name: str, expected: list[Ball], operator: Operator, vector: list[Ball]) -> Verdict:
        found, norm = apply_numerically(operator.map(values), vector), max(map(size, expected))
        # A row is judged by its own size, unless it is so small that rounding would decide.
        residuals = [
            float(size(x - y) / max(size(x), (norm / 1000).mid())) for x, y in zip(expected, found, strict=True)
        ]
        wrong = tuple(
            Difference(label, "") for label, r in zip(diagram.basis, residuals, strict=True) if not r < _TOLERANCE
        )
        return Verdict(name, "fits the time integrals", not wrong, NUMERICAL, wrong, f"residual {max(residuals):.0e}")

    direction = {name: Fraction(k + 3, 2 * k + 5) * (-1) ** k for k, name in enumerate(diagram.kinematics)}
    ahead, behind = (masters(*((name, sign * _STEP * d) for name, d in direction.items())) for sign in (1, -1))
    slopes = [(x - y) * _STEP.denominator / 2 for x, y in zip(ahead, behind, strict=True)]
    connection = shifts.route.connection()
    speeds = {
        k: total(k.derivative(name) * direction[name] for name in k.symbols) / values(k) for k in connection.letters
    }
    along = Matrix.from_entries((i, j, speeds[letter] * values(c)) for letter, i, j, c in connection.terms())

    def with_phases(found: Verdict, vertices: Iterable[int]) -> Verdict:
        """d/dX of exp(i X eta) is -i (-eta) times it, with -i for i on the second branch; in AdS it is exp(-X z)."""
        wrong = list(found.differences)
        for vertex in (diagram.vertices[v] for v in sorted(set(vertices))):
            slope = -ONE if diagram.observable == "ads" else -I * vertex.branch
            lowering = connection.component(str(vertex.energy)).times(1 / slope)
            rows = verdict("", masters((str(vertex.alpha), -1)), lowering, masters()).differences
            wrong += [replace(row, letter=f"phase at {vertex.name}") for row in rows]
        return replace(found, passed=not wrong, differences=tuple(wrong))

    yield with_phases(verdict("A", slopes, along, masters()), () if lines else range(len(diagram.vertices)))
    for k in lines:
        line = diagram.lines[k]
        heavier, raised = masters((str(line.xi), 1)), masters(*shifts.steps(offset(line.ends)).items())
        for name, with_alpha, source in (("curly M", True, raised), ("M", False, masters())):
            found = verdict(f"{name} of {line.name}", heavier, shifts.line_shift(k, 1, with_alpha), source)
            yield with_phases(found, line.ends)
