"""Short combinations of long rows, on one denominator at once and with no trial division that fails."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from math import prod
from typing import TypeVar

from flint import fmpq_mpoly_ctx, nmod, nmod_poly
from flint.utils.flint_exceptions import DomainError

from ibpws.algebra.rational import Rational, in_lowest_terms, total
from ibpws.algebra.ring import PRIME, Polynomial, Ring, join

K = TypeVar("K", bound=Hashable)
_LINE = fmpq_mpoly_ctx.get(("t",), "lex")
Denominator = dict[int, int]
"""The power of each pole, by its number."""


class RowSums:
    """Carries each numerator's restriction to a random line modulo a prime beside it.

    A pole that does not divide the restriction does not divide the numerator. Any other is tried exactly.
    """

    def __init__(self) -> None:
        self._parts: dict[int, tuple[nmod_poly, Denominator]] = {}
        self._numbers: dict[Rational, int] = {}
        self._poles: list[tuple[Rational, nmod_poly]] = []
        self._products: dict[tuple[Ring, frozenset[tuple[int, int]]], tuple[Polynomial, nmod_poly]] = {}
        self._lines: dict[Ring, list[Polynomial]] = {}

    def __call__(self, terms: Iterable[tuple[Rational, Mapping[K, Rational]]]) -> dict[K, Rational]:
        """Return the sum of coefficient * row."""
        columns: dict[K, list[tuple[Rational, Rational]]] = {}
        for c, row in terms:
            for key, entry in row.items():
                columns.setdefault(key, []).append((c, entry))
        return {key: value for key, pairs in columns.items() if (value := self._sum(pairs))}

    def _sum(self, pairs: Sequence[tuple[Rational, Rational]]) -> Rational:
        home, terms, common = pairs[0][1].ring, [], Denominator()
        if not home.names or not all(c.is_real and f.is_real for c, f in pairs):
            return total(c * f for c, f in pairs)
        for c, f in pairs:
            if c.ring is not home or f.ring is not home:
                home = join(home, join(c.ring, f.ring))
            (c_line, c_poles), (f_line, poles) = self._parts_of(c), self._parts_of(f)
            if c_poles:
                poles = poles | {k: n + poles.get(k, 0) for k, n in c_poles.items()}
            common |= {k: n for k, n in poles.items() - common.items() if n > common.get(k, 0)}
            terms.append((c, f, c_line * f_line, poles))
        top, line, fingerprint = None, None, 0
        for c, f, term_line, poles in terms:
            weight = c.numerator_in(home)
            if missing := frozenset((k, n - poles.get(k, 0)) for k, n in common.items() - poles.items()):
                factor, factor_line = self._products.get((home, missing)) or self._product(home, missing)
                weight, term_line = weight * factor, term_line * factor_line
            term = weight * f.numerator_in(home)
            top, line = (term, term_line) if top is None else (top + term, line + term_line)
            fingerprint += c.fingerprint * f.fingerprint
        return self._cancelled(home, top, line, common, fingerprint)

    def _cancelled(self, home: Ring, top: Polynomial, line: nmod_poly, common: Denominator, mark: int) -> Rational:
        left: Denominator = {}
        for k, n in common.items():
            pole, divisor = self._poles[k]
            try:
                while n and (line % divisor).is_zero():
                    top = top / pole.numerator_in(home)
                    line, n = line // divisor, n - 1
            except DomainError:
                pass
            if n:
                left[k] = n
        value = in_lowest_terms(home, top, {self._poles[k][0]: n for k, n in left.items()}, mark)
        if value:
            self._parts[value.serial] = line, left
        return value

    def _product(self, home: Ring, powers: frozenset[tuple[int, int]]) -> tuple[Polynomial, nmod_poly]:
        factors = [(self._poles[k][0].numerator_in(home) ** n, self._poles[k][1] ** n) for k, n in powers]
        self._products[home, powers] = prod(top for top, _ in factors), prod(line for _, line in factors)
        return self._products[home, powers]

    def _parts_of(self, f: Rational) -> tuple[nmod_poly, Denominator]:
        parts = self._parts.get(f.serial)
        if parts is None:
            for pole in f.poles:
                if self._numbers.setdefault(pole, len(self._poles)) == len(self._poles):
                    self._poles.append((pole, self._restriction(pole)))
            parts = self._parts[f.serial] = self._restriction(f), {self._numbers[p]: n for p, n in f.poles.items()}
        return parts

    def _restriction(self, f: Rational) -> nmod_poly:
        if f.ring not in self._lines:
            marks = (mark % (1 << 48) for mark in f.ring.hash_point)  # Each is drawn from its name alone.
            self._lines[f.ring] = [(mark >> 24) + (mark % (1 << 24) + 1) * _LINE.gen(0) for mark in marks]
        image = f.numerator if f.numerator.is_constant() else f.numerator.compose(*self._lines[f.ring], ctx=_LINE)
        coefficients = image.coeffs()
        if len(coefficients) <= image.total_degree():
            coefficients = [image[n,] for n in range(int(image.total_degree()), -1, -1)]
        return nmod_poly([nmod(c, PRIME) for c in reversed(coefficients)], PRIME)
