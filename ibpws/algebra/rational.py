"""Rational functions over Q(i) with factored denominators."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Hashable, Iterable
from fractions import Fraction

from flint import fmpq, fmpz
from flint.utils.flint_exceptions import DomainError

from ibpws.algebra.factored import factored_tree
from ibpws.algebra.memory import Memory
from ibpws.algebra.ring import (
    PRIME,
    Polynomial,
    Ring,
    irreducible_factors,
    join,
    natural_order,
    primitive,
    residue,
    ring,
)
from ibpws.algebra.tree import to_sympy

Number = int | Fraction

# A reduction meets the same few coefficients millions of times, so equal values share one object and the
# results of operations are remembered, under the serial numbers of their operands.
_memory: Memory[Rational] = Memory(budget=100 << 20)
_shared, _sums, _products, _atoms = (_memory.table() for _ in range(4))
_REMEMBERED_TERMS = 64
_ENTRY_BYTES, _OBJECT_BYTES = 120, 1000
_serials = itertools.count(1)
_KEY_STEP = 0x9E3779B97F4B
"""Above any serial number, and with mixed bits, so that the keys of pairs are distinct and spread over a table."""


class Rational:
    """An immutable rational function of named symbols, with Gaussian rational coefficients.

    Canonical form: `numerator` has degree at most 1 in I. `poles` maps each irreducible factor of the
    denominator to its power; a factor is real and primitive over the integers, has a positive leading
    coefficient, and does not divide the numerator. `fingerprint` is the value at a fixed point modulo a
    prime, and serves only as the hash: equality is exact. `pole_key` is a hash of the denominator,
    less its monomial part.

    >>> x, y = symbols("x", "y")
    >>> 1 / (x - y) - 1 / (x + y)
    2*y/((x + y)*(x - y))
    >>> (x + I) * (x - I)
    x**2 + 1
    """

    __slots__ = (
        "ring",
        "numerator",
        "poles",
        "fingerprint",
        "is_real",
        "serial",
        "_key",
        "_negative",
        "_factored",
        "_symbols",
        "_guest",
        "pole_key",
    )
    ring: Ring
    numerator: Polynomial
    poles: dict[Rational, int]
    fingerprint: int
    is_real: bool
    serial: int
    pole_key: int
    _key: int
    _guest: tuple[Ring, Polynomial] | None
    _negative: Rational | None
    _symbols: frozenset[str] | None
    _factored: tuple[Rational, dict[Rational, int]] | None

    def __add__(self, other: Rational | Number) -> Rational:
        if other.__class__ is not Rational:
            if not isinstance(other, _NUMBERS):
                return NotImplemented
            other = constant(other)
        key = self._key + other.serial
        result = _sums.get(key)
        if result is None:
            result = _remember(_sums, key, _add(self, other))
        return result

    def __mul__(self, other: Rational | Number) -> Rational:
        if other.__class__ is not Rational:
            if not isinstance(other, _NUMBERS):
                return NotImplemented
            other = constant(other)
        key = self._key + other.serial
        result = _products.get(key)
        if result is None:
            result = _remember(_products, key, _multiply(self, other))
        return result

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Rational:
        if self._negative is None:
            self._negative = _make(self.ring, -self.numerator, self.poles, -self.fingerprint, self.is_real)
        return self._negative

    def __sub__(self, other: Rational | Number) -> Rational:
        return self + -other

    def __rsub__(self, other: Number) -> Rational:
        return -self + other

    def __truediv__(self, other: Rational | Number) -> Rational:
        return self * (other if isinstance(other, Rational) else constant(other)).inverse()

    def __rtruediv__(self, other: Number) -> Rational:
        return self.inverse() * other

    def __pow__(self, power: int) -> Rational:
        if power < 0:
            return self.inverse() ** -power
        if power < 2:
            return self if power else ONE
        half = self ** (power // 2)
        return half * half * self if power % 2 else half * half

    def __bool__(self) -> bool:
        return self is not ZERO

    def __hash__(self) -> int:
        return self.fingerprint

    def __eq__(self, other: object) -> bool:
        if self is other:
            return True
        if not isinstance(other, Rational):
            return self == constant(other) if isinstance(other, _NUMBERS) else NotImplemented
        return self.poles == other.poles and bool(operator.eq(*_joined(self, other)[1:]))

    def __reduce__(self) -> tuple[object, ...]:
        terms = [(tuple(map(int, powers)), int(c.p), int(c.q)) for powers, c in self.numerator.terms()]
        return _unpickle, (self.ring, terms, list(self.poles.items()), self.fingerprint)

    def __repr__(self) -> str:
        return str(factored_tree(self))

    def _sympy_(self) -> object:
        return to_sympy(factored_tree(self))

    def numerator_in(self, target: Ring) -> Polynomial:
        """Return the numerator as a polynomial of another ring."""
        if target is self.ring:
            return self.numerator
        if self._guest is None or self._guest[0] is not target:
            self._guest = target, target.embed(self.numerator, self.ring)
        return self._guest[1]

    def inverse(self) -> Rational:
        """Return 1 / self, and raise ZeroDivisionError for zero."""
        result = _products.get(self._key)
        if result is None:
            result = _remember(_products, self._key, _invert(self))
        return result

    def factor(self) -> tuple[Rational, dict[Rational, int]]:
        """Return a rational number and the irreducible factors over Q[I], with their signed powers."""
        if self._factored is None:
            powers = {factor: -power for factor, power in self.poles.items()}
            content = self.numerator.leading_coefficient() if self else fmpq(0)
            for factor, power in irreducible_factors(self.numerator):
                normal = primitive(factor)
                content /= normal.leading_coefficient() ** power
                powers[self if not self.poles and normal == self.numerator else polynomial(self.ring, normal)] = power
            self._factored = constant(content), powers
        return self._factored

    def conjugate(self) -> Rational:
        """Return the function with I replaced by -I; symbols count as real."""
        if self.is_real:
            return self
        flipped = self.numerator.compose(*self.ring.generators, -self.ring.unit)
        return polynomial(self.ring, flipped) / self.denominator()

    def denominator(self) -> Rational:
        """Return the product of the poles."""
        return product(factor**power for factor, power in self.poles.items())

    def derivative(self, name: str) -> Rational:
        """Return the partial derivative with respect to a symbol."""
        position = self.ring.position.get(name)
        if position is None:
            return ZERO
        slope = self.numerator.derivative(position)
        result = constant(slope.leading_coefficient()) if slope.total_degree() == 0 else polynomial(self.ring, slope)
        if not self.poles:
            return result
        return result * _make_inverse(self.ring, self.poles) - self * total(
            p * f.derivative(name) / f for f, p in self.poles.items()
        )

    def terms(self) -> list[tuple[dict[str, int], Fraction]]:
        """Return the numerator's monomials, as powers by name with "I" for the unit, and their coefficients."""
        names = (*self.ring.names, "I")
        return [
            ({names[k]: int(powers[k]) for k in itertools.compress(range(len(names)), powers)}, _fraction(c))
            for powers, c in self.numerator.terms()
        ]

    @property
    def symbols(self) -> frozenset[str]:
        """The names on which the function depends."""
        if self._symbols is None:
            own = itertools.compress(self.ring.names, self.numerator.degrees() if self else ())
            self._symbols = frozenset(own).union(*(factor.symbols for factor in self.poles))
        return self._symbols

    def as_fraction(self) -> Fraction | None:
        """Return the value if it is a rational number, and otherwise None."""
        if self.poles or len(self.numerator) > 1 or not self.numerator.is_constant():
            return None
        return _fraction(self.numerator.leading_coefficient()) if self else Fraction(0)

    def as_integer(self) -> int | None:
        """Return the value if it is an integer, and otherwise None."""
        value = self.as_fraction()
        return int(value) if value is not None and value.denominator == 1 else None

    def as_symbol(self) -> str | None:
        """Return the name if the function is a bare symbol, and otherwise None."""
        if self.poles or len(self.numerator) != 1:
            return None
        generators = zip(self.ring.names, self.ring.generators, strict=True)
        return next((name for name, generator in generators if generator == self.numerator), None)


