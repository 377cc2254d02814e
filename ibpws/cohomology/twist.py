"""The multivalued factor u of an Euler integral."""

from __future__ import annotations

from dataclasses import dataclass

from ibpws.algebra.rational import Rational, product, total
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.arrangement import Arrangement
from ibpws.cohomology.wedge import members
from ibpws.errors import InputError, ResonanceError

Shift = tuple[tuple[int, int], ...]
"""The product of L_a^n, as (a, n) pairs with ascending a and non-zero n."""


def shifted(shift: Shift, *steps: tuple[int, int]) -> Shift:
    """Return the product of a shift and further powers (a, n)."""
    powers = dict(shift)
    for a, n in steps:
        powers[a] = powers.get(a, 0) + n
    return tuple(sorted((a, n) for a, n in powers.items() if n))


@dataclass(frozen=True)
class Twist:
    """u = prod L_a^exponents[a] times prod base^exponent over `prefactors`, whose bases hold no variable.

    The twisted hyperplanes, those with a non-zero exponent, come first in the arrangement and span the space.
    """

    arrangement: Arrangement
    exponents: tuple[Rational, ...]
    prefactors: tuple[tuple[Rational, Rational], ...] = ()

    def factors(self) -> list[tuple[Rational, Rational]]:
        """Return u as (base, exponent) pairs."""
        pairs = zip(self.arrangement.hyperplanes, self.exponents, strict=True)
        return [*self.prefactors, *((plane, exponent) for plane, exponent in pairs if exponent)]

    def times(self, shift: Shift) -> Twist:
        """Return u times a product of hyperplanes."""
        powers = dict(shift)
        exponents = tuple(exponent + powers.get(a, 0) for a, exponent in enumerate(self.exponents))
        return Twist(self.arrangement, exponents, self.prefactors)

    def in_chart(self, a: int) -> Twist:
        """Return u on `Arrangement.chart(a)`, where the old infinity has minus the sum of all exponents."""
        exponents = list(self.exponents)
        exponents[a] = -total(exponents)
        return Twist(self.arrangement.chart(a), tuple(exponents))

    def monomial(self, shift: Shift) -> Rational:
        """Return a shift as a rational function."""
        return product(self.arrangement.hyperplanes[a] ** n for a, n in shift)

    def ratio(self, step: Substitution) -> tuple[Shift, Rational]:
        """Return u(step) / u, as a product of hyperplanes and a factor free of the variables."""

        def change(base: Rational, exponent: Rational) -> int:
            difference = step(exponent) - exponent
            value = difference.as_integer()
            if value is None:
                raise InputError(
                    f"The exponent {exponent} of {base} would change by {difference}. "
                    "A shift must change every exponent by an integer."
                )
            return value

        planes = zip(self.arrangement.hyperplanes, self.exponents, strict=True)
        shift = shifted((), *((a, change(*pair)) for a, pair in enumerate(planes)))
        return shift, product(base ** change(base, exponent) for base, exponent in self.prefactors)

    def flat_inverse(self, flat: int) -> Rational:
        """Return 1 / (the sum of the exponents over a flat), the only kind of pole that IBP brings."""
        weight = total(self.exponents[a] for a in members(flat))
        if not weight:
            names = ", ".join(str(self.arrangement.hyperplanes[a]) for a in members(flat))
            raise ResonanceError(f"The exponents are resonant: they sum to 0 over the flat {{{names}}}.")
        return weight.inverse()
