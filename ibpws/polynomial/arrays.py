"""Arrays of residues modulo a 31-bit prime, whose products fit in 64 bits."""

from collections.abc import Iterator, Sequence

import numpy as np
from flint import fmpq_mpoly, fmpz, nmod

Residues = np.ndarray
"""Of type uint64."""
SPARE_PRIME = 1_234_567_811
"""For checks: nothing is reconstructed from it."""
UNREDUCED = 4
"""So many products of residues, and one residue more, fit in 64 bits."""
_FEW = 24
_SHORT, _LONG = 512, 1 << 20


def primes(below: int) -> Iterator[int]:
    """Yield the primes below an even number, downwards."""
    return (n for n in range(below - 1, SPARE_PRIME, -2) if fmpz(n).is_prime())


def reduce_in_place(values: Residues, prime: int) -> Residues:
    """Return the array, now modulo the prime. NumPy vectorises a quotient by one number, but not a remainder."""
    modulus = np.uint64(prime)
    if values.size < _SHORT:
        values %= modulus
    else:
        multiples = values // modulus
        multiples *= modulus
        values -= multiples
    return values


def times(first: Residues, second: Residues, prime: int) -> Residues:
    return reduce_in_place(first * second, prime)


def matrix_product(matrix: Residues, columns: Residues, prime: int) -> Residues:
    """Return matrix @ columns. A few bits of the matrix at a time give exact sums in floating point, which is fast."""
    if len(columns) <= UNREDUCED:
        return reduce_in_place(np.einsum("ij,jk->ik", matrix, columns), prime)
    bits, right = 22 - len(columns).bit_length(), columns.view(np.int64).astype(float)
    shifts = np.arange(0, 31, bits, dtype=np.uint64)[::-1, None, None]
    result, *lower = (
        (((matrix >> shifts) & np.uint64((1 << bits) - 1)).astype(float) @ right).astype(np.int64).view(np.uint64)
    )
    for part in lower:
        result = (reduce_in_place(result, prime) << np.uint64(bits)) + part
    return reduce_in_place(result, prime)


def list_inverses(values: list[int], prime: int) -> list[int]:
    """Return 1 / values, from the inverse of their product, and raise ZeroDivisionError for a zero."""
    running, result = 1, []
    for value in values:
        result.append(running)
        running = running * value % prime
    if not running:
        raise ZeroDivisionError("a pivot vanishes")
    running = int(~nmod(running, prime))
    for k in reversed(range(len(values))):
        result[k], running = result[k] * running % prime, running * values[k] % prime
    return result


def inverses(values: Residues, prime: int) -> Residues:
    """Return 1 / values, from the inverses of products of pairs, and raise ZeroDivisionError for a zero."""
    flat = values.ravel()
    if len(flat) <= _FEW:
        return np.array(list_inverses(flat.tolist(), prime), np.uint64).reshape(values.shape)
    halves = (np.append(flat, np.uint64(1)) if len(flat) % 2 else flat).reshape(2, -1)
    both = inverses(times(halves[0], halves[1], prime), prime)
    return times(halves[::-1], both, prime).ravel()[: len(flat)].reshape(values.shape)


def monomial_values(exponents: np.ndarray, points: Residues, prime: int) -> Residues:
    """Return a row for each row of exponents, with a column for each row of points."""
    result = np.ones((len(exponents), len(points)), np.uint64)
    for column, coordinate in zip(exponents.T, points.T, strict=True):
        powers = [np.ones(len(points), np.uint64)]
        for _ in range(column.max()):
            powers.append(times(powers[-1], coordinate, prime))
        result = times(result, np.array(powers)[column], prime)
    return result


class Polynomials:
    """Polynomials with integer coefficients, which are evaluated together."""

    def __init__(self, polynomials: Sequence[fmpq_mpoly], size: int) -> None:
        exponents = [list(map(int, powers)) for f in polynomials for powers in f.monoms()]
        self._exponents = np.array(exponents, np.intp).reshape(len(exponents), size)
        self._coefficients = [int(c.p) for f in polynomials for c in f.coeffs()]
        self._starts = np.cumsum([0, *map(len, polynomials)])[:-1]

    def __call__(self, points: Residues, prime: int) -> Residues:
        """Return a row for each polynomial, with a column for each row of points."""
        if not self._coefficients:
            return np.empty((0, len(points)), np.uint64)
        coefficients = np.array([c % prime for c in self._coefficients], np.uint64)[:, None]
        parts = np.array_split(points, 1 + len(points) * len(coefficients) // _LONG)
        terms = (times(monomial_values(self._exponents, part, prime), coefficients, prime) for part in parts)
        return reduce_in_place(np.hstack([np.add.reduceat(part, self._starts) for part in terms]), prime)
