"""Integrands of a family in terms of its masters."""

from functools import partial

from ibpws.algebra.rational import Rational
from ibpws.families.divergence import summed_at
from ibpws.families.reduction import reduction
from ibpws.formats.syntax.read import check_symbols, summands
from ibpws.results.codec import read_tree
from ibpws.results.records import Reduction
from ibpws.subjects.family.limit import settled
from ibpws.subjects.family.placement import Placement, placed
from ibpws.subjects.family.setting import FamilySetting
from ibpws.subjects.reductions import reduction_limit


def reduce(setting: FamilySetting, terms: list[Rational], certificate: bool, steps: bool) -> Reduction:
    check_symbols(terms, setting.source.variables + setting.known + setting.images(setting.kinematics))

    def work(place: Placement) -> Reduction:
        integrand = summed_at(terms, place.early) if place.early.values else terms
        near = reduction(place.system, integrand, place.late, certificate, steps)
        if place.regulator is None:
            return near
        columns = ((summands(read_tree(name)), [c]) for name, c in zip(near.basis, near.coefficients, strict=True))
        return settled(
            setting, place, near, partial(reduction_limit, near, place.regulator), columns, lambda: [integrand]
        )

    return placed(setting, work)
