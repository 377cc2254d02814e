"""The integral over an interval of C Z, where dZ = A Z, and both C and A are sums of residues times dlog(t - pole).

At an end the primitive is r Z, where the power series r solves r' + r A = C. That needs no logarithm and no Jordan
form, and it continues the integral analytically in the exponents.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import acb, acb_mat, arb, ctx

from ibpws.algebra.balls import ball, parts, precision, real_ball
from ibpws.algebra.rational import ONE, ZERO, Rational
from ibpws.solving.regions import sampling
from ibpws.solving.taylor import FIRST_COLUMN, Accuracy, Disc, Pole, carried, detour, settled

Place = Rational | None
"""An exact point of the sphere; None is infinity."""


class System(NamedTuple):
    """The residues of A and of C at each place, and what is known exactly of the former.

    The first two are made at the working precision of the call. `resonance(k)` is the order of the pole in eta of the
    inverses of n + eta + A's residue at place k, summed over n >= 0. Other eigenvalues stay 2^-closeness away from
    the integers.
    """

    residue: Callable[[int], acb_mat]
    integrands: Callable[[], list[acb_mat]]
    resonance: Callable[[int], int]
    closeness: int


class Interval:
    """The real t between two of `places`, which include infinity. Z must be analytic inside, even at a place.

    `inner` is a point at which Z must be known. Internally the interval is 0 < s < infinity.
    """

    def __init__(self, places: Sequence[Place], low: Fraction | None, high: Fraction | None) -> None:
        self.count = len(places)
        self._places = [_mapped(place, low, high) for place in places]
        self._start = _inner_point([place for place in self._places if place])
        s = self._start
        if low is None:
            assert high is not None
            self.inner = high - 1 / s
        else:
            self.inner = low + s if high is None else (low + high * s) / (1 + s)
        # The path may have to squeeze between a pole and the real axis.
        slopes = (abs(x / y) for x, y in map(parts, filter(None, self._places)) if y)
        self._guard = max((int(slope).bit_length() for slope in slopes), default=0)

    def integral(self, system: System, start: acb_mat, accuracy: Accuracy) -> acb_mat:
        """Return the integral, given Z at `inner`."""
        mirrored = [ZERO if place is None else place.inverse() if place else None for place in self._places]
        with ctx.workprec(ctx.prec + self._guard):
            lower = _from_zero(self._places, self._start, system, start, accuracy)
            return settled(lower - _from_zero(mirrored, 1 / self._start, system, start, accuracy))


def _mapped(place: Place, low: Fraction | None, high: Fraction | None) -> Place:
    top, bottom = (ONE, ZERO) if place is None else (place, ONE)
    above, below = bottom if low is None else top - bottom * low, bottom if high is None else bottom * high - top
    return above / below if below else None


def _inner_point(places: list[Rational]) -> Fraction:
    """Return a simple number in the logarithmic middle of the places, and close to none of them."""
    with precision(5):
        logarithms = [float(abs(ball(place)).log()) / math.log(2) for place in places] or [0.0]
        middle = Fraction(2) ** round((min(logarithms) + max(logarithms)) / 2)
        for count in itertools.count(1):
            for share in range(2 ** (count - 1), 2**count):
                point = middle * Fraction(share, 2 ** (count - 1))
                if all(abs(ball(place / point - 1)) > 2.0 ** -(count + 1) for place in places):
                    return point
    raise AssertionError


def _poles(places: Sequence[Place]) -> list[Pole]:
    return [None if place is None else ball(place) for place in places]


def _from_zero(places: list[Place], point: Fraction, system: System, start: acb_mat, accuracy: Accuracy) -> acb_mat:
    """Return the integral from 0 to a point at which Z is `start`."""
    poles, inner, end = _poles(places), real_ball(point).mid(), places.index(ZERO)
    integrands = system.integrands()
    # Each term of r is a matrix, so with many integrands it pays to go closer to the end.
    halvings = 2 + math.isqrt(integrands[0].nrows() // 4)
    near = Disc(poles[:end] + poles[end + 1 :], acb(0), acb(inner), halvings).end
    residues = list(map(system.residue, range(len(poles))))
    value, integrals = carried(poles, residues, detour(poles, inner, near.real), start, accuracy)
    way = sum((c * integral for c, integral in zip(integrands, integrals, strict=True)), integrands[0] * start * 0)

    def primitive(eta: Fraction) -> acb_mat:
        others = _poles(places[:end] + places[end + 1 :])
        return _primitive(Disc(others, acb(0), near), end, system, eta, value, accuracy)

    if order := system.resonance(end):
        # The integral of y^eta C Z is analytic in eta, since Z has none of the solutions that make r singular.
        return sampling.coefficients(primitive, -order, 0, ctx.prec, system.closeness)[0] - way
    return primitive(Fraction(0)) - way


def _primitive(disc: Disc, end: int, system: System, eta: Fraction, value: acb_mat, accuracy: Accuracy) -> acb_mat:
    """Return the integral of y^eta C Z from the centre of a disc to y = 1, where Z is `value`."""
    integrands = system.integrands()
    residues = list(map(system.residue, range(len(integrands))))
    own, source = residues.pop(end), integrands.pop(end)
    short, long = accuracy.lengths(disc.ratio)
    zero, identity = source * 0, own**0
    quotients, result = [-c for c in integrands], zero * value
    for k in range(long):
        if k <= accuracy.growth:
            inverse = _careful_inverse(lambda: system.residue(end), k + eta)
        else:
            inverse = (own + identity * real_ball(k + eta)).solve(identity, algorithm="approx")
        term = (source * inverse).mid()
        if k == short:
            value = value * FIRST_COLUMN
        result += term * value
        quotients = [(q + term * a) * w for q, a, w in zip(quotients, residues, disc.ratios, strict=True)]
        source = sum(quotients, zero)
    return result


def _careful_inverse(matrix: Callable[[], acb_mat], shift: Fraction) -> acb_mat:
    """Return the inverse of matrix + shift, which exists, to the working precision however nearly singular it is."""
    bits = ctx.prec
    for doubling in range(1, 8):
        with ctx.workprec(bits * 2**doubling):
            plain = matrix()
            inverse = (plain + plain**0 * real_ball(shift)).inv(nonstop=True)
        entries = inverse.entries()
        if sum(x.rad() for x in entries) < sum(x.abs_lower() for x in entries) * arb(2) ** -bits:
            break
    return inverse
