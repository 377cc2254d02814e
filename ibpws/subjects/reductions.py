"""The limit of a reduction that was made beside the user's values."""

from dataclasses import replace

from ibpws.results.records import Reduction
from ibpws.subjects.regulator import Regulator


def reduction_limit(near: Reduction, regulator: Regulator) -> Reduction:
    """Return the reduction with the regulator at 0, or raise `PoleError`."""
    limit, tree_limit = regulator.limit, regulator.tree_limit
    return replace(
        near,
        basis=regulator.names_limit(near.basis),
        coefficients=tuple(map(limit, near.coefficients)),
        integrand=near.integrand and tree_limit(near.integrand),
        twist=tuple((base, limit(exponent)) for base, exponent in near.twist),
        forms=near.forms and tuple(map(tree_limit, near.forms)),
        primitive=near.primitive and tuple(map(tree_limit, near.primitive)),
    )
