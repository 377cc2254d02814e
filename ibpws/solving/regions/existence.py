"""Which integrals of a family have a series in a parameter at all.

A residue that stays at every value of the parameter may start at any order, so it is looked for at a generic value.
"""

from collections.abc import Mapping, Sequence

from ibpws.algebra.rational import Rational
from ibpws.algebra.substitution import Substitution
from ibpws.families.divergence import merged_poles, pole_order
from ibpws.families.family import Family
from ibpws.solving.domain import GENERIC
from ibpws.solving.regions.integrals import integrals

_DIGITS = 3


def may_diverge(family: Family, terms: Sequence[Rational], values: Mapping[str, Rational]) -> bool:
    """Say whether an integral can be singular in some exponent, where the symbols in the values are generic."""
    put = Substitution(values)
    poles = (pole for term in merged_poles(terms, put) for pole in term.poles)
    return not all(map(put, poles)) or pole_order(family, terms, put) > 0


def without_series(
    family: Family,
    regulator: str | None,
    integrands: Mapping[int, Sequence[Rational]],
    values: Mapping[str, Rational],
    variable: str,
) -> dict[int, str]:
    """Return the `Integral.pole` of those integrands that have one. The values hold no symbol but the variable."""
    suspects = {k: terms for k, terms in integrands.items() if may_diverge(family, terms, values)}
    point = {name: Substitution({variable: GENERIC})(value) for name, value in values.items()}
    found = integrals(family, point, list(suspects.values()), _DIGITS, regulator=regulator) if suspects else []
    return {k: integral.pole for k, integral in zip(suspects, found, strict=True) if integral.pole}
