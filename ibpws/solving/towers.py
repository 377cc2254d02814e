"""A product of propagators of Euclidean AdS as a sum of single ones, and a rule with few terms for that sum.

At the geodesic distance -log(z), the propagator of weight nu = Delta - d/2 is

    G = Gamma(Delta) / (2 pi^(d/2) Gamma(nu + 1)) z^Delta 2F1(Delta, d/2; nu + 1; z^2).

A product is a power of z times a series in z^2, and so the sum of a_n G over a tower of weights nu_n = nu_0 + 2 n. An
integral T(nu) over G has an asymptotic series in 1 / nu^2. The low weights are therefore taken one by one, and T is
interpolated for the others. At large n, a_n is a sum of known powers of nu_n, whose sums are Hurwitz's zeta function.
That is the continuation in d of the ultraviolet divergence.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import acb, acb_mat, acb_poly, arb, ctx

from ibpws.algebra.balls import Ball, ball, parts, real_ball, size
from ibpws.algebra.rational import ZERO, Rational, constant, total
from ibpws.errors import LimitError

Product = Mapping[tuple[int, ...], Rational]
"""A sum of products. A key has the power of c = (z + 1/z) / 2, and the order of each propagator's derivative in c."""
_RETRIES = 4


class Rule(NamedTuple):
    """The weights with a real part above `start` are interpolated, from `terms` nodes at every second half-integer."""

    start: Fraction
    terms: int
    digits: int

    @property
    def nodes(self) -> list[Fraction]:
        return [self.start + 2 * j for j in range(self.terms)]


def cheapest_rule(digits: int, towers: int, lowest: complex, decay: float, power: float, most: float) -> Rule | None:
    """Return a rule without weights above `most`, if there is one.

    T is analytic to the right of `lowest`, whose imaginary part bounds those of the towers. Along that line, its part
    that is odd in nu falls like |nu|^power e^(-decay |nu|).
    """
    heights = [x * (power + digits) / (8 * decay) for x in range(1, 25)]
    found = []
    for start in range(math.ceil(lowest.real) + 1, math.floor(most)):
        errors = [power * math.log(decay * x) - decay * x - math.lgamma(power + 1) for x in heights]
        misses = dict.fromkeys((complex(start + x, lowest.imag) for x in (0.9, 1.5, 3.5, 1000)), 0.0)
        for count, node in enumerate(itertools.takewhile(lambda x: x <= most, itertools.count(start + 0.5, 2)), 1):
            misses = {nu: x + math.log(abs(1 - (node / nu) ** 2)) for nu, x in misses.items()}
            lines = (complex(lowest.real, height) for height in heights)
            errors = [x - math.log(abs(1 - (node / nu) ** 2)) for x, nu in zip(errors, lines, strict=True)]
            if max(errors) + max(misses.values()) < -digits * math.log(10):
                found.append(Rule(start + Fraction(1, 2), count, digits))
                break
    return min(found, key=lambda rule: towers * rule.start / 2 + 2 * rule.terms, default=None)


def tower(
    product: Product, weights: Sequence[Rational], d: Rational, rule: Rule, small: Rational
) -> dict[Rational, Ball]:
    """Return what multiplies T at each weight, for a product of propagators of these `weights`.

    Two derivatives of one propagator hold a delta function. So with derivatives, the propagators are those of a
    dimension that is off by 2 `small`, at fixed Delta. The pole in that cancels between the powers of the times, and is
    left out.
    """
    softenings = [small, -small] if any(any(key[1:]) for key in product) else [ZERO]
    bits, extra = (
        ctx.prec,
        8 * (rule.digits + math.ceil(rule.nodes[-1])) + (len(weights) + 3 * len(softenings) - 3) * ctx.prec // 2,
    )
    for _ in range(_RETRIES):
        with ctx.workprec(bits + extra):
            towers = [_Tower(product, weights, d, rule, softening).weights() for softening in softenings]
            found = {nu: sum((each[nu] for each in towers), acb(0)) / len(towers) for nu in towers[0]}
            largest = max(size(x.mid()) for x in found.values())
            if all(x.is_finite() and x.rad() * 2**bits <= largest for x in found.values()):
                return found
        extra *= 2
    raise LimitError("The loop's spectral weights did not settle at this point.")


