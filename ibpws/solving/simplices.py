"""Integrals over a family's region in multiple polylogarithms.

The region is cut into simplices, and a projective map takes each to the orthant. How it is cut, and which sign each
hyperplane has on it, is read off at a sample of the kinematics; the domain is where all of that stays the same.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from ibpws.algebra.combination import Combination
from ibpws.algebra.kernel import left_kernel
from ibpws.algebra.placeholders import PLACEHOLDERS, concrete
from ibpws.algebra.rational import ONE, ZERO, Rational, constant, product, symbol, symbol_names, total
from ibpws.algebra.sparse import add_term
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.arrangement import Arrangement
from ibpws.cohomology.wedge import members
from ibpws.families.divergence import region_polytopes, split
from ibpws.families.polytope import Polytope
from ibpws.families.region import Region
from ibpws.solving.domain import Domain, NoExactForm, sample_domains
from ibpws.solving.exact_series import Closed, Expander, subset_sums
from ibpws.solving.orthant import CROSSING, Orthants, coordinates, oriented
from ibpws.solving.phases import logarithm_defect, orientation

Keys = Sequence[tuple[Rational, Rational]]
"""A twist as (base, exponent) pairs, each of which takes its principal value."""
Vertex = list[Rational]


class _Piece(NamedTuple):
    """A part of a region that holds no whole line, in homogeneous coordinates. A simplex has a finite vertex first."""

    walls: list[Rational]
    vertices: list[Vertex]
    simplices: list[list[Vertex]]


class Triangulation:
    """A region on one domain of the kinematics, whose complex values hold the placeholder for i."""

    def __init__(self, variables: Sequence[str], region: Region, domain: Domain) -> None:
        self.variables, self.domain = variables, domain
        self._pieces = list(_pieces(variables, region.forms, domain))
        if not self._pieces:
            raise NoExactForm(f"the region {region} is empty")
        self._charts = [_Chart(variables, x, piece.walls, domain) for piece in self._pieces for x in piece.simplices]

    def avoids(self, factors: Iterable[Rational]) -> bool:
        """Say whether some irreducible factors vanish on the closed region only on whole faces."""
        planes = [factor for factor in factors if not factor.symbols.isdisjoint(self.variables)]
        groups = [piece.vertices for piece in self._pieces]
        return all(
            orientation(self.domain, [total(map(Rational.__mul__, row, vertex)) for vertex in vertices])
            for plane, row in zip(planes, Arrangement(self.variables, planes).rows, strict=True)
            for vertices in ([sum(groups, [])] if concrete(plane).is_real else groups)
        )

    def negatives(self, bases: Iterable[Rational]) -> int:
        """Return how many of some functions are negative in the region."""
        real = (base for base in bases if base.symbols.isdisjoint(PLACEHOLDERS))
        return sum(self.domain.require(self._charts[0].factors(base)[0]) < 0 for base in real)

    def integrals(
        self, expander: Expander, twist: Keys, integrands: Sequence[Sequence[Rational]], wall: Rational
    ) -> list[Closed]:
        """Return the integral of the twist times each sum of terms, with the exponent `wall` on the walls.

        None may diverge at a generic value of the regulator.
        """
        orthants = Orthants(expander)
        found = (
            chart.integrals(orthants, [*twist, *((x, wall) for x in chart.walls)], integrands) for chart in self._charts
        )
        return [Combination.total((ONE, part) for part in column) for column in zip(*found, strict=True)]


def admissible(
    variables: Sequence[str],
    kinematics: Sequence[str],
    region: Region,
    bases: Sequence[Rational],
    poles: Collection[Rational],
) -> Triangulation:
    """Return the region on a domain where no hyperplane crosses it, and the fewest bases of the twist are negative."""
    if not all(map(concrete, bases)) or PLACEHOLDERS.intersection(symbol_names(region.forms)):
        raise NoExactForm("a factor of the twist is zero, or a wall of the region is not real")
    factors = list(dict.fromkeys([*(factor for base in bases for factor in base.factor()[1]), *poles]))
    failure, found = NoExactForm(CROSSING), dict[int, Triangulation]()
    for domain in sample_domains(kinematics):
        try:
            cells = Triangulation(variables, region, domain)
            if not cells.avoids(factors):
                raise NoExactForm(CROSSING + " at real values of the symbols" * bool(kinematics))
            found.setdefault(cells.negatives(bases), cells)
        except NoExactForm as error:
            failure = error
        if 0 in found:
            break
    if not found:
        raise failure
    return found[min(found)]


class _Chart:
    """The coordinates in which a simplex is the orthant, with its first vertex as the origin."""

    def __init__(
        self, variables: Sequence[str], simplex: Sequence[Vertex], walls: list[Rational], domain: Domain
    ) -> None:
        self.domain, self.names, self.walls = domain, coordinates(len(variables)), walls
        shares = [ONE, *map(symbol, self.names)]
        *point, scale = (total(map(Rational.__mul__, shares, row)) for row in zip(*simplex, strict=True))
        self.pull = Substitution({name: x / scale for name, x in zip(variables, point, strict=True)})
        volume = _determinant(simplex)
        self.jacobian = volume * domain.require(volume) / scale ** len(shares)

    def factors(self, value: Rational) -> tuple[Rational, dict[Rational, int]]:
        """Return a function as a factor free of the variables, and hyperplanes that are `oriented`."""
        value = self.pull(value)
        planes = {
            oriented(self.domain, len(self.names), factor): power
            for factor, power in value.factor()[1].items()
            if not factor.symbols.isdisjoint(self.names)
        }
        return value / product(plane**power for plane, power in planes.items()), planes

    def integrals(self, orthants: Orthants, twist: Keys, integrands: Sequence[Sequence[Rational]]) -> list[Closed]:
        expander, whole = orthants.expander, self.jacobian
        rates, slopes = [], dict[Rational, Rational]()
        for base, exponent in twist:
            start, slope = expander.split(exponent)
            whole *= self.pull(base) ** start
            if slope:
                outside, planes = self.factors(base)
                defect = logarithm_defect(self.domain, outside, planes, self.names)
                rates.append((slope, self.domain.log(outside) + defect))
                for plane, power in planes.items():
                    add_term(slopes, plane, slope * power)
        slopes = dict.fromkeys(map(symbol, self.names), ZERO) | slopes
        spared = expander.spared(len(self.names), list(slopes.values()), subset_sums(slopes.values()))
        slopes = dict(zip(slopes, spared, strict=True))
        scale = expander.exponential(Combination.total(rates))
        return [
            scale * orthants.integral(len(self.names), slopes, [whole * self.pull(term) for term in terms])
            for terms in integrands
        ]


def _pieces(variables: Sequence[str], forms: Sequence[Rational], domain: Domain) -> Iterator[_Piece]:
    """Yield the region where some forms are positive. A whole line is cut where one of its coordinates vanishes."""
    rows = [*Arrangement(variables, forms).rows, (*[ZERO] * len(variables), ONE)]
    if lines := left_kernel([{n: row[k] for n, row in enumerate(rows) if row[k]} for k in range(len(variables))]):
        coordinate = symbol(variables[min(lines[0])])
        for cut in (coordinate, -coordinate):
            yield from _pieces(variables, [*forms, cut], domain)
        return
    for polytope in region_polytopes(Region(tuple(forms)), variables, domain.sample):
        vertices = [_vertex(rows, list(map(constant, point)), domain) for point in polytope.vertices]
        length = _length(vertices, domain)
        vertices = [vertex if vertex[-1] else [x * length for x in vertex] for vertex in vertices]
        ranked = sorted(range(len(vertices)), key=lambda k: (not vertices[k][-1], sum(map(bool, vertices[k])), -k))
        simplices = _pulled(polytope, (1 << len(vertices)) - 1, 0, ranked)
        numbers = (split(tuple(map(domain.sample, row)))[0] for row in rows)
        walls = [form for form, row in zip(forms, numbers, strict=False) if row in polytope.walls]
        yield _Piece(walls, vertices, [[vertices[k] for k in simplex] for simplex in simplices])


def _length(vertices: Sequence[Vertex], domain: Domain) -> Rational:
    """Return a size of the finite part of a region. Directions of that length keep the letters homogeneous."""
    first, *others = (vertex for vertex in vertices if vertex[-1])
    gaps = (x - y for other in others for x, y in zip(first, other, strict=True))
    return next((gap * sign for gap in gaps if (sign := domain.sign(gap))), ONE)


def _pulled(polytope: Polytope, face: int, codimension: int, ranked: list[int]) -> Iterator[list[int]]:
    """Yield the simplices of a face: the cones from its first vertex over the facets that miss it."""
    apex = min(members(face), key=ranked.index)
    if face == 1 << apex:
        yield [apex]
    for facet, depth in polytope.faces.items():
        if depth == codimension + 1 and facet & face == facet and not facet >> apex & 1:
            yield from ([apex, *rest] for rest in _pulled(polytope, facet, depth, ranked))


def _vertex(rows: Sequence[Sequence[Rational]], point: Vertex, domain: Domain) -> Vertex:
    """Return the vertex that is at `point` for the sample, and keep it inside the other walls."""
    walls = [row for row in rows if not total(domain.sample(a) * x for a, x in zip(row, point, strict=True))]
    (kernel,) = left_kernel([{n: row[k] for n, row in enumerate(walls) if row[k]} for k in range(len(point))])
    k = max(k for k, x in enumerate(point) if x)
    vertex = [kernel.get(j, ZERO) / kernel[k] * domain.require(point[k]) for j in range(len(point))]
    for value in (*(total(map(Rational.__mul__, row, vertex)) for row in rows), *(x.denominator() for x in vertex)):
        domain.require(value)
    return vertex


def _determinant(rows: Sequence[Vertex]) -> Rational:
    """Return the determinant of independent rows, up to its sign."""
    if not rows:
        return ONE
    k, pivot = next((k, x) for k, x in enumerate(rows[0]) if x)
    return pivot * _determinant(
        [[x - row[k] * y / pivot for x, y in zip(row, rows[0], strict=True)] for row in rows[1:]]
    )
