"""Where an integral over a region can diverge, from the sums of exponents over the flats that bound it.

At distance r from a flat of codimension c, the integral is that of r^(weight + order + c - 1) dr times a power series,
with `weight` the sum of the exponents there and `order` that of the integrand. So the flat gives a simple pole only
if weight + order + c is 0 or a negative integer. Only dense flats count, and nested ones multiply their poles.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

from ibpws.algebra.balls import parts
from ibpws.algebra.factored import expanded_tree
from ibpws.algebra.rational import ONE, Rational, constant, symbol, symbol_names, total
from ibpws.algebra.ring import fresh_name
from ibpws.algebra.series import valuation
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.arrangement import Arrangement
from ibpws.cohomology.flats import dense_parts
from ibpws.cohomology.wedge import mask_of, members
from ibpws.errors import InputError
from ibpws.families.family import Family
from ibpws.families.polytope import Polytope, polytopes, primitive
from ibpws.families.region import MISSING, Region

_SAMPLES = 12
_RANGE = 10**9


class Boundary:
    """The faces of a polytope as flats of some hyperplanes, given by rows of numbers.

    A flat is the mask of the hyperplanes that contain a face. The polytope's walls, and then infinity, are numbered
    after the given hyperplanes, and have no exponent of their own.
    """

    def __init__(self, polytope: Polytope, rows: Sequence[tuple[Rational, ...]]) -> None:
        self.polytope = polytope
        own = (*polytope.walls, (*[0] * polytope.dimension, 1))
        self.rows = [*rows, *(tuple(map(constant, row)) for row in own)]
        self.infinity = len(self.rows) - 1
        touched = [polytope.face_on(real) & polytope.face_on(imaginary) for real, imaginary in map(split, self.rows)]
        self.faces = {mask_of(a for a, on in enumerate(touched) if face & on == face): face for face in polytope.faces}

    def codimension(self, flat: int) -> int:
        return self.polytope.faces[self.faces[flat]]

    def weight(self, flat: int, exponents: Sequence[Rational]) -> Rational:
        """Return the sum of the exponents over a flat; infinity has minus the sum of all."""
        if flat >> self.infinity:
            return -total(exponent for a, exponent in enumerate(exponents) if not flat >> a & 1)
        return total(exponent for a, exponent in enumerate(exponents) if flat >> a & 1)

    @cached_property
    def components(self) -> dict[int, list[int]]:
        """The dense flats of which each flat is the transversal intersection."""
        return {flat: dense_parts(self.rows, flat) for flat in self.faces}

    @cached_property
    def dense(self) -> list[int]:
        return [flat for flat, components in self.components.items() if len(components) == 1]

    def depth(self, divergent: Iterable[int]) -> int:
        """Return the size of the largest nested set of some dense flats, which bounds the order of their pole."""
        allowed = set(divergent)
        return self.longest_chain([flat for flat in self.faces if allowed.issuperset(self.components[flat])])

    def longest_chain(self, flats: Iterable[int]) -> int:
        """Return the greatest number of some flats of which each lies in the last."""
        lengths = {0: 0}
        for flat in sorted(flats, key=self.codimension):
            lengths[flat] = 1 + max(n for other, n in lengths.items() if other & flat == other)
        return max(lengths.values())


@lru_cache(maxsize=1000)
def split(row: tuple[Rational, ...]) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Return the real and the imaginary part of a positive multiple of a row of numbers."""
    whole = primitive([x for entry in row for x in parts(entry)])
    return whole[::2], whole[1::2]


def is_pole(power: Rational) -> bool:
    """Say whether the integral of r^(power - 1) times a power series can have a pole."""
    value = power.as_integer()
    return value is not None and value <= 0


