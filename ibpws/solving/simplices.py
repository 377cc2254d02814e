"""Integrals over a family's region in multiple polylogarithms.

The region is cut into simplices, and a projective map takes each to the orthant. How it is cut, and which sign each
hyperplane has on it, is read off at a sample of the kinematics; the domain is where all of that stays the same.
"""

from collections.abc import Collection, Iterator, Sequence

from ibpws.algebra.combination import Combination
from ibpws.algebra.kernel import left_kernel
from ibpws.algebra.rational import ONE, ZERO, Rational, constant, product, symbol, symbol_names, total
from ibpws.algebra.sparse import add_term
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.arrangement import Arrangement
from ibpws.cohomology.wedge import members
from ibpws.families.divergence import region_polytopes
from ibpws.families.polytope import Polytope
from ibpws.families.region import Region
from ibpws.solving.domain import Domain, NoExactForm, sample_domains
from ibpws.solving.exact_series import Closed, Expander, spared
from ibpws.solving.orthant import Orthants, coordinates

Keys = Sequence[tuple[Rational, Rational]]
"""A twist as (base, exponent) pairs, each of which takes its principal value."""
Vertex = list[Rational]


def region_integrals(
    variables: Sequence[str],
    twist: Keys,
    region: Region,
    integrands: Sequence[Sequence[Rational]],
    name: str,
    words: float,
) -> tuple[Expander, list[Closed]]:
    """Return the integral of the twist times each sum of terms. None may diverge at a generic value of `name`."""
    poles = {pole for terms in integrands for term in terms for pole in term.poles if pole.symbols & set(variables)}
    bases = [base for base, _ in twist]
    if not all(x and x.is_real for x in (*bases, *region.forms)):
        raise NoExactForm("a factor of the twist is zero or not real")
    domain, charts = _admissible(variables, region, bases, poles)
    orthants = Orthants(Expander(name, domain, words))
    columns = zip(*(chart.integrals(orthants, twist, integrands) for chart in charts), strict=True)
    return orthants.expander, [Combination.total((ONE, part) for part in column) for column in columns]


def _admissible(
    variables: Sequence[str], region: Region, bases: Sequence[Rational], poles: Collection[Rational]
) -> tuple[Domain, list["_Chart"]]:
    """Return a domain on which no hyperplane crosses the region, and the fewest bases of the twist are negative."""
    kinematics = [x for x in symbol_names([*bases, *poles, *region.forms]) if x not in variables]
    failure, found = (
        NoExactForm(f"the region {region} is empty or holds a whole line"),
        dict[int, tuple[Domain, list[_Chart]]](),
    )
    for domain in sample_domains(kinematics):
        try:
            charts = [_Chart(variables, simplex, domain) for simplex in _simplices(variables, region, domain)]
            signs = {tuple(map(chart.sign, (*bases, *poles))) for chart in charts}
        except NoExactForm as error:
            failure = error
            continue
        if len(signs) > 1:
            failure = NoExactForm("a hyperplane crosses the region")
        elif signs:
            found.setdefault(signs.pop()[: len(bases)].count(-1), (domain, charts))
        if 0 in found:
            break
    if not found:
        raise failure
    return found[min(found)]


class _Chart:
    """The coordinates in which a simplex is the orthant, with its first vertex as the origin."""

    def __init__(self, variables: Sequence[str], simplex: Sequence[Vertex], domain: Domain) -> None:
        self.domain, self.names = domain, coordinates(len(variables))
        shares = [ONE, *map(symbol, self.names)]
        *point, scale = (total(map(Rational.__mul__, shares, row)) for row in zip(*simplex, strict=True))
        self.pull = Substitution({name: x / scale for name, x in zip(variables, point, strict=True)})
        volume = _determinant(simplex)
        self.jacobian = volume * domain.require(volume) / scale ** len(shares)

    def factors(self, value: Rational) -> tuple[Rational, dict[Rational, int]]:
        """Return a function as a factor free of the variables, and hyperplanes that are positive on the orthant."""
        value, planes = self.pull(value), {}
        for factor, power in value.factor()[1].items():
            if not factor.symbols.isdisjoint(self.names):
                signs = set(map(self.domain.require, Arrangement(self.names, [factor]).rows[0])) - {0}
                if len(signs) > 1:
                    raise NoExactForm("a hyperplane crosses the region")
                planes[factor * signs.pop()] = power
        return value / product(plane**power for plane, power in planes.items()), planes

    def sign(self, value: Rational) -> int:
        return self.domain.require(self.factors(value)[0])

    def integrals(self, orthants: Orthants, twist: Keys, integrands: Sequence[Sequence[Rational]]) -> list[Closed]:
        expander, whole = orthants.expander, self.jacobian
        rates, slopes = [], dict[Rational, Rational]()
        for base, exponent in twist:
            start, slope = expander.split(exponent)
            outside, planes = self.factors(base)
            whole *= self.pull(base) ** start
            rates.append((slope, self.domain.log(outside)))
            for plane, power in planes.items():
                add_term(slopes, plane, slope * power)
        slopes = dict.fromkeys(map(symbol, self.names), ZERO) | slopes
        slopes = dict(zip(slopes, spared(list(slopes.values())), strict=True))
        scale = expander.exponential(Combination.total(rates))
        return [
            scale * orthants.integral(len(self.names), slopes, [whole * self.pull(term) for term in terms])
            for terms in integrands
        ]


def _simplices(variables: Sequence[str], region: Region, domain: Domain) -> list[list[Vertex]]:
    """Return the simplices of a region in homogeneous coordinates, each with a finite vertex first."""
    pieces = region_polytopes(region, variables, domain.sample)
    if len(pieces) != 1:
        return []
    rows = [*Arrangement(variables, region.forms).rows, (*[ZERO] * len(variables), ONE)]
    vertices = [_vertex(rows, list(map(constant, point)), domain) for point in pieces[0].vertices]
    ranked = sorted(range(len(vertices)), key=lambda k: (not vertices[k][-1], sum(map(bool, vertices[k])), -k))
    return [[vertices[k] for k in simplex] for simplex in _pulled(pieces[0], (1 << len(vertices)) - 1, 0, ranked)]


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
