"""The series of a dlog system about x = 0, in complex powers of x and powers of log x.

With x dI/dx = (R + O(x)) I, each eigenvalue of R starts solutions, and eigenvalues that differ by integers share one
series. R is exact, so the powers and the resonances are too. The coefficients are balls, which the values of I at one
small positive x fix.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from flint import acb, acb_mat, acb_poly, arb, ctx, fmpq, fmpq_mat

from ibpws.algebra import span
from ibpws.algebra.balls import Ball, Estimate, ball, parts, real_ball, size
from ibpws.algebra.kernel import left_kernel
from ibpws.algebra.rational import ZERO, I, Rational, constant
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import monomial_coefficients

Key = tuple[Rational, int]
"""The power of x, and that of log x."""
Tower = list[acb_mat]
"""The coefficients of log(x)^l / l! at one power of x, with a column for each solution."""
_CLOSENESS = 4


@dataclass(frozen=True)
class LocalSeries:
    """The coefficient of each x^power log(x)^log, with one ball for each master. The radii are error estimates."""

    terms: dict[Key, list[Ball]]

    def at(self, x: Fraction) -> Estimate:
        """Return the sum at a positive x that is no further out than the point where the series was matched."""
        log = acb(real_ball(x)).log()
        rows = [[c * (ball(power) * log).exp() * log**n for c in row] for (power, n), row in self.terms.items()]
        sums = [sum(column, acb(0)) for column in zip(*rows, strict=True)]
        return Estimate([value.mid() for value in sums], [value.rad() for value in sums])


class _Eigenspace(NamedTuple):
    """A generalised eigenspace: its basis as columns, the projector on it, and the length of its longest chain."""

    vectors: Matrix
    projector: Matrix
    depth: int


class Frobenius:
    """The system dI = sum of matrix * dlog(letter) I, whose letters hold no symbol but `variable`.

    The matrices hold exact numbers. A letter that is identically zero is passed over: the path then runs inside its
    zero set, where a solution that is regular there obeys the rest of the system.

    `start` is a point well inside the disc of convergence, and `exponents` are the eigenvalues of R.
    """

    def __init__(self, letters: Iterable[tuple[Rational, Matrix]], variable: str, count: int) -> None:
        self.count, self._variable = count, variable
        self._letters: dict[Rational, Matrix] = {}
        for letter, matrix in letters:
            for factor, power in letter.factor()[1].items() if letter else ():
                if factor.symbols:
                    self._letters[factor] = self._letters.get(factor, Matrix({})) + matrix.times(power)
        origin = next((letter for letter in self._letters if letter.as_symbol()), ZERO)
        self._residue = self._letters.pop(origin, Matrix({}))
        self._spaces = _eigenspaces(self._residue, count)
        self.exponents = list(self._spaces)
        with ctx.workprec(64):
            nearest = min((abs(pole).mid() for pole, _ in self._poles()), default=arb(_CLOSENESS))
            self.start = Fraction(2) ** math.floor(float(nearest.log()) / math.log(2) + 1e-9) / _CLOSENESS

    def guard_digits(self) -> int:
        """Return about how many digits the values at `start` lose in giving the smallest coefficients."""
        real, imaginary = zip(*map(parts, self.exponents), strict=True)
        return math.ceil(4 + (max(real) - min(real)) * 1.2 + max(map(abs, imaginary)) * 2.8)

    def matched(self, values: Estimate, x: Fraction, digits: int, order: int = 0) -> LocalSeries:
        """Return the series with these values at 0 < x <= `start`, to `digits` there and at least through `order`.

        Call it at a working precision well above `digits`.
        """
        poles = [(1 / pole, self._dense(matrix)) for pole, matrix in self._poles()]
        classes: dict[tuple[Fraction, Fraction], list[Rational]] = {}
        for exponent in sorted(self.exponents, key=parts):
            classes.setdefault((parts(exponent)[0] % 1, parts(exponent)[1]), []).append(exponent)
        solved = [self._solutions(members, poles, x, digits, order) for members in classes.values()]
        fundamental = acb_mat([row for _, block in solved for row in block.transpose().tolist()]).transpose()
        column = [[value + _within(error)] for value, error in zip(values.values, values.errors, strict=True)]
        constants = iter(fundamental.solve(acb_mat(column), nonstop=True).entries())
        terms: dict[Key, list[Ball]] = {}
        for towers, block in solved:
            own = acb_mat([[next(constants)] for _ in range(block.ncols())])
            for power, tower in towers.items():
                terms |= {(power, n): (c * own / math.factorial(n)).entries() for n, c in enumerate(tower)}
        return LocalSeries(terms)

    def _solutions(
        self, exponents: list[Rational], poles: list[tuple[Ball, acb_mat]], x: Fraction, digits: int, order: int
    ) -> tuple[dict[Rational, Tower], acb_mat]:
        """Return the solutions that start at exponents an integer apart, as series and as their values at x."""
        seeds, width = {}, 0
        for exponent in exponents:
            vectors = self._spaces[exponent].vectors
            seeds[exponent] = Matrix.from_entries((i, width + j, c) for i, j, c in vectors.entries())
            width += len(vectors.transpose().rows)
        zero, log = acb_mat(self.count, width), acb(real_ball(x)).log()
        top = parts(exponents[-1])[0]
        last = max(order, top + digits / math.log10(_CLOSENESS * self.start / x) * bool(poles))
        tolerance = size((ball(exponents[-1]) * log).exp()) * arb(10) ** -digits
        towers: dict[Rational, Tower] = {}
        quotients: list[Tower] = [[] for _ in poles]
        power, value, sources = exponents[0], zero, Tower()
        while True:
            tower = towers[power] = self._step(power, sources, self._dense(seeds.get(power, Matrix({})), width))
            term = sum((c * (log**n / math.factorial(n)) for n, c in enumerate(tower)), zero)
            term *= (ball(power) * log).exp()
            value += term
            if parts(power)[0] >= last and (not poles or all(c.abs_lower() <= tolerance for c in term.entries())):
                return towers, value + term * _within(arb(bool(poles)))
            # The series of x I / (x - pole), one power further.
            quotients = [
                [(q - c) * inverse for q, c in zip(quotient + [zero] * len(tower), tower, strict=False)]
                for quotient, (inverse, _) in zip(quotients, poles, strict=True)
            ]
            sources = [
                sum((matrix * q[n] for q, (_, matrix) in zip(quotients, poles, strict=True)), zero)
                for n in range(len(tower))
            ]
            power += 1

    def _step(self, power: Rational, sources: Tower, seed: acb_mat) -> Tower:
        """Solve (power - R) c[l] + c[l + 1] = sources[l]. In the eigenspace of `power`, c[0] is the seed."""
        space = self._spaces.get(power)
        shifted = Matrix.identity(self.count).times(power) - self._residue
        projector = space.projector if space else Matrix({})
        inverse = self._dense(shifted + projector).inv() * self._dense(Matrix.identity(self.count) - projector)
        tower = [seed * 0]
        for source in reversed(sources):
            tower.insert(0, inverse * (source - tower[0]))
        if space is None:
            return tower[:-1]
        project, nilpotent = self._dense(projector), self._dense(-shifted @ projector)
        tower += [seed * 0] * (space.depth - 1)
        for n in range(len(tower)):
            tower[n] += seed
            seed = nilpotent * seed + project * sources[n] if n < len(sources) else nilpotent * seed
        while len(tower) > max(len(sources), 1) and all(c.contains(0) for c in tower[-1].entries()):
            tower.pop()
        return tower

    def _poles(self) -> list[tuple[Ball, Matrix]]:
        found = []
        for letter, matrix in self._letters.items():
            terms = monomial_coefficients(letter, [self._variable])
            polynomial = acb_poly([ball(terms.get((n,), ZERO)) for n in range(max(terms)[0] + 1)])
            if polynomial.degree() == 1:
                found.append((-polynomial[0] / polynomial[1], matrix))
            else:
                found += [(root, matrix) for root in polynomial.roots(tol=arb(2) ** (30 - ctx.prec))]
        return found

    def _dense(self, matrix: Matrix, columns: int | None = None) -> acb_mat:
        result = acb_mat(self.count, columns or self.count)
        for i, j, entry in matrix.entries():
            result[i, j] = ball(entry)
        return result


def _within(error: arb) -> Ball:
    return acb(arb(0, error), arb(0, error))


def _eigenspaces(matrix: Matrix, count: int) -> dict[Rational, _Eigenspace]:
    kernels = {}
    for value in _candidates(matrix, count):
        step = (matrix - Matrix.identity(count).times(value)).transpose()
        power, kernel, depth = step, list[dict[int, Rational]](), 0
        while len(larger := left_kernel([power.rows.get(i, {}) for i in range(count)])) > len(kernel):
            power, kernel, depth = power @ step, larger, depth + 1
        if kernel:
            kernels[value] = kernel, depth
    rows = [vector for kernel, _ in kernels.values() for vector in kernel]
    dual = iter(span.inverse(Matrix.from_rows(rows).transpose(), list(range(count))).rows.values())
    spaces = {}
    for value, (kernel, depth) in kernels.items():
        vectors = Matrix.from_rows(kernel).transpose()
        spaces[value] = _Eigenspace(vectors, vectors @ Matrix.from_rows(next(dual) for _ in kernel), depth)
    return spaces


def _candidates(matrix: Matrix, count: int) -> list[Rational]:
    """Return the eigenvalues and their conjugates. As sums of exponents, they are Gaussian rationals."""
    real = fmpq_mat(2 * count, 2 * count)
    for i, j, entry in matrix.entries():
        a, b = (fmpq(part.numerator, part.denominator) for part in parts(entry))
        real[i, j], real[i + count, j + count], real[i + count, j], real[i, j + count] = a, a, b, -b
    found = []
    for factor, _ in real.charpoly().factor()[1]:
        centre = -factor[factor.degree() - 1] / factor[factor.degree()] / factor.degree()
        width = (factor(centre) / factor[factor.degree()]).sqrt()
        found += [constant(centre) + sign * I * constant(width) for sign in (1, -1)]
    return list(dict.fromkeys(found))
