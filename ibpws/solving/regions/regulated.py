"""Integrals over a chamber as functions of some regulators."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property

from flint import acb_mat, ctx

from ibpws.algebra.balls import Ball, ball, parts
from ibpws.algebra.rational import ZERO, Rational, constant, product, symbol
from ibpws.algebra.series import valuation
from ibpws.algebra.span import Span
from ibpws.algebra.sparse import add_multiple
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.reducer import Form
from ibpws.cohomology.twist import Shift
from ibpws.cohomology.wedge import Vector
from ibpws.families.divergence import is_pole
from ibpws.solving.regions import sampling
from ibpws.solving.regions.chamber import Chamber, Key
from ibpws.solving.regions.interval import Exponents
from ibpws.solving.regions.slices import Slices
from ibpws.solving.taylor import Accuracy

Powers = tuple[int, ...]


class Qualified:
    """The integrals of some forms. A form with a shift is a dlog form for shifted exponents, so none is reduced.

    Dlog forms diverge on a face whose exponents sum to 0 or a negative integer. If no regulator of the chamber cures
    that, the walls get the exponent `wall`: all alike, or with `uneven` each another multiple of it.
    """

    def __init__(self, chamber: Chamber, forms: Sequence[Form], wall: str, uneven: bool) -> None:
        self.count, self._chamber = len(forms), chamber
        shifts = list(dict.fromkeys(shift for form in forms for shift, vector in form.items() if vector))
        twists = {
            (p, shift): [*chamber.keys, _shift_key(shift)] for p in range(len(chamber.pieces)) for shift in shifts
        }
        self.has_wall_regulator = any(
            is_pole(w) for (p, _), keys in twists.items() for w in self._weights(p, keys).values()
        )
        self._parts = []
        for (p, shift), keys in twists.items():
            for k, plane in enumerate(chamber.walls[p] if self.has_wall_regulator else ()):
                keys.append(chamber.key(plane, symbol(wall) * (1 + uneven * _unevenness(k)), is_wall=True))
            self._parts.append((p, _Part(chamber, p, keys, [form.get(shift, {}) for form in forms])))

    def _weights(self, piece: int, keys: Sequence[Key]) -> dict[int, Rational]:
        boundary, exponents = self._chamber.boundaries[piece], self._chamber.exponents(keys)
        return {flat: boundary.weight(flat, exponents) for flat in boundary.faces}

    def coefficients(self, names: Sequence[str], order: int, extra: int, bits: int) -> dict[Powers, acb_mat]:
        """Return the coefficient of each product of the regulators' powers: a row for each form, as in `taylor`.

        The first regulator is the last to go to 0, and is expanded through `order`; the others are through 0.
        Each may have a pole that is `extra` orders higher than its exponents say.
        """
        inner = (0,) * (len(names) - 1)
        found = {(n, *inner)[: len(names)]: acb_mat(self.count, 2) for n in range(min(order, 0), order + 1)}
        for piece, part in self._parts:
            lowest = [-self._pole_bound(piece, part, name, names[k + 1 :]) - extra for k, name in enumerate(names)]
            ranges = [
                (name, low, max(0 if k else order, low))
                for k, (name, low) in enumerate(zip(names, lowest, strict=True))
            ]
            for powers, rows in _sampled(part, ranges, {}, bits).items():
                found[powers] = found[powers] + rows if powers in found else rows
        return found

    def _pole_bound(self, piece: int, part: _Part, name: str, inner: Sequence[str]) -> int:
        """Return the order of the pole that a part can have in a regulator, once `inner` ones are gone."""
        gone, zero = Substitution(dict.fromkeys(inner, ZERO)), Substitution({name: ZERO})
        weights = {flat: gone(w) for flat, w in self._weights(piece, part.keys).items() if is_pole(zero(gone(w)))}
        slowest = max((valuation(w - zero(w), name) for w in weights.values() if w != zero(w)), default=0)
        factors = min([0, *(valuation(c, name) for _, _, c in part.coefficients)])
        return self._chamber.boundaries[piece].longest_chain(weights) * slowest - factors

    def residue_bits(self, zero: Substitution) -> int:
        """Return how small a residue may be beside its terms: it is a polynomial in the numbers of the problem."""
        numbers = [x for row in self._chamber.arrangement.rows for x in row]
        numbers += [zero(key.exponent) for key in self._chamber.keys]
        weights = (zero(w) for p, part in self._parts for w in self._weights(p, part.keys).values())
        degree = max((-parts(w)[0] for w in weights if is_pole(w)), default=0)
        return int(degree + 1) * max(_height(x) for number in numbers for x in parts(number))


class _Part:
    """The forms with one shift, on one piece of the region."""

    def __init__(self, chamber: Chamber, piece: int, keys: list[Key], vectors: Sequence[Vector]) -> None:
        self.keys, self.count = keys, len(vectors)
        self._all = chamber.exponents(keys)
        self._exponents = list(dict.fromkeys(filter(None, self._all)))
        classes = {a: self._exponents.index(exponent) for a, exponent in enumerate(self._all) if exponent}
        span: Span[int] = Span()
        basis: list[Vector] = []
        self.coefficients: list[tuple[int, int, Rational]] = []
        for i, vector in enumerate(vectors):
            row: dict[int, Rational] = {}
            for factor, part in _rational_parts(vector).items():
                relation = span.add(part)
                basis += [part] if relation is None else []
                add_multiple(row, factor, {len(basis) - 1: constant(1)} if relation is None else relation)
            self.coefficients += [(i, j, c) for j, c in row.items()]
        planes = chamber.arrangement.hyperplanes
        self._slices = Slices(chamber.variables, planes, classes, basis, chamber.pieces[piece])

    @cached_property
    def closeness(self) -> int:
        """The bits of the numbers in the exponents and denominators, which bound how near 0 another pole can be."""
        poles = (pole for value in (*self._exponents, *(c for _, _, c in self.coefficients)) for pole in value.poles)
        numbers = [c for value in (*self._exponents, *poles) for _, c in value.terms()]
        largest = max((math.ceil(abs(c)) for c in numbers), default=1)
        return (largest * math.lcm(*(c.denominator for c in numbers))).bit_length()

    def values(self, point: Mapping[str, Fraction], bits: int) -> acb_mat:
        put = Substitution({name: constant(value) for name, value in point.items()})
        zero = Substitution(dict.fromkeys(point, ZERO))

        def twist(planes: Sequence[Rational]) -> Ball:
            bases = (key.scale * product(planes[a] ** n for a, n in key.powers.items()) for key in self.keys)
            return math.prod(ball(base) ** ball(put(key.exponent)) for base, key in zip(bases, self.keys, strict=True))

        exponents = list(map(put, self._exponents))
        closeness = math.lcm(*(x.denominator for exponent in exponents for x in parts(exponent))).bit_length()
        real, imaginary = zip(*(parts(zero(exponent)) for exponent in self._all), strict=True)
        growth = 1 + math.ceil(
            max(sum(x for x in real if x > 0), -sum(x for x in real if x < 0)) + sum(map(abs, imaginary))
        )
        with ctx.workprec(ctx.prec + closeness + 2 * growth):
            coefficients = acb_mat(self.count, self._slices.count)
            for i, j, c in self.coefficients:
                coefficients[i, j] = ball(put(c))
            return coefficients * self._slices.values(Exponents(exponents, closeness, Accuracy(bits, growth)), twist)


def _sampled(
    part: _Part, ranges: Sequence[tuple[str, int, int]], point: Mapping[str, Fraction], bits: int
) -> dict[Powers, acb_mat]:
    """Return the coefficients of some regulators, from their lowest to their highest power, at values of outer ones."""
    if not ranges:
        return {(): part.values(point, bits)}
    (name, lowest, highest), *inner = ranges
    keys = list(itertools.product(*(range(low, high + 1) for _, low, high in inner)))

    def stacked(value: Fraction) -> acb_mat:
        found = _sampled(part, inner, {**point, name: value}, bits)
        return acb_mat([row for key in keys for row in found[key].tolist()])

    # An outer interpolation magnifies the error of this one, which must therefore reach the working precision.
    closeness = part.closeness + max((value.denominator.bit_length() for value in point.values()), default=0)
    series = sampling.coefficients(stacked, lowest, highest, ctx.prec if any(point.values()) else bits, closeness)
    lists = {n: matrix.tolist() for n, matrix in series.items()}
    return {
        (n, *key): acb_mat(rows[k * part.count : (k + 1) * part.count])
        for n, rows in lists.items()
        for k, key in enumerate(keys)
    }


def _shift_key(shift: Shift) -> Key:
    return Key(constant(1), dict(shift), constant(1))


def _rational_parts(vector: Vector) -> dict[Rational, Vector]:
    """Return a vector as a sum of factors times vectors of rational numbers."""
    found: dict[Rational, Vector] = {}
    for frame, c in vector.items():
        leading = constant(c.numerator.leading_coefficient())
        found.setdefault(c / leading, {})[frame] = leading
    return found


def _unevenness(k: int) -> Fraction:
    return Fraction(k * k + 3 * k, 7)


def _height(value: Fraction) -> int:
    return max(abs(value.numerator), value.denominator).bit_length()
