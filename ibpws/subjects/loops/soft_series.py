"""Solutions of a loop integral's equations as series in its momenta, with no integration by parts in the loop.

A solution of the integrand's equations is expanded in the loop lines' energies, and each monomial is integrated by the
massless bubble's formula. That is the region of loop momenta as soft as P, which obeys every relation of the masters.
Each variable has the power of the regulator, without which most of those integrals would be scaleless.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from flint import acb, arb

from ibpws.algebra.balls import Ball, ball, parts, real_ball, size
from ibpws.algebra.products import inverted
from ibpws.algebra.rational import ONE, ZERO, Rational, constant, product, symbol, total
from ibpws.algebra.sparse import Matrix, Operator
from ibpws.algebra.substitution import Substitution, monomial_coefficients
from ibpws.physics.loops import DIMENSION, Measure
from ibpws.physics.seeds import survives
from ibpws.solving.exact_series import laurent_terms
from ibpws.subjects.loops.masters import Term
from ibpws.subjects.loops.system import LoopSystem

Point = Mapping[str, Rational]
Powers = tuple[Fraction, ...]
SMALL = Fraction(1, 2**40)
"""The size of the momenta at which the series are summed."""
_ORDER, _SCALE = 5, " scale"


class Solution(NamedTuple):
    """A column of functions of the loop variables times a scale, which is right through `order` in that."""

    point: Point
    column: Matrix
    order: int


class SoftSeries:
    """A point has a number for every generic symbol, and momenta of the size `SMALL`."""

    def __init__(self, loops: LoopSystem) -> None:
        self._loops, self._integrand, self._variables = loops, loops.integrand, loops.measure.variables
        self._scaled = {x: symbol(_SCALE) * symbol(x) for x in self._variables}
        self._moments = cache(lambda *numbers: _Moments(loops.measure, *numbers))

    def solution(self, point: Point, beside: Solution | None = None) -> Solution:
        """Return a solution that is regular at y = 0. `beside` is continued to first order, to a nearby point."""
        letters, count = self._letters(point), len(self._loops.diagram.labels)
        regular = [each for each in letters if each[0]]
        residue = sum((matrix for offset, _, matrix in letters if not offset), Matrix[Rational]({}))
        if beside is None:
            term = self._start(point)
        else:
            term = start = beside.column.map(Substitution({_SCALE: ZERO}))
            for (offset, _, matrix), (earlier, *_) in zip(letters, self._letters(beside.point), strict=True):
                term += (matrix @ start).times(offset / earlier - 1 if offset else 0)
        column, slopes = term, [Matrix[Rational]({})] * len(regular)
        for n in range(1, _ORDER + 1):
            pairs = zip(regular, slopes, strict=True)
            slopes = [(matrix @ term - last).times(slope / offset) for (offset, slope, matrix), last in pairs]
            term = inverted(Matrix.identity(count).times(n) - residue, count) @ sum(slopes, Matrix({}))
            column += term
        return Solution(point, column, _ORDER)

    def shifted(self, solution: Solution, operator: Operator, point: Point, lost: int) -> Solution:
        """Apply a shift of the integrand, whose pole at y = 0 has the order `lost`."""
        slots = self._integrand.slots(self._values(solution.point))
        return Solution(point, operator.map(slots).apply(solution.column), solution.order - lost)

    def masters(self, solution: Solution) -> tuple[list[Ball], arb]:
        """Return the masters of a solution, and a generous estimate of the first term that any of them lacks."""
        values, measure = self._values(solution.point), self._loops.measure
        moments = self._moments(*map(values, (symbol(DIMENSION), symbol(self._loops.regulator), *measure.momenta)))

        @cache
        def monomials(numerator: Term) -> list[tuple[int, Powers, Ball]]:
            rows = self._integrand.fractions({numerator: 1}, values).items()
            function = total((Matrix({0: row}) @ solution.column)[0, 0] / product(poles) for poles, row in rows)
            orders = laurent_terms(function, _SCALE, solution.order).items()
            return [(n, *each) for n, f in orders for each in self._monomials(f)]

        found, error = [], arb(0)
        for master in self._loops.masters:
            orders: dict[int, Ball] = {}
            for term, sign in master.items():
                for n, powers, c in monomials(Term(term.label, term.derivatives)):
                    orders[n] = orders.get(n, 0) + sign * c * moments(term.walls, powers)
            found.append(sum(orders.values(), acb(0)))
            error = max([error, *(size(x * real_ball(SMALL) ** (solution.order - n + 0.5)) for n, x in orders.items())])
        return found, error

    def _values(self, point: Point) -> Substitution:
        return Substitution({**point, **self._scaled})

    def _letters(self, point: Point) -> list[tuple[Rational, Rational, Matrix]]:
        """Return the value of each of the integrand's letters at y = 0, the rest of it, and its residue."""
        slots, origin = self._integrand.slots(self._values(point)), Substitution({_SCALE: ZERO})
        letters = ((slots(x), matrix.map(slots)) for x, matrix in self._integrand.connection.letters.items())
        return [(origin(x), x - origin(x), matrix) for x, matrix in letters]

    def _start(self, point: Point) -> Matrix:
        """Return a column that each y's residue annihilates. Its other eigenvalues are 2 xi and -2 xi."""
        diagram, general, slots = (
            self._loops.diagram,
            self._integrand.general,
            self._integrand.slots(self._values(point)),
        )
        conformal = [k for k, line in enumerate(diagram.lines) if not line.xi]
        rows = (k for k, label in enumerate(diagram.labels) if survives(diagram, label, conformal))
        column = Matrix({k: {0: constant(pow(k + 2, 101, 1009) + 1)} for k in rows})
        for line in (general.lines[k] for k, _ in self._loops.measure.energies if k not in conformal):
            residue = self._integrand.connection.letters[line.energy].map(slots)
            column -= (residue @ (residue @ column)).times(1 / slots(2 * line.xi) ** 2)
        return column

    def _monomials(self, function: Rational) -> list[tuple[Powers, Ball]]:
        depths = [function.poles.get(symbol(x), 0) for x in self._variables]
        bottom = product(symbol(x) ** n for x, n in zip(self._variables, depths, strict=True))
        terms = monomial_coefficients(function * bottom, self._variables).items()
        return [(tuple(Fraction(n - m) for n, m in zip(powers, depths, strict=True)), ball(c)) for powers, c in terms]


