"""Exact Laurent series in a regulator.

An integral is kept as a `Closed` form: rational functions of the regulator times products of regular power series.
Sums, products and shifts act on that, and the series are multiplied out last, each only as far as it is needed.
"""

from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from fractions import Fraction
from functools import reduce
from typing import NamedTuple, TypeAlias

from ibpws import limits
from ibpws.algebra.combination import Combination
from ibpws.algebra.polylogs import Polylog, function, number, zeta
from ibpws.algebra.rational import ONE, ZERO, Rational, product, symbol, symbol_names, total
from ibpws.algebra.ring import natural_order
from ibpws.algebra.series import taylor_terms, valuation
from ibpws.algebra.substitution import Substitution
from ibpws.errors import PoleError
from ibpws.solving.domain import Domain, NoExactForm
from ibpws.solving.zeros import ZeroTest

Taylor = list[Polylog]
"""The first coefficients of a power series."""
Laurent = dict[int, Polylog]
_Pairs = list[tuple[Rational, Polylog]]
_Terms = dict[int, _Pairs]
SPARE = symbol(" spare")
"""Added to the slopes of exponents whose sums would vanish, and taken to 0 last. No user's name starts with a space."""
_STEP = " step"


class Factor:
    """A power series that is worked out on demand."""

    def __init__(self, compute: Callable[[int], Taylor]) -> None:
        self._compute, self._known = compute, Taylor()

    def series(self, length: int) -> Taylor:
        if len(self._known) < length:
            self._known = self._compute(length)
        return self._known[: max(length, 0)]


Closed: TypeAlias = Combination[Factor]


class Expander:
    """The symbol of an expansion, the kinematic domain, and the series that are known on it.

    `words` is how many more terms may be worked out.
    """

    def __init__(self, name: str, domain: Domain, words: float = limits.WORDS) -> None:
        self.name, self.symbol, self.domain, self.words = name, symbol(name), domain, words
        self._factors: dict[Hashable, Factor] = {}
        self._limit = Substitution({name: ZERO})
        self._in_slopes, self._depth = frozenset[str](), 0

    def split(self, exponent: Rational) -> tuple[int, Rational]:
        """Return n and c for an exponent n + c * regulator, with an integer n. The slope c may hold the regulator."""
        try:
            start = self._limit(exponent).as_integer()
        except PoleError:
            start = None
        if start is None:
            raise NoExactForm(f"the exponent {exponent} does not tend to an integer with {self.name}")
        slope = (exponent - start) / self.symbol
        self._in_slopes |= slope.symbols
        return start, slope

    def spared(self, count: int, slopes: Sequence[Rational], sums: Collection[Rational]) -> list[Rational]:
        """Return the slopes of `count` integrations, with `SPARE` if one of the `sums` that these divide by is 0.

        That changes nothing in the end for an integral that is finite at a generic value of the regulator.
        """
        # Each integration may divide by such a sum, and so deepens the pole if the sum vanishes with the regulator.
        bare = filter(None, map(_without_steps, sums if self.name in self._in_slopes else ()))
        flatness = max((valuation(x, self.name) for x in bare), default=0)
        if flatness and list(map(_without_steps, slopes)) != list(slopes):
            raise NoExactForm(f"one sum of exponents is an integer, and another is so to first order in {self.name}")
        self._depth = max(self._depth, count * flatness)
        if ZERO not in sums:
            return list(slopes)
        self._in_slopes |= SPARE.symbols
        return [slope + SPARE * self.symbol**flatness for slope in slopes]

    def factor(self, key: Hashable, compute: Callable[[int], Taylor]) -> Closed:
        """Return a power series, which is worked out once for each key."""
        return Combination.of(self._factors.setdefault(key, Factor(compute)))

    def exponential(self, rate: Polylog) -> Closed:
        """Return e^(rate * regulator)."""
        key = frozenset(rate.terms.items())
        return self.factor(key, lambda length: exponential([rate], length)) if rate else Combination.of()

    def power(self, base: Rational, slope: Rational) -> Closed:
        """Return the principal value of base^(slope * regulator)."""
        return self.exponential(self.domain.log(base) * slope)

    def gamma(self, start: int, slope: Rational, power: int = 1) -> Closed:
        """Return Gamma(start + slope * regulator)^power."""

        def compute(length: int) -> Taylor:
            constants = [function("EulerGamma"), *map(zeta, range(2, length))]
            return exponential([c * (power * (-slope) ** n / n) for n, c in enumerate(constants, 1)], length)

        step = slope * self.symbol
        ratio = product(k + step for k in range(1, start)) / product(k + step for k in range(start, 1))
        return self.factor(("gamma", slope, power), compute) * ratio**power

    def expanded(self, forms: Sequence[Closed], order: int) -> list[Laurent]:
        """Return the coefficients through `order` that are not zero, without the terms in auxiliary slopes."""
        lengths: dict[tuple[Factor, ...], int] = {}
        reach = order + self._depth
        for factors, coefficient in (term for form in forms for term in form.terms.items()):
            lengths[factors] = max(lengths.get(factors, 0), reach + 1 - valuation(coefficient, self.name))
        held = self._in_slopes.union(symbol_names(c for form in forms for c in form.terms.values()))
        auxiliary = _auxiliary(held)
        if "pi" in {*self.domain.sample.values, *held}:
            raise NoExactForm("a symbol is called pi, like the number")
        longest_first = sorted(lengths, key=lengths.__getitem__, reverse=True)
        products = {factors: multiplied(factors, lengths[factors]) for factors in longest_first if lengths[factors]}
        results, zeros = [], ZeroTest(self.domain)
        for form in forms:
            terms: _Terms = {}
            for factors, coefficient in form.terms.items():
                for power, c in laurent_terms(coefficient, self.name, reach).items():
                    for n, value in enumerate(products[factors][: reach + 1 - power], power):
                        terms.setdefault(n, []).append((c, value))
            terms = self._straightened(terms, order) if self.name in self._in_slopes else terms
            series = {n: x for n in sorted(terms) if (x := Combination.total(reduce(_limit, auxiliary, terms[n])))}
            while min(series, default=0) < 0 and zeros.vanishes(series[min(series)]):
                del series[min(series)]
            results.append(series)
        return results

    def _straightened(self, terms: _Terms, order: int) -> _Terms:
        """Expand the coefficients too, where the slopes have brought the regulator into them."""
        result: _Terms = {}
        for power, pairs in terms.items():
            for atoms, coefficient in Combination.total(pairs).terms.items():
                for n, c in laurent_terms(coefficient, self.name, order - power).items():
                    result.setdefault(power + n, []).append((c, Combination.of(*atoms)))
        return result


