"""The value of a formula, exactly or as a ball.

Exact values are rational functions, in which a logarithm or Euler's constant is one more symbol. A nested list is a
matrix, and a flat one a list.
"""

import math
import operator
from collections.abc import Mapping
from functools import reduce
from typing import Any

from flint import acb, arb

from ibpws.algebra import span, tree
from ibpws.algebra.balls import Ball, ball
from ibpws.algebra.factored import factored_tree
from ibpws.algebra.rational import ONE, I, Rational, constant, product, symbol, total
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.symmetric import elementary

Quantity = Any
"""What a formula evaluates to: a `Rational` or a ball, or a list or a matrix of them."""
_SHORTHANDS = dict(zip(("kT", "e2", "e3", "e4"), elementary(("k1", "k2", "k3", "k4")), strict=True))
_SHORTHANDS["nu"] = symbol("xi") + ONE / 2


class Formula:
    """Call it with values for its names to get its exact value; names without one stay symbols."""

    def __init__(self, node: tree.Node) -> None:
        self.node = node

    def __call__(self, **values: Quantity) -> Quantity:
        return _Exact(values)(self.node)

    def numeric(self, **values: Quantity) -> Quantity:
        """Return the value at the working precision."""
        return _Numeric(values)(self.node)


class _Exact:
    def __init__(self, values: Mapping[str, Quantity]) -> None:
        self.values = values

    def __call__(self, node: tree.Node) -> Quantity:
        match node:
            case tree.Integer(n):
                return self.number(n)
            case tree.Name(name):
                return self.name(name)
            case tree.Negative(operand):
                return -self(operand)
            case tree.Add(terms):
                return reduce(operator.add, map(self, terms))
            case tree.Multiply(factors, divisors):
                return reduce(_times, [*map(self, factors), *(1 / self(divisor) for divisor in divisors)])
            case tree.Power(base, exponent):
                return self.power(self(base), self(exponent))
            case tree.Call(function, arguments):
                return getattr(self, function)(*map(self, arguments))
            case tree.List(items):
                rows = list(map(self, items))
                return (
                    Matrix.from_rows(dict(enumerate(row)) for row in rows).map(lambda x: x)
                    if isinstance(rows[0], list)
                    else rows
                )
        raise TypeError(f"{node} has no value")

    def number(self, value: Quantity) -> Quantity:
        return value if isinstance(value, Rational | Matrix | acb) else constant(value)

    def name(self, name: str) -> Quantity:
        if name in self.values:
            return self.number(self.values[name])
        if name in _SHORTHANDS:
            return self(factored_tree(_SHORTHANDS[name]))
        return self.number(I if name == "I" else symbol(name))

    def power(self, base: Quantity, exponent: Rational) -> Quantity:
        if isinstance(base, Matrix):
            assert exponent == -1
            return span.inverse(base, sorted(base.rows))
        return base ** _whole(exponent)

    def log(self, argument: Rational) -> Rational:
        content, powers = argument.factor()
        return total(n * symbol(f"log {factor}") for factor, n in (powers | {content: int(content != 1)}).items())

    def EulerGamma(self) -> Quantity:
        return symbol("EulerGamma")

    def gamma(self, n: Rational) -> Quantity:
        return self.factorial(n - 1)

    def factorial(self, n: Rational) -> Quantity:
        return constant(math.factorial(_whole(n)))

    def rf(self, start: Rational, count: Quantity) -> Quantity:
        return product(start + k for k in range(_whole(ONE * count)))

    def hyper(self, upper: list[Quantity], lower: list[Quantity], z: Quantity) -> Quantity:
        """A series that ends because its first parameter is a negative integer."""
        terms = range(1 - _whole(upper[0]))
        return total(
            product(self.rf(a, k) for a in upper) * z**k / product(self.rf(b, k) for b in (*lower, ONE)) for k in terms
        )

    def jacobi(self, n: Rational, a: Rational, b: Rational, z: Rational) -> Quantity:
        return self.rf(a + 1, n) / self.factorial(n) * self.hyper([-n, n + a + b + 1], [a + 1], (1 - z) / 2)


class _Numeric(_Exact):
    def number(self, value: Ball) -> Ball:
        value = super().number(value)
        return ball(value) if isinstance(value, Rational) else value

    def name(self, name: str) -> Ball:
        return acb.pi() if name == "pi" else super().name(name)

    def power(self, base: Ball, exponent: Ball) -> Ball:
        return base**exponent

    def EulerGamma(self) -> Ball:
        return acb(arb.const_euler())

    def factorial(self, n: Ball) -> Ball:
        return (n + 1).gamma()

    def rf(self, start: Ball, count: Ball) -> Ball:
        return start.rising(count)

    def hyper(self, upper: list[Ball], lower: list[Ball], z: Ball) -> Ball:
        return z.hypgeom_2f1(*upper, *lower) if len(upper) == 2 else z.hypgeom(upper, lower)

    def hankel1(self, nu: Ball, z: Ball) -> Ball:
        return hankel(1, nu, z)

    def hankel2(self, nu: Ball, z: Ball) -> Ball:
        return hankel(-1, nu, z)

    log, exp, sin, sqrt, gamma = map(staticmethod, (acb.log, acb.exp, acb.sin, acb.sqrt, acb.gamma))


def hankel(sign: int, nu: Ball, z: Ball) -> Ball:
    """Return the Hankel function of the first kind for sign +1, and of the second for -1."""
    return z.bessel_j(nu) + acb(0, sign) * z.bessel_y(nu)


def _whole(value: Rational) -> int:
    number = value.as_fraction()
    assert number is not None and number.denominator == 1, f"{value} is not an integer"
    return int(number)


def _times(a: Quantity, b: Quantity) -> Quantity:
    if isinstance(a, Matrix):
        return a @ b if isinstance(b, Matrix) else a.times(b)
    return b.times(a) if isinstance(b, Matrix) else a * b
