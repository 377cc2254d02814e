"""Taylor series of dY = sum of R dlog(s - pole) Y on the Riemann sphere.

Values are matrices with two columns. The first is the result. The second is the same computation with shorter series,
and collects the rounding, so that their difference estimates the error. The length of a series is fixed beforehand,
which keeps both columns analytic in the entries of R.
"""

import itertools
import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import NamedTuple

from flint import acb, acb_mat, arb, arb_mat

from ibpws.algebra.balls import Ball, size

Pole = Ball | None
"""A point of the sphere; None is infinity. The residues at all the poles sum to zero."""
FINER_BITS = 10
_BLOCK = 24
"""The rank up to which residues are multiplied together."""
FIRST_COLUMN, SECOND_COLUMN = acb_mat([[1, 0], [0, 0]]), acb_mat([[0, 0], [0, 1]])


class Residue(NamedTuple):
    """A residue as a product U V, where V has as few rows as its rank allows."""

    left: acb_mat
    right: acb_mat


@dataclass(frozen=True)
class Accuracy:
    """The bits that the second column keeps, and a bound on the local exponents, which slow a series down."""

    bits: int
    growth: int

    def lengths(self, ratio: float) -> tuple[int, int]:
        """Return how many terms the second column and the first take, at this fraction of the radius."""
        return _length(self.bits, self.growth, ratio), _length(self.bits + FINER_BITS, self.growth, ratio) + 1


@lru_cache(maxsize=1 << 10)
def _length(bits: int, growth: int, ratio: float) -> int:
    """Return where the terms of (1 - ratio)^-growth have fallen below 2^-bits."""
    count, logarithm = 0, 0.0
    while logarithm > -bits or count <= growth:
        count += 1
        logarithm += math.log2(ratio * (count - 1 + growth) / count)
    return count


class Disc:
    """A Moebius coordinate y that is 0 at `centre` and 1 at `end`, on the segment to `target`.

    Each pole is at y = 1/w, with w among `ratios` and |w| at most `ratio`, which is 2^-`halvings` or less. The disc
    leans away from the poles, so it reaches much further than a round one where they lie on one side.
    """

    def __init__(self, poles: Sequence[Pole], centre: Ball, target: Ball, halvings: int = 1) -> None:
        self.centre, self._length = centre, target - centre
        inverses = [acb(0) if pole is None else self._length / (pole - centre) for pole in poles]
        sides = [arb(0), *(u.real.mid() for u in inverses)], [arb(0), *(u.imag.mid() for u in inverses)]
        self._middle = acb(*((min(side) + max(side)) / 2 for side in sides)).mid()
        radius = max(size(u - self._middle) for u in (acb(0), *inverses))
        reach = (
            self._middle.real + ((radius * 2**halvings) ** 2 - self._middle.imag**2).nonnegative_part().sqrt()
        ).mid()
        self.arrives = reach <= 1
        self.end = target if self.arrives else (centre + self._length / reach).mid()
        self._scale = self._length / (self.end - centre) - self._middle
        self.ratios = [(u - self._middle) / self._scale for u in inverses]
        # Rounded up to a few values, so that the lengths do not depend on the working precision.
        self.ratio = 2 ** (math.ceil(8 * math.log2(max(float(radius / abs(self._scale)), 1e-30)) - 1e-3) / 8)

    def coordinate(self, point: Ball) -> Ball:
        offset = point - self.centre
        return self._scale * offset / (self._length - self._middle * offset)


def narrowed(*groups: Sequence[acb_mat | Ball]) -> list[Sequence[acb_mat | Ball | arb_mat | arb]]:
    """Return groups of complex balls and matrices, as real ones if all of them are real, for those are quicker."""
    is_real = all(x.imag == x.imag * 0 for group in groups for x in group)
    return [[x.real for x in group] if is_real else group for group in groups]


