"""Polynomial rings over the rationals with named generators, and the imaginary unit as the last one."""

import hashlib
import itertools
import math
import re
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from typing import TypeAlias
from weakref import WeakValueDictionary

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz, nmod

Polynomial: TypeAlias = fmpq_mpoly

PRIME = 4611686018427387817
"""A prime that is 1 modulo 4, so that its field holds a square root of -1."""
ROOT_OF_MINUS_ONE = int(fmpz(PRIME - 1).sqrtmod(PRIME))
_CACHED = 1 << 11
_serials = itertools.count()


@lru_cache(maxsize=_CACHED)
def natural_order(name: str) -> tuple[tuple[str | int, ...], str]:
    """Sort key that puts k2 before k10."""
    parts = re.split(r"([0-9]+)", name)
    return tuple(int(part) if odd % 2 else part for odd, part in enumerate(parts)), name


def residue(polynomial: Polynomial, point: Sequence[int]) -> int:
    """Return the value of a polynomial at an integer point, modulo `PRIME`."""
    return reduced(polynomial(*point))


def reduced(value: fmpq) -> int:
    """Return an fmpq modulo `PRIME`."""
    return int(nmod(value, PRIME)) if value.q % PRIME else 0


def primitive(polynomial: Polynomial) -> Polynomial:
    """Return the multiple with coprime integer coefficients, the leading one positive."""
    coefficients = polynomial.coeffs()
    if coefficients[0] == 1 and all(c.q == 1 for c in coefficients):
        return polynomial
    scale = fmpq(math.lcm(*(int(c.q) for c in coefficients)), math.gcd(*(int(c.p) for c in coefficients)))
    return polynomial * (scale if coefficients[0] > 0 else -scale)


def irreducible_factors(polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
    """Return the factors that are not numbers, each up to a number, and their powers.

    A polynomial of degree 1 in some symbol is irreducible but for the common factor of its two coefficients, and a gcd
    is ten times as quick as FLINT's factoring.
    """
    if polynomial.total_degree() < 2:
        return [] if polynomial.is_constant() else [(polynomial, 1)]
    degrees = polynomial.degrees()
    if 1 not in degrees:
        return [(factor, int(power)) for factor, power in polynomial.factor()[1]]
    common = polynomial.gcd(polynomial.derivative(degrees.index(1)))
    return [(polynomial, 1)] if common.is_one() else [*irreducible_factors(common), (polynomial / common, 1)]


class Ring:
    """Q[names, I] in lexicographic order.

    Every ring orders its names the same way, so a polynomial has the same leading term in each ring that
    holds it. FLINT sees only numbered generators, since it rejects names outside ASCII. `key` plus a residue is
    unique to the ring and the residue.
    """

    def __init__(self, names: tuple[str, ...]) -> None:
        self.names = names
        self.position = {name: k for k, name in enumerate(names)}
        self.key = next(_serials) << PRIME.bit_length()
        self.context, self.generators, self.unit, self.unit_relation = _numbered(len(names))
        self.hash_point = [*map(_hash_value, names), ROOT_OF_MINUS_ONE]

    def __reduce__(self) -> tuple[object, ...]:
        return ring, (self.names,)

    def embed(self, polynomial: Polynomial, source: "Ring") -> Polynomial:
        """Return a polynomial of `source` in this ring, which must have every name that it uses."""
        if source is self:
            return polynomial
        if polynomial.is_constant():
            return self.context.constant(polynomial.leading_coefficient())
        if len(source.names) == 1 and polynomial == source.generators[0]:  # Projecting costs the square of our size.
            return self.generators[self.position[source.names[0]]]
        if len(source.names) == len(self.names):  # The two share a context, and FLINT would then ignore the mapping.
            images = (self.generators[self.position.get(name, 0)] for name in source.names)
            return polynomial.compose(*images, self.unit)
        return polynomial.project_to_context(self.context, _embedding(source, self))


def ring(names: Iterable[str]) -> Ring:
    """Return the one ring with these names."""
    return _ring(tuple(sorted(set(names), key=natural_order)))


@lru_cache(maxsize=_CACHED)
def join(first: Ring, second: Ring) -> Ring:
    """Return the smallest ring that holds both."""
    return ring(first.names + second.names)


_living: WeakValueDictionary[tuple[str, ...], Ring] = WeakValueDictionary()


@lru_cache(maxsize=_CACHED)
def _ring(names: tuple[str, ...]) -> Ring:
    """A ring that has left the cache is still the one ring of its names while anything uses it."""
    return _living.get(names) or _living.setdefault(names, Ring(names))


@lru_cache(maxsize=1 << 7)
def _numbered(count: int) -> tuple[fmpq_mpoly_ctx, list[Polynomial], Polynomial, Polynomial]:
    context = fmpq_mpoly_ctx.get(("x", count + 1), "lex")
    *generators, unit = context.gens()
    return context, generators, unit, unit**2 + 1


@lru_cache(maxsize=_CACHED)
def _embedding(source: Ring, target: Ring) -> dict[int, int]:
    shared = {k: target.position[name] for name, k in source.position.items() if name in target.position}
    return shared | {len(source.names): len(target.names)}


@lru_cache(maxsize=_CACHED)
def _hash_value(name: str) -> int:
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=7).digest())


def fresh_name(name: str, taken: Collection[str]) -> str:
    """Return a name for a symbol of our own that is none of the user's."""
    while name in taken:
        name += "_"
    return name
