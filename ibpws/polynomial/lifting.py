"""Rational numbers from their residues modulo several primes."""

import numpy as np

from ibpws.algebra.modular import fraction_from
from ibpws.polynomial.arrays import Residues

_FEW = 16
_MARGIN = 8
"""Bits by which a residue must be smaller than the modulus to be taken for an integer."""


class Lift:
    """The coefficients of some polynomials, a row for each, by the Chinese remainder theorem."""

    def __init__(self) -> None:
        self.modulus = 1
        self.residues = np.zeros((0, 0), np.int64)

    def add(self, residues: Residues, prime: int) -> None:
        """Take in the coefficients modulo one more prime. There may be more of them than there were."""
        if self.modulus == 1:
            self.residues = residues.astype(np.int64)
        else:
            old = np.zeros(residues.shape, object)
            old[:, : self.residues.shape[1]] = self.residues
            steps = (residues.astype(np.int64) - (old % prime).astype(np.int64)) * pow(self.modulus, -1, prime) % prime
            self.residues = old + steps.astype(object) * self.modulus
        self.modulus *= prime

    def guess(self) -> tuple[np.ndarray, np.ndarray]:
        """Return numerators, and each row's common denominator, to be verified. That is 0 if more primes are needed.

        The coefficients mostly share their denominator, so once that is known they need half as many primes.
        """
        modulus, half = self.modulus, self.modulus // 2
        integers, denominators = np.zeros_like(self.residues), np.ones(len(self.residues), self.residues.dtype)
        rows = np.arange(len(integers))
        while len(rows):
            integers[rows] = scaled = (self.residues[rows] * denominators[rows, None] + half) % modulus - half
            large = abs(scaled) > modulus >> _MARGIN
            unfinished = large.any(1)
            for k, row in zip((rows := rows[unfinished]).tolist(), large[unfinished], strict=True):
                denominators[k] = self._denominator(self.residues[k, row].tolist(), int(denominators[k]))
            rows = rows[denominators[rows] != 0]
        return integers, denominators

    def _denominator(self, residues: list[int], denominator: int) -> int:
        """Return the multiple of a denominator that makes integers of a few coefficients, or 0."""
        modulus, small = self.modulus, self.modulus >> _MARGIN
        for residue in residues[:: 1 + len(residues) // _FEW]:
            if small < (scaled := residue * denominator % modulus) < modulus - small:
                found = fraction_from(scaled, modulus)
                if found is None or (denominator := denominator * found.denominator) ** 2 > modulus:
                    return 0
        return denominator
