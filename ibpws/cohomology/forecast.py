"""The size of reductions, foretold from the same integrands with smaller powers."""

from collections.abc import Callable, Sequence
from functools import partial
from math import comb

from ibpws.algebra.rational import ONE, symbol_names
from ibpws.algebra.size import current_limit, growth, refuse_above_limit, written_size
from ibpws.cohomology.reducer import Reducer, distance
from ibpws.cohomology.twist import Shift, Twist, shifted
from ibpws.cohomology.walk import Products, Walk, lone_reduction
from ibpws.cohomology.wedge import Vector, members

Path = tuple[Shift, Shift]
"""A product of simple poles, which is a dlog form, and the factors that make it another product."""
_NEAR = 2
_SAMPLES = 3
_SOME = 1000
"""The bytes of a row below which a sample may be untypical, such as a total derivative."""


def refuse_enormous(reducer: Reducer, monomials: Sequence[Shift], masters: int, walk: Walk | None = None) -> None:
    """Raise `LimitError` if the reductions of some products of hyperplanes would be above the limit on size.

    A `walk` that is to reduce them makes the samples, and keeps what it learns.
    """
    if masters * sum(map(_bound(reducer.twist), map(steps_of, monomials))) < 1e6 * current_limit():
        return
    paths = sorted((_path(reducer, monomial) for monomial in monomials), key=_length, reverse=True)
    if (most := _length(paths[0])) <= _NEAR:
        return
    far = [path for path in paths if 4 * _length(path) >= 3 * most]
    lengths, stride, estimates = list(map(_length, paths)), -(-len(far) // _SAMPLES), []
    for path in far[::stride]:
        law = growth(
            partial(_size, walk.row if walk else partial(lone_reduction, reducer), path), _length(path) - 1, len(paths)
        )
        estimates.append(sum(map(law.at, lengths)))
        if _SOME * len(paths) < estimates[0] < 1e6 * current_limit() / 2:
            return
    refuse_above_limit(sum(estimates) / len(estimates))


def steps_of(monomial: Shift) -> int:
    """Return the number of factors in a product of hyperplanes, other than simple poles."""
    return sum(n if n > 0 else -n - 1 for _, n in monomial)


def _bound(twist: Twist) -> Callable[[int], int]:
    """Return a generous size of one coefficient, by the `steps_of` its integrand.

    A step raises the degree in the kinematics by about one, and in the exponents by up to one for each variable.
    """
    variables = twist.arrangement.variables
    kinematics = len(set(symbol_names(twist.arrangement.hyperplanes)) - set(variables))
    parameters = len(symbol_names(twist.exponents))

    def size(steps: int) -> int:
        steps += len(variables)
        return (
            comb(steps * len(variables) + parameters, parameters) * comb(steps + kinematics, steps) * (20 + 4 * steps)
        )

    return size


def _path(reducer: Reducer, monomial: Shift) -> Path:
    """The start has the product's poles, and those that complete them to a frame."""
    poles = [a for a, n in monomial if n < 0]
    start = sorted({*poles, *members(reducer.arrangement.greedy_tableau(poles).frame)})
    return tuple((a, -1) for a in start), shifted(monomial, *((a, 1) for a in start))


def _length(path: Path) -> int:
    return distance(path[1])


def _size(reduced: Callable[[Products], Vector], path: Path, steps: int) -> int:
    """Return the size of the reduction of the product that lies this many steps along a path."""
    powers, share, total = [], 0, _length(path)
    for a, n in path[1]:
        before, share = share, share + steps * abs(n)
        scaled = share // total - before // total
        powers.append((a, scaled if n > 0 else -scaled))
    return written_size(reduced([(shifted(path[0], *powers), ONE)]).values())
