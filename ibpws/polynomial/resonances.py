"""The exponents at which the monomial masters can diverge, from the poles of their shifts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import gcd

from ibpws.algebra.rational import Rational, symbol_names, symbols, total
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
        return not bounded if min(self.weights) < 0 else value * self.step >= self.weights[self.factor]


def resonances(twist: PolynomialTwist, place: Place) -> Iterator[Resonance]:
    """Yield the poles of each unit shift for independent exponents. Some belong to the choice of masters alone."""
    taken = symbol_names([*twist.bases, *twist.poles])
    names = [fresh_name(f"exponent{k}", taken) for k in range(len(twist.factors))]
    engine = Engine(twist.at_exponents(symbols(*names)))
    for step in (-1, 1):
        for k, base in enumerate(twist.bases):
            solutions = engine.solve([Goal([monomial * base**step]) for monomial in engine.monomials])
            for pole in linear_poles(engine.tape, [x for found in solutions for x in found.row.values()], names, place):
                terms = {"".join(powers): int(c) for powers, c in next(iter(pole.factor()[1])).terms()}
                weights = [terms.get(name, 0) for name in names]
                unit = gcd(*weights) * (1 if next(filter(None, weights)) > 0 else -1)
                yield Resonance(tuple(n // unit for n in weights), Fraction(terms.get("", 0), unit), k, step)
