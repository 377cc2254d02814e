"""A family on its region at numerical kinematics: its distinct hyperplanes, its branch, and its integrands as forms."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from flint import acb, arb

from ibpws.algebra.balls import ball, precision
from ibpws.algebra.factored import expanded_tree, factored_tree
from ibpws.algebra.rational import ONE, ZERO, Rational, polynomial, product, symbol_names, symbols, total
from ibpws.algebra.sparse import add_multiple, add_term
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.arrangement import Arrangement
from ibpws.cohomology.partial_fractions import decompose
from ibpws.cohomology.reducer import Form
from ibpws.cohomology.twist import Shift, shifted
from ibpws.errors import InputError, PoleError
from ibpws.families.divergence import Boundary, merged_poles, region_polytopes, split
from ibpws.families.family import Family
from ibpws.families.polytope import Polytope, Vector, dot, polytopes
from ibpws.families.region import MISSING

_CELLS = 400
_GAIN = 3
"""More twisted hyperplanes make the slices larger, which pays if it leaves this many times fewer powers."""


class Key(NamedTuple):
    """The principal value of (scale times powers of hyperplanes, by number) to an exponent."""

    scale: Rational
    powers: dict[int, int]
    exponent: Rational


class Chamber:
    """`values` gives the kinematics numbers, and the parameters functions of some regulators.

    `arrangement` has the hyperplanes that stay outside the region, its walls, and linear factors of `numerators`.
    One that crosses it is allowed only as a polynomial factor, which goes into the integrands. The parameters in
    its exponent are `pinned`.
    """

    def __init__(self, family: Family, values: Substitution, numerators: Iterable[Rational] = ()) -> None:
        if family.region is None:
            raise InputError(MISSING)
        self.variables, self.values, self._region = family.variables, values, family.region
        self._where = ", ".join(f"{name} = {values.values[name]}" for name in family.kinematics)
        self.pieces = region_polytopes(family.region, self.variables, values)
        if not self.pieces:
            raise InputError(f"The region {family.region} is empty{self._at}.")
        self._numbers: dict[Rational, int] = {}
        self._crossing: dict[Rational, Rational] = {}
        self._located: dict[Rational, tuple[Rational, Rational]] = {}
        for plane in family.twist.arrangement.hyperplanes:
            self._locate(plane)
        x = (*symbols(*self.variables), ONE)
        self.walls = [[total(c * y for c, y in zip(row, x, strict=True)) for row in p.walls] for p in self.pieces]
        for wall in (wall for walls in self.walls for wall in walls):
            self._locate(wall, is_wall=True)
        own = {*self.variables, *family.kinematics}
        for factor in (factor for top in numerators for factor in top.factor()[1] if factor.symbols <= own):
            if all(sum(powers.get(name, 0) for name in self.variables) <= 1 for powers, _ in factor.terms()):
                self._locate(factor)
        self.arrangement = Arrangement(self.variables, list(self._numbers))
        self._factors: dict[Rational, int] = {}
        written = family.written or family.twist.factors()
        self.keys = [self.key(base, values(exponent)) for base, exponent in written]
        self.pinned = symbol_names(
            exponent for base, exponent in written if any(self._locate(f)[1] in self._factors for f in base.factor()[1])
        )

    @property
    def _at(self) -> str:
        return self._where and f" at {self._where}"

    def key(self, base: Rational, exponent: Rational, is_wall: bool = False) -> Key:
        """Return a factor of the twist, after checking that its principal value is analytic in the region."""
        if not exponent:
            return Key(ONE, {}, ZERO)
        whole = exponent.as_integer()
        scale, factors = base.factor()
        powers: dict[int, int] = {}
        for factor, power in factors.items():
            size, plane = self._locate(factor)
            if not size:
                return self._vanishing(factor, exponent * power)
            scale *= size**power
            if plane in self._numbers and (is_wall or plane not in self._crossing):
                add_term(powers, self._numbers[plane], power)
            elif plane in self._crossing:
                if whole is None:
                    raise self._crossed(plane, f"the branch of the factor with exponent {exponent}")
                self._factors[plane] = self._factors.get(plane, 0) + whole * power
        key = Key(scale, powers, exponent)
        if whole is None and not self.values(base).is_real and not all(self._is_uncut(key, p) for p in self.pieces):
            raise InputError(
                f"The branch cut of ({factored_tree(base)})^({exponent}), where its base is negative, crosses the "
                f"region {self._region}{self._at}." + " Give each linear factor a key of its own." * (len(powers) > 1)
            )
        return key

    def shape(self) -> object:
        """Return what changes where a path of real kinematics meets a singularity or a branch cut of the twist.

        That is which hyperplanes are distinct and on which side of each the vertices lie, and all that is not real.
        """
        vertices = [vertex for piece in self.pieces for vertex in piece.vertices]
        found: list[object] = []
        for size, plane in self._located.values():
            if (size * plane).is_real:
                row = split(Arrangement(self.variables, [size * plane]).rows[0])[0]
                found.append((self._numbers.get(plane), [(dot(row, v) > 0) - (dot(row, v) < 0) for v in vertices]))
            else:
                found.append((size, plane, vertices))
        return found

    @cached_property
    def boundaries(self) -> list[Boundary]:
        """That of each piece."""
        return [Boundary(piece, self.arrangement.rows) for piece in self.pieces]

    @cached_property
    def is_resonant(self) -> bool:
        """Whether the exponents sum to an integer on some face, without which every integral is analytic in them."""
        exponents = self.exponents(self.keys)
        weights = (boundary.weight(flat, exponents) for boundary in self.boundaries for flat in boundary.faces)
        return any(weight.as_integer() is not None for weight in weights)

    def exponents(self, keys: Sequence[Key]) -> list[Rational]:
        """Return the exponent that some keys give each hyperplane."""
        found = [ZERO] * len(self._numbers)
        for key in keys:
            for a, power in key.powers.items():
                found[a] += key.exponent * power
        return found

    def form(self, terms: Sequence[Rational], weight: Rational) -> Form:
        """Return a sum of terms as dlog forms times few different powers of the hyperplanes.

        They are near `weight`. If that leaves many, each term's own numerator and multiple poles are tried instead.
        """
        terms = merged_poles(terms, self.values)
        plain = self._over([(term, weight) for term in terms])
        if len(plain) < _GAIN:
            return plain
        own = self._over([(term, term * product(term.poles)) for term in terms])
        return own if _GAIN * len(own) <= len(plain) else plain

    def _over(self, pairs: Sequence[tuple[Rational, Rational]]) -> Form:
        """Return the sum of some terms, each split by partial fractions after the hyperplanes of its weight are out."""
        form: Form = {}
        for term, weight in pairs:
            powers = {
                f: n for f, n in weight.factor()[1].items() if self._located.get(f, (ONE, ONE))[1] in self._numbers
            }
            top, poles = self.fraction(term / product(f**n for f, n in powers.items()))
            top *= product(self._located[f][0] ** n for f, n in powers.items())
            offset = [(self._numbers[self._located[f][1]], n) for f, n in powers.items()]
            for shift, vector in decompose(self.arrangement, [top], poles).items():
                add_multiple(form.setdefault(shifted(shift, *offset), {}), ONE, vector)
        return form

    def fraction(self, term: Rational) -> tuple[Rational, Shift]:
        """Return a term as a polynomial in the variables times powers of the hyperplanes, or say why it is singular."""
        top, poles, crossing = self.values(polynomial(term.ring, term.numerator)), [], dict(self._factors)
        for pole, power in term.poles.items():
            size, plane = self._locate(pole)
            if not size:
                raise self.values.pole(pole)
            top /= size**power
            if plane in self._crossing:
                add_term(crossing, plane, -power)
            elif plane in self._numbers:
                poles.append((self._numbers[plane], -power))
        for plane, power in crossing.items():
            top *= plane**power
            if any(not pole.symbols.isdisjoint(self.variables) for pole in top.poles):
                raise self._crossed(plane, "a pole")
        return top, shifted((), *poles)

    def _locate(self, factor: Rational, is_wall: bool = False) -> tuple[Rational, Rational]:
        """Return a linear factor at the values, as a constant times a hyperplane whose first slope is 1, or times 1."""
        if factor not in self._located:
            image = self.values(factor)
            size = next(filter(None, map(image.derivative, self.variables)), ZERO)
            self._located[factor] = (size, image / size) if size else (image, ONE)
        size, plane = self._located[factor]
        if plane is not ONE and plane not in self._numbers:
            if is_wall or not (plane in self._crossing or self._crosses(plane)):
                self._numbers[plane] = len(self._numbers)
            else:
                self._crossing.setdefault(plane, factor)
        return size, plane

    def _crosses(self, plane: Rational) -> bool:
        """Say whether a hyperplane's zeros meet the closed region in anything but a face."""
        real, imaginary = split(Arrangement(self.variables, [plane]).rows[0])
        groups = [piece.vertices for piece in self.pieces]
        for vertices in [sum(groups, [])] if plane.is_real else groups:
            images = [z for vertex in vertices if (z := (dot(real, vertex), dot(imaginary, vertex))) != (0, 0)]
            # Some image must have all the others less than half a turn ahead of it.
            if not any(all((a * y - b * x, a * x + b * y) > (0, 0) for x, y in images) for a, b in images):
                return True
        return False

    def _crossed(self, plane: Rational, what: str) -> InputError:
        verb = "crosses" if plane.is_real else "meets"
        return InputError(
            f"The hyperplane {expanded_tree(self._crossing[plane])} = 0, {what}, {verb} the region "
            f"{self._region}{self._at}. Choose a region that it bounds, or kinematics that keep it outside."
        )

    def _vanishing(self, factor: Rational, exponent: Rational) -> Key:
        if exponent.symbols or not ball(exponent).real > 0:
            raise PoleError(f"The twist is singular{self._at}: its factor {factor} vanishes.")
        return Key(ZERO, {}, ONE)

    def _is_uncut(self, key: Key, piece: Polytope) -> bool:
        """Say whether the argument of a key's base stays within its principal range, on smaller and smaller cells."""
        rows = {a: split(self.arrangement.rows[a]) for a in key.powers}

        def image(a: int, vertex: Vector) -> acb:
            return acb(*(dot(part, vertex) for part in rows[a]))

        with precision(60 + sum(abs(x).bit_length() for pair in rows.values() for part in pair for x in part)):
            centre, cells = _centre(piece), [piece]
            start = (ball(key.scale) * math.prod(image(a, centre) ** n for a, n in key.powers.items())).mid().arg()
            for count, cell in enumerate(cells):
                turns = [
                    [(n * (image(a, v) / image(a, centre)).arg()).mid() for v in cell.vertices if image(a, v) != 0]
                    for a, n in key.powers.items()
                ]
                low, high = start + sum(map(min, turns)), start + sum(map(max, turns))
                if max(-low.mid(), high.mid()) > arb.pi() + arb(10) ** -50:
                    if count > _CELLS or len(key.powers) == 1:
                        return False
                    cells += _halves(cell, count)
        return True


def _centre(piece: Polytope) -> Vector:
    """Return an inner point."""
    scale = math.lcm(*(vertex[-1] or 1 for vertex in piece.vertices))
    return tuple(map(sum, zip(*([x * scale // (v[-1] or 1) for x in v] for v in piece.vertices), strict=True)))


def _halves(cell: Polytope, turn: int) -> list[Polytope]:
    *point, scale = _centre(cell)
    k = turn % cell.dimension
    cut = [*(Fraction(j == k) for j in range(cell.dimension)), Fraction(-point[k], scale)]
    return [half for row in (cut, [-x for x in cut]) for half in polytopes([*cell.walls, row], cell.dimension)]