_NUMBERS = (int, Fraction, fmpq, fmpz)


def constant(value: Number | fmpq) -> Rational:
    """Return an int, Fraction or fmpq as a rational function."""
    key = value if value.__class__ is int else (int(value.numerator), int(value.denominator))
    result = _atoms.get(key)
    if result is None:
        exact = fmpq(value.numerator, value.denominator)
        result = _remember(_atoms, key, polynomial(_NO_SYMBOLS, _NO_SYMBOLS.context.constant(exact)))
    return result


def symbols(*names: str) -> list[Rational]:
    """Return symbols of one ring; arithmetic within a ring is faster than across rings."""
    home = ring(names)
    positions = [home.position[name] for name in names]
    return [_make(home, home.generators[k], {}, home.hash_point[k], True) for k in positions]


def symbol(name: str) -> Rational:
    """Return one symbol."""
    return _atoms.get(name) or _remember(_atoms, name, symbols(name)[0])


def polynomial(home: Ring, value: Polynomial) -> Rational:
    """Return a FLINT polynomial of `home` as a rational function."""
    if value.degrees()[-1] > 1:
        value %= home.unit_relation
    return _make(home, value, {}, residue(value, home.hash_point), False)


def in_lowest_terms(home: Ring, numerator: Polynomial, poles: dict[Rational, int], fingerprint: int) -> Rational:
    """Return the function with these parts, which must be real and in canonical form."""
    return _make(home, numerator, poles, fingerprint, True)


