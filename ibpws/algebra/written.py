"""A `Written` polynomial as a rational function, by FLINT's reader."""

from functools import lru_cache

from flint import fmpq_mpoly

from ibpws.algebra.rational import Rational, polynomial
from ibpws.algebra.ring import ring
from ibpws.algebra.tree import NAME, Written

_KEPT_CHARACTERS = 500


def written_value(node: Written) -> Rational:
    return (_kept_value if len(node.text) <= _KEPT_CHARACTERS else _value)(node.text, frozenset(node.names))


def _value(text: str, names: frozenset[str]) -> Rational:
    home = ring(names - {"I"})
    generators = dict(zip((*home.names, "I"), home.context.names(), strict=True))
    numbered = NAME.sub(lambda match: generators[match[0]], text).replace("**", "^").replace(" ", "")
    return polynomial(home, fmpq_mpoly(numbered, home.context))


_kept_value = lru_cache(maxsize=1 << 11)(_value)
