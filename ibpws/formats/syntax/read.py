"""What a user gives as a value (text, a number, a SymPy expression) to an exact rational function."""

import logging
import math
import numbers
import re
import sys
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from typing import Any

from ibpws import limits
from ibpws.algebra import tree
from ibpws.algebra.rational import ONE, I, Rational, constant, symbol, symbol_names, total
from ibpws.algebra.substitution import Substitution
from ibpws.algebra.written import written_value
from ibpws.errors import IbpwsError, InputError, LimitError, shortened, unknown
from ibpws.formats.syntax.parse import parse
from ibpws.formats.syntax.spelling import plain_characters

Value = object
"""Text, a number or a SymPy expression."""
Values = str | Mapping[str, Value] | None
"""Values of symbols: "X=3/2,xi=1/4", or a mapping from names to anything that `rational` reads."""
RESERVED = "I is the imaginary unit and cannot name a symbol; choose another name."
_CONSTANTS = {"i": "the imaginary unit is I"} | dict.fromkeys(("pi", "Pi"), "give a decimal for the number")


def expression(value: Value) -> tree.Node:
    """Return the tree of text, a number or a SymPy expression."""
    if isinstance(value, tree.Node):
        return value
    if isinstance(value, str):
        return _from_text(str(value))
    if isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
        return tree.add([expression(value.real), tree.multiply([expression(value.imag), tree.Name("I")])])
    text = str(value)
    if value is None or isinstance(value, bool | Mapping) or text in _NOT_FINITE:
        raise InputError(f"{shortened(text)} is neither a number nor an expression.", text.lower())
    if "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Basic):
        return _from_sympy(value)
    return _from_text(text)


def _from_text(text: str) -> tree.Node:
    return tree.Name(text) if text.isascii() and text.isidentifier() else parse(text)


def _from_sympy(value: Any) -> tree.Node:
    """SymPy prints the number E as it prints a symbol E, and a symbol I as it prints the unit; keep them apart."""
    import sympy

    for atom in value.atoms(sympy.Symbol):
        if not isinstance(node := _from_text(str(atom)), tree.Name):
            raise InputError(f"The SymPy symbol {shortened(str(atom))!r} needs a name of letters, digits and _.", atom)
        if node.name == "I":
            raise InputError(RESERVED, atom)
    marks = {number: sympy.Dummy() for number in value.atoms(sympy.NumberSymbol)}
    node = _from_text(str(value.xreplace(marks)))
    return tree.replaced(node, {str(mark): tree.Call(str(x), ()) for x, mark in marks.items()}) if marks else node


def symbol_name(given: Value) -> str:
    """Return the name of a symbol, however it is written: as alpha1, α₁, alpha[1] or a SymPy symbol."""
    text = plain_characters(str(given)).strip()
    if "[" not in text and not hasattr(given, "free_symbols"):
        return text
    if not isinstance(node := expression(given), tree.Name):
        raise InputError(f"{shortened(text)} is not a symbol.", text)
    return node.name


_NOT_FINITE = ("inf", "-inf", "nan", "oo", "-oo", "zoo", "Infinity", "-Infinity", "NaN")


def rational(value: Value) -> Rational:
    """Return a value as a rational function. A decimal or a float is read exactly, as it is written.

    >>> rational("0.5 (t^2 - 1)")
    (t + 1)*(t - 1)/2
    """
    if isinstance(value, Rational):
        return value
    if isinstance(value, int | Fraction) and not isinstance(value, bool):
        return constant(value)
    if isinstance(value, float) and math.isfinite(value):
        return constant(Fraction(str(value)))
    try:
        return from_tree(expression(value))
    except IbpwsError as error:
        error.culprit = error.culprit or str(value)
        raise


def whole_number(value: Value, what: str) -> int:
    """Return an integer of Python, NumPy or SymPy as an int; `what` names it if it is none."""
    if not isinstance(value, numbers.Integral) or isinstance(value, bool):
        raise InputError(f"{what} must be an integer, not {shortened(repr(value))}.")
    return int(value)


