"""A loop integral's matrices against its numbers, which come from the integrand and use no loop's matrix."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain
from math import pi
from typing import Any, NamedTuple

from ibpws.algebra.rational import Rational, constant
from ibpws.algebra.scalars import N
from ibpws.algebra.sparse import Factor, Matrix, Operator
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Vertex
from ibpws.physics.loops import DIMENSION, PI
from ibpws.physics.request import TotalRequest
from ibpws.results.connection import Connection
from ibpws.results.result import short_names
from ibpws.results.shift import ShiftRequest
from ibpws.results.verdicts import NUMERICAL, Difference, Verdict
from ibpws.subjects.loops.setting import LoopSetting
from ibpws.subjects.protocol import Checks, Point, Subject

Array = Any
"""A NumPy array. That library is imported only for a numerical check."""
_DIGITS, _STEP = 8, Fraction(1, 2000)


def sample_point(kinematics: Iterable[str], parameters: Iterable[str], vertices: Iterable[Vertex] = ()) -> Point:
    """Return values at which no letter vanishes, and no sum of exponents is an integer.

    The parameters are small, but for those in the alphas of some `vertices`, whose time integrals then converge.
    """
    point = {name: Fraction(13 + 8 * k + k * k, 11 + 2 * k) for k, name in enumerate(kinematics)}
    in_alphas = {name for vertex in vertices for name in vertex.alpha.symbols}
    for k, name in enumerate(parameters):
        point[name] = Fraction(7 + 4 * k, 37 + 10 * k) - 2 * (name in in_alphas)
    return {name: constant(value) for name, value in (point | {DIMENSION: Fraction(71, 29)}).items()}


def direction(kinematics: Iterable[str]) -> dict[str, Fraction]:
    return {name: Fraction(k + 3, 2 * k + 5) * (-1) ** k for k, name in enumerate(kinematics)}


def along(connection: Connection, speeds: Mapping[str, Factor], number: Callable[[Rational], N]) -> Matrix[N]:
    """Return A along a direction, at the point at which `number` evaluates."""
    return sum((connection.matrix_along(x).map(number).times(speed) for x, speed in speeds.items()), Matrix({}))


class Fit(NamedTuple):
    """A row may miss by `tolerance` times its terms, which count as at least `floor` times a `quantile` of all."""

    check: str
    tolerance: float
    floor: float
    quantile: float

    def verdict(self, name: str, basis: tuple[str, ...], matrix: Operator, here: Array, expected: Array) -> Verdict:
        """Judge expected = matrix @ here. The entries are numbers, but for pi."""
        import numpy

        from ibpws.crosscheck.quadrature import as_complex

        numbers = matrix.map(Substitution({PI: constant(Fraction(pi))})).apply(Matrix.identity(len(basis)))
        defects, sizes = -expected, abs(expected)
        for i, j, entry in numbers.entries():
            defects[i] += (term := as_complex(entry) * here[j])
            sizes[i] += abs(term)
        residuals = abs(defects) / numpy.maximum(sizes, self.floor * numpy.quantile(sizes, self.quantile))
        rows = zip(short_names(basis), residuals, strict=True)
        wrong = tuple(Difference(row, "") for row, residual in rows if not residual < self.tolerance)
        return Verdict(name, self.check, not wrong, NUMERICAL, wrong, f"residual {residuals.max():.0e}")


def title(request: ShiftRequest) -> str:
    if request.line is not None:
        return f"M of {request.line}"
    return f"{request.exponent or f'alpha at {request.vertex}'}, {'up' if request.by > 0 else 'down'}"


def with_numbers(
    checks: Checks, setting: LoopSetting, at: Callable[[Point], Subject], integrand: Sequence[Rational]
) -> Checks:
    """Add the verdicts on A and on the shifts of `checks`. `at` gives the subject with other values.

    The masters come with the integral of any `integrand`.
    """
    return Checks(checks.requests, chain(checks.verdicts, _verdicts(setting, checks.requests, at, integrand)))


def _verdicts(
    setting: LoopSetting,
    requests: Sequence[ShiftRequest],
    at: Callable[[Point], Subject],
    integrand: Sequence[Rational],
) -> Iterator[Verdict]:
    generic, point = at({}), sample_point(setting.kinematics, setting.parameters, setting.diagram.vertices)
    numbers, basis, values = generic.numbers(TotalRequest(integrand)), generic.basis, Substitution(point)

    def masters(steps: dict[str, Fraction]) -> Array:
        moved = {name: value + steps.get(name, 0) for name, value in point.items()}
        return numbers.rows([moved], _DIGITS)[0].to_numpy()

    fit, speeds = Fit("fits the integrals", tolerance=1e-5, floor=1e-3, quantile=1), direction(setting.kinematics)
    here, connection, special = masters({}), generic.connection(), at(point)
    ahead, behind = (masters({x: sign * _STEP * d for x, d in speeds.items()}) for sign in (1, -1))
    yield fit.verdict("A", basis, along(connection, speeds, values), here, (ahead - behind) / float(2 * _STEP))
    for request in requests:
        if name := _own_symbol(setting, request):
            there = masters({name: Fraction(request.by)})
            yield fit.verdict(title(request), basis, special.shift(request).operator.map(values), here, there)


def _own_symbol(setting: LoopSetting, request: ShiftRequest) -> str | None:
    """Return the symbol that a shift moves, unless it moves a number, or one of several things that share a symbol."""
    diagram = setting.diagram
    slots = [(None, vertex.name, vertex.alpha) for vertex in diagram.vertices] + [
        (x.name, None, x.xi) for x in diagram.lines
    ]
    for line, vertex, value in slots if request.exponent is None else ():
        if (line, vertex) == (request.line, request.vertex) and sum(
            bool(value.symbols & x.symbols) for *_, x in slots
        ) == 1:
            return value.as_symbol() if value.as_symbol() != DIMENSION else None
    return request.exponent
