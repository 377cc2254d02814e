"""The integral over an interval of C Z, where dZ = A Z, and both C and A are sums of residues times dlog(t - pole).

At an end the primitive is r Z, where the power series r solves r' + r A = C. That needs no logarithm and no Jordan
form, and it continues the integral analytically in the exponents.
"""

import itertools
import math
import operator
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import acb, acb_mat, arb, ctx

from ibpws.algebra.balls import ball, parts, precision, real_ball
from ibpws.algebra.rational import ONE, ZERO, I, Rational, constant
from ibpws.solving.regions import sampling
from ibpws.solving.regions.residues import ExactResidue
from ibpws.solving.taylor import FIRST_COLUMN, Accuracy, Disc, Pole, blocks, carried, detour, narrowed, settled

Place = Rational | None
"""An exact point of the sphere; None is infinity."""
Residues = dict[Place, ExactResidue]


class Exponents(NamedTuple):
    """Numbers for the exponents. Sums of them that are not integers stay 2^-closeness away from those."""

    values: Sequence[Rational]
    closeness: int
    accuracy: Accuracy


class Interval:
    """The real t between two places. Z must be analytic inside, even at a place.

    `inner` is a point at which Z must be known. Internally the interval is 0 < s < infinity.
    """

    def __init__(self, residues: Mapping[Place, ExactResidue], low: Fraction | None, high: Fraction | None) -> None:
        self._residues = {_mapped(place, low, high): residue for place, residue in residues.items()}
        places = list(filter(None, self._residues))
        self._start = s = _inner_point(places)
        if low is None:
            assert high is not None
            self.inner = high - 1 / s
        else:
            self.inner = low + s if high is None else (low + high * s) / (1 + s)
        # Poles near the interval are best passed at a distance, on a side where there are no others.
        heights = [y for x, y in map(parts, places) if x > 0]
        free = [side for side in (1, -1) if heights and all(side * y <= 0 for y in heights)]
        self._summit = s * (ONE / 2 + I * free[0]) if free else constant(s)
        # Otherwise the path may have to squeeze between a pole and the real axis.
        self._guard = max((int(abs(x / y)).bit_length() for x, y in map(parts, places) if y and not free), default=0)

    def integral(self, exponents: Exponents, start: acb_mat) -> acb_mat:
        """Return the integral, given Z at `inner`."""
        residues, summit = self._residues, self._summit
        mirrored = {ZERO if s is None else s.inverse() if s else None: residue for s, residue in residues.items()}
        with ctx.workprec(ctx.prec + self._guard):
            equation = [residue.of_equation(exponents.values) for residue in residues.values()]
            path = [acb(real_ball(self._start)).mid(), ball(summit).mid()]
            value, _ = carried(_poles(residues), equation, path, start, exponents.accuracy)
            lower = _from_zero(residues, summit, exponents, value)
            return settled(lower - _from_zero(mirrored, summit.inverse(), exponents, value))


def _mapped(place: Place, low: Fraction | None, high: Fraction | None) -> Place:
    top, bottom = (ONE, ZERO) if place is None else (place, ONE)
    above, below = bottom if low is None else top - bottom * low, bottom if high is None else bottom * high - top
    return above / below if below else None


def _inner_point(places: list[Rational]) -> Fraction:
    """Return a simple number in the logarithmic middle of the places, and close to none of them."""
    with precision(5):
        logarithms = [float(abs(ball(place)).log()) / math.log(2) for place in places] or [0.0]
        middle = Fraction(2) ** round((min(logarithms) + max(logarithms)) / 2)
        shares = (Fraction(k, 2**n) for n in itertools.count() for k in range(2**n, 2 ** (n + 1)))
        return middle * next(
            share
            for share in shares
            if all(abs(ball(place / (middle * share) - 1)) > 0.25 / share.denominator for place in places)
        )


def _poles(residues: Residues) -> list[Pole]:
    return [None if place is None else ball(place) for place in residues]