def region_polytopes(region: Region, variables: Sequence[str], values: Substitution) -> list[Polytope]:
    """Return the pieces of a region at values of all its symbols; there are none if it is empty."""
    forms = region.at(values).forms
    for written, form in zip(region.forms, map(values, region.forms), strict=True):
        if not form.is_real:
            raise InputError(f"The region's boundary {expanded_tree(written)} = 0 must be real, not {form} = 0.")
    return polytopes((split(row)[0] for row in Arrangement(variables, forms).rows), len(variables))


@dataclass(frozen=True)
class BoundaryFlat:
    """A dense flat that bounds a region: the hyperplanes that contain it, and the sum of their exponents.

    The exponents are the family's own, with no values put in. Infinity counts among the hyperplanes.
    """

    hyperplanes: tuple[str, ...]
    weight: Rational

    def __str__(self) -> str:
        return "{" + ", ".join(self.hyperplanes) + "}"


def boundary_flats(family: Family, values: Substitution) -> list[BoundaryFlat]:
    """Return the flats on which some integrand can diverge, at the kinematics that `values` gives.

    Kinematics without a value are generic: the flats are those of any of a few seeded points with a region.

    >>> beta = Family(["t"], {"t": "a", "1 + z*t": "b"}, region="t > 0")
    >>> [(str(flat), flat.weight) for flat in boundary_flats(beta, Substitution({}))]
    [('{t}', a), ('{infinity}', -(a + b))]
    """
    return list(dict.fromkeys(s.flats[flat] for s in _samples(family, values) for flat in s.boundary.dense))


def divergent_flats(family: Family, terms: Sequence[Rational], values: Substitution) -> list[BoundaryFlat]:
    """Return the flats on which the integral of a sum of terms has its possible poles at `values`."""
    return list(dict.fromkeys(s.flats[flat] for s in _samples(family, values) for flat in s.divergent(terms, values)))


def pole_order(family: Family, terms: Sequence[Rational], values: Substitution) -> int:
    """Return a bound on the order of the pole that the integral of a sum of terms has at the exponents of `values`.

    At 0 the integral is analytic in all the exponents. Parameters in the terms count as generic constants, so their
    own zeros and poles are the caller's to add. A residue may still vanish, which only numbers can tell.

    >>> beta = Family(["t"], {"t": "a", "1 - t": "b"}, region="0 < t < 1")
    >>> [pole_order(beta, [symbol("t") ** n], Substitution({"a": constant(0)})) for n in (0, -1)]
    [0, 1]
    """
    return max(s.boundary.depth(s.divergent(terms, values)) for s in _samples(family, values))


