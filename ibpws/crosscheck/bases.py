"""Explaining a claim by a change of basis that is free of the kinematics, perhaps up to a few wrong entries.

Whatever is returned has been verified exactly.
"""

import itertools
import random
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace

from ibpws.algebra import span
from ibpws.algebra.expansion import differing_sums
from ibpws.algebra.fraction_sum import FractionSum
from ibpws.algebra.random_point import RandomPoint
from ibpws.algebra.rational import ONE, I, Rational
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import translation
from ibpws.crosscheck.intertwiners import Equations, Row, Space, TooLarge
from ibpws.crosscheck.invariants import LARGEST, has_other_eigenvalues, trace, value_at
from ibpws.crosscheck.lifting import exact_solution, small_number
from ibpws.crosscheck.shift_bases import at_random_point, shift_changes
from ibpws.crosscheck.sides import Sides
from ibpws.results.verdicts import ChangeOfBasis

_LARGEST_FOR_SLIPS = 64
_TRIALS = 24


def change_of_basis(sides: Sides) -> ChangeOfBasis | None:
    """Return a G for which the claim is the derived matrix of G I, perhaps transposed or times a constant."""
    if len(sides.basis) > LARGEST:
        return None
    for transposed, constant in itertools.product((False, True), _constants(sides)):
        moved = sides.with_derived(transposed, constant)
        for change in _guesses(moved):
            if _holds(moved, change):
                return ChangeOfBasis(transposed, constant, tuple(change.sorted_entries()))
    if sides.shift is not None:
        for constant in (ONE, -ONE):
            moved = sides.with_derived(False, constant)
            for change in shift_changes(moved, sides.shift):
                if _holds(moved, change):
                    return ChangeOfBasis(False, constant, tuple(change.sorted_entries()))
    return None


def nearest_basis(sides: Sides) -> ChangeOfBasis | None:
    """Return a G in whose basis the claim has only a few wrong entries, and fewer than as it stands."""
    n, allowed = len(sides.basis), min(len(sides.differences) - 1, max(3, len(sides.differences) // 4))
    if n > _LARGEST_FOR_SLIPS or allowed < 1:
        return None
    best = None
    for varying in _varying(sides):
        equations = Equations(sides, varying)
        equations.most_work //= 50
        for wrong, space, skipped in _partial_solutions(equations):
            if wrong <= allowed:
                best, allowed = (equations, space, skipped), wrong - 1
            if not allowed:
                break
    if best is None:
        return None
    try:
        change = exact_solution(*best)
        inverse = span.inverse(change, list(range(n)))
    except (TooLarge, ZeroDivisionError):
        return None
    pairs = {x: (claimed, (change @ derived).times_exact(inverse)) for x, (claimed, derived) in sides.pairs.items()}
    rest = replace(sides, pairs=pairs).differences
    return (
        ChangeOfBasis(False, ONE, tuple(change.sorted_entries()), rest) if len(rest) < len(sides.differences) else None
    )


def _varying(sides: Sides) -> list[Collection[str]]:
    """Return the symbols of which G is to be free: first all, and then for a connection only the kinematic ones."""
    has_exponents = not set(sides.symbols) <= set(sides.kinematics)
    return [sides.symbols, *[sides.kinematics] * (has_exponents and sides.shift is None)]


def _constants(sides: Sides) -> list[Rational]:
    """A change of basis keeps traces, so any that is not 0 gives the overall constant."""
    points = [
        RandomPoint(0, {name: 7 ** (k + 9) for k, name in enumerate(names)})
        for names in ((), sides.kinematics, sides.symbols)
    ]
    for claimed, derived in sides.pairs.values():
        top, bottom = trace(claimed), trace(derived)
        if value_at(bottom, points[0]):
            here, *others = (value_at(top, point) / value_at(bottom, point) for point in points)
            if not here or here != others[0]:
                return []
            return [(here == others[1] and small_number(here)) or top.combined() / bottom.combined()]
    return [ONE, -ONE, I, -I]


def _guesses(sides: Sides) -> Iterator[Matrix]:
    for varying in _varying(sides):
        equations = Equations(sides, varying)
        if any(has_other_eigenvalues(equations, name) for name in sides.pairs):
            return
        with suppress(TooLarge):
            if equations.is_solvable(space := equations.solutions()):
                yield exact_solution(equations, space)


def _holds(sides: Sides, change: Matrix) -> bool:
    """Say, exactly, whether G intertwines. A determinant that is not 0 at one point proves it invertible."""
    left = right = change
    if sides.shift is not None:
        left, right = (change.map(translation(steps)) for steps in (sides.shift.sides.left, sides.shift.sides.right))
    is_free = all(x.symbols.isdisjoint(sides.kinematics) for *_, x in change.entries())
    products: Iterator[tuple[Matrix[FractionSum], Matrix[FractionSum]]] = (
        (claimed.times_exact(right), left @ derived) for claimed, derived in sides.pairs.values()
    )
    return (
        is_free
        and bool(at_random_point(change, len(sides.basis)).det())
        and not any(differing_sums(*x) for x in products)
    )


def _partial_solutions(equations: Equations) -> Iterator[tuple[int, Space, set[Row]]]:
    """Yield the count of wrong entries, the solutions, and the rows that they break, for some choices of rows to trust.

    A trial trusts a random share of the matrices, then each other one that fits, then each remaining row that fits.
    """
    draw, n, names = random.Random(0), equations.size, list(equations.sides.pairs)
    sound = [name for name in names if not has_other_eigenvalues(equations, name)]
    for trial in range(_TRIALS):
        trusted = draw.sample(sound, len(sound) * (4, 3, 2, 2, 1, 0)[trial % 6] // 4)
        skipped = set(itertools.product((name for name in names if name not in trusted), range(n)))
        try:
            space = equations.solutions(skipped)
        except TooLarge:
            continue
        if not equations.is_solvable(space):
            continue
        wholes = [[(name, i) for i in range(n)] for name in draw.sample(sound, len(sound))]
        for rows in wholes + [[row] for row in draw.sample(sorted(skipped), len(skipped))]:
            if skipped.issuperset(rows) and (smaller := _still_solvable(equations, space, rows)) is not None:
                space, skipped = smaller, skipped.difference(rows)
        change = equations.generic(space)
        inverse, pairs = change.inv(), map(equations.pair, {name for name, _ in skipped})
        yield sum(bool(x) for c, d in pairs for x in (c - change * d * inverse).entries()), space, skipped


def _still_solvable(equations: Equations, space: Space, rows: list[Row]) -> Space | None:
    for row in rows:
        smaller = equations.restricted(space, row)
        if smaller.nrows() < space.nrows() and not equations.is_solvable(smaller):
            return None
        space = smaller
    return space
