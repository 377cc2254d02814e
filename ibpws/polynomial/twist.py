"""A twist whose factors are polynomials."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from flint import fmpz_mat

from ibpws.algebra.factored import polynomial_order
from ibpws.algebra.rational import ZERO, Rational, product, symbol_names
from ibpws.algebra.substitution import degree_in
from ibpws.errors import LimitError
from ibpws.polynomial import limits

Factors = tuple[tuple[Rational, Rational], ...]
"""A product of base^exponent."""


@dataclass(frozen=True)
class PolynomialTwist:
    """u = the product of base^exponent over `factors` and `prefactors`, and the untwisted hyperplanes `poles`.

    The bases of `factors` and the poles are irreducible and distinct; those of `prefactors` hold no variable.
    """

    variables: tuple[str, ...]
    factors: Factors
    poles: tuple[Rational, ...] = ()
    prefactors: Factors = ()

    @staticmethod
    def split(variables: Sequence[str], powers: Iterable[tuple[Rational, Rational]]) -> PolynomialTwist:
        """Return the twist of any product, in which bases with the exponent 0 are linear.

        A factor keeps the sign that it is first written with.
        """
        spelling: dict[Rational, Rational] = {}
        exponents: dict[Rational, Rational] = {}
        twisted, prefactors = set(), []
        for base, exponent in powers:
            found = {f: n for f, n in base.factor()[1].items() if not f.symbols.isdisjoint(variables)}
            for factor in sorted(found, key=polynomial_order):
                spelled = spelling.setdefault(factor, base if base.factor()[1] == {factor: 1} else factor)
                exponents[spelled] = exponents.get(spelled, ZERO) + exponent * found[factor]
                twisted |= {spelled} if exponent else set()
            rest = base / product(spelling[factor] ** n for factor, n in found.items())
            prefactors += [(rest, exponent)] if exponent and rest != 1 else []
        poles = tuple(base for base in exponents if base not in twisted)
        factors = tuple(pair for pair in exponents.items() if pair[0] in twisted)
        return PolynomialTwist(tuple(variables), factors, poles, tuple(prefactors))

    @property
    def bases(self) -> list[Rational]:
        return [base for base, _ in self.factors]

    @property
    def degrees(self) -> list[int]:
        return [degree_in(base, self.variables) for base in self.bases]

    def at_exponents(self, exponents: Sequence[Rational]) -> PolynomialTwist:
        return replace(self, factors=tuple(zip(self.bases, exponents, strict=True)))

    def lowered(self, depths: Sequence[int]) -> PolynomialTwist:
        """Return u over the product of base^depth."""
        return self.at_exponents([exponent - n for (_, exponent), n in zip(self.factors, depths, strict=True)])

    def check_limits(self) -> None:
        """Refuse a twist that is too large for the engine."""
        count, degree = len(self.variables), sum(n for n in self.degrees if n > 1)
        if count > limits.VARIABLES:
            raise LimitError(f"A polynomial twist in {count} variables is above the limit of {limits.VARIABLES}.")
        if degree > limits.DEGREE:
            raise LimitError(f"The twist's polynomials have degree {degree}, above the limit of {limits.DEGREE}.")
        curved = symbol_names(base for base, n in zip(self.bases, self.degrees, strict=True) if n > 1)
        count = len(set(curved).intersection(self.variables))
        if (degree - 1) ** count > limits.CRITICAL_POINTS:
            raise LimitError(
                f"Polynomials of degree {degree} in {count} variables may have {(degree - 1) ** count} critical "
                f"points, above the limit of {limits.CRITICAL_POINTS}."
            )

    def scalings(self) -> list[dict[str, int]]:
        """Return a basis of the weights of the symbols under which every base and pole is homogeneous."""
        bases = [*self.bases, *self.poles, *(base for base, _ in self.prefactors)]
        names = symbol_names(bases)
        rows = []
        for polynomial in (factor for base in bases for factor in base.factor()[1]):
            first, *others = (powers for powers, _ in polynomial.terms())
            rows += [[powers.get(x, 0) - first.get(x, 0) for x in names] for powers in others]
        kernel, count = fmpz_mat(rows or [[0] * len(names)]).nullspace()
        return [{x: int(kernel[i, k]) for i, x in enumerate(names) if x not in self.variables} for k in range(count)]
