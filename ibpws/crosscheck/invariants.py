"""What no change of basis can alter, as proof that a claim is not the derived matrix in another basis.

Two values that differ modulo a prime at one point differ exactly, so most of these are proofs.
"""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import reduce

from flint import nmod, nmod_mat

from ibpws.algebra.fraction_sum import FractionSum
from ibpws.algebra.random_point import RandomPoint
from ibpws.algebra.ring import PRIME
from ibpws.algebra.tree import Node
from ibpws.crosscheck.intertwiners import Equations, TooLarge
from ibpws.crosscheck.sides import Sides, Sums
from ibpws.results.verdicts import EXACT, PROBABILISTIC, Obstruction

LARGEST = 256
"""The most masters for which dense matrices are formed."""


def obstruction(sides: Sides) -> Obstruction | None:
    """Return the simplest invariant found on which the sides differ."""
    found = next(_obstructions(sides), None)
    if found is None:
        return None
    scope = "constant change of basis" if sides.shift else "change of basis that is free of the kinematics"
    return Obstruction(f"No {scope} explains it: {found.statement}.", found.certainty, found.values)


def other_traces(sides: Sides) -> list[str]:
    """Return the names of the pairs whose traces differ."""
    point = RandomPoint(0)
    return [name for name, (a, b) in sides.pairs.items() if value_at(trace(a), point) != value_at(trace(b), point)]


def has_other_eigenvalues(equations: Equations, name: str) -> bool:
    claimed, derived = equations.pair(name)
    return bool(claimed.charpoly() != derived.charpoly())


def trace(matrix: Sums) -> FractionSum:
    return FractionSum(term for i, row in matrix.rows.items() if i in row for term in row[i].terms.values())


def value_at(entry: FractionSum, point: RandomPoint) -> nmod:
    return sum(map(point, entry.terms.values()), nmod(0, PRIME))


def _obstructions(sides: Sides) -> Iterator[Obstruction]:
    def called(name: str) -> str:
        return f"{sides.noun} {name}".strip()

    for name in other_traces(sides):
        yield Obstruction(
            f"{called(name)} have different eigenvalues, as their traces differ", EXACT, _traces(sides, [name])
        )
    equations = Equations(sides, sides.symbols if sides.shift else sides.kinematics)
    pairs = {name: equations.pair(name) for name in sides.pairs} if equations.size <= LARGEST else {}
    for name, (claimed, derived) in pairs.items():
        # By Newton's identities, the first coefficient to differ gives the first sum of powers that does.
        if gap := claimed.charpoly() - derived.charpoly():
            power = equations.size - gap.degree()
            statement = f"{called(name)} have different eigenvalues, as the traces of their powers {power} differ"
            yield Obstruction(statement, EXACT, _traces(sides, [name] * power))
    for first, second in itertools.combinations(pairs, 2):
        (a, b), (c, d) = pairs[first], pairs[second]
        if _trace(a * c) != _trace(b * d):
            statement = f"the products of {called(first)} and {second} have different traces"
            yield Obstruction(statement, EXACT, _traces(sides, [first, second]))
    if sides.whole is not None and not sides.whole.is_flat():
        yield Obstruction("the claim is not flat, and the derived connection is", EXACT)
    for name, (claimed, derived) in pairs.items():
        if claimed.rank() != derived.rank():
            yield Obstruction(f"{called(name)} have the ranks {claimed.rank()} and {derived.rank()}", PROBABILISTIC)
    with suppress(TooLarge):
        if pairs and not equations.is_solvable(space := equations.solutions()):
            outcome = "only singular solutions" if space.nrows() else "no solution but G = 0"
            yield Obstruction(f"claimed G = G derived has {outcome}", PROBABILISTIC if space.nrows() else EXACT)


def _trace(matrix: nmod_mat) -> nmod:
    return sum((matrix[k, k] for k in range(matrix.nrows())), nmod(0, PRIME))


def _traces(sides: Sides, word: Sequence[str]) -> tuple[Node, Node] | None:
    """Return the exact traces of a product on each side, unless they would be long."""
    has_poles = not set(sides.symbols).isdisjoint(sides.kinematics)
    if len(word) > (1 + (len(sides.basis) < 6) if has_poles else 4):
        return None

    def on(side: int) -> Node:
        first, *rest = (sides.pairs[name][side] for name in word)
        return trace(reduce(lambda a, b: a.times_exact(b.map(FractionSum.combined)), rest, first)).tidied().tree()

    return on(0), on(1)
