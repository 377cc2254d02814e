"""Integrals over a chamber as functions of some regulators."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

from flint import acb_mat, ctx

from ibpws.algebra.balls import Ball, ball, parts
from ibpws.algebra.rational import ZERO, Rational, constant, product, symbol
from ibpws.algebra.span import Span
from ibpws.algebra.sparse import add_multiple
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.reducer import Form
from ibpws.cohomology.twist import Shift
from ibpws.cohomology.wedge import Vector
from ibpws.families.divergence import is_pole, valuation
from ibpws.solving.regions.chamber import Chamber, Key
from ibpws.solving.regions.interval import Exponents
from ibpws.solving.regions.slices import Slices
from ibpws.solving.taylor import Accuracy


class Regulated:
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

    def pole_bound(self, name: str, inner: Sequence[str]) -> int:
        """Return the order of the pole that the dlog forms can have in a regulator, once `inner` ones are gone."""
        gone, zero, order = Substitution(dict.fromkeys(inner, ZERO)), Substitution({name: ZERO}), 0
        for p, part in self._parts:
            weights = {flat: gone(w) for flat, w in self._weights(p, part.keys).items() if is_pole(zero(gone(w)))}
            slowest = max((valuation(w - zero(w), name) for w in weights.values() if w != zero(w)), default=0)
            factors = min([0, *(valuation(c, name) for _, _, c in part.coefficients)])
            order = max(order, self._chamber.boundaries[p].longest_chain(weights) * slowest - factors)
        return order

    def residue_bits(self, zero: Substitution) -> int:
        """Return how small a residue may be beside its terms: it is a polynomial in the numbers of the problem."""
        numbers = [x for row in self._chamber.arrangement.rows for x in row]
        numbers += [zero(key.exponent) for key in self._chamber.keys]
        weights = (zero(w) for p, part in self._parts for w in self._weights(p, part.keys).values())
        degree = max((-parts(w)[0] for w in weights if is_pole(w)), default=0)
        return int(degree + 1) * max(_height(x) for number in numbers for x in parts(number))

    def values(self, point: Mapping[str, Fraction], bits: int) -> acb_mat:
        """Return a row for each form, with the two columns of `taylor`."""
        put = Substitution({name: constant(value) for name, value in point.items()})
        zero = Substitution(dict.fromkeys(point, ZERO))
        return sum((part.values(put, zero, bits) for _, part in self._parts), acb_mat(self.count, 2))


class _Part:
    """The forms with one shift, on one piece of the region."""

    def __init__(self, chamber: Chamber, piece: int, keys: list[Key], vectors: Sequence[Vector]) -> None:
        self.keys, self._count = keys, len(vectors)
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

    def values(self, put: Substitution, zero: Substitution, bits: int) -> acb_mat:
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
            coefficients = acb_mat(self._count, self._slices.count)
            for i, j, c in self.coefficients:
                coefficients[i, j] = ball(put(c))
            return coefficients * self._slices.values(Exponents(exponents, closeness, Accuracy(bits, growth)), twist)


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
