"""The Euler characteristic from critical points, at random kinematics modulo a prime. Nothing here uses the reduction.

Let U be the complement of some polynomials in n variables, and H a generic hyperplane. Then
(-1)^n (chi(U) - chi(U and H)) is the number of critical points of u exp(-a.x) for generic exponents and a
(Dimca and Papadima, Ann. Math. 158, 2003, for one homogeneous polynomial). The linear term keeps the critical points
isolated and away from infinity, where those of u alone need not be. Hyperplanes go by deletion and restriction.
"""

import random
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache

from flint import nmod_mpoly, nmod_mpoly_ctx

from ibpws.algebra.rational import Rational, constant, symbol_names
from ibpws.algebra.substitution import Substitution, monomial_coefficients
from ibpws.polynomial.exponents import symbolic_terms
from ibpws.polynomial.groebner import solution_count
from ibpws.polynomial.twist import PolynomialTwist

_PRIME = 2_000_000_011
"""python-flint cannot sort the factors of a polynomial modulo a prime above 2^31."""


def critical_rank(twist: PolynomialTwist) -> int:
    """Return (-1)^n chi of the complement: the number of masters, if the cohomology is all in the top degree."""
    size, divisors = len(twist.variables), _divisors(twist, [*twist.bases, *twist.poles])
    return int((-1) ** size * _Complements().characteristic(divisors, size))


@lru_cache(maxsize=8)
def is_tame(twist: PolynomialTwist) -> bool:
    """Say whether the critical points of u itself are isolated, and as many as its Euler characteristic asks for, in
    the whole space and on each flat of the untwisted poles.

    If not, u tends to finite limits on some part of infinity, whatever the parameters are. No exponent regulates an
    integral there, so IBP can drop a boundary term.
    """
    # The exponents keep the linear relations that they have, as each of their monomials takes a random value.
    exponents = [
        _residue(sum(c * random.Random(monomial).randrange(_PRIME) for monomial, c in symbolic_terms(e).items()))
        for _, e in twist.factors
    ]
    complements, count = _Complements(), len(exponents)

    def is_tame_on(divisors: list[nmod_mpoly], size: int) -> bool:
        factors, poles = divisors[:count], [plane for plane in divisors[count:] if not plane.is_constant()]
        if any(factor.is_zero() for factor in factors):
            return True
        if _critical_points(factors, exponents, [0] * size) != (-1) ** size * complements.characteristic(factors, size):
            return False
        flats = (_restricted([*factors, *poles[:k]], plane) for k, plane in enumerate(poles))
        return size == 1 or all(is_tame_on(flat, size - 1) for flat in flats)

    try:
        return is_tame_on(_divisors(twist, [*twist.bases, *twist.poles]), len(twist.variables))
    except ZeroDivisionError:
        return False


def _divisors(twist: PolynomialTwist, bases: Sequence[Rational]) -> list[nmod_mpoly]:
    """Return some polynomials at random kinematics."""
    draw, home = random.Random(1), _ring(len(twist.variables))
    point = Substitution({x: constant(draw.randrange(_PRIME)) for x in symbol_names(bases) if x not in twist.variables})
    terms = (monomial_coefficients(point(base), twist.variables) for base in bases)
    return [home.from_dict({m: _residue(c.as_fraction() or 0) for m, c in each.items()}) for each in terms]


def _residue(number: Fraction | int) -> int:
    return number.numerator * pow(number.denominator, -1, _PRIME) % _PRIME


def _critical_points(factors: Sequence[nmod_mpoly], exponents: Sequence[int], slopes: Sequence[int]) -> int:
    """Count the solutions of sum of t grad F = slopes, with one more unknown t = exponent / F for each factor."""
    size = len(slopes)
    home = _ring(size + len(factors))
    x, t = home.gens()[:size], home.gens()[size:]
    pairs = [(weight, f.compose(*x, ctx=home)) for weight, f in zip(t, factors, strict=True)]
    gradient = [sum(weight * f.derivative(i) for weight, f in pairs) - slope for i, slope in enumerate(slopes)]
    return solution_count([*gradient, *(weight * f - e for (weight, f), e in zip(pairs, exponents, strict=True))])


def _ring(size: int) -> nmod_mpoly_ctx:
    return nmod_mpoly_ctx.get(("x", size), ordering="degrevlex", modulus=_PRIME)


class _Complements:
    def __init__(self) -> None:
        self._draw = random.Random(0)
        self._known: dict[tuple[int, frozenset[str]], int] = {}

    def characteristic(self, divisors: Sequence[nmod_mpoly], size: int) -> int:
        """Return chi of the points in `size` variables at which no divisor vanishes."""
        if any(f.is_zero() for f in divisors):
            return 0
        divisors = [f for f in divisors if not f.is_constant()]
        if not divisors:
            return 1
        if size == 1:
            whole = divisors[0]
            for f in divisors[1:]:
                whole = whole * f
            return int(1 - whole.total_degree() + whole.gcd(whole.derivative(0)).total_degree())
        factors = {str(factor): factor for f in divisors for factor in _factors(f)}
        key = (size, frozenset(factors))
        if key not in self._known:
            self._known[key] = self._of_irreducibles(list(factors.values()), size)
        return self._known[key]

    def _of_irreducibles(self, factors: list[nmod_mpoly], size: int) -> int:
        present = [f for f in factors if f.total_degree() > 1]
        result = 1
        if present:
            generic = sum((self._random() * x for x in _ring(size).gens()), _ring(size).constant(self._random()))
            exponents, slopes = ([self._random() for _ in range(n)] for n in (len(present), size))
            result = (-1) ** size * _critical_points(present, exponents, slopes)
            result += self.characteristic(_restricted(present, generic), size - 1)
        for plane in (f for f in factors if f.total_degree() == 1):
            result -= self.characteristic(_restricted(present, plane), size - 1)
            present.append(plane)
        return result

    def _random(self) -> int:
        return self._draw.randrange(1, _PRIME)


def _factors(f: nmod_mpoly) -> Iterable[nmod_mpoly]:
    return [f * (1 / f.leading_coefficient())] if f.total_degree() == 1 else (g for g, _ in f.factor()[1])


def _restricted(divisors: Iterable[nmod_mpoly], plane: nmod_mpoly) -> list[nmod_mpoly]:
    """Return the divisors on a hyperplane, in the variables but the first that it holds."""
    size = plane.context().nvars()
    home, k = _ring(size - 1), list(plane.monomial(0)).index(1)
    x = list(home.gens())
    solved = -plane.compose(*x[:k], home.constant(0), *x[k:], ctx=home) * (1 / plane.leading_coefficient())
    return [f.compose(*x[:k], solved, *x[k:], ctx=home) for f in divisors]
