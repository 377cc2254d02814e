"""Shortening expressions with elementary symmetric polynomials."""

import itertools
from collections.abc import Collection, Iterable, Sequence

from ibpws.algebra import tree
from ibpws.algebra.factored import factored_tree
from ibpws.algebra.rational import ZERO, Rational, polynomial, product, symbol, symbols, total
from ibpws.algebra.ring import fresh_name
from ibpws.algebra.substitution import Substitution, monomial_coefficients


def elementary(names: Sequence[str]) -> list[Rational]:
    """Return e_1, ..., e_n."""
    variables = symbols(*names)
    return [total(map(product, itertools.combinations(variables, n + 1))) for n in range(len(names))]


def in_elementary(f: Rational, names: Sequence[str], new: Sequence[str]) -> Rational | None:
    """Return f with `new` standing for the elementary symmetric polynomials of `names`, or None if it is not symmetric.

    >>> x, y = symbols("x", "y")
    >>> in_elementary(1 / x**2 + 1 / y**2, ["x", "y"], ["s", "p"])
    -(2*p - s**2)/p**2
    """
    variables = symbols(*names)
    for images in ([variables[1], variables[0], *variables[2:]], [*variables[1:], variables[0]]):
        if Substitution(dict(zip(names, images, strict=True)))(f) != f:
            return None
    old, sides = elementary(names), []
    for side in (polynomial(f.ring, f.numerator), f.denominator()):
        result = ZERO
        while side:  # Each product of the e_k has a leading monomial of its own.
            powers, coefficient = max(monomial_coefficients(side, names).items(), key=lambda item: item[0])
            steps = [a - b for a, b in zip(powers, (*powers[1:], 0), strict=True)]
            side -= coefficient * product(e**n for e, n in zip(old, steps, strict=True))
            result += coefficient * product(symbol(e) ** n for e, n in zip(new, steps, strict=True))
        sides.append(result)
    return sides[0] / sides[1]


class Compactor:
    """Prints functions in the elementary symmetric polynomials of some groups of symbols, where that is shorter."""

    def __init__(self, groups: Iterable[Sequence[str]], taken: Collection[str]) -> None:
        groups = list(groups)
        suffixes = [f"_{k + 1}" if len(groups) > 1 else "" for k in range(len(groups))]
        self._groups = [
            (group, [fresh_name(f"e{n + 1}{suffix}", taken) for n in range(len(group))])
            for group, suffix in zip(groups, suffixes, strict=True)
        ]
        self._used: set[str] = set()

    def __call__(self, f: Rational) -> tree.Node:
        compact = f
        for names, new in self._groups:
            compact = in_elementary(compact, names, new) or compact
        best = min(f, compact, key=lambda candidate: len(str(candidate)))
        self._used |= best.symbols
        return factored_tree(best)

    def definitions(self) -> list[tuple[str, tree.Node]]:
        """Return the meaning of each new symbol that has been printed."""
        pairs = (pair for names, new in self._groups for pair in zip(new, elementary(names), strict=True))
        return [(name, factored_tree(value)) for name, value in pairs if name in self._used]