def blocks(residues: Sequence[Residue], ratios: Sequence[Ball]) -> Iterator[tuple[acb_mat, acb_mat, acb_mat | Ball]]:
    """Yield U, V and the diagonal matrix of w for runs of poles, since a call costs more than a small product."""
    groups: list[list[tuple[Residue, Ball]]] = []
    for residue, w in zip(residues, ratios, strict=True):
        if not groups or sum(other.right.nrows() for other, _ in groups[-1]) + residue.right.nrows() > _BLOCK:
            groups.append([])
        groups[-1].append((residue, w))
    for group in groups:
        diagonal = [w for residue, w in group for _ in range(residue.right.nrows())]
        if len(group) == 1 or not diagonal:
            yield *group[0][0], group[0][1]
            continue
        scale = acb_mat(len(diagonal), len(diagonal))
        for k, w in enumerate(diagonal):
            scale[k, k] = w
        left = acb_mat([row for residue, _ in group for row in residue.left.transpose().tolist()]).transpose()
        yield left, acb_mat([row for residue, _ in group for row in residue.right.tolist()]), scale


def series(
    disc: Disc, residues: Sequence[Residue], start: acb_mat, accuracy: Accuracy
) -> Iterator[tuple[acb_mat | arb_mat, list[acb_mat | arb_mat]]]:
    """Yield, for each power of y from the first, its coefficient in Y and in the integrals of V Y dlog(1 - w y).

    The rows of those follow one another, pole after pole, through a list of matrices.
    """
    short, long = accuracy.lengths(disc.ratio)
    lefts, rights, ratios, (term, first, one) = narrowed(
        *zip(*blocks(residues, disc.ratios), strict=True), (start, FIRST_COLUMN, acb(1))
    )
    zero = term * 0
    quotients = [right * zero for right in rights]
    for k in range(1, long):
        # Each quotient is a coefficient of w V Y / (1 - w y).
        quotients = [w * (q + right * term) for q, right, w in zip(quotients, rights, ratios, strict=True)]
        if k == short:
            quotients = [quotient * first for quotient in quotients]
        factor = one / -k
        integrals = [quotient * factor for quotient in quotients]
        # Radii would grow with the norms of the residues, and errors only with their eigenvalues.
        term = sum(map(operator.mul, lefts, integrals), zero).mid()
        yield term, integrals


def settled(values: acb_mat) -> acb_mat:
    """Return the midpoints, with the radii moved into the second column, where they do not wrap."""
    rows = [[first.mid(), second.mid() + first.rad()] for first, second in values.tolist()]
    return acb_mat(rows) if rows else values


def carried(
    poles: Sequence[Pole], residues: Sequence[Residue], path: Sequence[Ball], start: acb_mat, accuracy: Accuracy
) -> tuple[acb_mat, list[acb_mat]]:
    """Return Y at the end of a polygon, and the integral of V Y dlog(s - pole) along it for each pole.

    Each dlog is off by the same form, so those integrals count only in sums of residues that add up to 0.
    """
    value, centre = start, path[0]
    integrals = [acb_mat(residue.right.nrows(), 2) for residue in residues]
    for target in path[1:]:
        while centre != target:
            disc = Disc(poles, centre, target)
            terms, parts = zip(*series(disc, residues, value, accuracy), strict=True)
            rows = (row for block in zip(*parts, strict=True) for row in _sum(block).tolist())
            integrals = [total + acb_mat(list(itertools.islice(rows, total.nrows()))) for total in integrals]
            value, centre = settled(value + _sum(terms)), disc.end
    return value, integrals


def _sum(matrices: Sequence[acb_mat | arb_mat]) -> acb_mat:
    return acb_mat(reduce(operator.add, matrices))


def detour(poles: Sequence[Pole], start: arb, end: arb) -> list[Ball]:
    """Return a polygon between two real points that passes just above the real poles, and below all higher ones."""
    low, high = sorted((start, end))
    between = [pole for pole in poles if pole is not None and not (pole.real < low or pole.real > high)]
    if not any(pole.imag.is_zero() for pole in between):
        return [acb(start), acb(end)]
    height = (min([high - low, *(pole.imag.mid() for pole in between if pole.imag > 0)]) / 2).mid()
    lean = height if start < end else -height
    return [acb(start), acb(start + lean, height).mid(), acb(end - lean, height).mid(), acb(end)]
