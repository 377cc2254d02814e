"""Exact flatness of a matrix of dlog forms."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from ibpws.algebra import gauge
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.rational import Rational
from ibpws.algebra.sparse import add_multiple, add_term, scaled


def curved_entries(connection: DlogMatrix, kinematics: Sequence[str]) -> list[tuple[int, int]]:
    """Return the positions at which A ^ A is not zero."""
    letters = list(connection.letters)
    if any(letter.numerator.total_degree() > 1 or not letter.is_real for letter in letters):
        components = {name: connection.component(name) for name in kinematics}
        return sorted({(i, j) for matrix in gauge.curvatures(components) for i, j, _ in matrix.entries()})
    wedge = _Wedges(letters)
    rows: dict[int, list[tuple[int, dict[int, Rational]]]] = {}
    for a, letter in enumerate(letters):
        for i, row in connection.letters[letter].rows.items():
            rows.setdefault(i, []).append((a, row))
    curved = set()
    for i, residues in rows.items():
        square: dict[tuple[int, int], dict[int, Rational]] = {}
        for a, row in residues:
            for j, c in row.items():
                for b, other in rows.get(j, ()):
                    for form, sign in wedge.expand(a, b):
                        add_multiple(square.setdefault(form, {}), c if sign > 0 else -c, other)
        curved |= {(i, k) for row in square.values() for k in row}
    return sorted(curved)


class _Wedges:
    """dlog a ^ dlog b for linear letters, in a basis of two-forms.

    The only relations are among letters of one pencil: with p the first one seen in it, a^b = p^b - p^a, and a
    pencil of parallel letters gives zero.
    """

    def __init__(self, letters: list[Rational]) -> None:
        self._vectors = [{"".join(powers): c for powers, c in letter.terms()} for letter in letters]
        self._first: dict[frozenset[object], int] = {}
        self.expand = cache(self._expand)

    def _expand(self, a: int, b: int) -> list[tuple[tuple[int, int], int]]:
        minors: dict[tuple[str, str], Fraction] = {}
        for x, c in self._vectors[a].items():
            for y, d in self._vectors[b].items():
                if x != y:
                    add_term(minors, (min(x, y), max(x, y)), c * d if x < y else -c * d)
        if all(not x for x, _ in minors):
            return []
        leading = minors[min(minors)]
        first = self._first.setdefault(frozenset(scaled(1 / leading, minors).items()), a)
        return [((first, k), sign) for k, sign in ((b, 1), (a, -1)) if k != first]
