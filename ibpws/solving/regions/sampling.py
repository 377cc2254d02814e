"""Laurent coefficients of a computation that is meromorphic in a regulator, by interpolation close to 0.

The order of the pole is bounded beforehand, so z^-lowest f(z) is a power series, whose first terms a polynomial through
a few nodes gives. The nodes are so close to 0 that the rest is negligible, and the working precision pays for that. The
series inside f need no more terms, as they are cut at the same place for every node.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

from flint import acb, acb_mat, arb, ctx, fmpq_mat

from ibpws.solving.taylor import FIRST_COLUMN, SECOND_COLUMN

_MARGIN_BITS = 8


def coefficients(
    function: Callable[[Fraction], acb_mat], lowest: int, highest: int, bits: int, closeness: int
) -> dict[int, acb_mat]:
    """Return the coefficients from `lowest` through `highest` of a function with two columns, to about `bits`.

    It must have no other singularity within 2^-closeness. The second column does without the last node, so that the
    difference of the columns covers the interpolation too.
    """
    if lowest == highest == 0:
        return {0: function(Fraction(0))}
    count = highest - lowest + 1
    spare = 1 + count // 4
    # Nodes of both signs would leave every other coefficient blind to the last one.
    nodes = list(range(1, count + spare + 1))
    spread = sum(node.bit_length() for node in nodes)
    halvings = (bits + spread) // spare + closeness + _MARGIN_BITS
    with ctx.workprec(ctx.prec + (count - 1) * halvings + spread):
        samples = [function(Fraction(node, 2**halvings)) * acb(node) ** -lowest for node in nodes]
        found = {}
        for k in range(count):
            first, second = (
                sum(
                    (sample * acb(weights[k, j]) for j, sample in enumerate(samples[: weights.nrows()])), samples[0] * 0
                )
                for weights in (_weights(tuple(nodes)), _weights(tuple(nodes[:-1])))
            )
            found[lowest + k] = (first * FIRST_COLUMN + second * SECOND_COLUMN) * arb(2) ** (halvings * (lowest + k))
    return found


@lru_cache(maxsize=1 << 7)
def _weights(nodes: tuple[int, ...]) -> fmpq_mat:
    return fmpq_mat([[node**k for k in range(len(nodes))] for node in nodes]).inv()