def summands(node: tree.Node) -> list[Rational]:
    """Return the terms of a sum separately, since their common denominator may be far larger."""
    match node:
        case tree.Add(terms):
            return [part for term in terms for part in summands(term)]
        case tree.Negative(operand):
            return [-part for part in summands(operand)]
    return [from_tree(node)]


def from_tree(node: tree.Node) -> Rational:
    """Return the rational function that a tree stands for."""
    match node:
        case tree.Integer(value):
            return constant(value)
        case tree.Name(name):
            return I if name == "I" else symbol(name)
        case tree.Negative(operand):
            return -from_tree(operand)
        case tree.Written():
            return written_value(node)
        case tree.Add(terms):
            return total(map(from_tree, terms))
        case tree.Multiply(factors, divisors):
            return _product([*map(from_tree, factors), *map(_reciprocal, divisors)], node)
        case tree.Power(base, exponent):
            return _power(base, exponent, 1)
        case tree.Call("sqrt" | "Sqrt", (base,)):
            return from_tree(_exact_root(base, node))
        case tree.Call(name, ()):
            raise InputError(
                f'{name} is a number that is not rational. Give a decimal, or Symbol("{name}") for a symbol.'
            )
    raise InputError(f"{shortened(str(node))} is not a rational function.", getattr(node, "function", None))


def half_power(node: tree.Node) -> tuple[tree.Node, int] | None:
    """Return x and the odd n if a tree is sqrt(x)^n, written as sqrt(x) or as x^(n/2)."""
    match node:
        case tree.Call("sqrt" | "Sqrt", (base,)):
            return base, 1
        case tree.Power(base, exponent) if (power := from_tree(exponent).as_fraction()) and power.denominator == 2:
            return base, power.numerator
    return None


def _exact_root(base: tree.Node, node: tree.Node) -> tree.Node:
    """Return the principal root of a number that is a square, or minus a square."""
    value = from_tree(base).as_fraction()
    if value is None:
        raise InputError(f"{shortened(str(node))} is not a rational function.", getattr(node, "function", None))
    top, bottom = math.isqrt(abs(value.numerator)), math.isqrt(value.denominator)
    if Fraction(top, bottom) ** 2 != abs(value):
        raise InputError(
            f"{shortened(str(node))} is not rational. Only a numerical command takes it, as a value in --at.",
            getattr(node, "function", None),
        )
    return tree.multiply([tree.Integer(top), *[tree.Name("I")] * (value < 0)], [tree.Integer(bottom)])


def _reciprocal(node: tree.Node) -> Rational:
    """Invert a product factor by factor, which spares factoring it again."""
    if isinstance(node, tree.Multiply) and not node.divisors:
        return _product(map(_reciprocal, node.factors), node)
    if isinstance(node, tree.Power):
        return _power(node.base, node.exponent, -1)
    value = from_tree(node)
    if not value:
        raise InputError(f"Division by zero: {shortened(str(node))} is 0.")
    return value.inverse()


def _product(factors: Iterable[Rational], node: tree.Node) -> Rational:
    result = ONE
    for factor in factors:
        if len(result.numerator) * len(factor.numerator) > 10 * limits.TERMS:
            raise _too_large(node)
        result *= factor
    return result


