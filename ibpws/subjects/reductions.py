"""What the reductions of every kind of source share."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from ibpws.algebra.rational import Rational
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.arrangement import Arrangement
from ibpws.cohomology.partial_fractions import regular_terms
from ibpws.errors import InputError
from ibpws.families.divergence import summed_at
from ibpws.formats.syntax.read import check_symbols
from ibpws.results.table import Table
from ibpws.subjects.regulator import Regulator


def check_terms(terms: list[Rational], arrangement: Arrangement, known: Collection[str], values: Substitution) -> None:
    """Refuse an integrand with an unknown symbol, or with a pole off the arrangement even at the user's values."""
    check_symbols(terms, (*arrangement.variables, *known))
    try:
        regular_terms(arrangement, terms)
    except InputError:
        if not values.values:
            raise
        planes = [plane for plane in map(values, arrangement.hyperplanes) if plane.symbols & set(arrangement.variables)]
        regular_terms(Arrangement(arrangement.variables, planes), summed_at(terms, values))


def with_values(integrands: Sequence[list[Rational]], values: Substitution) -> list[list[Rational]]:
    return [summed_at(terms, values) if values.values else terms for terms in integrands]


def table_limit(near: Table, regulator: Regulator) -> Table:
    """Return a table with the regulator at 0, or raise `PoleError`."""
    limit, tree_limit = regulator.limit, regulator.tree_limit
    return replace(
        near,
        basis=regulator.names_limit(near.basis),
        integrands=tuple(map(tree_limit, near.integrands)),
        rows=tuple(tuple(map(limit, row)) for row in near.rows),
        twist=tuple((base, limit(exponent)) for base, exponent in near.twist),
        forms=near.forms and tuple(map(tree_limit, near.forms)),
        primitives=near.primitives and tuple(tuple(map(tree_limit, fields)) for fields in near.primitives),
    )
