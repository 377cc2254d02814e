"""Sums of a twist's exponents that are numbers for all values of the parameters, and so regulate nothing."""

from fractions import Fraction

from ibpws.algebra.rational import Rational, constant
from ibpws.algebra.span import Span
from ibpws.polynomial.twist import PolynomialTwist


def symbolic_terms(exponent: Rational) -> dict[str, Fraction]:
    """Return the coefficient of each monomial of an exponent that holds a symbol, by a name of the monomial."""
    below = f"/{exponent.denominator()}" * bool(exponent.poles)
    return {f"{sorted(powers.items())}{below}": c for powers, c in exponent.terms() if below or powers.keys() - {"I"}}


def unregulated(twist: PolynomialTwist) -> list[int]:
    """Return some factors that need a regulator, so that no sum of exponents with positive weights is a number.

    Such a sum is the twist's exponent at a singular point of its zeros, or in a generic direction to infinity.
    """
    pending, found = {k: symbolic_terms(exponent) for k, (_, exponent) in enumerate(twist.factors)}, []
    while pending:
        # A factor is in no such sum if it has a monomial that none of the others can cancel.
        signs = {(monomial, c > 0) for terms in pending.values() for monomial, c in terms.items()}
        done = [
            k for k, terms in pending.items() if any((monomial, c < 0) not in signs for monomial, c in terms.items())
        ]
        if not done:
            done = [min(pending, key=lambda k: bool(pending[k]))]
            found += done
        pending = {k: terms for k, terms in pending.items() if k not in done}
    return found


def tied(twist: PolynomialTwist) -> list[int]:
    """Return the further factors that need one, so that no sum of exponents with weights of any sign is a number."""
    span, free = Span[str](), unregulated(twist)
    rows = {k: symbolic_terms(exponent) for k, (_, exponent) in enumerate(twist.factors) if k not in free}
    return [k for k, row in rows.items() if span.add({name: constant(c) for name, c in row.items()}) is not None]


def hyperplanes_span(twist: PolynomialTwist) -> bool:
    """Say whether some twisted hyperplane grows along every way to infinity. Only `tied` factors can make up for it."""
    span = Span[str]()
    for line in (base for base, degree in zip(twist.bases, twist.degrees, strict=True) if degree == 1):
        span.add({x: line.derivative(x) for x in twist.variables if x in line.symbols})
    return len(span) == len(twist.variables)