def total(values: Iterable[Rational]) -> Rational:
    """Return the sum."""
    return sum(values, ZERO)


def product(values: Iterable[Rational]) -> Rational:
    """Return the product."""
    result = ONE
    for value in values:
        result *= value
    return result


def symbol_names(values: Iterable[Rational]) -> tuple[str, ...]:
    """Return the symbols of all the values, in order."""
    return tuple(sorted(set().union(*(value.symbols for value in values)), key=natural_order))


def _remember(table: dict[Hashable, Rational], key: Hashable, value: Rational, size: int = _ENTRY_BYTES) -> Rational:
    if len(value.numerator) <= _REMEMBERED_TERMS:
        _memory.store(table, key, value, size)
    return value


def _new(home: Ring, numerator: Polynomial, poles: dict[Rational, int], mark: int, real: bool) -> Rational:
    result = object.__new__(Rational)
    result.ring, result.numerator, result.poles, result.fingerprint = home, numerator, poles, mark
    result.is_real = real or numerator.degrees()[-1] < 1
    result.serial = serial = next(_serials)
    result._key = serial * _KEY_STEP
    result.pole_key = (
        sum(hash((f.fingerprint, power)) for f, power in poles.items() if len(f.numerator) > 1) if poles else 0
    )
    result._negative = result._factored = result._symbols = result._guest = None
    return result


def _make(home: Ring, numerator: Polynomial, poles: dict[Rational, int], mark: int, real: bool) -> Rational:
    """Return the shared object for a value in canonical form; `real` is True if I is known to be absent."""
    terms = len(numerator)
    if not terms:
        return ZERO
    if terms == 1 and home is not _NO_SYMBOLS and not poles and numerator.is_constant():
        return constant(numerator.leading_coefficient())
    mark %= PRIME
    known = _shared.get(key := home.key + mark)
    if known is not None and known.numerator == numerator and known.poles == poles:
        return known
    term_bytes = 16 + len(home.names) + numerator.leading_coefficient().height_bits() // 4
    return _remember(_shared, key, _new(home, numerator, poles, mark, real), _OBJECT_BYTES + 2 * terms * term_bytes)


def _cancel(home: Ring, top: Polynomial, poles: dict[Rational, int], suspects: Iterable[Rational]) -> Polynomial:
    """Divide `top` by the suspects as often as possible, lowering their powers in `poles`."""
    for factor in suspects:
        if len(top) == 1 < len(factor.numerator):
            continue
        divisor = factor.numerator_in(home)
        try:
            while factor in poles:
                top = top / divisor
                poles[factor] -= 1
                if not poles[factor]:
                    del poles[factor]
        except DomainError:
            continue
    return top


