"""The series of a dlog system about x = 0, in complex powers of x and powers of log x.

With x dI/dx = (R + O(x)) I, each eigenvalue of R starts solutions, and eigenvalues that differ by integers share one
series. R is exact, so the powers and the resonances are too. The coefficients are balls, which the values of I at one
small positive x fix.
"""

import math
from fractions import Fraction

from flint import acb, acb_mat, acb_poly, arb, ctx, fmpq, fmpq_mat

from ibpws.algebra import span
from ibpws.algebra.balls import Ball, Estimate, ball, parts, real_ball, size
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.kernel import left_kernel
from ibpws.algebra.rational import ONE, ZERO, I, Rational, constant
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import monomial_coefficients

Key = tuple[Rational, int]
"""The power of x, and that of log x."""
Tower = list[acb_mat]
"""The coefficients of log(x)^l / l! at one power of x, with a column for each solution."""
_CLOSENESS = 4


class Frobenius:
    """The system dI = A I of `count` integrals, where the letters hold no symbol but `variable` and the matrices none.

    `start` is a point well inside the disc of convergence, and `exponents` are the eigenvalues of R.
    """

    def __init__(self, connection: DlogMatrix, variable: str, count: int) -> None:
        self.connection, self.count = connection, count
        self._variable, self._letters = variable, dict(connection.letters)
        origin = next((letter for letter in self._letters if letter.as_symbol()), ZERO)
        residue = self._letters.pop(origin, Matrix({}))
        # The work is done in a basis of generalised eigenvectors, where R is diagonal plus nilpotent.
        self.exponents, self._basis, self._depth = _eigenvectors(residue, count)
        self._dual = span.inverse(self._basis, list(range(count)))
        self._nilpotent = self._dual @ residue @ self._basis - Matrix.diagonal(self.exponents)
        with ctx.workprec(64):
            self._octaves = [float(abs(pole).log()) / math.log(2) for pole, _ in self._poles()] or [2.0]
        self.start = Fraction(2) ** math.floor(min(self._octaves) + 1e-9) / _CLOSENESS

    def real_poles(self) -> list[float]:
        """Return the singular points on the real axis, other than 0."""
        with ctx.workprec(64):
            return [float(pole.real) for pole, _ in self._poles() if pole.imag.contains(0)]

    def guard_digits(self, order: Fraction | int = 0) -> int:
        """Return about how many digits the values at `start` lose in giving the smallest coefficients through `order`.

        A term may be set by the furthest singular point, and an oscillating one be small by a Boltzmann factor.
        """
        real, imaginary = zip(*map(parts, self.exponents), strict=True)
        decades = (max(self._octaves) - min(self._octaves)) * math.log10(2)
        spread, reach = max(real) - min(real), max(*real, order) - min(real)
        return math.ceil(4 + 1.2 * spread + reach * max(decades - 1, 0) + 2.8 * max(map(abs, imaginary)))

    def matched(self, values: Estimate, x: Fraction, digits: int, order: int = 0) -> dict[Key, list[Ball]]:
        """Return the terms with these values at 0 < x <= `start`, to `digits` there and at least through `order`.

        The radii are error estimates. Call it at a working precision well above `digits`.
        """
        basis, dual = self._dense(self._basis), self._dense(self._dual)
        poles = [(1 / pole, dual * self._dense(matrix) * basis) for pole, matrix in self._poles()]
        classes: dict[tuple[Fraction, Fraction], list[int]] = {}
        for k, (real, imaginary) in enumerate(map(parts, self.exponents)):
            classes.setdefault((real % 1, imaginary), []).append(k)
        solved = [self._solutions(members, poles, x, digits, order) for members in classes.values()]
        fundamental = acb_mat([row for _, block in solved for row in block.transpose().tolist()]).transpose()
        column = [[value + _within(error)] for value, error in zip(values.values, values.errors, strict=True)]
        constants = iter((basis * fundamental).solve(acb_mat(column), nonstop=True).entries())
        terms: dict[Key, list[Ball]] = {}
        for towers, block in solved:
            own = acb_mat([[next(constants)] for _ in range(block.ncols())])
            for power, tower in towers.items():
                terms |= {(power, n): (basis * (c * own) / math.factorial(n)).entries() for n, c in enumerate(tower)}
        return terms

    def _solutions(
        self, members: list[int], poles: list[tuple[Ball, acb_mat]], x: Fraction, digits: int, order: int
    ) -> tuple[dict[Rational, Tower], acb_mat]:
        """Return the solutions that start at exponents an integer apart, as series and as their values at x."""
        exponents = sorted((self.exponents[k] for k in members), key=parts)
        zero, log = acb_mat(self.count, len(members)), acb(real_ball(x)).log()
        last = max(order, parts(exponents[-1])[0] + digits / math.log10(_CLOSENESS * self.start / x) * bool(poles))
        tolerance = size((ball(exponents[-1]) * log).exp()) * arb(10) ** -digits
        nilpotent, eigenvalues = self._dense(self._nilpotent), list(map(ball, self.exponents))
        towers: dict[Rational, Tower] = {}
        quotients: list[Tower] = [[] for _ in poles]
        power, value, sources = exponents[0], zero, Tower()
        while True:
            exponent, inverse = ball(power), acb_mat(self.count, self.count)
            for k in (k for k, other in enumerate(self.exponents) if other != power):
                inverse[k, k] = 1 / (exponent - eigenvalues[k])
            tower = [zero]
            # Solve (power - R) c[l] + c[l + 1] = sources[l], outside the eigenspace of the power.
            for source in reversed(sources):
                solution = first = inverse * (source - tower[0])
                for _ in range(self._depth - 1):
                    solution = first + inverse * (nilpotent * solution)
                tower.insert(0, solution)
            tower = towers[power] = self._resonant(power, members, sources, tower) if power in exponents else tower[:-1]
            term = sum((c * (log**n / math.factorial(n)) for n, c in enumerate(tower)), zero) * (exponent * log).exp()
            value += term
            if parts(power)[0] >= last and (not poles or all(c.abs_lower() <= tolerance for c in term.entries())):
                return towers, value + term * _within(arb(bool(poles)))
            # The series of x I / (x - pole), one power further.
            quotients = [
                [(q - c) * reciprocal for q, c in zip(quotient + [zero] * len(tower), tower, strict=False)]
                for quotient, (reciprocal, _) in zip(quotients, poles, strict=True)
            ]
            sources = [
                sum((matrix * q[n] for q, (_, matrix) in zip(quotients, poles, strict=True)), zero)
                for n in range(len(tower))
            ]
            power += 1

    def _resonant(self, power: Rational, members: list[int], sources: Tower, tower: Tower) -> Tower:
        """Add the part in the eigenspace of a power, where new solutions start and each source gains a logarithm."""
        own = {k: column for column, k in enumerate(members) if self.exponents[k] == power}
        part = self._dense(Matrix({k: {column: ONE} for k, column in own.items()}), len(members))
        project, nilpotent = self._dense(Matrix({k: {k: ONE} for k in own})), self._dense(self._nilpotent)
        tower = tower + [tower[-1]] * (self._depth - 1)
        for n in range(len(tower)):
            tower[n] = tower[n] + part
            part = nilpotent * part + project * sources[n] if n < len(sources) else nilpotent * part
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


def _eigenvectors(matrix: Matrix, count: int) -> tuple[list[Rational], Matrix, int]:
    """Return each generalised eigenvector's value, the vectors as columns, and the length of the longest chain."""
    values, vectors, depths = [], [], []
    for value in _candidates(matrix, count):
        step = (matrix - Matrix.identity(count).times(value)).transpose()
        power, kernel, depth = step, list[dict[int, Rational]](), 0
        while len(larger := left_kernel(power.rows.get(i, {}) for i in range(count))) > len(kernel):
            power, kernel, depth = power @ step, larger, depth + 1
        values += [value] * len(kernel)
        vectors += kernel
        depths.append(depth)
    return values, Matrix.from_rows(vectors).transpose(), max(depths)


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
