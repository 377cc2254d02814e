"""The exponents at which the monomial masters can diverge, from the poles of their shifts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain
from math import gcd

from ibpws.algebra.rational import ONE, Rational, product, symbol_names, symbols, total
from ibpws.algebra.ring import fresh_name
from ibpws.polynomial.engine import Engine, Goal
from ibpws.polynomial.reconstruction import linear_poles
from ibpws.polynomial.sampling import Place
from ibpws.polynomial.twist import PolynomialTwist


@dataclass(frozen=True)
class Resonance:
    """The shift of the exponent of one `factor` by `step` has a pole where weights . exponents + offset = 0.

    The weights are coprime, and the first that is not zero is positive.
    """

    weights: tuple[int, ...]
    offset: Fraction
    factor: int
    step: int

    def value(self, exponents: Sequence[Rational]) -> Rational:
        return total(n * exponent for n, exponent in zip(self.weights, exponents, strict=True)) + self.offset

    def diverges(self, exponents: Sequence[Rational], bounded: bool) -> bool:
        """Say whether the shifts that continue a master to these exponents can meet this pole.

        On a bounded region the masters converge at large exponents, so only shifts down are needed.
        """
        value = self.value(exponents).as_integer()
        if value is None or (bounded and self.step > 0):
            return False
        if not self.step:
            return not value
        return not bounded if min(self.weights) < 0 else value * self.step >= self.weights[self.factor]


def resonances(
    twist: PolynomialTwist, place: Place, shifted: int | None = None, integrands: Sequence[Rational] = ()
) -> Iterator[Resonance]:
    """Yield the poles of each unit shift for independent exponents. Some belong to the choice of masters alone.

    Only so many factors are `shifted`. The poles in the reductions of some `integrands` come last, with the step 0.
    """
    taken = symbol_names([*twist.bases, *twist.poles])
    names = [fresh_name(f"exponent{k}", taken) for k in range(len(twist.factors))]
    engine = Engine(twist.at_exponents(symbols(*names)))
    shifts = (
        (k, step, [monomial * base**step for monomial in engine.monomials])
        for step in (-1, 1)
        for k, base in enumerate(twist.bases[:shifted])
    )
    for k, step, goals in chain(shifts, [(0, 0, integrands)] if integrands else []):
        solutions = engine.solve([Goal([goal]) for goal in goals])
        for pole in linear_poles(engine.tape, [x for found in solutions for x in found.row.values()], names, place):
            terms = {"".join(powers): int(c) for powers, c in next(iter(pole.factor()[1])).terms()}
            weights = [terms.get(name, 0) for name in names]
            unit = gcd(*weights) * (1 if next(filter(None, weights)) > 0 else -1)
            yield Resonance(tuple(n // unit for n in weights), Fraction(terms.get("", 0), unit), k, step)


def divergences(twist: PolynomialTwist, place: Place, bounded: bool) -> Iterator[Resonance]:
    """Yield the resonances at which a monomial master may diverge. The twist has the exponents in question."""
    exponents = [exponent for _, exponent in twist.factors]
    return (found for found in resonances(twist, place) if found.diverges(exponents, bounded))


def periodic_divergences(twist: PolynomialTwist, place: Place, masters: Sequence[Rational]) -> Iterator[Resonance]:
    """Do the same for any masters on an unbounded region, where the shifts can miss a pole that recurs on both sides.

    The integral of y^s / (1 + y) has a pole at every integer s, and so has the massless bubble at every even dimension.
    No shift has one. Once the untwisted hyperplanes have exponents too, the two sides part.
    """
    twisted = replace(twist, factors=(*twist.factors, *((plane, -ONE) for plane in twist.poles)), poles=())
    exponents, planes = [exponent for _, exponent in twisted.factors], product(twist.poles)
    for found in resonances(twisted, place, len(twist.factors), [master * planes for master in masters]):
        if any(found.weights[: len(twist.factors)]) and found.diverges(exponents, bounded=False):
            yield found