def _joined(f: Rational, g: Rational) -> tuple[Ring, Polynomial, Polynomial]:
    home = join(f.ring, g.ring)
    return home, f.numerator_in(home), g.numerator_in(home)


def _add(f: Rational, g: Rational) -> Rational:
    if f is ZERO or g is ZERO:
        return g if f is ZERO else f
    home, a, b = (f.ring, f.numerator, g.numerator) if f.ring is g.ring else _joined(f, g)
    if not (f.poles or g.poles):
        return _make(home, a + b, f.poles, f.fingerprint + g.fingerprint, f.is_real and g.is_real)
    poles = g.poles | f.poles
    suspects = []
    for factor in poles:
        m, n = f.poles.get(factor, 0), g.poles.get(factor, 0)
        # Both terms are in lowest terms, so only a factor that has the same power in both can cancel.
        if m == n:
            suspects.append(factor)
        elif m > n:
            b = b * factor.numerator_in(home) ** (m - n)
        else:
            a = a * factor.numerator_in(home) ** (n - m)
            poles[factor] = n
    top = _cancel(home, a + b, poles, suspects)
    return _make(home, top, poles, f.fingerprint + g.fingerprint, f.is_real and g.is_real)


def _multiply(f: Rational, g: Rational) -> Rational:
    if f is ZERO or g is ONE:
        return f
    if g is ZERO or f is ONE:
        return g
    if f is _MINUS_ONE or g is _MINUS_ONE:
        return -g if f is _MINUS_ONE else -f
    home, a, b = (f.ring, f.numerator, g.numerator) if f.ring is g.ring else _joined(f, g)
    poles = dict(f.poles)
    for factor, power in g.poles.items():
        poles[factor] = poles.get(factor, 0) + power
    if not (f.is_real or g.is_real):
        top = _cancel(home, a * b % home.unit_relation, poles, list(poles))
    else:
        if g.poles and not a.is_constant():
            a = _cancel(home, a, poles, [factor for factor in g.poles if factor not in f.poles])
        if f.poles and not b.is_constant():
            b = _cancel(home, b, poles, [factor for factor in f.poles if factor not in g.poles])
        top = a * b
    return _make(home, top, poles, f.fingerprint * g.fingerprint, f.is_real and g.is_real)


def _invert(f: Rational) -> Rational:
    if f is ZERO:
        raise ZeroDivisionError("division by the zero rational function")
    if not f.is_real:
        top = polynomial(f.ring, f.numerator)
        return top.conjugate() * (top * top.conjugate()).inverse() * f.denominator()
    content, powers = f.factor()
    scale = constant(1 / content.numerator.leading_coefficient())
    zeros = {factor: power for factor, power in powers.items() if power > 0}
    return _make_inverse(f.ring, zeros) * scale * f.denominator()


def _make_inverse(home: Ring, poles: dict[Rational, int]) -> Rational:
    mark = 1
    for factor, power in poles.items():
        mark = mark * pow(factor.fingerprint, power, PRIME) % PRIME
    return _make(home, home.context.constant(1), poles, pow(mark, -1, PRIME) if mark else 0, True)


def _fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p)) if value.q == 1 else Fraction(int(value.p), int(value.q))


def _unpickle(
    home: Ring, terms: list[tuple[tuple[int, ...], int, int]], poles: list[tuple[Rational, int]], mark: int
) -> Rational:
    numerator = home.context.from_dict({powers: fmpq(p, q) for powers, p, q in terms})
    return _make(home, numerator, dict(poles), mark, False)


_NO_SYMBOLS = ring(())
ZERO = _new(_NO_SYMBOLS, _NO_SYMBOLS.context.constant(0), {}, 0, True)
ONE = constant(1)
I = polynomial(_NO_SYMBOLS, _NO_SYMBOLS.unit)  # noqa: E741
_MINUS_ONE = constant(-1)
_memory.pin()
