"""Vector fields that are tangent to the twist's polynomials, so that IBP with them brings no pole on one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import comb
from operator import add

from ibpws.algebra.rational import Rational, total
from ibpws.algebra.substitution import monomial_coefficients
from ibpws.polynomial import limits
from ibpws.polynomial.elimination import Recording, Row
from ibpws.polynomial.groebner import Monomial, divides
from ibpws.polynomial.tape import ONE_NODE, Node, Products, Tape
from ibpws.polynomial.twist import PolynomialTwist

Polynomial = dict[Monomial, Node]
"""In the variables, with coefficients on a tape."""


@dataclass(frozen=True)
class Field:
    """A derivation D with D F = g F for each factor F of the twist.

    `components` are D x for each variable, `along` is D L for each untwisted hyperplane, and `weight` is
    D log u plus the divergence. D raises the degree of a polynomial by `rise` at most.
    """

    components: list[Polynomial]
    along: list[Polynomial]
    weight: Polynomial
    rise: int


class TangentFields:
    """A Groebner basis of the tangent fields, degree by degree, as the relations among multiples of grad F and F.

    Each multiple is a row with a label, a negative column of its own, so a row that cancels leaves its relation.
    """

    def __init__(self, twist: PolynomialTwist, tape: Tape) -> None:
        self.twist, self.tape, self.degree = twist, tape, -1
        self.fields: list[Field] = []
        self._echelon = Recording(tape)
        self._labels: list[tuple[int, Monomial]] = []
        self._lifts: dict[str, Field | None] = {}
        bases, variables = twist.bases, twist.variables
        # The first generators are the derivatives along each variable, and the rest are -F for each factor.
        self._generators = [[self.polynomial(f.derivative(x)) for f in bases] for x in variables]
        self._generators += [[self.polynomial(-f) if f is g else {} for g in bases] for f in bases]
        self._leads: list[list[Monomial]] = [[] for _ in self._generators]

    def polynomial(self, f: Rational) -> Polynomial:
        return {m: self.tape.function(c) for m, c in monomial_coefficients(f, self.twist.variables).items()}

    def can_grow(self, beyond: int = 0) -> bool:
        """Say whether the next degree is affordable, and at most so far beyond that of the whole twist."""
        size, degree = len(self.twist.variables), self.degree + 1
        return degree <= sum(self.twist.degrees) + beyond and size * comb(size + degree, size) <= limits.FIELD_TERMS

    def grow(self) -> None:
        """Find the fields of the next degree."""
        self.degree += 1
        size = len(self.twist.variables)
        multiples = [(k, m) for m in monomials(size, self.degree - 1) for k in range(size, len(self._generators))]
        multiples += [(k, m) for m in monomials(size, self.degree) for k in range(size)]
        for k, monomial in multiples:
            if not any(divides(lead, monomial) for lead in self._leads[k]):
                self._labels.append((k, monomial))
                label: dict[int, Products] = {_label(len(self._labels) - 1): [ONE_NODE, ONE_NODE]}
                rest = self._echelon.remainder(_row(self._generators[k], monomial) | label)
                if next(iter(rest)) >= 0:
                    self._echelon.insert(rest)
                else:
                    self._leads[k].append(monomial)
                    self.fields.append(self._field(rest, None))

    def lift(self, name: str) -> Field | None:
        """Return d/d(name) plus a vector field, if one of about the twist's degree makes the sum tangent."""
        while name not in self._lifts:
            slopes = [self.polynomial(f.derivative(name)) for f in self.twist.bases]
            rest = self._echelon.remainder(_row(slopes, (0,) * len(self.twist.variables)))
            if next(iter(rest), -1) < 0:
                self._lifts[name] = self._field(rest, name)
            elif not self.can_grow(beyond=1):
                self._lifts[name] = None
            else:
                self.grow()
        return self._lifts[name]

    def _field(self, relation: Row, name: str | None) -> Field:
        twist, size = self.twist, len(self.twist.variables)
        parts: list[Polynomial] = [{} for _ in self._generators]
        for column, node in relation.items():
            k, monomial = self._labels[column - _label(0)]
            parts[k][monomial] = node
        components, function = parts[:size], self.tape.function
        weight = [(function(exponent), g) for (_, exponent), g in zip(twist.factors, parts[size:], strict=True)]
        weight += [(self.tape.number(m[i]), {lowered(m, i): c}) for i in range(size) for m, c in parts[i].items()]
        along = [
            [(function(plane.derivative(x)), v) for x, v in zip(twist.variables, components, strict=True)]
            for plane in twist.poles
        ]
        if name is not None:
            outside = total(exponent * base.derivative(name) / base for base, exponent in twist.prefactors)
            weight.append((ONE_NODE, self.polynomial(outside)))
            for terms, plane in zip(along, twist.poles, strict=True):
                terms.append((ONE_NODE, self.polynomial(plane.derivative(name))))
        rise = max((sum(m) for v in components for m in v), default=0) - 1
        return Field(components, list(map(self._combination, along)), self._combination(weight), rise)

    def _combination(self, terms: Iterable[tuple[Node, Polynomial]]) -> Polynomial:
        sums: dict[Monomial, Products] = {}
        for factor, polynomial in terms:
            for monomial, node in polynomial.items() if factor else ():
                sums.setdefault(monomial, []).extend((factor, node))
        return {monomial: node for monomial, products in sums.items() if (node := self.tape.dot(products))}


@lru_cache(maxsize=1 << 9)
def monomials(size: int, degree: int) -> list[Monomial]:
    """Return the monomials of one degree in ascending order, which is lexicographic from the last variable."""

    def rest() -> Iterator[Monomial]:
        return ((*m, last) for last in range(degree + 1) for m in monomials(size - 1, degree - last))

    return list(rest()) if size else [()] * (degree == 0)


def lowered(monomial: Monomial, position: int) -> Monomial:
    return (*monomial[:position], monomial[position] - 1, *monomial[position + 1 :])


def _label(number: int) -> int:
    return number - (1 << 30)


def _row(polynomials: Sequence[Polynomial], multiplier: Monomial) -> dict[int, Products]:
    """Return a multiple of one polynomial for each factor, with higher degrees in higher columns."""
    row = {}
    for k, polynomial in enumerate(polynomials):
        for monomial, node in polynomial.items():
            powers = list(map(add, monomial, multiplier))
            row[int.from_bytes(bytes([sum(powers), *reversed(powers), k]))] = [node, ONE_NODE]
    return row