class ClosedForms(NamedTuple):
    """A subject's masters, and its total if it has one. A master is None if it has no value at a generic regulator."""

    expander: Expander
    masters: list[Closed | None]
    total: list[Closed]


def auxiliary_step(number: int) -> Rational:
    """Return a slope that moves an exponent off a pole that stays. They go to 0 after `SPARE`, the highest first."""
    return symbol(f"{_STEP}{number}")


def subset_sums(slopes: Iterable[Rational]) -> set[Rational]:
    """Return the sums of one or more slopes, among which are those over the faces of an orthant."""
    sums: set[Rational] = set()
    for slope in slopes:
        sums |= {slope, *(x + slope for x in sums)}
    return sums


def multiplied(factors: Sequence[Factor], length: int, start: Taylor | None = None) -> Taylor:
    """Return the product of some series, and of `start`."""
    listed = [factor.series(length) for factor in factors] + ([start] if start else [])
    result, *others = sorted(listed, key=lambda series: sum(len(c.terms) for c in series)) or [exponential([], length)]
    for other in others:
        result = [Combination.dot(result, other[n::-1]) for n in range(length)]
    return result


def exponential(exponent: Taylor, length: int) -> Taylor:
    """Return the exponential of a series, given from its first power on."""
    result = [number(ONE)]
    for n in range(1, length):
        result.append(Combination.total((Fraction(k, n), c * result[n - k]) for k, c in enumerate(exponent[:n], 1)))
    return result[:length]


def laurent_terms(value: Rational, name: str, order: int) -> dict[int, Rational]:
    """Return the coefficients of a rational function through `order` that are not zero."""
    low = valuation(value, name) if value else order + 1
    if low > order:
        return {}
    moving = product(factor**power for factor, power in value.poles.items() if name in factor.symbols)
    top, bottom = (taylor_terms(x, name, order + 1 - low) for x in (value, moving))
    found: list[Rational] = []
    for n, c in enumerate(top):
        found.append((c - total(x * bottom[n - k] for k, x in enumerate(found))) / bottom[0])
    fixed = product(factor**-power for factor, power in value.poles.items() if name not in factor.symbols)
    return {n: c * fixed for n, c in enumerate(found, low) if c}


def _limit(pairs: _Pairs, name: str) -> _Pairs:
    """Return the constant term in an auxiliary slope of a sum of products. The sum is much shorter without it."""
    result = []
    for weight, value in pairs:
        numbers = set(value.terms.values())
        if not any(name in x.symbols for x in (weight, *numbers)):
            result.append((weight, value))
            continue
        series = {x: laurent_terms(x, name, -valuation(weight, name)) for x in numbers}
        depth = -min((min(terms) for terms in series.values() if terms), default=0)
        for n, c in laurent_terms(weight, name, depth).items():
            result.append((c, Combination({key: y for key, x in value.terms.items() if (y := series[x].get(-n))})))
    return result


def _auxiliary(names: Collection[str]) -> list[str]:
    steps = sorted((name for name in names if name.startswith(_STEP)), key=natural_order, reverse=True)
    return [*SPARE.symbols.intersection(names), *steps]


def _without_steps(value: Rational) -> Rational:
    return Substitution(dict.fromkeys(_auxiliary(value.symbols), ZERO))(value)