class _Moments:
    """Integrates a monomial over walls and the Jacobian with d^d l / (2 pi)^d, one bubble after the other."""

    def __init__(self, measure: Measure, d: Rational, power: Rational, *momenta: Rational) -> None:
        self._power = parts(power)[0]
        self._d, self._count, self._momenta = parts(d)[0], len(measure.variables), list(map(ball, momenta))
        self._planes, self._names = measure.planes, (*measure.variables, *map(str, measure.momenta))
        self._jacobian = [self._names.index(str(y)) for _, y in measure.energies]
        self._known: dict[tuple[tuple[int, ...], Powers], Ball] = {}
        self._rest, self._bubble, self._sides = cache(self._remaining), cache(_bubble), cache(self._triangle)

    def __call__(self, walls: tuple[int, ...], powers: Powers) -> Ball:
        if (walls, powers) not in self._known:
            lowered = [n + self._power - (a in walls) - (a in self._jacobian) for a, n in enumerate(powers)]
            heron = tuple(a for a in walls if a >= self._count)
            self._known[walls, powers] = self._rest(self._count, heron, (*lowered, *[Fraction(0)] * len(self._momenta)))
        return self._known[walls, powers]

    def _remaining(self, first: int, walls: tuple[int, ...], powers: Powers) -> Ball:
        """Do the bubbles whose planes start at `first`. A pole on Heron's H is two dimensions less, over the base^2."""
        if first == len(self._planes):
            return math.prod(p ** real_ball(n) for p, n in zip(self._momenta, powers[self._count :], strict=True))
        has_wall = bool(walls) and walls[0] < first + 4
        (a, b, base), numerator = self._sides(first, walls[0] if has_wall else None)
        d, result = self._d - 2 * has_wall, acb(0)
        for (i, j, k), c in numerator.items():
            left = list(powers)
            left[base] += left[a] + left[b] + i + j + k + d - 2 * has_wall
            weight, left[a], left[b] = self._bubble(left[a] + i, left[b] + j, d), Fraction(0), Fraction(0)
            result += ball(c) * weight * self._rest(first + 4, walls[has_wall:], tuple(left))
        return result / (8 * arb.pi() * real_ball(d - 1)) if has_wall else result

    def _triangle(self, first: int, wall: int | None) -> tuple[list[int], dict[tuple[int, ...], Rational]]:
        """Return the positions of a bubble's two momenta and its base, and H over one wall as a polynomial in them."""
        perimeter, *others = four = self._planes[first : first + 4]
        sides = [str((perimeter - other) / 2) for other in reversed(others)]
        numerator = ONE if wall is None else product(four) / self._planes[wall]
        return list(map(self._names.index, sides)), monomial_coefficients(numerator, sides)


def _bubble(a: Fraction, b: Fraction, d: Fraction) -> Ball:
    """Return the integral of |l|^a |l + P|^b with d^d l / (2 pi)^d, at P = 1."""
    top = (acb(real_ball(x / 2)).gamma() for x in (d + a, d + b, -a - b - d))
    bottom = (acb(real_ball(x / 2)).rgamma() for x in (-a, -b, a + b + 2 * d))
    return math.prod([*top, *bottom]) / (4 * arb.pi()) ** real_ball(d / 2)
