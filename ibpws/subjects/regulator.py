"""Exact results at special exponents: they are derived beside the point, and the limit is taken where that is safe.

A coefficient that vanishes times a master that diverges is finite, so a limit of the coefficients alone can be wrong.
"""

import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from ibpws.algebra import tree
from ibpws.algebra.random_point import RandomPoint
from ibpws.algebra.rational import ZERO, Rational, symbol
from ibpws.algebra.ring import fresh_name
from ibpws.algebra.sparse import Operator
from ibpws.algebra.substitution import Substitution
from ibpws.families.divergence import summed_at
from ibpws.families.roots import common_root, with_root
from ibpws.families.system import sum_tree
from ibpws.formats.syntax.read import summands
from ibpws.results.codec import read_tree
from ibpws.results.qualified import Qualified

R = TypeVar("R", bound=Qualified)
DIVERGE = "The masters diverge at these values"
AMBIGUOUS = "The integral can diverge, and may depend on how the exponents approach their values"


@dataclass(frozen=True)
class Regulator:
    """The symbol `name`, and the values near the user's that hold it, as in `Qualified`."""

    name: str
    moved: dict[str, Rational]

    @cached_property
    def limit(self) -> Substitution:
        return Substitution({self.name: ZERO})

    def tree_limit(self, node: tree.Node) -> tree.Node:
        """Return a sum of rational functions, perhaps times a root, with the regulator at 0."""
        if self.name not in tree.names_in([node]):
            return node
        root, (rest,) = common_root([node])
        powers = tuple((base, self.limit(exponent)) for base, exponent in root)
        return with_root(powers, sum_tree(summed_at(summands(rest), self.limit)))

    def names_limit(self, basis: Sequence[str]) -> tuple[str, ...]:
        return tuple(str(self.tree_limit(read_tree(name))) if self.name in name else name for name in basis)

    def matters(self, coefficient: Rational, order: int | None = None) -> bool:
        """Say whether the limit of a coefficient loses something beside a pole of this order, or of any order."""
        if self.name not in coefficient.symbols:
            return False
        epsilon = symbol(self.name)
        if order is None or epsilon in coefficient.poles:
            return True
        return epsilon in ((coefficient - self.limit(coefficient)) / epsilon ** (order + 1)).poles

    def moves(self, operator: Operator, columns: Collection[int], size: int) -> bool:
        """Say whether some columns of an operator hold the regulator, from their values at two random points."""
        vector = RandomPoint(0).column(size).only_rows(sorted(columns))
        here, there = (operator.map(RandomPoint(0, {self.name: step})).apply(vector) for step in (0, 1))
        return here != there

    def kept_in(self, result: R, reason: str) -> R:
        """Return a result that was derived at `moved`, saying so."""
        logging.getLogger("ibpws").warning("%s, so the result keeps the regulator %s.", reason, self.name)
        return replace(result, regulator=self.name, regulated=self.moved)


def regulator_name(taken: Collection[str]) -> str:
    return fresh_name("epsilon", taken)
