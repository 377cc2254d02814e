"""Rational numbers from their residues modulo several primes."""

from collections.abc import Sequence

from ibpws.algebra.modular import fraction_from

_MARGIN = 8
"""Bits by which a residue must be smaller than the modulus to be taken for an integer."""


class Lift:
    """The coefficients of one polynomial, by the Chinese remainder theorem."""

    def __init__(self) -> None:
        self.modulus = 1
        self.residues: dict[int, int] = {}

    def add(self, positions: Sequence[int], residues: Sequence[int], prime: int) -> None:
        """Take in the coefficients that are not zero modulo one more prime."""
        new, old, modulus = dict(zip(positions, residues, strict=True)), self.residues, self.modulus
        if modulus > 1:
            inverse, old = pow(modulus, -1, prime), dict.fromkeys(new, 0) | old
            new = {k: x + (new.get(k, 0) - x) * inverse % prime * modulus for k, x in old.items()}
        self.residues, self.modulus = new, modulus * prime

    def guess(self) -> tuple[dict[int, int], int] | None:
        """Return numerators and their common denominator, to be verified, or None if more primes are needed.

        The coefficients mostly share their denominator, so once that is known they need half as many primes.
        """
        modulus, denominator = self.modulus, 1
        half, small = modulus // 2, modulus >> _MARGIN
        for residue in self.residues.values():
            if small < (scaled := residue * denominator % modulus) < modulus - small:
                found = fraction_from(scaled, modulus)
                if found is None or (denominator := denominator * found.denominator) ** 2 > modulus:
                    return None
        return {k: (x * denominator + half) % modulus - half for k, x in self.residues.items()}, denominator
