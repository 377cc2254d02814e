"""The residues of a slice's differential equation and of its integrands, whose ranks are small."""

from collections.abc import Mapping, Sequence

from flint import acb_mat, fmpq_mat, nmod_mat

from ibpws.algebra.balls import ball
from ibpws.algebra.rational import Rational
from ibpws.algebra.ring import PRIME, residue
from ibpws.solving.taylor import Residue


class ExactResidue:
    """At one place, A's residue U V and C's residue W V. V and W are rational, and U is linear in the exponents.

    It is made from the coefficient in A's residue of each exponent, by number, and from C's residue.
    """

    def __init__(self, coefficients: Mapping[int, fmpq_mat], integrand: fmpq_mat) -> None:
        size = integrand.ncols()
        rows = [row for matrix in (*coefficients.values(), integrand) for row in matrix.tolist() if any(row)]
        echelon, rank = fmpq_mat(rows or [[1] + [0] * (size - 1)]).rref()
        basis = echelon.tolist()[:rank]
        pivots = fmpq_mat(size, rank)
        for k, row in enumerate(basis):
            pivots[next(j for j, entry in enumerate(row) if entry), k] = 1
        self._right, self._integrand = fmpq_mat(basis), integrand * pivots
        self._left = {kind: matrix * pivots for kind, matrix in coefficients.items()}

    def of_equation(self, exponents: Sequence[Rational]) -> Residue:
        """Return U and V at the working precision."""
        zero = acb_mat(self._right.ncols(), self._right.nrows())
        left = sum((acb_mat(matrix) * ball(exponents[kind]) for kind, matrix in self._left.items()), zero)
        return Residue(left, acb_mat(self._right))

    def of_integrand(self) -> acb_mat:
        """Return W at the working precision."""
        return acb_mat(self._integrand)

    def resonance(self, exponents: Sequence[Rational], bound: int) -> int:
        """Return the order of the pole in eta of (n + eta + V U)^-1, summed over 0 <= n <= bound.

        It is found modulo a large prime, which can only make it greater.
        """
        rank = self._right.nrows()
        numbers = [residue(exponent.numerator, exponent.ring.hash_point) for exponent in exponents]
        terms = (_reduced(self._right * matrix) * numbers[kind] for kind, matrix in self._left.items())
        roots = sum(terms, nmod_mat(rank, rank, PRIME)).minpoly().roots()
        return sum(power for root, power in roots if -int(root) % PRIME <= bound)


def _reduced(matrix: fmpq_mat) -> nmod_mat:
    numerators, denominator = matrix.numer_denom()
    return nmod_mat(numerators, PRIME) * pow(int(denominator), -1, PRIME)
