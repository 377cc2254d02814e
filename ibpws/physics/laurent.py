"""Laurent expansions of closed seeds about a pole in alpha.

The seed's alphas are first moved, by the exact shift, to where every integer among them is 0. There the poles are
explicit: Gamma(-a) = -Gamma(1 - a) / a, and the factor of two ordered clusters is

    -1 / alpha' - a z 3F2(1, 1 - a, 1 - alpha'; 2, 2 - alpha'; z) / (1 - alpha').

Logarithms and other constants are carried as symbols, so all the algebra is that of rational functions.
"""

from collections.abc import Sequence
from math import factorial

from ibpws.algebra import tree
from ibpws.algebra.factored import factored_tree
from ibpws.algebra.rational import ONE, ZERO, Rational, product, symbol, total
from ibpws.algebra.substitution import Substitution, monomial_coefficients
from ibpws.diagrams.diagram import Diagram
from ibpws.diagrams.graphs import components, ordering_graph
from ibpws.physics.seeds import Piece, hyper

_UNKNOWN = "higher order of a hypergeometric function"


def integer(value: Rational) -> int | None:
    number = value.as_fraction()
    return int(number) if number is not None and number.denominator == 1 else None


def is_singular(piece: Piece) -> bool:
    """Say whether a piece is at a pole of its Gamma or Gauss function."""
    found = map(integer, [piece.alpha] + ([piece.later[0]] if piece.later else []))
    return any(n is not None and n >= 0 for n in found)


def base_lift(seed: Diagram) -> dict[int, int]:
    """Return the steps that take each integer alpha, and each integer sum over a connected part, to 0."""
    lift = {v: -n for v, vertex in enumerate(seed.vertices) if (n := integer(vertex.alpha))}
    for part in components(ordering_graph(len(seed.vertices), seed.lines), frozenset(range(len(seed.vertices)))):
        if n := integer(total(seed.vertices[v].alpha + lift.get(v, 0) for v in part)):
            lift[min(part)] = -n
    return lift


class Series:
    """A sum of terms, each a rational function of the regulator times closed pieces, to order 0."""

    def __init__(self, regulator: str) -> None:
        self.name, self.epsilon = regulator, symbol(regulator)
        self.orders: dict[int, Rational] = {}
        self._meanings: dict[str, tree.Node] = {}

    def add(self, coefficient: Rational, pieces: Sequence[Piece]) -> None:
        """Add a term. Its pieces are at a base point, without the regulator, which each vertex adds to its alpha."""
        depth = coefficient.poles.get(self.epsilon, 0) + sum(
            (not p.alpha) + bool(p.later and not p.later[0]) for p in pieces
        )
        term = coefficient * product(self._piece(piece, depth) for piece in pieces)
        order = term.poles.get(self.epsilon, 0)
        regular, at_zero = term * self.epsilon**order, Substitution({self.name: ZERO})
        for k in range(order + 1):
            self.orders[k - order] = self.orders.get(k - order, ZERO) + at_zero(regular) / factorial(k)
            regular = regular.derivative(self.name) if k < order else ZERO

    @property
    def is_complete(self) -> bool:
        return not any(_UNKNOWN in value.symbols for value in self.orders.values())

    def as_tree(self, value: Rational, scale: tree.Node | None = None) -> tree.Node:
        """Return one order, collected by its constants, with the argument of each logarithm times `scale`."""
        names = sorted(value.symbols.intersection(self._meanings))
        meanings = [self._meanings[name] for name in names]
        if scale is not None:
            meanings = [
                tree.Call("log", (tree.multiply([scale, *m.arguments]),))
                if isinstance(m, tree.Call) and m.function == "log"
                else m
                for m in meanings
            ]
        terms = []
        for powers, coefficient in sorted(
            monomial_coefficients(value, names).items(), key=lambda item: item[0], reverse=True
        ):
            constants = tree.multiply(tree.power(m, n) for m, n in zip(meanings, powers, strict=True) if n)
            terms.append(
                tree.times(factored_tree(coefficient), constants) if any(powers) else factored_tree(coefficient)
            )
        return tree.add(terms)

    def _constant(self, meaning: tree.Node) -> Rational:
        name = f" {meaning}"  # No user's symbol starts with a space.
        self._meanings[name] = meaning
        return symbol(name)

    def _piece(self, piece: Piece, depth: int) -> Rational:
        x = piece.count * self.epsilon
        exponent = x * self._constant(tree.Call("log", (factored_tree(piece.phase * piece.energy),)))
        exponent += total(
            self._polygamma(k, -piece.alpha or ONE) * (-x) ** (k + 1) / factorial(k + 1) for k in range(depth)
        )
        result = self._exponential(exponent, depth)
        result *= self._constant(Piece(piece.phase, piece.alpha, piece.energy, 1).as_tree()) if piece.alpha else -1 / x
        if piece.later is None:
            return result
        alpha, z = piece.later[0], -piece.later[1] / piece.energy
        if not z:
            return -result / (alpha + self.epsilon)
        if alpha or piece.alpha:
            tail = z * self._constant(hyper([ONE, 1 - piece.alpha, 1 - alpha], [2 * ONE, 2 - alpha], z))
        else:
            tail = self._constant(tree.Call("polylog", (tree.Integer(2), factored_tree(z))))
        tail += self.epsilon * symbol(_UNKNOWN)
        return result * (-1 / (alpha + self.epsilon) - (piece.alpha + x) * tail / (1 - alpha - self.epsilon))

    def _polygamma(self, k: int, argument: Rational) -> Rational:
        if argument == 1 and k == 0:
            return -self._constant(tree.Call("EulerGamma", ()))
        return self._constant(tree.Call("polygamma", (tree.Integer(k), factored_tree(argument))))

    def _exponential(self, exponent: Rational, depth: int) -> Rational:
        full = total(exponent**k / factorial(k) for k in range(depth + 1))
        return total(c * self.epsilon**n for (n,), c in monomial_coefficients(full, [self.name]).items() if n <= depth)