class _Tower:
    def __init__(self, product: Product, weights: Sequence[Rational], d: Rational, rule: Rule, soft: Rational) -> None:
        self._product, self._rule, self._d, self._soft = product, rule, ball(d), ball(soft)
        self._weights, self._offset = list(map(ball, weights)), min(sum(key[1:]) - key[0] for key in product)
        self._lowest = total(weights) + (len(weights) - 1) * d / 2 + self._offset
        # With `singular` of the propagators taken at their singularity, a_n goes like a power times a series in 1/nu^2.
        order, lines = max(sum(key[1:]) for key in product), len(weights)
        self._growths = [
            (singular - 1) * (self._d - 1) - 1 + 2 * order + 2 * singular * self._soft
            for singular in range(1 if soft else 2, lines + 1)
        ]
        self._terms = rule.digits // 2 + 4 + order + math.ceil(abs(complex(*parts(d))) * (lines - 1) / 2)
        self._far = rule.nodes[-1] + 2 * math.ceil(
            rule.digits / 4 + sum(round(abs(complex(x)), 3) for x in self._weights)
        )

    def weights(self) -> dict[Rational, Ball]:
        rule, unknowns = self._rule, len(self._growths) * self._terms
        low, near = self._below(rule.start), self._below(self._far)
        coefficients = self._coefficients(near + unknowns)
        tail = [(ball(self._lowest + 2 * n), x) for n, x in enumerate(coefficients)][low:]
        moments = self._remainders(tail[-unknowns:])
        for nu, a in tail:
            for k in range(rule.terms):
                moments[k] += (a := a / nu**2)
        powers = acb_mat([[real_ball(node) ** (-2 * k - 2) for node in rule.nodes] for k in range(rule.terms)])
        interpolated = powers.solve(acb_mat(rule.terms, 1, moments), nonstop=True).entries()
        found = {self._lowest + 2 * n: coefficients[n] for n in range(low)}
        return found | dict(zip(map(constant, rule.nodes), interpolated, strict=True))

    def _below(self, bound: Fraction) -> int:
        """Count the weights below a bound, which is moved off the simple numbers so that close weights count alike."""
        return max(0, math.ceil((float(bound - parts(self._lowest)[0]) - 1 / math.pi) / 2))

    def _remainders(self, last: Sequence[tuple[Ball, Ball]]) -> list[Ball]:
        """Return the sum of a_n / nu_n^(2k) beyond the last weights, for k = 1, 2, ..."""
        end, count = last[-1][0] + 2, self._rule.terms
        rows = []
        for nu, _ in last:
            squares = [(end / nu) ** (2 * i) for i in range(self._terms)]
            rows.append([lead * x for lead in ((nu / end) ** p for p in self._growths) for x in squares])
        fit = iter(acb_mat(rows).solve(acb_mat([[a] for _, a in last]), nonstop=True).entries())
        moments = [acb(0)] * count
        for p in self._growths:
            sums = [(2 * i - p).zeta(end / 2) * (2 / end) ** (p - 2 * i) for i in range(1, self._terms + count)]
            for i, b in zip(range(self._terms), fit, strict=False):
                moments = [x + b * y for x, y in zip(moments, sums[i:], strict=False)]
        return [x / end ** (2 * k + 2) for k, x in enumerate(moments)]

    def _coefficients(self, length: int) -> list[Ball]:
        """Take the propagators off the product's series, from the lowest weight up."""
        rest, found = self._series(length), []
        for n in range(length):
            own = _propagator(ball(self._lowest + 2 * n), self._d, length - n)
            found.append(rest[0] / own[0])
            rest = (rest - own * found[-1]).right_shift(1)
        return found

    def _series(self, length: int) -> acb_poly:
        soft, geometric = self._soft, acb_poly([1] * length)
        derivatives = []
        for k, nu in enumerate(self._weights, 1):
            own = [_propagator(nu - soft, self._d + 2 * soft, length)]
            for order in range(max(key[k] for key in self._product)):
                # d/dc is -2 z^2 / (1 - z^2) d/dz.
                slope = own[-1] * (nu + self._d / 2 + order) + own[-1].derivative().left_shift(1) * 2
                own.append((slope * geometric * -2).truncate(length))
            derivatives.append(own)
        result = acb_poly([])
        for (power, *orders), weight in self._product.items():
            term = acb_poly([0.5, 0.5]) ** power * ball(weight)
            for own, order in zip(derivatives, orders, strict=True):
                term = (term * own[order]).truncate(length)
            result += term.left_shift((sum(orders) - power - self._offset) // 2)
        return result.truncate(length)


def _propagator(nu: Ball, d: Ball, length: int) -> acb_poly:
    """Return G / z^Delta as a series in z^2."""
    half = d / 2
    terms = [(nu + half).gamma() * (nu + 1).rgamma() / (2 * acb(arb.pi()) ** half)]
    for n in range(length - 1):
        shifted = half + n
        terms.append(terms[-1] * (nu + shifted) * shifted / ((nu + (n + 1)) * (n + 1)))
    return acb_poly(terms)
