"""The Euler characteristic from critical points, at random kinematics modulo a prime. Nothing here uses the reduction.

Let U be the complement of some polynomials in n variables, and H a generic hyperplane. Then
(-1)^n (chi(U) - chi(U and H)) is the number of critical points of u exp(-a.x) for generic exponents and a
(Dimca and Papadima, Ann. Math. 158, 2003, for one homogeneous polynomial). The linear term keeps the critical points
isolated and away from infinity, where those of u alone need not be. Hyperplanes go by deletion and restriction.
"""

import random
from collections.abc import Iterable, Sequence
from math import lcm

from flint import nmod_mpoly, nmod_mpoly_ctx

from ibpws.algebra.rational import constant, symbol_names
from ibpws.algebra.substitution import Substitution, monomial_coefficients
from ibpws.polynomial.groebner import solution_count
from ibpws.polynomial.twist import PolynomialTwist

_PRIME = 2_000_000_011
"""python-flint cannot sort the factors of a polynomial modulo a prime above 2^31."""


def critical_rank(twist: PolynomialTwist) -> int:
    """Return (-1)^n chi of the complement: the number of masters, if the cohomology is all in the top degree."""
    size, bases, draw = len(twist.variables), [*twist.bases, *twist.poles], random.Random(1)
    point = Substitution({x: constant(draw.randrange(_PRIME)) for x in symbol_names(bases) if x not in twist.variables})
    divisors = []
    for base in bases:
        numbers = {m: c.as_fraction() or 0 for m, c in monomial_coefficients(point(base), twist.variables).items()}
        scale = lcm(*(c.denominator for c in numbers.values()))
        divisors.append(_ring(size).from_dict({m: int(c * scale) % _PRIME for m, c in numbers.items()}))
    return int((-1) ** size * _Complements().characteristic(divisors, size))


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
            result = (-1) ** size * self._critical_points(present, size)
            result += self.characteristic(_restricted(present, generic), size - 1)
        for plane in (f for f in factors if f.total_degree() == 1):
            result -= self.characteristic(_restricted(present, plane), size - 1)
            present.append(plane)
        return result

    def _critical_points(self, factors: list[nmod_mpoly], size: int) -> int:
        """Count the solutions of sum of t grad F = a, with one more unknown t = exponent / F for each factor."""
        home = _ring(size + len(factors))
        x, t = home.gens()[:size], home.gens()[size:]
        pairs = [(weight, f.compose(*x, ctx=home)) for weight, f in zip(t, factors, strict=True)]
        slopes = [sum(weight * f.derivative(i) for weight, f in pairs) for i in range(size)]
        return solution_count([side - self._random() for side in (*slopes, *(weight * f for weight, f in pairs))])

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
