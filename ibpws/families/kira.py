"""A family's IBP system in the format of Kira's user-defined systems."""

import itertools
from collections import Counter
from collections.abc import Iterator
from math import comb

from ibpws import limits
from ibpws.algebra.factored import factored_tree
from ibpws.algebra.rational import ONE, Rational
from ibpws.algebra.tree import InlinePrinter
from ibpws.cohomology.twist import Twist
from ibpws.errors import InputError, LimitError

Equation = list[tuple[dict[int, int], Rational]]
"""Terms as (changes to the seed's indices, coefficient)."""


class _KiraPrinter(InlinePrinter):
    POWER = "^"


def kira_system(twist: Twist, poles: int, numerators: int) -> str:
    """Return the equations among T[n] = integral of u * prod L_a^(-n_a), for every seed.

    The format has no comments, so the file cannot name the L_a; they are in the order of the arrangement.
    """
    arrangement = twist.arrangement
    count, depth = len(arrangement.hyperplanes), len(arrangement.variables) + poles
    if min(poles, numerators) < 0:
        raise InputError("The bounds on the poles and numerators of the seeds must not be negative.")
    if arrangement.first is None:
        raise InputError("The hyperplanes leave a direction free, so every integral is scaleless and zero.")
    if not all(exponent.is_real for exponent in twist.exponents):
        raise InputError("Kira's coefficients are real; give the complex exponents a symbol.")
    if comb(count + depth, depth) * comb(count + numerators, numerators) > limits.TERMS:
        raise LimitError(f"The system would have more than the limit of {limits.TERMS} seeds.")
    lines: list[str] = []
    for seed in _seeds(count, depth, numerators):
        # An IBP identity adds a pole, so it is seeded one level lower than a partial fraction.
        by_parts = sum(n for n in seed if n > 0) < depth
        for equation in _equations(twist, seed, by_parts):
            terms = [_term(seed, steps, coefficient) for steps, coefficient in equation if coefficient]
            lines += [*terms, ""] if terms else []
    return "\n".join(lines) + "\n"


def _term(seed: tuple[int, ...], steps: dict[int, int], coefficient: Rational) -> str:
    indices = ",".join(str(n + steps.get(a, 0)) for a, n in enumerate(seed))
    return f"T[{indices}]*({_KiraPrinter()(factored_tree(coefficient))})".replace(" ", "")


def _seeds(count: int, depth: int, numerators: int) -> Iterator[tuple[int, ...]]:
    def multisets(size: int) -> Iterator[Counter[int]]:
        return (Counter(c) for k in range(size + 1) for c in itertools.combinations_with_replacement(range(count), k))

    for below, above in itertools.product(multisets(depth), multisets(numerators)):
        if not below & above:
            yield tuple(below[a] - above[a] for a in range(count))


def _equations(twist: Twist, seed: tuple[int, ...], by_parts: bool) -> Iterator[Equation]:
    arrangement = twist.arrangement
    for k in range(len(arrangement.variables)) if by_parts else ():
        yield [({a: 1}, (twist.exponents[a] - seed[a]) * row[k]) for a, row in enumerate(arrangement.rows)]
    tableau = arrangement.greedy_tableau([a for a, n in enumerate(seed) if n > 0])
    for a, slopes in enumerate(tableau.slopes):
        if seed[a] and not tableau.frame >> a & 1:
            # L_a = sum c_j L_j + r, times the seed if L_a is a pole, and times seed / L_a if it is a numerator.
            lift = {a: 1} if seed[a] < 0 else {}
            yield [
                ({a: lift.get(a, 0) - 1}, ONE),
                (lift, -tableau.offsets[a]),
                *((lift | {j: -1}, ONE * -c) for j, c in slopes.items()),
            ]