def _power(base: tree.Node, exponent: tree.Node, sign: int) -> Rational:
    node = tree.Power(base, exponent)
    power = from_tree(exponent).as_fraction()
    if power is not None and power.denominator == 2 and not from_tree(base).symbols:
        base, power = _exact_root(base, node), 2 * power
    if power is None or power.denominator != 1:
        raise InputError(f"The power in {shortened(str(node))} is not an integer.")
    value, n = (from_tree(base) if power * sign >= 0 else _reciprocal(base)), abs(int(power))
    degree = max([1, value.numerator.total_degree(), *value.poles.values()])
    if n * degree > limits.POWER:
        raise LimitError(f"The power in {shortened(str(node))} is above the limit of {limits.POWER}.")
    for part, k in [(value, n), *((pole, n * order) for pole, order in value.poles.items())]:
        count, names = len(part.numerator), len(part.symbols)
        terms = min(math.comb(k + count, count) * count // max(1, k + count), math.comb(k * degree + names, names))
        bits = max((c.height_bits() for c in part.numerator.coeffs()), default=0)
        if terms > limits.TERMS or k * bits > 4 * limits.DIGITS_IN_A_NUMBER:
            raise _too_large(node)
    return value**n


def _too_large(node: tree.Node) -> LimitError:
    return LimitError(
        f"{shortened(str(node))} would expand beyond the limit of {limits.TERMS} terms "
        f"or {limits.DIGITS_IN_A_NUMBER} digits."
    )


def check_symbols(values: Iterable[Rational], known: Collection[str]) -> None:
    """Raise an error that names the first symbol that is not `known`."""
    for name in symbol_names(values):
        if name not in known:
            raise unknown("symbol", name, known)


def aliases(known: Collection[str]) -> Substitution:
    """Return the other spellings of known symbols: the paper writes nu beside xi, and Mathematica eps in full."""
    found = {"nu" + name[2:]: symbol(name) + ONE / 2 for name in known if name.startswith("xi")}
    found |= {"epsilon": symbol("eps")} if "eps" in known else {}
    return Substitution({name: value for name, value in found.items() if name not in known})


def note_lookalikes(*groups: Iterable[str]) -> None:
    """Point out symbols that look like constants, or that differ from another of their group only in letter case."""
    for names in groups:
        seen: dict[str, str] = {}
        for name in names:
            if name in _CONSTANTS:
                logging.getLogger("ibpws").warning("%s is a plain symbol; %s.", name, _CONSTANTS[name])
            if len(name) > 1 and (other := seen.setdefault(name.lower(), name)) != name:
                logging.getLogger("ibpws").warning("%s and %s are two different symbols.", other, name)


def named_items(values: Values) -> list[tuple[str, Value]]:
    """Return the (name, value) pairs of a mapping or of "NAME=VALUE,NAME=VALUE", with the values unread."""
    if not isinstance(values, str):
        if values is not None and not isinstance(values, Mapping):
            raise InputError("Give values as a mapping from names to values, or as NAME=VALUE,NAME=VALUE.")
        return [(symbol_name(name), value) for name, value in (values or {}).items()]
    # A comma between the indices of a symbol ends no pair.
    pairs = [part.partition("=") for part in re.split(r",(?![^\[\]=]*\])", plain_characters(values)) if part.strip()]
    if not all(equals for _, equals, _ in pairs):
        raise InputError(f"Cannot read {shortened(values)!r}: write values as NAME=VALUE,NAME=VALUE.")
    return [(symbol_name(name), value) for name, _, value in pairs]


def assignments(values: Values, known: Collection[str]) -> dict[str, Rational]:
    """Return the values by name, where each name must be `known`. A value of nu stands for one of xi.

    A value may use a symbol that is given a value too: in X1=X2,X2=3 both become 3.
    """
    result: dict[str, Rational] = {}
    for name, given in named_items(values):
        value = rational(given)
        if name not in known and name.startswith("nu") and "xi" + name[2:] in known:
            name, value = "xi" + name[2:], value - Fraction(1, 2)
        if name not in known:
            raise InputError(RESERVED) if name == "I" else unknown("symbol", name, known)
        if name in result:
            raise InputError(f"{name} is given a value twice.")
        result[name] = value
    return _resolved(result)


def _resolved(values: dict[str, Rational]) -> dict[str, Rational]:
    """Substitute settled values into the others. What is circular, like Y=-Y or X1=X2,X2=X1, acts at once."""
    settled: dict[str, Rational] = {}
    while ready := {k: v for k, v in values.items() if k not in settled and v.symbols.isdisjoint(values)}:
        settled |= ready
        values = dict(zip(values, map(Substitution(ready), values.values()), strict=True))
    return values
