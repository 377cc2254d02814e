"""Polynomials in several variables and fractions in one, from their values modulo a prime."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from flint import nmod_poly

from ibpws.polynomial.arrays import Residues, list_inverses, matrix_product, reduce_in_place
from ibpws.polynomial.sampling import check_samples

Bound = tuple[Sequence[int], int]
"""Some variables, by position, and the highest degree in them together."""
SPARE = 2
"""Samples of a fraction beyond those that determine it, which confirm it."""


def exponents_within(size: int, bounds: Iterable[Bound]) -> np.ndarray:
    """Return a row for each monomial within the bounds, of which each variable must be in one."""
    found, bounds = np.zeros((1, size), np.intp), list(bounds)
    for i in range(size):
        room = np.min([most - found[:, list(among)].sum(1) for among, most in bounds if i in among], 0) + 1
        check_samples(int(room.sum()))
        found = found.repeat(room, 0)
        found[:, i] = np.arange(len(found)) - (np.cumsum(room) - room).repeat(room)
    return found


@dataclass(frozen=True)
class Grid:
    """One point, start + step * exponents, for each monomial of a set that holds the divisors of its members.

    On such a set Newton's interpolation goes one variable at a time, as it does on a box.
    """

    exponents: np.ndarray
    start: Residues
    step: Residues
    prime: int

    def points(self) -> Residues:
        return reduce_in_place(self.exponents.astype(np.uint64) * self.step + self.start, self.prime)

    def coefficients(self, values: Residues) -> Residues:
        """Return the coefficient of each monomial, for each column of values at the points."""
        values, axes = values.copy(), range(self.exponents.shape[1])
        fibres = [self._fibres(i) for i in axes]
        newton = [_newton(len(fibres[i][-1]), int(self.start[i]), int(self.step[i]), self.prime) for i in axes]
        for stage in (0, 1):
            for i in axes:
                for rows in (rows for rows in fibres[i] if len(rows) > 1):
                    block, size = values[rows], len(rows)
                    image = matrix_product(newton[i][stage][:size, :size], block.reshape(size, -1), self.prime)
                    values[rows] = image.reshape(block.shape)
        return values

    def _fibres(self, axis: int) -> list[np.ndarray]:
        """Return the lines along an axis, as columns of row numbers, in one array for each length."""
        others = np.delete(self.exponents, axis, 1)
        order = np.lexsort((self.exponents[:, axis], *others.T))
        starts = np.flatnonzero(self.exponents[order, axis] == 0)
        lengths = np.diff(starts, append=len(order))
        return [order[starts[lengths == n] + np.arange(n)[:, None]] for n in sorted(set(lengths.tolist()))]


def line_coefficients(values: Residues, prime: int) -> Residues:
    """Return the coefficients of the polynomials that have these columns of values at t = 0, 1, 2, ..."""
    return matrix_product(_line_matrix(len(values), prime), values, prime)


def lowest_terms(interpolant: list[int], prime: int, likely: nmod_poly | None = None) -> tuple[int, nmod_poly] | None:
    """Return the numerator's degree and the denominator of the fraction that agrees with a polynomial at t = 0, 1, ...

    It shows as a jump of the degrees in Euclid's algorithm. If there is none, the samples are too few. A `likely`
    multiple of the denominator is tried first.
    """
    previous, top = _vanishing(len(interpolant), prime), nmod_poly(interpolant, prime)
    if likely is not None and (cleared := top * likely % previous).degree() < len(interpolant) - SPARE:
        common = cleared.gcd(likely)
        return cleared.degree() - common.degree(), _scaled(likely // common)
    before, bottom, last = nmod_poly([], prime), nmod_poly([1], prime), len(interpolant)
    while last - (degree := top.degree()) <= SPARE:
        if degree < 0:
            return None
        quotient, remainder = divmod(previous, top)
        previous, top, before, bottom, last = top, remainder, bottom, before - quotient * bottom, degree
    return degree, _scaled(bottom)


def _scaled(f: nmod_poly) -> nmod_poly:
    return f * (1 / f[0])


@lru_cache(maxsize=16)
def _vanishing(count: int, prime: int) -> nmod_poly:
    result = nmod_poly([1], prime)
    for k in range(count):
        result *= nmod_poly([-k, 1], prime)
    return result


@lru_cache(maxsize=4)
def _line_matrix(count: int, prime: int) -> Residues:
    differences, expansion = _newton(count, 0, 1, prime)
    return matrix_product(expansion, differences, prime)


def _newton(count: int, start: int, step: int, prime: int) -> tuple[Residues, Residues]:
    """Return the matrices from values to divided differences, and from those to coefficients."""
    differences, expansion = np.zeros((2, count, count), np.uint64)
    factorials, basis = [1], [1]
    for k in range(1, count):
        factorials.append(factorials[-1] * k % prime)
    below, scale, unit = list_inverses(factorials, prime), 1, pow(step, -1, prime)
    signed = [prime - x if k % 2 else x for k, x in enumerate(below)]
    for k in range(count):
        differences[k, : k + 1] = [scale * x * y % prime for x, y in zip(below, signed[k::-1], strict=False)]
        expansion[: k + 1, k], root, scale = basis, (start + k * step) % prime, scale * unit % prime
        basis = [(x - root * y) % prime for x, y in zip([0, *basis], [*basis, 0], strict=True)]
    return differences, expansion
