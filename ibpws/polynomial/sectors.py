"""Sectors: the sets of untwisted hyperplanes that partial fractions leave together in a denominator."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from operator import mul

from ibpws.algebra.rational import ONE, ZERO, Rational
from ibpws.algebra.span import Span
from ibpws.algebra.sparse import add_multiple
from ibpws.algebra.substitution import Substitution
from ibpws.errors import LimitError
from ibpws.polynomial import limits
from ibpws.polynomial.groebner import Monomial

Poles = tuple[int, ...]
"""The power of each hyperplane in a denominator."""
Members = tuple[int, ...]
"""Hyperplanes, in descending order."""
_INFINITY = -1
_BITS = 8


class Hyperplanes:
    """The sectors are the sets without a broken circuit, where the constant 1 is a hyperplane before all others."""

    def __init__(self, variables: Sequence[str], poles: Sequence[Rational]) -> None:
        self.size, self.count = len(variables), len(poles)
        origin = Substitution(dict.fromkeys(variables, ZERO))
        rows = ([*map(plane.derivative, variables), origin(plane)] for plane in poles)
        self.vectors = {a: {i: c for i, c in enumerate(row) if c} for a, row in enumerate(rows)}
        self.vectors[_INFINITY] = {self.size: ONE}
        self._circuit = cache(self._find_circuit)
        self.partial_fractions = cache(self._partial_fractions)
        found: list[Members] = [()]
        for members in found:
            larger = ((*members, a) for a in range(members[-1] if members else self.count))
            found += [more for more in larger if len(more) <= self.size and self._circuit(more) is None]
            if len(found) > limits.SECTORS:
                raise LimitError(f"The hyperplanes make more than the limit of {limits.SECTORS} sectors.")
        self.sectors = [Sector(self, members, k) for k, members in enumerate(found)]
        self._by_members = dict(zip(found, self.sectors, strict=True))

    def sector(self, poles: Poles) -> Sector:
        return self._by_members[_members(poles)]

    def sector_of(self, column: int) -> Sector:
        return self.sectors[column >> self.sectors[0].shift]

    def _partial_fractions(self, poles: Poles) -> dict[Poles, Rational]:
        """Return 1 / (a product of hyperplanes) as a sum of such products, each in a sector."""
        members = _members(poles)
        circuit = next(filter(None, (self._circuit(members[: k + 1]) for k in range(len(members)))), None)
        if circuit is None:
            return {poles: ONE}
        result: dict[Poles, Rational] = {}
        for j, c in circuit[1].items():  # 1 = the sum of c L_j / L_a
            moved = tuple(n - (b == j) + (b == circuit[0]) for b, n in enumerate(poles))
            add_multiple(result, c, self.partial_fractions(moved))
        return result

    def _find_circuit(self, members: Members) -> tuple[int, dict[int, Rational]] | None:
        """Return an earlier hyperplane as a combination of the members, if one is."""
        span: Span[int] = Span()
        for a in members:
            span.add(self.vectors[a])
        for a in range(_INFINITY, members[-1]):
            coordinates, rest = span.split(self.vectors[a])
            if not rest:
                return a, {members[k]: c for k, c in coordinates.items()}
        return None


class Sector:
    """The integrands monomial / poles of one sector, each as an integer column.

    Columns are ordered by sector, dots (powers of poles beyond the first) and degree, and within a sector they add as
    the integrands multiply. The `free` variables are coordinates on the sector's flat, and `bound` writes each other
    variable in them and in the hyperplanes.
    """

    def __init__(self, hyperplanes: Hyperplanes, members: Members, number: int) -> None:
        self.members, self._size, self._count = members, hyperplanes.size, hyperplanes.count
        size, span = self._size, Span[int]()
        for a in (*members, _INFINITY):
            span.add(hyperplanes.vectors[a])
        self.free: list[int] = []
        self.bound: dict[int, dict[int, Rational]] = {}
        """The coefficients are those of the members, of 1, and of the free variables, in that order."""
        for i in range(size):
            if (coordinates := span.add({i: ONE})) is None:
                self.free.append(i)
            else:
                self.bound[i] = coordinates
        digits = [1 << _BITS * k for k in range(2 * size + 3)]
        bound_degree, degree, dots = digits[-3:]
        self.shift = _BITS * len(digits)
        self.corner = number << self.shift
        self.variable_steps = [digits[i] + degree + bound_degree * (i in self.bound) for i in range(size)]
        self.pole_steps = {a: digits[size + k] + dots for k, a in enumerate(members)}

    def offset(self, monomial: Monomial) -> int:
        return sum(map(mul, monomial, self.variable_steps))

    def column(self, poles: Poles, monomial: Monomial) -> int:
        return self.corner + self.offset(monomial) + sum((poles[a] - 1) * step for a, step in self.pole_steps.items())

    def powers(self, column: int) -> tuple[Poles, Monomial]:
        digits, poles = (column - self.corner).to_bytes(self.shift // _BITS, "little"), [0] * self._count
        for k, a in enumerate(self.members):
            poles[a] = digits[self._size + k] + 1
        return tuple(poles), tuple(digits[: self._size])


def _members(poles: Poles) -> Members:
    return tuple(a for a in reversed(range(len(poles))) if poles[a])
