"""A family's integrals over a chamber, by a product rule on each simplex of its barycentric subdivision.

With x = b_0 + t_1 (b_1 - b_0) + t_1 t_2 (b_2 - b_1) + ..., where b_k is the centre of a face of dimension k, the
integrand is a product of powers of the t times a smooth function. That function is interpolated, and t^mu times a
polynomial is integrated exactly, which continues a divergent integral analytically. Nothing is reduced.
"""

import cmath
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import numpy
from flint import acb, ctx, fmpq, fmpq_mat

from ibpws.algebra import rules
from ibpws.algebra.balls import ball, parts, real_ball
from ibpws.algebra.rational import ONE, ZERO, Rational, total
from ibpws.algebra.substitution import Substitution, monomial_coefficients
from ibpws.crosscheck.chambers import Signs, Vector, Walls, value
from ibpws.routes.intersection.route import Integrals

Array = numpy.ndarray[Any, Any]
Monomial = tuple[tuple[int, ...], tuple[int, ...]]
"""The powers of the hyperplanes, infinity first, and those of the variables."""
_BITS = 400


class Quadrature:
    """The masters of a family at numerical points. Each base of the twist takes its principal value."""

    def __init__(self, integrals: Integrals) -> None:
        self.integrals, variables = integrals, integrals.variables
        planes, exponents = ([pair[k] for pair in integrals.hyperplanes] for k in (0, 1))
        self.exponents = [-total(exponents), *exponents]
        self.twisted = [a for a, exponent in enumerate(self.exponents) if exponent or not a]
        origin = Substitution(dict.fromkeys(variables, ZERO))
        self._rows = [[origin(plane), *map(plane.derivative, variables)] for plane in (ONE, *planes)]
        self._monomials: dict[Monomial, list[tuple[int, Rational]]] = {}
        for k, master in enumerate(integrals.masters):
            for term in master:
                powers = [-term.poles.get(next(iter(plane.factor()[1])), 0) for plane in planes]
                top = math.prod((plane**-n for plane, n in zip(planes, powers, strict=True)), start=term)
                for degrees, c in monomial_coefficients(top, variables).items():
                    at_infinity = -len(variables) - 1 - sum(powers) - sum(degrees)
                    self._monomials.setdefault(((at_infinity, *powers), degrees), []).append((k, c))

    def rows(self, point: Mapping[str, Rational]) -> list[Vector]:
        """Return the hyperplanes at real kinematics, infinity first."""
        values = Substitution(point)
        return [tuple(parts(values(x))[0] for x in row) for row in self._rows]

    def masters(self, point: Mapping[str, Rational], signs: Signs, order: int) -> Array:
        """Return the integrals over the chamber on which the twisted hyperplanes have these signs."""
        values, rows = Substitution(point), self.rows(point)
        walls, exponents = Walls([rows[a] for a in self.twisted]), list(map(values, self.exponents))
        with ctx.workprec(_BITS):
            sums = sum(self._simplex(flag, rows, exponents, order) for flag in walls.flags(walls.vertices(signs)))
        result = numpy.zeros(len(self.integrals.masters), dtype=complex)
        for integral, uses in zip(numpy.atleast_1d(sums), self._monomials.values(), strict=True):
            for k, c in uses:
                result[k] += as_complex(values(c)) * integral
        factors = [(ONE * sign, exponents[a]) for a, sign in zip(self.twisted, signs, strict=True)]
        factors += [(values(base), values(exponent)) for base, exponent in self.integrals.prefactors]
        return result * cmath.exp(sum(as_complex(power) * cmath.log(as_complex(base)) for base, power in factors))

    def _simplex(self, flag: list[Vector], rows: list[Vector], exponents: list[Rational], order: int) -> Array:
        """Return the integral of each monomial, with the absolute values of the hyperplanes in the twist."""
        size = len(flag) - 1
        axes = numpy.meshgrid(*[_nodes(order)] * size, indexing="ij", sparse=True)
        heights = [[value(row, centre) for centre in flag] for row in rows]
        depths = [next(k for k, height in enumerate(row) if height) for row in heights]
        smooth = [_nested(row[depth:], axes[depth:]) for row, depth in zip(heights, depths, strict=True)]
        variables = [_nested(column, axes) for column in zip(*flag, strict=True)][1:]
        twist = numpy.exp(sum(_long(ball(exponents[a])) * numpy.log(abs(smooth[a])) for a in self.twisted))
        twist = twist * numpy.ones((order,) * size)
        through = [[a for a, depth in enumerate(depths) if depth > k] for k in range(size)]
        weights = [total(exponents[a] for a in planes) + size - 1 - k for k, planes in enumerate(through)]
        power = cache(lambda a, n: (smooth + variables)[a] ** n)
        found = []
        for powers, degrees in self._monomials:
            samples = math.prod((power(a, n) for a, n in enumerate(powers + degrees) if n), start=twist)
            for weight, planes in zip(weights[::-1], through[::-1], strict=True):
                samples = samples @ _rule(order, weight + sum(powers[a] for a in planes))
            found.append(samples)
        volume = fmpq_mat([[fmpq(x.numerator, x.denominator) for x in centre] for centre in flag]).det()
        return numpy.array(found) * _long(acb(abs(volume)))


def as_complex(number: Rational) -> complex:
    return complex(*map(float, parts(number)))


def _nested(values: Sequence[Fraction], axes: Sequence[Array]) -> Any:
    """Return v_0 + t_1 (v_1 - v_0 + t_2 (v_2 - v_1 + ...))."""
    numbers = [_long(acb(fmpq(x.numerator, x.denominator))) for x in values]
    result = numbers[-1]
    for number, t in zip(numbers[-2::-1], axes[::-1], strict=True):
        result = number + t * (result - number)
    return result


def _long(number: acb) -> Any:
    """Return a long double, which is real if it can be: the rules of divergent integrals cancel many digits."""
    real, imaginary = (numpy.longdouble(x.mid().str(24, radius=False)) for x in (number.real, number.imag))
    return real + 1j * imaginary if imaginary else real


@lru_cache(maxsize=1 << 6)
def _nodes(order: int) -> Array:
    return numpy.array([_long(acb(real_ball(node))) for node in rules.nodes(order)])


@lru_cache(maxsize=1024)
def _rule(order: int, power: Rational) -> Array:
    return numpy.array(list(map(_long, rules.weights(order, power))))
