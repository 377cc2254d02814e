"""Short combinations of long rows, on one denominator at once and with no trial division that fails."""

import random
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import reduce
from typing import TypeVar

from flint import fmpq_mpoly_ctx, nmod_poly
from flint.utils.flint_exceptions import DomainError

from ibpws.algebra.rational import Rational, in_lowest_terms, total
from ibpws.algebra.ring import PRIME, Polynomial, Ring, join, reduced

K = TypeVar("K", bound=Hashable)
_LINE = fmpq_mpoly_ctx.get(("t",), "lex")
_SHORT = 3
"""The terms up to which plain arithmetic is as fast."""


class RowSums:
    """Carries each numerator's restriction to a random line modulo a prime beside it.

    A pole that does not divide the restriction does not divide the numerator. Any other is tried exactly.
    """

    def __init__(self) -> None:
        self._restrictions: dict[int, nmod_poly] = {}
        self._lines: dict[Ring, list[Polynomial]] = {}
        self._coordinates: dict[str, Polynomial] = {}
        self._draw = random.Random(0)
        self._powers: dict[tuple[Ring, int, int], tuple[Polynomial, nmod_poly]] = {}

    def __call__(self, terms: Iterable[tuple[Rational, Mapping[K, Rational]]]) -> dict[K, Rational]:
        """Return the sum of coefficient * row."""
        columns: dict[K, list[tuple[Rational, Rational]]] = {}
        for c, row in terms:
            for key, entry in row.items():
                columns.setdefault(key, []).append((c, entry))
        return {key: value for key, pairs in columns.items() if (value := self._sum(pairs))}

    def _sum(self, pairs: Sequence[tuple[Rational, Rational]]) -> Rational:
        if all(len(f.numerator) <= _SHORT for _, f in pairs) or not all(c.is_real and f.is_real for c, f in pairs):
            return total(c * f for c, f in pairs)
        home = reduce(join, {x.ring for pair in pairs for x in pair})
        poles: dict[int, Rational] = {}
        denominators = [_powers(pair, poles) for pair in pairs]
        common = dict(denominators[0])
        for denominator in denominators[1:]:
            common.update([(k, n) for k, n in denominator.items() if n > common.get(k, 0)])
        top = line = None
        for (c, f), denominator in zip(pairs, denominators, strict=True):
            weight, weight_line = c.numerator_in(home), self._restriction(c)
            for k, n in common.items() - denominator.items():
                factor, factor_line = self._power(home, poles[k], n - denominator.get(k, 0))
                weight, weight_line = weight * factor, weight_line * factor_line
            term, term_line = weight * f.numerator_in(home), weight_line * self._restriction(f)
            top, line = (term, term_line) if top is None else (top + term, line + term_line)
        return self._cancelled(home, top, line, [(poles[k], n) for k, n in common.items()], pairs)

    def _cancelled(
        self,
        home: Ring,
        top: Polynomial,
        line: nmod_poly,
        denominator: list[tuple[Rational, int]],
        pairs: Sequence[tuple[Rational, Rational]],
    ) -> Rational:
        poles = {}
        for pole, n in denominator:
            divisor = self._restriction(pole)
            try:
                while n and (line % divisor).is_zero():
                    top = top / pole.numerator_in(home)
                    line, n = line // divisor, n - 1
            except DomainError:
                pass
            if n:
                poles[pole] = n
        value = in_lowest_terms(home, top, poles, sum(c.fingerprint * f.fingerprint for c, f in pairs))
        self._restrictions[value.serial] = line
        return value

    def _power(self, home: Ring, pole: Rational, n: int) -> tuple[Polynomial, nmod_poly]:
        key = home, pole.serial, n
        if key not in self._powers:
            self._powers[key] = pole.numerator_in(home) ** n, self._restriction(pole) ** n
        return self._powers[key]

    def _restriction(self, f: Rational) -> nmod_poly:
        line = self._restrictions.get(f.serial)
        if line is None:
            if f.ring not in self._lines:
                self._lines[f.ring] = list(map(self._coordinate, (*f.ring.names, "I")))
            image = f.numerator.compose(*self._lines[f.ring], ctx=_LINE)
            coefficients = [0] * (int(image.total_degree()) + 1)
            for (n,), c in image.terms():
                coefficients[n] = reduced(c)
            line = self._restrictions[f.serial] = nmod_poly(coefficients, PRIME)
        return line

    def _coordinate(self, name: str) -> Polynomial:
        if name not in self._coordinates:
            self._coordinates[name] = self._draw.getrandbits(28) + self._draw.getrandbits(28) * _LINE.gen(0)
        return self._coordinates[name]


def _powers(factors: tuple[Rational, Rational], poles: dict[int, Rational]) -> dict[int, int]:
    """Return the denominator of a product by the fingerprints of its poles, which `poles` receives."""
    powers: dict[int, int] = {}
    for factor in factors:
        for pole, n in factor.poles.items():
            key = pole.fingerprint
            while (known := poles.setdefault(key, pole)) is not pole and known != pole:
                key += 1
            powers[key] = powers.get(key, 0) + n
    return powers
