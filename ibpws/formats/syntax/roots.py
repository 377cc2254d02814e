"""Square roots in numerical values.

Values are worked out exactly, as sums of rational multiples of the roots of square-free integers, and each root is
rounded last. So values that are equal or opposite, such as sqrt(8) and 4/sqrt(2), stay so, and a pole stays a pole.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import reduce

from flint import acb, arb, ctx, fmpz

from ibpws import limits
from ibpws.algebra import tree
from ibpws.algebra.balls import ball
from ibpws.algebra.rational import ONE, I, Rational, constant, total
from ibpws.algebra.sparse import add_term
from ibpws.errors import InputError, shortened
from ibpws.formats.syntax.read import Value, expression, from_tree, half_power, rational

Surd = dict[int, Rational]
"""The sum of value * sqrt(key), without zero terms."""
_CONSTANTS = {"pi": arb.pi, "E": arb.const_e, "EulerGamma": arb.const_euler}


def is_irrational(value: Value) -> bool:
    """Say whether a value is written with a square root, or with one of SymPy's constants."""
    return not isinstance(value, Rational | int | float) and _has_root(expression(value))


def rounded_values(values: Mapping[str, Value], digits: int) -> dict[str, Value]:
    """Return the values with their roots rounded so far beyond `digits` that no result can tell.

    A root is the principal one, so sqrt(-1) is I. It may hold symbols that are given numbers.

    >>> rounded_values({"nu": "sqrt(9/4 - m^2)", "m": "5/2"}, 16)["nu"]
    2*I
    """
    if not any(map(is_irrational, values.values())):
        return dict(values)
    reader = _Reader(values, math.ceil(3.33 * (2 * digits + 30)))
    return {name: reader.rounded(reader.named(name)) if is_irrational(x) else x for name, x in values.items()}


def symbols_in(value: Value) -> set[str]:
    """Return the names in a value, under its roots too."""
    node = expression(value)
    return {node.name} if isinstance(node, tree.Name) else set().union(*map(symbols_in, tree.children(node)))


def _has_root(node: tree.Node) -> bool:
    is_constant = isinstance(node, tree.Call) and node.function in _CONSTANTS
    return is_constant or half_power(node) is not None or any(map(_has_root, tree.children(node)))


class _Reader:
    def __init__(self, values: Mapping[str, Value], bits: int) -> None:
        self.unread, self.bits = dict(values), bits
        self.known: dict[str, Surd] = {}

    def named(self, name: str) -> Surd:
        if name in self.unread:
            value = self.unread.pop(name)
            self.known[name] = self.read(expression(value)) if not isinstance(value, int | Fraction) else _whole(value)
        return self.known[name] if name in self.known else _whole(tree.Name(name))

    def read(self, node: tree.Node) -> Surd:
        if root := half_power(node):
            return _power(self._root(self.read(root[0]), node), root[1], node)
        match node:
            case tree.Name(name):
                return self.named(name)
            case tree.Call(function, ()) if function in _CONSTANTS:
                with ctx.workprec(self.bits):
                    return _whole(_midpoint(acb(_CONSTANTS[function]())))
            case tree.Negative(operand):
                return _times(_whole(-1), self.read(operand))
            case tree.Add(terms):
                result: Surd = {}
                for term in terms:
                    for key, value in self.read(term).items():
                        add_term(result, key, value)
                return result
            case tree.Multiply(factors, divisors):
                parts = [*map(self.read, factors), *(_power(self.read(x), -1, node) for x in divisors)]
                return reduce(_times, parts)
            case tree.Power(base, exponent) if (n := from_tree(exponent).as_fraction()) and n.denominator == 1:
                return _power(self.read(base), int(n), node)
        return _whole(node)

    def rounded(self, value: Surd) -> Rational:
        return total(c * Fraction(math.isqrt(key << 2 * self.bits), 1 << self.bits) for key, c in value.items())

    def _root(self, value: Surd, node: tree.Node) -> Surd:
        number = self.rounded(value)
        if number.symbols:
            raise InputError(f"{shortened(str(node))} needs a number for {min(number.symbols)}.")
        if not value:
            return value
        if set(value) == {1} and (exact := number.as_fraction()) is not None:
            outside, inside = _square_part(abs(exact.numerator) * exact.denominator)
            return {inside: (I if exact < 0 else ONE) * Fraction(outside, exact.denominator)}
        with ctx.workprec(self.bits):
            return _whole(_midpoint(ball(number).sqrt()))


def _whole(value: Value) -> Surd:
    return {1: number} if (number := rational(value)) else {}


def _midpoint(value: acb) -> Rational:
    real, imaginary = (constant(part.mid().fmpq()) for part in (value.real, value.imag))
    return real + I * imaginary


def _square_part(n: int) -> tuple[int, int]:
    """Return a and b with n = a^2 b. A square of a prime too large to find quickly may stay in b."""
    outside = inside = 1
    for factor, power in fmpz(n).factor_smooth():
        if factor.is_square():
            factor, power = factor.isqrt(), 2 * power
        outside, inside = outside * int(factor) ** (power // 2), inside * int(factor) ** (power % 2)
    return outside, inside


def _times(first: Surd, second: Surd) -> Surd:
    result: Surd = {}
    for a, x in first.items():
        for b, y in second.items():
            shared = math.gcd(a, b)
            add_term(result, a * b // shared**2, x * y * shared)
    return result


def _power(value: Surd, n: int, node: tree.Node) -> Surd:
    if set(value) <= {1}:
        return _whole(tree.Power(expression(value.get(1, 0)), expression(n)))
    if abs(n) > limits.POWER or len(value) > 8:
        raise InputError(f"{shortened(str(node))} has too many roots, or too high a power of them.")
    return reduce(_times, [value if n > 0 else _inverse(value)] * abs(n))


def _inverse(value: Surd) -> Surd:
    """Multiply by conjugates until no root is left below the line."""
    if set(value) == {1}:
        return {1: value[1].inverse()}
    factor = reduce(lambda part, key: shared if (shared := math.gcd(part, key)) > 1 else part, value, max(value))
    conjugate = {key: c if key % factor else -c for key, c in value.items()}
    return _times(conjugate, _inverse(_times(value, conjugate)))
