"""Matrices of dlog forms."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from ibpws.algebra.factored import polynomial_order
from ibpws.algebra.rational import Rational
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution


@dataclass(frozen=True)
class DlogMatrix:
    """The sum of letters[l] * dlog(l).

    Canonical form: each letter is an irreducible polynomial, normalised like the poles of a `Rational`, and
    its matrix is not zero. The entries of the matrices are free of the kinematics.
    """

    letters: dict[Rational, Matrix]

    @staticmethod
    def from_terms(terms: Iterable[tuple[Rational, int, int, Rational]]) -> DlogMatrix:
        """Return the sum of (argument, row, column, coefficient) terms, for any non-zero rational arguments."""
        entries: dict[Rational, list[tuple[int, int, Rational]]] = {}
        for argument, i, j, coefficient in terms:
            for letter, power in argument.factor()[1].items():
                entries.setdefault(letter, []).append((i, j, coefficient * power))
        matrices = {letter: Matrix.from_entries(found) for letter, found in entries.items() if letter.symbols}
        return DlogMatrix({letter: matrix for letter, matrix in matrices.items() if matrix})

    def terms(self) -> Iterable[tuple[Rational, int, int, Rational]]:
        """Yield (letter, row, column, coefficient)."""
        return ((letter, *entry) for letter, matrix in self.letters.items() for entry in matrix.entries())

    def sorted_letters(self) -> list[Rational]:
        return sorted(self.letters, key=polynomial_order)

    def component(self, name: str) -> Matrix:
        """Return the coefficient of d(name)."""
        slopes = {letter: letter.derivative(name) / letter for letter in self.letters if name in letter.symbols}
        return Matrix.from_entries(
            (i, j, slope * value) for letter, slope in slopes.items() for i, j, value in self.letters[letter].entries()
        )

    def substitute(self, values: Substitution, kinematics: Collection[str]) -> DlogMatrix:
        """Return the pull-back along `values`. Letters free of the remaining `kinematics` drop out."""
        terms = []
        for letter, matrix in self.letters.items():
            image, coefficients = values(letter), matrix.map(values)
            if coefficients and not image:
                raise values.pole(letter)
            terms += [(image, *entry) for entry in coefficients.entries()]
        letters = DlogMatrix.from_terms(terms).letters
        return DlogMatrix({k: matrix for k, matrix in letters.items() if not k.symbols.isdisjoint(kinematics)})