class _Sample:
    """A piece of a family's region at numerical kinematics."""

    def __init__(self, family: Family, kinematics: Substitution, polytope: Polytope) -> None:
        self.variables, self.kinematics = family.variables, kinematics
        twist = family.twist
        kept = [
            pair for pair in zip(twist.arrangement.hyperplanes, twist.exponents, strict=True) if kinematics(pair[0])
        ]
        rows = Arrangement(self.variables, [kinematics(plane) for plane, _ in kept]).rows
        self.boundary = Boundary(polytope, rows)
        exponents = [exponent for _, exponent in kept]
        assert family.region is not None
        forms = family.region.forms
        walls = Arrangement(self.variables, list(map(kinematics, forms))).rows
        written = {split(row)[0]: str(expanded_tree(form)) for row, form in zip(walls, forms, strict=True)}
        known = {
            tuple(sign * x for x in split(row)[0]) for row in rows if all(x.is_real for x in row) for sign in (1, -1)
        }
        names = [str(expanded_tree(plane)) for plane, _ in kept]
        names += ["" if wall in known else written.get(wall, "") for wall in polytope.walls] + ["infinity"]
        self.flats = {
            flat: BoundaryFlat(
                tuple(names[a] for a in members(flat) if names[a]), self.boundary.weight(flat, exponents)
            )
            for flat in self.boundary.faces
        }
        self._distance = fresh_name("r", (*family.variables, *family.kinematics, *family.parameters))
        self._lines: dict[int, Substitution] = {}

    def divergent(self, terms: Sequence[Rational], values: Substitution) -> list[int]:
        """Return the dense flats on which a sum of terms can give a pole."""
        weights = {flat: values(self.flats[flat].weight).as_fraction() for flat in self.boundary.dense}
        resonant = {flat: int(weight) for flat, weight in weights.items() if weight is not None and weight % 1 == 0}
        numeric = summed_at(terms, self.kinematics) if resonant else []
        return [flat for flat, weight in resonant.items() if self._is_below(numeric, flat, -weight)]

    def _is_below(self, terms: Sequence[Rational], flat: int, bound: int) -> bool:
        """Say whether the terms' sum, with the measure, is at least as large as r^bound dr/r at the flat."""
        line = self._line(flat)
        bound -= self.boundary.codimension(flat) - (len(self.variables) + 1 if flat >> self.boundary.infinity else 0)
        # The sum is costly, and is needed only where its terms diverge.
        large = [image for image in map(line, terms) if image and valuation(image, self._distance) <= bound]
        whole = total(large)
        return bool(whole) and valuation(whole, self._distance) <= bound

    def _line(self, flat: int) -> Substitution:
        """Return a generic line that meets a flat at distance 0."""
        if flat not in self._lines:
            draw, r = random.Random(flat), symbol(self._distance)
            shares = {k: draw.randrange(1, _RANGE) for k in members(self.boundary.faces[flat])}
            vertices = self.boundary.polytope.vertices
            *point, scale = (sum(n * vertices[k][j] for k, n in shares.items()) for j in range(len(vertices[0])))
            moved = ((x + r * draw.randrange(1, _RANGE)) / (ONE * scale or r) for x in point)
            self._lines[flat] = Substitution(dict(zip(self.variables, moved, strict=True)))
        return self._lines[flat]


def summed_at(terms: Sequence[Rational], values: Callable[[Rational], Rational]) -> list[Rational]:
    """Return some terms with values put in. Terms that have a pole there are added first."""
    return list(map(values, merged_poles(terms, values)))


def merged_poles(terms: Sequence[Rational], values: Callable[[Rational], Rational]) -> list[Rational]:
    """Return some terms, of which those that have a pole at `values` are added up, as it may cancel."""
    singular = [term for term in terms if not all(map(values, term.poles))]
    return [term for term in (*(term for term in terms if term not in singular), total(singular)) if term]


def _samples(family: Family, values: Substitution) -> list[_Sample]:
    if family.region is None:
        raise InputError(MISSING)
    return _sampled(family, tuple(values(symbol(x)) for x in family.kinematics))


@lru_cache(maxsize=16)
def _sampled(family: Family, kinematics: tuple[Rational, ...]) -> list[_Sample]:
    assert family.region is not None
    free, draw = symbol_names(kinematics), random.Random(0)
    given = Substitution(dict(zip(family.kinematics, kinematics, strict=True)))
    is_fixed = set(free).isdisjoint(symbol_names(family.region.at(given).forms))
    found: dict[object, _Sample] = {}
    # Positive values come first; others are tried only if those leave the region empty.
    for attempt in range(1 if is_fixed else 10 * _SAMPLES):
        if found and attempt >= _SAMPLES:
            break
        sizes = (Fraction(draw.randrange(1, _RANGE), draw.randrange(1, _RANGE)) ** (1 + attempt % 3) for _ in free)
        signed = (constant(x if attempt < _SAMPLES else draw.choice((x, -x))) for x in sizes)
        generic = Substitution(dict(zip(free, signed, strict=True)))
        point = Substitution({name: generic(value) for name, value in given.values.items()})
        for piece, polytope in enumerate(region_polytopes(family.region, family.variables, point)):
            sample = _Sample(family, point, polytope)
            found.setdefault((piece, frozenset(sample.flats.values())), sample)
    if not found:
        raise InputError(f"The region {family.region} is empty.")
    return list(found.values())
