"""Short combinations of long rows, on one denominator at once and with no trial division that fails."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from math import prod
from typing import TypeVar

from flint import fmpq_mpoly_ctx, nmod, nmod_poly
from flint.utils.flint_exceptions import DomainError

from ibpws.algebra.rational import Rational, in_lowest_terms, total
from ibpws.algebra.ring import PRIME, Polynomial, ring

K = TypeVar("K", bound=Hashable)
_LINE = fmpq_mpoly_ctx.get(("t",), "lex")
Denominator = dict[int, int]
"""The power of each pole, by its number."""
Parts = tuple[Polynomial, nmod_poly, Denominator]
"""A numerator, its restriction to the line, and its denominator."""


class RowSums:
    """Carries each numerator's restriction to a random line modulo a prime beside it.

    A pole that does not divide the restriction does not divide the numerator. Any other is tried exactly. Functions
    that are complex, or hold symbols other than `names`, take the plain arithmetic.
    """

    def __init__(self, names: Iterable[str]) -> None:
        self.home = ring(names)
        self._names = frozenset(self.home.names)
        marks = (mark % (1 << 48) for mark in self.home.hash_point)
        self._line = [(mark >> 24) + (mark % (1 << 24) + 1) * _LINE.gen(0) for mark in marks]
        self._parts: dict[int, Parts] = {}
        self._numbers: dict[Rational, int] = {}
        self._poles: list[tuple[Rational, Polynomial, nmod_poly]] = []
        self._products: dict[frozenset[tuple[int, int]], tuple[Polynomial, nmod_poly]] = {}

    def __call__(self, terms: Iterable[tuple[Rational, Mapping[K, Rational]]]) -> dict[K, Rational]:
        """Return the sum of coefficient * row."""
        columns: dict[K, list[tuple[Rational, Rational]]] = {}
        for c, row in terms:
            for key, entry in row.items():
                columns.setdefault(key, []).append((c, entry))
        return {key: value for key, pairs in columns.items() if (value := self._sum(pairs))}

    def _sum(self, pairs: Sequence[tuple[Rational, Rational]]) -> Rational:
        known, terms, common, fingerprint = self._parts, [], Denominator(), 0
        for c, f in pairs:
            left, right = known.get(c.serial) or self._parts_of(c), known.get(f.serial) or self._parts_of(f)
            if left is None or right is None:
                return total(c * f for c, f in pairs)
            poles = right[2].copy()
            for k, n in left[2].items():
                poles[k] = poles.get(k, 0) + n
            for k, n in poles.items() - common.items():
                common[k] = max(n, common.get(k, 0))
            terms.append((left[0], right[0], left[1] * right[1], poles))
            fingerprint += c.fingerprint * f.fingerprint
        top = line = None
        for weight, entry, term_line, poles in terms:
            if poles != common:
                missing = frozenset([(k, n - poles.get(k, 0)) for k, n in common.items() - poles.items()])
                factor, factor_line = self._products.get(missing) or self._product(missing)
                weight, term_line = weight * factor, term_line * factor_line
            top, line = (weight * entry, term_line) if top is None else (top + weight * entry, line + term_line)
        return self._cancelled(top, line, common, fingerprint)

    def _cancelled(self, top: Polynomial, line: nmod_poly, common: Denominator, fingerprint: int) -> Rational:
        left, poles = Denominator(), {}
        for k, n in common.items():
            pole, divisor, divisor_line = self._poles[k]
            try:
                while n and not line % divisor_line:
                    top = top / divisor
                    line, n = line // divisor_line, n - 1
            except DomainError:
                pass
            if n:
                left[k] = poles[pole] = n
        value = in_lowest_terms(self.home, top, poles, fingerprint)
        self._parts[value.serial] = top, line, left
        return value

    def _product(self, powers: frozenset[tuple[int, int]]) -> tuple[Polynomial, nmod_poly]:
        top, line = (prod(self._poles[k][side] ** n for k, n in powers) for side in (1, 2))
        return self._products.setdefault(powers, (top, line))

    def _parts_of(self, f: Rational) -> Parts | None:
        if not (self._names and f.is_real and f.symbols <= self._names):
            return None
        for pole in f.poles:
            if self._numbers.setdefault(pole, len(self._poles)) == len(self._poles):
                self._poles.append((pole, *self._numerator(pole)))
        parts = self._parts[f.serial] = *self._numerator(f), {self._numbers[pole]: n for pole, n in f.poles.items()}
        return parts

    def _numerator(self, f: Rational) -> tuple[Polynomial, nmod_poly]:
        top = self.home.embed(f.numerator, f.ring)
        image = top if top.is_constant() else top.compose(*self._line, ctx=_LINE)
        coefficients = image.coeffs()
        if len(coefficients) <= image.total_degree():
            coefficients = [image[n,] for n in range(int(image.total_degree()), -1, -1)]
        return top, nmod_poly([nmod(c, PRIME) for c in reversed(coefficients)], PRIME)
