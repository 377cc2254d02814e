"""A rational function as a tree, in factored form wherever that can be read."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cache, lru_cache, reduce
from itertools import compress
from typing import Protocol, Self

from flint import fmpq, fmpz

from ibpws.algebra.ring import PRIME, Polynomial, Ring, natural_order, reduced
from ibpws.algebra.tree import Add, Factored, Integer, Name, Negative, Node, Written, add, is_one, multiply, power

Terms = list[tuple[dict[str, int], Fraction]]
Order = tuple[object, ...]
READABLE = 200
"""The terms up to which a numerator is always factored. A longer one is, if it may be a product of short factors."""
_SMALL_PRIMES, _ONE_LARGE_FACTOR = 1 << 13, 1 << 26
_KEPT, _KEPT_TERMS = 1 << 11, 400
_LONG_FACTOR = 50


class Factorable(Protocol):
    """What printing needs of a `Rational`, which prints itself with this module."""

    ring: Ring
    numerator: Polynomial
    fingerprint: int

    @property
    def poles(self) -> Mapping[Self, int]: ...

    def __hash__(self) -> int: ...

    def terms(self) -> Terms: ...


def factored_tree(f: Factorable, readable: int = READABLE) -> Node:
    """Return f as a number times factors, in an order that depends on nothing but f.

    The factors are irreducible, but for a numerator of more than `readable` terms that has a long factor for sure or
    almost for sure. That loses only its monomial, since factoring costs several times as much as writing.
    """
    return (_kept_tree if len(f.numerator) <= _KEPT_TERMS else _tree)(f, readable)


@lru_cache(maxsize=_KEPT)
def expanded_tree(f: Factorable) -> Node:
    """Return a polynomial term by term, starting with a positive term if it has one."""
    return _sum(f.terms())


@lru_cache(maxsize=_KEPT)
def polynomial_order(f: Factorable) -> Order:
    """Sort key for polynomials: short ones first, then by their symbols, then plus before minus."""
    return _order(f.terms())


def _tree(f: Factorable, readable: int) -> Node:
    top = f.numerator
    if top.is_zero():
        return Integer(0)
    leading = top.leading_coefficient()
    # Many entries of a matrix differ only in a number and in their poles.
    scale, above = (_kept_factors if len(top) <= _KEPT_TERMS else _factors)(_Monic(f, leading), readable)
    scale *= leading
    if scale == -1 and not f.poles and len(above) == 1 and isinstance(only := above[0], Add):
        if isinstance(only, Written) and " - " in only.text:
            return _negated(only)
        if not isinstance(only, Written) and any(c > 0 for _, c in f.terms()):
            return _sum(f.terms())
    number, divisor = Integer(abs(int(scale.p))), Integer(int(scale.q))
    below = [node for _, node in sorted(map(_pole, f.poles.items()), key=_first)]
    factors = above if is_one(number) else (number, *above)
    divisors = tuple(below) if is_one(divisor) else (divisor, *below)
    node = Factored(factors, divisors) if divisors or len(factors) > 1 else factors[0] if factors else number
    return Negative(node) if scale < 0 else node


_kept_tree = lru_cache(maxsize=_KEPT)(_tree)


class _Monic:
    """A numerator over its leading coefficient, with a hash that comes from the function's fingerprint."""

    def __init__(self, f: Factorable, leading: fmpq) -> None:
        self.ring, self.polynomial = f.ring, f.numerator / leading
        self._mark = len(f.numerator)
        if self._mark <= _KEPT_TERMS:
            self._mark = f.fingerprint * reduced(1 / leading)
            for pole, order in f.poles.items():
                self._mark = self._mark * pole.fingerprint**order % PRIME

    def __hash__(self) -> int:
        return self._mark % PRIME

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Monic) and self.ring is other.ring and bool(self.polynomial == other.polynomial)


