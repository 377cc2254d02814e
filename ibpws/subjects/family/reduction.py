"""Integrands of a family in terms of its masters."""

from collections.abc import Sequence
from functools import partial

from ibpws.algebra.rational import Rational
from ibpws.families.reduction import table
from ibpws.formats.syntax.read import summands
from ibpws.results.codec import read_tree
from ibpws.results.table import Table
from ibpws.subjects.family.limit import settled
from ibpws.subjects.family.placement import Placement, placed
from ibpws.subjects.family.setting import FamilySetting
from ibpws.subjects.reductions import check_terms, table_limit, with_values


def check_integrand(setting: FamilySetting, terms: list[Rational]) -> None:
    check_terms(terms, setting.source.twist.arrangement, setting.known, setting.values)


def reduce(setting: FamilySetting, integrands: Sequence[list[Rational]], certificate: bool, steps: bool) -> Table:
    def work(place: Placement) -> Table:
        special = with_values(integrands, place.early)
        near = table(place.system, special, place.late, certificate, steps)
        if place.regulator is None:
            return near
        columns = ((summands(read_tree(name)), [row[k] for row in near.rows]) for k, name in enumerate(near.basis))
        return settled(setting, place, near, partial(table_limit, near, place.regulator), columns, lambda: special)

    return placed(setting, work)
