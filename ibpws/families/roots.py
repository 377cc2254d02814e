"""Masters that carry a root, such as sqrt(z) or (1 - z)^a, which they must all share."""

import math
from collections.abc import Sequence

from ibpws.algebra import tree
from ibpws.algebra.factored import factored_tree
from ibpws.algebra.rational import ONE, ZERO, Rational, product
from ibpws.algebra.sparse import add_multiple
from ibpws.errors import InputError, shortened
from ibpws.formats.syntax.read import from_tree

Root = tuple[tuple[Rational, Rational], ...]
"""A product of base^exponent, each power with its principal value."""
_Split = tuple[dict[Rational, Rational], tree.Node]


def common_root(masters: Sequence[tree.Node]) -> tuple[Root, tuple[tree.Node, ...]]:
    """Return the root that the masters share, and their rational parts.

    >>> from ibpws.formats.syntax.parse import parse
    >>> root, rest = common_root([parse("Sqrt[z]/t"), parse("t/sqrt(z)")])
    >>> root, list(map(from_tree, rest))
    (((z, 1/2),), [1/t, t/z])
    """
    if not any(map(_has_root, masters)):
        return (), tuple(masters)
    root, parts = _shared(masters)
    return tuple(root.items()), parts


def with_root(root: Root, master: tree.Node) -> tree.Node:
    """Return the product of a root and a rational master."""
    powers = [tree.Power(factored_tree(base), factored_tree(exponent)) for base, exponent in root]
    return tree.multiply([*powers, master]) if root else master


def _has_root(node: tree.Node) -> bool:
    match node:
        case tree.Call("sqrt" | "Sqrt", (_,)):
            return True
        case tree.Power(_, exponent) if _whole_part(from_tree(exponent)) != from_tree(exponent):
            return True
    return any(map(_has_root, tree.children(node)))


def _whole_part(exponent: Rational) -> int:
    return math.floor(next((c for powers, c in exponent.terms() if not powers and not exponent.poles), 0))


def _shared(nodes: Sequence[tree.Node]) -> tuple[dict[Rational, Rational], tuple[tree.Node, ...]]:
    splits = list(map(_split, nodes))
    for node, (root, _) in zip(nodes, splits, strict=True):
        if root != splits[0][0]:
            raise InputError(
                f"{shortened(str(nodes[0]))} and {shortened(str(node))} have different roots, so the matrices would "
                "not be rational. Give all masters one root, or a variable in which it is rational, as z = s^2.",
                "masters",
            )
    return splits[0][0], tuple(rest for _, rest in splits)


def _split(node: tree.Node) -> _Split:
    match node:
        case _ if not _has_root(node):
            return {}, node
        case tree.Negative(operand):
            root, rest = _split(operand)
            return root, tree.Negative(rest)
        case tree.Add(terms):
            root, parts = _shared(terms)
            return root, tree.add(parts)
        case tree.Multiply(factors, divisors):
            return _product([*((factor, 1) for factor in factors), *((divisor, -1) for divisor in divisors)])
        case tree.Power(base, exponent) if (n := _whole_part(from_tree(exponent))) == from_tree(exponent):
            return _product([(base, n)])
        case tree.Power(base, exponent):
            return _reduced({from_tree(base): from_tree(exponent)}, [])
        case tree.Call("sqrt" | "Sqrt", (base,)):
            return _reduced({from_tree(base): ONE / 2}, [])
    return {}, node


def _product(powers: Sequence[tuple[tree.Node, int]]) -> _Split:
    root: dict[Rational, Rational] = {}
    above: list[tree.Node] = []
    below: list[tree.Node] = []
    for node, n in powers:
        part, rest = _split(node)
        add_multiple(root, n, part)
        (below if n < 0 else above).append(tree.power(rest, abs(n)))
    return _reduced(root, [tree.multiply(above, below)])


def _reduced(root: dict[Rational, Rational], rests: list[tree.Node]) -> _Split:
    """Move the whole part of each exponent to the rational side."""
    if ZERO in root:
        raise InputError("A master holds a root of 0.", "masters")
    whole = product(base ** _whole_part(exponent) for base, exponent in root.items())
    fractional = {base: rest for base, exponent in root.items() if (rest := exponent - _whole_part(exponent))}
    return fractional, tree.multiply([factored_tree(whole), *rests])
