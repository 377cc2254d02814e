"""Exact series times a normalisation of powers and Gamma functions, such as that of a loop's measure."""

from collections.abc import Iterable

from ibpws.algebra.placeholders import PI
from ibpws.algebra.rational import Rational
from ibpws.algebra.substitution import Substitution
from ibpws.solving.domain import NoExactForm
from ibpws.solving.exact_series import Closed, ClosedForms


def normalised(
    forms: ClosedForms, powers: Iterable[tuple[Rational, Rational]], gammas: Iterable[Rational]
) -> ClosedForms:
    """Return the forms times each base^exponent, over Gamma of each of `gammas`. In a base, pi is the number."""
    expander, scale = forms.expander, Closed.of()
    for base, exponent in powers:
        base, (start, slope) = Substitution({"pi": PI})(base), expander.split(exponent)
        scale *= expander.power(base, slope) * base**start
    for start, slope in map(expander.split, gammas):
        if start <= 0 and not slope:
            raise NoExactForm(f"the normalisation vanishes at every {expander.name}")
        scale *= expander.gamma(start, slope, -1)
    masters = [None if form is None else scale * form for form in forms.masters]
    return ClosedForms(expander, masters, [scale * form for form in forms.total])
