"""Integrands and their derivatives in a basis of masters, as rows on a tape."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import add
from typing import NamedTuple

from ibpws.algebra.rational import Rational, product, total
from ibpws.algebra.sparse import add_term
from ibpws.algebra.substitution import degree_in, monomial_coefficients
from ibpws.errors import LimitError, ResonanceError, shortened
from ibpws.polynomial import limits
from ibpws.polynomial.critical import critical_rank
from ibpws.polynomial.elimination import Recording, Row, as_products, summed
from ibpws.polynomial.fields import Field
from ibpws.polynomial.groebner import Monomial
from ibpws.polynomial.sectors import Hyperplanes, Poles
from ibpws.polynomial.system import System, mismatch
from ibpws.polynomial.tape import ONE_NODE, Products, Tape
from ibpws.polynomial.twist import PolynomialTwist

Terms = Sequence[Rational]
"""An integrand, term by term."""
Depths = tuple[int, ...]
"""The power of each factor of the twist in a common denominator."""
_FIRST_DERIVATIVE = -(1 << 40)
"""The column that stands for the first total derivative. Master k has the column -1 - k."""


@dataclass(frozen=True)
class Goal:
    """The integral of u times an integrand or, with `along`, its derivative by a symbol."""

    terms: Terms
    along: str | None = None


@dataclass(frozen=True)
class Solution:
    """A goal's coordinates. A `primitive` has, for each variable, the coefficient of each of some functions."""

    row: Row
    primitive: list[dict[Rational, int]] | None = None


class _Reduced(NamedTuple):
    """Rows of a system whose twist is u / cleared, and the fields and seeds of the equations that were used."""

    rows: list[Row]
    system: System
    seeds: list[tuple[Field, int]]
    cleared: Rational


