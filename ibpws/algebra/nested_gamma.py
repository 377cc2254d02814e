"""Numerical values of the nested Gamma function: the integral over t_1 > ... > t_n > 0 of t^(s - 1) e^(-E t) at each t.

Let Z_j be that integral with the first j times equal and u added to their energy. With P_j and S_j the sums of the
first j energies and exponents, (P_j + u) Z_j' = -S_j Z_j - Z_(j+1). A series in 1 / u starts this system, and Taylor
series carry it along the real axis to u = 0. That continues it to all s, and to all P_j off the negative axis.
"""

import itertools
import math
from collections.abc import Sequence

from flint import acb, arb, ctx

_CLOSENESS = 3


def nested_gamma(exponents: Sequence[acb], logs: Sequence[int], energies: Sequence[acb]) -> acb:
    """Return the integral with these powers of log t to about the working precision, or nan where it is singular.

    The arguments are taken as exact. A sum of energies on the negative axis is taken from above.

    >>> nested_gamma([acb(1), acb(1)], [0, 0], [acb(2), acb(3)]).real.str(10, radius=False)
    '0.1000000000'
    """
    bits, exponents = ctx.prec, [s.mid() for s in exponents]
    sums = [x.mid() for x in itertools.accumulate(energies)]
    if any(x == 0 for x in sums):
        return acb(arb.nan())
    # The times are turned so that the sums' phases lie evenly about 0, and as far from the cut as they can.
    phases = [x.arg().mid() for x in sums]
    turn = acb(0, -(min(phases) + max(phases)) / 2).mid()
    if not max(phases) - min(phases) < 2 * arb.pi() - arb(2) ** (-bits // 2):
        return acb(arb.nan())
    path = _path(sums := [(x * turn.exp()).mid() for x in sums])
    # The solutions are powers of u, and an error in one may grow against another at every step.
    growth = math.ceil(sum(abs(complex(s)) for s in exponents)) + len(exponents)
    nearest = min(abs(x + u).mid() for x in sums for u in path)
    guard = growth * math.ceil(float((path[0] / nearest).log()) / math.log(2) + 3)
    length = math.ceil((bits + guard) / math.log2(_CLOSENESS)) + 3 * growth
    # The logarithms are derivatives in s. The series are cut at a fixed length, so only rounding costs digits.
    halvings = bits // 2 + 10
    with ctx.workprec(bits + guard + halvings * sum(logs)):
        step, value = arb(2) ** -halvings, acb(0)
        for nodes in itertools.product(*(range(k + 1) for k in logs)):
            moved = [s + step * (k - 2 * j) / 2 for s, k, j in zip(exponents, logs, nodes, strict=True)]
            weight = (-1) ** sum(nodes) * math.prod(map(math.comb, logs, nodes))
            value += weight * _value(moved, sums, path, length) * (turn * sum(moved)).exp()
        return (value / step ** sum(logs)).mid()


def _path(sums: Sequence[acb]) -> list[arb]:
    points = [(_CLOSENESS * max(abs(x).mid() for x in sums)).mid()]
    while points[-1] != 0:
        reach = min(abs(x + points[-1]).mid() for x in sums) / _CLOSENESS
        points.append(max((points[-1] - reach).mid(), arb(0)))
    return points


def _value(exponents: Sequence[acb], sums: Sequence[acb], path: Sequence[arb], length: int) -> acb:
    """The lists of values run from Z_n down to Z_1."""
    partial = list(itertools.accumulate(exponents))
    whole, start = partial[-1], path[0]
    series, values = [whole.gamma() * start**-whole], []
    for k, (power, energy) in enumerate(zip(reversed(partial), reversed(sums), strict=True)):
        ratio, tail, term, terms = energy / start, whole - power, acb(0), []
        for m in range(length):
            source = series[m] if k else 0
            term = (source - ratio * (whole + (m - 1)) * term) / (tail + m) if k or m else series[0]
            terms.append(term)
        series = terms
        values.append(sum(terms, acb(0)).mid())
    for here, there in itertools.pairwise(path):
        series = [acb(0)] * length
        for k, (power, energy) in enumerate(zip(reversed(partial), reversed(sums), strict=True)):
            ratio, terms = (here - there) / (energy + here), [values[k]]
            for m in range(length - 1):
                terms.append(((power + m) * terms[m] + series[m]) * ratio / (m + 1))
            series, values[k] = terms, sum(terms, acb(0)).mid()
    return values[-1]