def _from_zero(residues: Residues, point: Rational, exponents: Exponents, start: acb_mat) -> acb_mat:
    """Return the integral along a ray from 0 to a point at which Z is `start`."""
    poles, inner = _poles(residues), ball(point).mid()
    others = {place: residue for place, residue in residues.items() if place != ZERO}
    integrands = [residue.of_integrand() for residue in residues.values()]
    near = Disc(_poles(others), acb(0), inner).end
    path = detour(poles, inner.real, near.real) if point.is_real else [inner, near]
    equation = [residue.of_equation(exponents.values) for residue in residues.values()]
    value, integrals = carried(poles, equation, path, start, exponents.accuracy)
    way = sum((c * part for c, part in zip(integrands, integrals, strict=True)), acb_mat(integrands[0].nrows(), 2))

    def primitive(eta: Fraction) -> acb_mat:
        return _primitive(Disc(_poles(others), acb(0), near), residues[ZERO], others, exponents, eta, value)

    # The integral of y^eta C Z is analytic in eta, since Z has none of the solutions that make r singular.
    order = residues[ZERO].resonance(exponents.values, exponents.accuracy.growth)
    return sampling.coefficients(primitive, -order, 0, ctx.prec, exponents.closeness)[0] - way


def _primitive(
    disc: Disc, end: ExactResidue, others: Residues, exponents: Exponents, eta: Fraction, value: acb_mat
) -> acb_mat:
    """Return the integral of y^eta C Z from the centre of a disc to y = 1, where Z is `value`.

    Each term of r is a matrix, but the sum of r Z is linear in them. So their recurrence is transposed, and runs
    backwards on columns: `weight` is what a term is multiplied by in the end, and `weights` the same for the quotients.
    """
    short, long = exponents.accuracy.lengths(disc.ratio)
    lefts, rights, ratios, inverses, (left, right, column, first) = narrowed(
        *zip(*blocks([residue.of_equation(exponents.values) for residue in others.values()], disc.ratios), strict=True),
        [_careful_inverse(end, exponents, k + eta) for k in range(exponents.accuracy.growth + 1)],
        (*end.of_equation(exponents.values), value, FIRST_COLUMN),
    )
    core, late, is_full = right * left, column * first, right.nrows() == right.ncols()
    identity, weight, weights = core**0, late, [a * (late * 0) for a in rights]
    offset = real_ball(eta)
    for k in reversed(range(1, long)):
        shift, source = offset + k, weight if is_full else right * weight
        solved = (
            inverses[k] * source if k < len(inverses) else (core + identity * shift).solve(source, algorithm="approx")
        )
        # This is (shift + U V)^-1 weight, from the inverse with V U. At full rank, V is the identity.
        solved = (solved if is_full else (weight - left * solved) / shift).mid()
        weights = [w * (b + a * solved) for b, a, w in zip(weights, rights, ratios, strict=True)]
        weight = sum(map(operator.mul, lefts, weights), late if k > short else column)
    sources = acb_mat([row for residue in others.values() for row in residue.of_integrand().transpose().tolist()])
    inner = end.of_integrand() * acb_mat(inverses[0] * (right * weight))
    return inner - sources.transpose() * acb_mat([row for b in weights for row in b.tolist()])


def _careful_inverse(end: ExactResidue, exponents: Exponents, shift: Fraction) -> acb_mat:
    """Return the inverse of shift + V U, which exists, to the working precision however nearly singular it is."""
    bits = ctx.prec
    for doubling in range(1, 8):
        with ctx.workprec(bits * 2**doubling):
            left, right = end.of_equation(exponents.values)
            core = right * left
            inverse = (core + core**0 * real_ball(shift)).inv(nonstop=True)
        entries = inverse.entries()
        if sum(x.rad() for x in entries) < sum(x.abs_lower() for x in entries) * arb(2) ** -bits:
            break
    return inverse
