"""The equations among integrands: IBP with a tangent field, and the rules that cancel a numerator against a pole."""

from collections.abc import Iterator
from typing import NamedTuple

from ibpws.algebra.rational import Rational, product, symbols
from ibpws.polynomial.elimination import Row
from ibpws.polynomial.fields import Field, Polynomial, TangentFields, lowered
from ibpws.polynomial.sectors import Hyperplanes, Sector
from ibpws.polynomial.tape import Node, Products, Tape

Terms = list[tuple[int, Node]]
"""Offsets of columns, and coefficients."""


class _Placed(NamedTuple):
    """A field's polynomials in one sector."""

    weight: Terms
    components: list[Terms]
    along: dict[int, Terms]


class Equations:
    """For a field V and a seed f, the total derivative is f (V log u + div V) + V f."""

    def __init__(self, fields: TangentFields, hyperplanes: Hyperplanes) -> None:
        self.twist, self.hyperplanes = fields.twist, hyperplanes
        self.tape: Tape = fields.tape
        self._placed: dict[tuple[int, int], tuple[Field, _Placed]] = {}
        self._rules: dict[int, Row | None] = {}

    def values(self, field: Field, seed: int) -> dict[int, int]:
        """Return the total derivative at the tape's point."""
        values, result = self.tape.values, dict[int, int]()
        for factor, terms in self._parts(field, seed):
            for offset, node in terms:
                column = seed + offset
                result[column] = result.get(column, 0) + factor * values[node]
        return result

    def products(self, field: Field, seed: int) -> dict[int, Products]:
        """Return the total derivative on the tape."""
        result: dict[int, Products] = {}
        for factor, terms in self._parts(field, seed):
            number = self.tape.number(factor)
            for offset, node in terms:
                result.setdefault(seed + offset, []).extend((number, node))
        return result

    def rule(self, column: int) -> Row | None:
        """Write one bound variable of a numerator in the coordinates of its sector."""
        if column >= 0 and column not in self._rules:
            sector = self.hyperplanes.sector_of(column)
            poles, monomial = sector.powers(column)
            i = next((i for i in sector.bound if monomial[i]), None)
            if i is None:
                self._rules[column] = None
            else:
                rest, monomial = column - sector.variable_steps[i], lowered(monomial, i)
                fewer = (lowered(poles, a) for a in sector.members)
                images = [self.hyperplanes.sector(less).column(less, monomial) for less in fewer]
                images += [rest, *(rest + sector.variable_steps[j] for j in sector.free)]
                self._rules[column] = {images[k]: self.tape.function(c) for k, c in sector.bound[i].items()}
        return self._rules.get(column)

    def integrand(self, column: int) -> Rational:
        """Return the rational function of a column."""
        poles, monomial = self.hyperplanes.sector_of(column).powers(column)
        top = product(x**n for x, n in zip(symbols(*self.twist.variables), monomial, strict=True))
        return top * product(plane**-n for plane, n in zip(self.twist.poles, poles, strict=True))

    def _parts(self, field: Field, seed: int) -> Iterator[tuple[int, Terms]]:
        sector = self.hyperplanes.sector_of(seed)
        poles, monomial = sector.powers(seed)
        key = (id(field), sector.corner)
        if key not in self._placed:
            self._placed[key] = field, _place(field, sector)
        placed = self._placed[key][1]
        yield 1, placed.weight
        yield from ((n, terms) for n, terms in zip(monomial, placed.components, strict=True) if n)
        yield from ((-poles[a], terms) for a, terms in placed.along.items())


def _place(field: Field, sector: Sector) -> _Placed:
    def terms(polynomial: Polynomial, step: int) -> Terms:
        return [(sector.offset(monomial) + step, node) for monomial, node in polynomial.items()]

    components = [terms(v, -step) for v, step in zip(field.components, sector.variable_steps, strict=True)]
    return _Placed(
        terms(field.weight, 0), components, {a: terms(field.along[a], n) for a, n in sector.pole_steps.items()}
    )
