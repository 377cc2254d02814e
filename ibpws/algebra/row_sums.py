"""Short combinations of long rows, on one denominator at once and with no trial division that fails."""

from collections.abc import Iterable, Iterator, Sequence
from math import prod

from flint import fmpq_mpoly_ctx, nmod_poly
from flint.utils.flint_exceptions import DomainError

from ibpws.algebra.rational import Rational, in_lowest_terms
from ibpws.algebra.ring import PRIME, Polynomial, ring
from ibpws.algebra.sparse import add_multiple

_LINE = fmpq_mpoly_ctx.get(("t",), "lex")
_WIDTH = 24
Denominator = int
"""The powers of the poles, in one field of `_WIDTH` bits each. The top bit of a field is clear."""
Parts = tuple[Polynomial, nmod_poly, Denominator, int]
"""A numerator, its restriction to the line, its denominator and the fingerprint."""


class Packed(dict[int, Parts]):
    """A row whose entries are not yet made into `Rational`s, since most rows are only summed further."""


Row = Packed | dict[int, Rational]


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
        self._parts: dict[int, Parts | None] = {}
        self._units: dict[Rational, Denominator] = {}
        self._top_bits = 0
        self._poles: list[tuple[Rational, Polynomial, nmod_poly]] = []
        self._products: dict[Denominator, tuple[Polynomial, nmod_poly]] = {}
        self._divisors: dict[Denominator, list[tuple[Denominator, int, Polynomial, nmod_poly]]] = {}

    def __call__(self, terms: Sequence[tuple[Rational, Row]]) -> Row:
        """Return the sum of coefficient * row."""
        columns: dict[int, list[tuple[Parts, Parts]]] = {}
        for c, row in terms:
            if not isinstance(row, Packed) or (weight := self._parts_of(c)) is None:
                return self._plain_sum(terms)
            for key, entry in row.items():
                columns.setdefault(key, []).append((weight, entry))
        return Packed({key: value for key, pairs in columns.items() if (value := self._sum(pairs))})

    def packed(self, row: dict[int, Rational]) -> Row:
        """Return a row in the form that is summed quickly, if it has one."""
        found = Packed({key: parts for key, f in row.items() if (parts := self._parts_of(f))})
        return found if len(found) == len(row) else row

    def plain(self, row: Row) -> dict[int, Rational]:
        """Return the entries of a row."""
        if not isinstance(row, Packed):
            return row
        return {
            key: in_lowest_terms(self.home, top, {self._poles[k][0]: n for k, n in _powers(poles)}, fingerprint)
            for key, (top, _, poles, fingerprint) in row.items()
        }

    def _plain_sum(self, terms: Sequence[tuple[Rational, Row]]) -> Row:
        result: dict[int, Rational] = {}
        for c, row in terms:
            add_multiple(result, c, self.plain(row))
        return result

    def _sum(self, pairs: Sequence[tuple[Parts, Parts]]) -> Parts | None:
        common, fingerprint, top_bits = 0, 0, self._top_bits
        for left, right in pairs:
            # A field keeps its top bit where the common power is the larger, and the bits below it then select that.
            poles = left[2] + right[2]
            larger = ((common | top_bits) - poles) & top_bits
            common = poles ^ ((common ^ poles) & (larger - (larger >> (_WIDTH - 1))))
            fingerprint += left[3] * right[3]
        top = line = None
        for (weight, weight_line, left_poles, _), (entry, entry_line, right_poles, _) in pairs:
            if missing := common - left_poles - right_poles:
                factor, factor_line = self._products.get(missing) or self._product(missing)
                weight, weight_line = weight * factor, weight_line * factor_line
            if top is None:
                top, line = weight * entry, weight_line * entry_line
            else:
                top.iadd(weight * entry)
                line += weight_line * entry_line
        return (*self._cancelled(top, line, common), fingerprint % PRIME) if top else None

    def _cancelled(
        self, top: Polynomial, line: nmod_poly, poles: Denominator
    ) -> tuple[Polynomial, nmod_poly, Denominator]:
        if poles not in self._divisors:
            self._divisors[poles] = [(1 << k * _WIDTH, n, *self._poles[k][1:]) for k, n in _powers(poles)]
        for unit, n, divisor, divisor_line in self._divisors[poles]:
            try:
                while n and not line % divisor_line:
                    top = top / divisor
                    line, n, poles = line // divisor_line, n - 1, poles - unit
            except DomainError:
                pass
        return top, line, poles

    def _product(self, poles: Denominator) -> tuple[Polynomial, nmod_poly]:
        factors = [self._poles[k] for k, n in _powers(poles) for _ in range(n)]
        top, line = (prod([factor[side] for factor in factors[1:]], start=factors[0][side]) for side in (1, 2))
        return self._products.setdefault(poles, (top, line))

    def _parts_of(self, f: Rational) -> Parts | None:
        if f.serial not in self._parts:
            is_plain = not (self._names and f.is_real and (f.ring is self.home or f.symbols <= self._names))
            self._parts[f.serial] = None if is_plain else (*self._numerator(f), self._denominator(f), f.fingerprint)
        return self._parts[f.serial]

    def _denominator(self, f: Rational) -> Denominator:
        poles = 0
        for pole, n in f.poles.items():
            if (unit := self._units.get(pole)) is None:
                unit = self._units[pole] = 1 << len(self._poles) * _WIDTH
                self._top_bits |= unit << (_WIDTH - 1)
                self._poles.append((pole, *self._numerator(pole)))
            poles += n * unit
        return poles

    def _numerator(self, f: Rational) -> tuple[Polynomial, nmod_poly]:
        top = self.home.embed(f.numerator, f.ring)
        image = top if top.is_constant() else top.compose(*self._line, ctx=_LINE)
        coefficients = image.coeffs()
        if len(coefficients) <= image.total_degree():
            coefficients = [image[n,] for n in range(int(image.total_degree()), -1, -1)]
        return top, nmod_poly(coefficients[::-1], PRIME)


def _powers(poles: Denominator) -> Iterator[tuple[int, int]]:
    """Yield the number and the power of each pole."""
    while poles:
        k = poles.bit_length() // _WIDTH
        power = poles >> k * _WIDTH
        poles -= power << k * _WIDTH
        yield k, power
