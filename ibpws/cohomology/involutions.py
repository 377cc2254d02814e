"""Changes of sign and exchanges of symbols that keep a twist, up to a constant.

The searches only guess, and may miss some. Each guess is verified exactly before it is returned.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from ibpws.algebra.rational import Rational, symbol_names, symbols
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.twist import Twist

Renaming = dict[str, tuple[str, int]]
"""For each symbol that changes, the symbol and the sign that it goes to."""
Terms = frozenset[tuple[frozenset[tuple[str, int]], int, int]]
"""A polynomial as (monomial, numerator, denominator) triples, which are renamed faster than FLINT's are."""
Colours = dict[str, int]


class Involution(NamedTuple):
    """A renaming, the same as a substitution, and the image of each hyperplane that it moves."""

    renaming: Renaming
    values: Substitution
    planes: dict[int, int]


class Involutions:
    """The search on one twist."""

    def __init__(self, twist: Twist) -> None:
        self.twist = twist
        self._planes = [plane.terms() for plane in twist.arrangement.hyperplanes]
        self._uses = [{name for powers, _ in terms for name in powers} for terms in self._planes]
        self._position = {_renamed(terms, {}, s): a for a, terms in enumerate(self._planes) for s in (1, -1)}
        self._names = symbol_names(twist.arrangement.hyperplanes)
        self._symbols = dict(zip(self._names, symbols(*self._names), strict=True))

    def flips(self) -> Iterator[Involution]:
        """Yield the changes of sign of one kinematic symbol, alone or with one variable."""
        variables = self.twist.arrangement.variables
        for name in (name for name in self._names if name not in variables):
            partners = set().union(*(used for used in self._uses if name in used))
            for names in [[name]] + [[name, x] for x in variables if x in partners]:
                if found := self._verified({flipped: (flipped, -1) for flipped in names}):
                    yield found
                    break

    def exchanges(self) -> Iterator[Involution]:
        """Yield exchanges of pairs of symbols, enough to link each symbol to those that they can take it to."""
        variables = self.twist.arrangement.variables
        colours = self._refined({name: name in variables for factor in self._factors for _, name in factor})
        linked = {name: {name} for name in colours}
        for x, y in itertools.combinations(colours, 2):
            if colours[x] == colours[y] and y not in linked[x] and (found := self._exchange(colours, x, y)):
                yield found
                for name, (image, _) in found.renaming.items():
                    both = linked[name] | linked[image]
                    linked.update(dict.fromkeys(both, both))

    @cached_property
    def _factors(self) -> list[list[tuple[int, str]]]:
        """For each hyperplane and prefactor, its symbols and its exponent's, with a hash of the part each plays."""
        pairs = [*zip(self.twist.arrangement.hyperplanes, self.twist.exponents, strict=True), *self.twist.prefactors]
        return [
            [
                (hash((side, abs(coefficient), power, len(powers))), name)
                for side, part in enumerate(pair)
                for polynomial in (part, *part.poles)
                for powers, coefficient in polynomial.terms()
                for name, power in powers.items()
                if name != "I"
            ]
            for pair in pairs
        ]

    def _refined(self, colours: Colours) -> Colours:
        """Tell symbols apart by the colours of those that they share a factor with, until that tells no more."""
        while True:
            seen: dict[str, list[tuple[int, int]]] = {name: [] for name in colours}
            for factor in self._factors:
                shade = hash(tuple(sorted((part, colours[name]) for part, name in factor)))
                for part, name in factor:
                    seen[name].append((part, shade))
            finer = {name: hash((colour, *sorted(seen[name]))) for name, colour in colours.items()}
            if len(set(finer.values())) <= len(set(colours.values())):
                return finer
            colours = finer

    def _exchange(self, colours: Colours, x: str, y: str) -> Involution | None:
        """Mark x and y, and y and x in a copy, and then pair the symbols whose colours come out crossed."""
        left = right = colours
        renaming: Renaming = {}
        while x not in renaming and y not in renaming:
            renaming |= {x: (y, 1), y: (x, 1)}
            left, right = self._refined(left | {x: 2, y: 3}), self._refined(right | {x: 3, y: 2})
            if Counter(left.values()) != Counter(right.values()):
                break
            unpaired = [name for name in colours if left[name] != right[name] and name not in renaming]
            if not unpaired:
                return self._verified(renaming)
            x = unpaired[0]
            y = next((name for name in unpaired if right[name] == left[x]), y)
        return None

    def _verified(self, renaming: Renaming) -> Involution | None:
        """Return the involution if it permutes the hyperplanes and the prefactors, with their exponents."""
        twist, variables = self.twist, self.twist.arrangement.variables
        images = {}
        for a, used in enumerate(self._uses):
            image = a if used.isdisjoint(renaming) else self._position.get(_renamed(self._planes[a], renaming))
            if image is None:
                return None
            images[a] = image
        values = Substitution({name: self._symbol(image, sign) for name, (image, sign) in renaming.items()})
        moved = [pair for pair in twist.prefactors if any(not f.symbols.isdisjoint(renaming) for f in pair)]
        keeps_twist = (
            all((name in variables) == (image in variables) for name, (image, _) in renaming.items())
            and all(values(twist.exponents[a]) == twist.exponents[image] for a, image in images.items())
            and _up_to_signs(moved) == _up_to_signs([(values(base), values(power)) for base, power in moved])
        )
        planes = {a: image for a, image in images.items() if image != a}
        return Involution(renaming, values, planes) if keeps_twist and planes else None

    def _symbol(self, name: str, sign: int) -> Rational:
        symbol = self._symbols.get(name) or symbols(name)[0]
        return symbol if sign > 0 else -symbol


def conjugate(outer: Renaming, inner: Renaming) -> Renaming:
    """Return outer, then inner, then outer again."""
    result = {}
    for name, (image, sign) in inner.items():
        (source, first), (target, second) = outer.get(name, (name, 1)), outer.get(image, (image, 1))
        result[source] = target, sign * first * second
    return result


def _renamed(
    terms: list[tuple[dict[str, int], Fraction]], renaming: Mapping[str, tuple[str, int]], scale: int = 1
) -> Terms:
    found = []
    for powers, coefficient in terms:
        monomial, top = [], scale * coefficient.numerator
        for name, power in powers.items():
            image, sign = renaming.get(name, (name, 1))
            monomial.append((image, power))
            top *= sign**power
        found.append((frozenset(monomial), top, coefficient.denominator))
    return frozenset(found)


def _up_to_signs(prefactors: list[tuple[Rational, Rational]]) -> Counter[tuple[frozenset[Rational], Rational]]:
    return Counter((frozenset((base, -base)), exponent) for base, exponent in prefactors)