def _factors(monic: _Monic, readable: int) -> tuple[fmpq, tuple[Node, ...]]:
    """Return a number and powers of primitive polynomials, whose product is the monic one."""
    home, monomial = monic.ring, monic.polynomial.term_content()
    names, powers = (*home.names, "I"), monomial.monomial(0)
    pairs: list[tuple[Order, Node]] = [
        ((1, [[(x != "I", natural_order(x), 1)]], [-1]), power(Name(x), int(n))) for x, n in _used(names, powers)
    ]
    rest = monic.polynomial if monomial.is_one() else monic.polynomial / monomial
    scale = _content(rest)
    rest /= scale
    if len(rest) > 1:
        split = rest.total_degree() > 1 and (len(rest) <= readable or _may_split(rest))
        parts = rest.factor()[1] if split else [(rest, 1)]
        for part, n in parts:
            if split and (part := part / _content(part)).leading_coefficient() < 0:
                part = -part
            ties = sum(len(other) == len(part) for other, _ in parts) > 1
            pairs.append((_order(_terms(home, part)) if ties else (len(part),), power(_written(home, part), int(n))))
    return scale, tuple(node for _, node in sorted(pairs, key=_first))


_kept_factors = lru_cache(maxsize=_KEPT)(_factors)


def _may_split(polynomial: Polynomial) -> bool:
    """At small integers a product of short factors is a product of small numbers, as hardly any other number is."""
    used = iter(range(101, 10**6, 6))
    value = polynomial(*(next(used) if degree > 0 else 0 for degree in polynomial.degrees())).p
    common = _primorial()
    while value and (common := common.gcd(value)) > 1:
        value //= common
    return bool(abs(value) < _ONE_LARGE_FACTOR)


@cache
def _primorial() -> fmpz:
    return fmpz.primorial_ui(_SMALL_PRIMES)


def _content(polynomial: Polynomial) -> fmpq:
    return reduce(fmpq.gcd, polynomial.coeffs(), fmpq(0))


@lru_cache(maxsize=_KEPT)
def _pole(pair: tuple[Factorable, int]) -> tuple[Order, Node]:
    pole, order = pair
    return polynomial_order(pole), power(_written(pole.ring, pole.numerator), order)


def _written(home: Ring, polynomial: Polynomial) -> Node:
    """Return a primitive polynomial from FLINT's text for it, in which the generators are x0, x1, ..."""
    degrees = polynomial.degrees()
    if len(polynomial) == 1 or (degrees[-1] > 0 and len(polynomial) <= _LONG_FACTOR):
        return _sum(_terms(home, polynomial))
    text, names = polynomial.str().replace("x", "\0"), (*home.names, "I")
    for k in reversed(range(len(names))):
        if degrees[k] > 0:
            text = text.replace(f"\0{k}", names[k])
    return Written(text.replace("^", "**"), [name for name, n in zip(names, degrees, strict=True) if n > 0])


def _negated(polynomial: Written) -> Node:
    """Return minus a polynomial that has a negative term, starting with that."""
    before, _, rest = polynomial.text.partition(" - ")
    first, space, after = rest.partition(" ")
    others = f" + {before}{space}{after}".replace(" + ", "\0").replace(" - ", " + ").replace("\0", " - ")
    return Written(first + others, polynomial.names)


def _terms(home: Ring, polynomial: Polynomial) -> Terms:
    names = (*home.names, "I")
    return [
        ({name: int(n) for name, n in _used(names, powers)}, Fraction(int(c.p), int(c.q)))
        for powers, c in polynomial.terms()
    ]


def _used(names: tuple[str, ...], powers: tuple[int, ...]) -> list[tuple[str, int]]:
    return list(compress(zip(names, powers, strict=True), powers))


def _first(pair: tuple[Order, Node]) -> Order:
    return pair[0]


def _sum(terms: Terms) -> Node:
    start = next((k for k, (_, coefficient) in enumerate(terms) if coefficient > 0), 0)
    return add(_monomial(*term) for term in [*terms[start : start + 1], *terms[:start], *terms[start + 1 :]])


def _order(terms: Terms) -> Order:
    monomials = [[(name != "I", natural_order(name), k) for name, k in powers.items()] for powers, _ in terms]
    return len(terms), monomials, [-coefficient for _, coefficient in terms]


def _monomial(powers: dict[str, int], coefficient: Fraction) -> Node:
    names = sorted(powers, key=lambda name: name != "I")
    factors = [Integer(abs(coefficient.numerator)), *(power(Name(name), powers[name]) for name in names)]
    node = multiply(factors, [Integer(coefficient.denominator)])
    return Negative(node) if coefficient < 0 else node