class Engine:
    """The cohomology of one twist, at a random point.

    Tangent fields relate integrands without poles on the twist's factors. Such poles are moved into the twist, which
    makes numerators of the masters as well.
    """

    def __init__(self, twist: PolynomialTwist) -> None:
        twist.check_limits()
        for x in twist.variables:
            if not any(x in base.symbols for base in twist.bases):
                raise ResonanceError(f"The variable {x} has no twist. Give a factor that holds it an exponent.")
        self.twist, self.tape = twist, Tape()
        self.hyperplanes = Hyperplanes(twist.variables, twist.poles)
        self._systems: dict[Depths, System] = {}

    @cached_property
    def rank(self) -> int:
        if (rank := critical_rank(self.twist)) < 0:
            raise mismatch("The Euler characteristic has the sign of a lower cohomology")
        if rank > limits.MASTERS:
            raise LimitError(f"The polynomial twist has {rank} masters, above the limit of {limits.MASTERS}.")
        return rank

    @cached_property
    def monomials(self) -> list[Rational]:
        """A basis: in each sector, the lowest monomials over simple poles."""
        system = self.system()
        found = [system.equations.integrand(column) for column in system.masters]
        if self._extra_depth:
            _, dependent = self._change(self._reduced([Goal([monomial]) for monomial in found], False).rows)
            found = [monomial for k, monomial in enumerate(found) if k not in dependent]
        if len(found) != self.rank:
            raise mismatch(f"IBP leaves {len(found)} masters where the critical points count {self.rank}")
        return found

    @property
    def _extra_depth(self) -> int:
        """At a singular point that is not quasi-homogeneous, some relations need a primitive with a further pole."""
        return int(len(self.system().masters) > self.rank)

    def system(self, depths: Depths | None = None) -> System:
        depths = depths or (0,) * len(self.twist.factors)
        if depths not in self._systems:
            count = len(self.system().masters) if any(depths) else self.rank
            self._systems[depths] = System(self.twist.lowered(depths), self.hyperplanes, self.tape, count)
        return self._systems[depths]

    def completion(self, given: Sequence[Terms]) -> tuple[dict[int, list[int]], list[Rational]]:
        """Return the integrands that depend on earlier ones, with those, and the monomials that complete the rest."""
        change, dependent = self._change([found.row for found in self.solve(list(map(Goal, given)))] if given else [])
        return dependent, [monomial for k, monomial in enumerate(self.monomials) if change.is_irreducible(k)]

    def solve(self, goals: Sequence[Goal], basis: Sequence[Terms] | None = None, proof: bool = False) -> list[Solution]:
        """Return the goals in a basis of the whole cohomology, which is `monomials` unless one is given."""
        basis = [[monomial] for monomial in self.monomials] if basis is None else basis
        reduced = self._reduced([*map(self._without_missing_lift, goals), *map(Goal, basis)], proof)
        change, dependent = self._change(reduced.rows[len(goals) :])
        rows = change.solved(reduced.rows[: len(goals)])
        if dependent or any(column >= 0 for row in rows for column in row):
            raise mismatch("The masters are no basis of the integrals that are asked for")
        return [
            Solution(
                {-1 - column: node for column, node in row.items() if column >= -len(basis)},
                self._primitive(reduced, row) if proof else None,
            )
            for row in rows
        ]

    def _reduced(self, goals: Sequence[Goal], proof: bool) -> _Reduced:
        """Return the goals in the irreducible columns of the system that has none of their poles on the factors."""
        terms, bases = [term for goal in goals for term in goal.terms], self.twist.bases
        depths = tuple(self._extra_depth + max((_pole_order(t, base) for t in terms), default=0) for base in bases)
        system, cleared = self.system(depths), product(base**n for base, n in zip(bases, depths, strict=True))
        rows = [self.row(system, Goal([term * cleared for term in goal.terms], goal.along)) for goal in goals]
        seeds, masters = system.needed(rows), set(system.masters)
        equations = [system.equations.products(*pair) for pair in seeds]
        for k, equation in enumerate(equations if proof else ()):
            equation[_FIRST_DERIVATIVE + k] = [self.tape.number(-1), ONE_NODE]
        rows = system.recording(equations).solved(rows, lambda column: column < 0 or column in masters)
        return _Reduced(rows, system, seeds, cleared)

    def row(self, system: System, goal: Goal) -> Row:
        """Return a goal without poles on the twist's factors as columns."""
        function, coefficients = self.tape.function, self._columns(goal.terms)
        if goal.along is None:
            return {column: function(c) for column, c in coefficients.items()}
        lift = system.fields.lift(goal.along)
        assert lift is not None
        sums = {column: [function(c.derivative(goal.along)), ONE_NODE] for column, c in coefficients.items()}
        for seed, c in coefficients.items():
            for column, node in summed(self.tape, system.equations.products(lift, seed)).items():
                sums.setdefault(column, []).extend((function(c), node))
        return summed(self.tape, sums)

    def _without_missing_lift(self, goal: Goal) -> Goal:
        """Differentiate outright where no field makes the derivative tangent."""
        if (name := goal.along) is None or self.system().fields.lift(name) is not None:
            return goal
        slope = total(e * base.derivative(name) / base for base, e in self.twist.factors + self.twist.prefactors)
        return Goal([part for term in goal.terms for part in (term.derivative(name), term * slope) if part])

    def _columns(self, terms: Terms) -> dict[int, Rational]:
        result: dict[int, Rational] = {}
        variables, planes = self.twist.variables, self.twist.poles
        for term in terms:
            poles = tuple(_pole_order(term, plane) for plane in planes)
            top = term * product(plane**n for plane, n in zip(planes, poles, strict=True) if n)
            if max(sum(poles), degree_in(top, variables)) > limits.POWER:
                raise LimitError(
                    f"The integrand {shortened(str(term))} has a degree above the limit of {limits.POWER}."
                )
            numerator = monomial_coefficients(top, variables)
            for part, weight in self.hyperplanes.partial_fractions(poles).items():
                for monomial, coefficient in numerator.items():
                    add_term(result, self.hyperplanes.sector(part).column(part, monomial), weight * coefficient)
        return result

    def _change(self, basis: Sequence[Row]) -> tuple[Recording, dict[int, list[int]]]:
        """Return the elimination of the highest irreducible columns in favour of some rows, and the dependent rows."""
        change, dependent = Recording(self.tape), {}
        for k, row in enumerate(basis):
            rest = change.remainder(as_products(row) | {-1 - k: [self.tape.number(-1), ONE_NODE]})
            if next(iter(rest)) < 0:
                dependent[k] = [j for j in range(k) if -1 - j in rest]
            else:
                change.insert(rest)
        return change, dependent

    def _primitive(self, reduced: _Reduced, row: Row) -> list[dict[Rational, int]]:
        """Collect seed * field over the total derivatives in a row."""
        _, system, seeds, cleared = reduced
        sums: list[dict[tuple[Poles, Monomial], Products]] = [{} for _ in self.twist.variables]
        for k, (field, seed) in enumerate(seeds):
            if factor := row.get(_FIRST_DERIVATIVE + k):
                poles, monomial = self.hyperplanes.sector_of(seed).powers(seed)
                for terms, component in zip(sums, field.components, strict=True):
                    for powers, node in component.items():
                        terms.setdefault((poles, tuple(map(add, monomial, powers))), []).extend((factor, node))
        primitive: list[dict[Rational, int]] = [{} for _ in sums]
        for result, terms in zip(primitive, sums, strict=True):
            for (poles, monomial), products in terms.items():
                # Different columns may be one function, as z / z^2 and 1 / z are.
                function = system.equations.integrand(self.hyperplanes.sector(poles).column(poles, monomial)) / cleared
                result[function] = self.tape.dot([*products, result.get(function, 0), ONE_NODE])
        return primitive


def _pole_order(term: Rational, base: Rational) -> int:
    return term.poles.get(next(iter(base.factor()[1])), 0)
