"""What a user gives as a value (text, a number, a SymPy expression) to an exact rational function."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import Any

from ibpws import limits
from ibpws.algebra import tree
from ibpws.algebra.rational import I, Rational, constant, product, symbol, total
from ibpws.errors import InputError, LimitError, suggestion
from ibpws.syntax.parse import parse

Values = str | Mapping[str, Any] | None
"""Values of symbols: "X=3/2,xi=1/4", or a mapping from names to anything that `rational` reads."""


def rational(value: Any) -> Rational:
    """Return a value as a rational function. A decimal or a float is read exactly, as it is written.

    >>> rational("0.5*(t^2 - 1)")
    (t + 1)*(t - 1)/2
    """
    if isinstance(value, Rational):
        return value
    if isinstance(value, int | Fraction) and not isinstance(value, bool):
        return constant(value)
    text = str(value)
    if text.isascii() and text.isidentifier():
        return from_tree(tree.Name(text))
    return from_tree(parse(text))


def from_tree(node: tree.Node) -> Rational:
    """Return the rational function that a tree stands for."""
    match node:
        case tree.Integer(value):
            return constant(value)
        case tree.Name(name):
            return I if name == "I" else symbol(name)
        case tree.Negative(operand):
            return -from_tree(operand)
        case tree.Add(terms):
            return total(map(from_tree, terms))
        case tree.Multiply(factors, divisors):
            return product(map(from_tree, factors)) * product(map(_reciprocal, divisors))
        case tree.Power(base, exponent):
            power = from_tree(exponent).as_fraction()
            if power is None or power.denominator != 1:
                raise InputError(f"The power in {node} is not an integer.")
            if abs(power) > limits.POWER:
                raise LimitError(f"The power in {node} is above the limit of {limits.POWER}.")
            return (from_tree(base) if power >= 0 else _reciprocal(base)) ** abs(int(power))
    raise InputError(f"{node} is not a rational function.")


def _reciprocal(node: tree.Node) -> Rational:
    if isinstance(node, tree.Multiply) and not node.divisors:
        return product(map(_reciprocal, node.factors))
    value = from_tree(node)
    if not value:
        raise InputError(f"Division by zero: {node} is 0.")
    return value.inverse()


def assignments(values: Values, known: Collection[str]) -> dict[str, Rational]:
    """Return the values by name, where each name must be `known`. A value of nu stands for one of xi."""
    if isinstance(values, str):
        pairs = [part.partition("=") for part in values.split(",") if part.strip()]
        if not all(equals for _, equals, _ in pairs):
            raise InputError(f"Cannot read {values!r}: write values as NAME=VALUE,NAME=VALUE.")
        items = [(name.strip(), value) for name, _, value in pairs]
    else:
        items = [(str(name), value) for name, value in (values or {}).items()]
    result: dict[str, Rational] = {}
    for name, given in items:
        value = rational(given)
        if name not in known and name.startswith("nu") and "xi" + name[2:] in known:
            name, value = "xi" + name[2:], value - Fraction(1, 2)
        if name not in known:
            raise InputError(f"Unknown symbol {name!r}. {suggestion(name, known)}")
        if name in result:
            raise InputError(f"{name} is given a value twice.")
        result[name] = value
    return result
