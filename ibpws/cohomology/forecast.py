"""The size of reductions, foretold from the same integrands with smaller powers."""

from collections.abc import Sequence
from functools import partial
from math import comb

from ibpws.algebra.rational import ONE, symbol_names
from ibpws.algebra.size import current_limit, growth, refuse_above_limit, written_size
from ibpws.cohomology.partial_fractions import form_of
from ibpws.cohomology.reducer import Reducer
from ibpws.cohomology.twist import Shift, shifted

_NEAR = 4
_SAMPLES = 3


def refuse_enormous(reducer: Reducer, monomials: Sequence[Shift], masters: int) -> None:
    """Raise `LimitError` if the reductions of some products of hyperplanes would be above the limit on size."""
    ordered = sorted(monomials, key=steps_of, reverse=True)
    if not ordered or (most := steps_of(ordered[0])) <= _NEAR:
        return
    twist = reducer.twist
    kinematics = set(symbol_names(twist.arrangement.hyperplanes)) - set(twist.arrangement.variables)
    counts = len(symbol_names(twist.exponents)), len(kinematics)
    # Each step raises the degree in the exponents by about one, and likewise in the kinematics.
    dense = comb(most + counts[0], most) * comb(most + counts[1], most) * (20 + 4 * most)
    if dense * masters * len(ordered) < 1e6 * current_limit():
        return
    far = [monomial for monomial in ordered if 4 * steps_of(monomial) >= 3 * most]
    samples = far[:: -(-len(far) // _SAMPLES)]
    laws = [growth(partial(_size, reducer, monomial), max(2, steps_of(monomial) // 2)) for monomial in samples]
    refuse_above_limit(sum(law.at(steps_of(monomial)) for law in laws for monomial in ordered) / len(laws))


def steps_of(monomial: Shift) -> int:
    """Return the number of factors in a product of hyperplanes, other than simple poles."""
    return sum(n if n > 0 else -n - 1 for _, n in monomial)


def _size(reducer: Reducer, monomial: Shift, steps: int) -> int:
    """Return the size of the reduction of a product with its powers scaled down to this many steps."""
    powers, share, total = [], 0, steps_of(monomial)
    for a, n in monomial:
        before, share = share, share + steps * steps_of(((a, n),))
        scaled = share // total - before // total
        powers.append((a, scaled if n > 0 else -scaled - 1))
    return written_size(reducer.reduce(form_of(reducer.arrangement, {shifted((), *powers): ONE})).values())
