"""A rational function as a tree, in factored form wherever that can be read."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cache, lru_cache, reduce
from itertools import compress
from typing import Protocol, Self

from flint import fmpq, fmpq_mpoly_ctx, fmpz

from ibpws.algebra.ring import PRIME, Polynomial, Ring, irreducible_factors, natural_order, primitive, reduced
from ibpws.algebra.tree import Add, Factored, Integer, Name, Negative, Node, Written, add, is_one, multiply, power

Terms = list[tuple[dict[str, int], Fraction]]
Order = tuple[object, ...]
READABLE = 200
"""The terms up to which a numerator is always factored. A longer one is, if it may be a product of short factors."""
_SMALL_PRIMES, _ONE_LARGE_FACTOR = 1 << 13, 1 << 26
_KEPT, _KEPT_TERMS = 1 << 11, 400
_LONG_FACTOR = 50
_SAMPLED_TERMS = 16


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
    pairs: list[tuple[Order, Node]] = [
        (_order([({name: 1}, Fraction(1))]), power(Name(name), int(n))) for name, n in _used(home, monomial.monomial(0))
    ]
    rest = monic.polynomial if monomial.is_one() else monic.polynomial / monomial
    scale = fmpz(1)
    if len(rest) > readable and not _may_split(rest):
        scale, node = _cleared(home, rest)
        pairs.append(((len(rest),), node))
    elif len(rest) > 1:
        parts = [(primitive(part), n) for part, n in irreducible_factors(rest)]
        for part, n in parts:
            scale *= part.leading_coefficient().p ** n
            ties = sum(len(other) == len(part) for other, _ in parts) > 1
            pairs.append((_order(_terms(home, part)) if ties else (len(part),), power(_written(home, part), n)))
    return fmpq(1, scale), tuple(node for _, node in sorted(pairs, key=_first))


_kept_factors = lru_cache(maxsize=_KEPT)(_factors)


def _may_split(polynomial: Polynomial) -> bool:
    """At small integers a product of short factors is a product of small numbers, as hardly any other number is."""
    used = iter(range(101, 10**6, 6))
    value, common = polynomial(*[next(used) if n > 0 else 0 for n in polynomial.degrees()]).p, _primorial()
    while value and (common := common.gcd(value)) > 1:
        value //= common
    return bool(abs(value) < _ONE_LARGE_FACTOR)


@cache
def _primorial() -> fmpz:
    return fmpz.primorial_ui(_SMALL_PRIMES)


def _cleared(home: Ring, monic: Polynomial) -> tuple[fmpz, Node]:
    """Return the number that makes a monic polynomial primitive, and the product. A few terms mostly tell."""
    sample = range(len(monic) - 1, 0, -max(1, len(monic) // _SAMPLED_TERMS))
    scale = reduce(fmpz.lcm, (monic.coefficient(k).q for k in sample))
    node = _written(home, monic * scale)
    if isinstance(node, Written) and "/" not in node.text:
        return scale, node
    whole = primitive(monic)
    return whole.leading_coefficient().p, _written(home, whole)


@lru_cache(maxsize=_KEPT)
def _pole(pair: tuple[Factorable, int]) -> tuple[Order, Node]:
    pole, order = pair
    return polynomial_order(pole), power(_written(pole.ring, pole.numerator), order)


def _written(home: Ring, polynomial: Polynomial) -> Node:
    """Return a primitive polynomial from FLINT's text for it."""
    degrees = polynomial.degrees()
    if len(polynomial) == 1 or (degrees[-1] > 0 and len(polynomial) <= _LONG_FACTOR):
        return _sum(_terms(home, polynomial))
    names, context, places = _spelling(home, tuple(map(bool, degrees)))
    written = Written(polynomial.project_to_context(context, places).str().replace("^", "**"), context.names())
    spelled = dict(zip(written.names, names, strict=True))
    return written if written.names == names else Written(written.spelled(spelled.__getitem__), names)


@lru_cache(maxsize=_KEPT)
def _spelling(home: Ring, used: tuple[bool, ...]) -> tuple[tuple[str, ...], fmpq_mpoly_ctx, dict[int, int]]:
    """Return the names that are used, a context that has them unless FLINT rejects one, and their places in it."""
    names = tuple(compress((*home.names, "I"), used))
    plain = all(name.isascii() and name.isidentifier() for name in names)
    context = fmpq_mpoly_ctx.get(names if plain else ("x", len(names)), "lex")
    return names, context, {k: place for place, k in enumerate(compress(range(len(used)), used))}


def _negated(polynomial: Written) -> Node:
    """Return minus a polynomial that has a negative term, starting with that."""
    before, _, rest = polynomial.text.partition(" - ")
    first, space, after = rest.partition(" ")
    others = f" + {before}{space}{after}".replace(" + ", "\0").replace(" - ", " + ").replace("\0", " - ")
    return Written(first + others, polynomial.names)


def _terms(home: Ring, polynomial: Polynomial) -> Terms:
    return [
        ({name: int(n) for name, n in _used(home, powers)}, Fraction(int(c.p), int(c.q)))
        for powers, c in polynomial.terms()
    ]


def _used(home: Ring, powers: tuple[int, ...]) -> list[tuple[str, int]]:
    return list(compress(zip((*home.names, "I"), powers, strict=True), powers))


def _first(pair: tuple[Order, Node]) -> Order:
    return pair[0]


def _sum(terms: Terms) -> Node:
    start = next((k for k, (_, coefficient) in enumerate(terms) if coefficient > 0), 0)
    return add(_monomial(*term) for term in [*terms[start : start + 1], *terms[:start], *terms[start + 1 :]])


def _order(terms: Terms) -> Order:
    monomials = _monomial_order(tuple(tuple(powers.items()) for powers, _ in terms))
    return len(terms), monomials, [-c.numerator if c.denominator == 1 else -c for _, c in terms]


@lru_cache(maxsize=_KEPT)
def _monomial_order(monomials: tuple[tuple[tuple[str, int], ...], ...]) -> Order:
    """The poles of an entry mostly have the same monomials, and one object compares equal to itself at once."""
    return tuple([(name != "I", natural_order(name), k) for name, k in powers] for powers in monomials)


def _monomial(powers: dict[str, int], coefficient: Fraction) -> Node:
    names = sorted(powers, key=lambda name: name != "I")
    factors = [Integer(abs(coefficient.numerator)), *(power(Name(name), powers[name]) for name in names)]
    node = multiply(factors, [Integer(coefficient.denominator)])
    return Negative(node) if coefficient < 0 else node
