"""The integral over a bubble's y1 and y2 of H^e times solutions of a dlog system, for any e.

With u = y1 + y2 - P and v = P - |y1 - y2|, H = u (u + 2P) v (2P - v). Each half of the region is cut into three
triangles, which meet in one point. A triangle has coordinates (r, k) in the unit square: r = 0 is its singular vertex,
a corner of the region or infinity, k = 0 is a wall, and k = 1 is a spine that it shares with another.

The solution is carried from the common point along each spine, and from there along k. Near r = 0 it is a sum of powers
and logarithms of r times smooth functions, which are carried one by one. The rules there and at the walls integrate
the powers exactly, which continues the integral in e. The common point is complex, so that no path meets a folded
letter, where the system is singular and the solution is not.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import acb, acb_mat, arb

from ibpws.algebra import rules
from ibpws.algebra.balls import Ball, Estimate, ball, parts, real_ball, size
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.rational import ONE, ZERO, I, Rational, constant, symbol
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution
from ibpws.progress import track
from ibpws.solving.frobenius import Frobenius
from ibpws.solving.segments import Linear, Segments

Integrand = Mapping[tuple[Rational, ...], Mapping[int, Rational]]
"""For each product of linear poles, a combination of the masters. A numerator is the pole of its inverse."""
Letters = Sequence[tuple[Rational, Matrix]]
_CLOSENESS = 12
"""The series about r = 0 serve out to this fraction of the distance to the nearest letter."""
_RADIUS = "r"


class _Triangle(NamedTuple):
    """`side` says which y is the smaller, `scaled` which of u and v holds k, and `far` that r = 0 is infinity."""

    side: int
    scaled: int
    far: bool


class _Station(NamedTuple):
    """A point of a spine with the masters there, or with their smooth part that multiplies r^power log(r)^log.

    The weight is given, or else that of the cap's node with the number `node`.
    """

    r: Ball
    values: list[Ball]
    weight: Ball | None
    node: int = 0
    power: Rational = ZERO
    log: int = 0


class _Spine(NamedTuple):
    stations: list[_Station]
    cap: Fraction


def carried_digits(letters: Letters, variables: Sequence[str], momentum: Rational, digits: int, excess: int) -> int:
    """Return the digits that the masters need. Near r = 0 a divergent power swamps the others, and then cancels.

    Where a folded letter lies along a wall, as at X = P, the solutions that are singular there magnify every error.
    """
    corner = Substitution(dict(zip(variables, (ZERO, momentum), strict=True)))
    is_folded = any(
        x.symbols.issuperset(variables) and 8 * abs(parts(corner(x / x.derivative(variables[0])) / momentum)[0]) < 1
        for x, _ in letters
    )
    return digits + 4 + 3 * excess + 4 * is_folded


def anchor(letters: Letters, variables: Sequence[str], momentum: Rational) -> list[Rational]:
    """Return a real point of the region near y1 = y2 = P that keeps clear of the letters."""

    def clearance(point: list[Rational]) -> Fraction:
        values = Substitution(dict(zip(variables, point, strict=True)))
        return min(abs(parts(values(x) / next(filter(None, map(x.derivative, variables))))[0]) for x, _ in letters)

    return max(([momentum * (7 + k) / 9, momentum * (13 - k) / 11] for k in range(7)), key=clearance)


class Cubature:
    """`values` are the masters at the `anchor`. A power of r may diverge by `excess`, which costs nodes.

    The integrands have a simple pole on a wall, a double one at a corner and none at infinity, or `depth` orders more.
    """

    def __init__(
        self,
        letters: Letters,
        variables: Sequence[str],
        momentum: Rational,
        values: Sequence[Ball],
        integrands: Sequence[Integrand],
        digits: int,
        excess: int,
        depth: int = 0,
    ) -> None:
        self._letters, self._variables, self._momentum, self._digits = letters, variables, momentum, digits
        self._across, self._in_cap = math.ceil(digits / 0.74) + 3 + excess // 2, math.ceil(digits / 1.6) + 5 + excess
        self._carried, self._depth = carried_digits(letters, variables, momentum, digits, excess), depth
        self._across += depth
        self._segments = Segments(letters, variables, len(values), arb(10) ** -self._carried)
        self._integrands = _Integrands(integrands, variables, len(values))
        u, v = momentum * (1 + I / 4), momentum * (1 + I / 6)
        self._corners = [(u, v), (u, 2 * momentum - v)]
        common = self._place(_Triangle(0, 0, False), ONE, ONE)
        start = self._segments.along(
            list(map(ball, anchor(letters, variables, momentum))), list(map(ball, common)), values, [acb(1)]
        ).entries()
        groups = [[_Triangle(side, scaled, False) for scaled in (0, 1)] for side in (0, 1)]
        groups.append([_Triangle(side, 1, True) for side in (0, 1)])
        spines = [(group, self._spine(group, start)) for group in groups]
        lines = [(each, spine.cap, x) for group, spine in spines for each in group for x in spine.stations]
        self._lines = [(*line, *self._line(line[0], line[2])) for line in track(lines, "integrating", len(lines))]
        self.pole_order = 2 + max(station.log for _, _, station in lines)

    def integrals(self, e: Rational) -> list[Ball]:
        """Return the integral of H^e times each integrand. It raises ZeroDivisionError where one may have a pole."""
        exponent, across = ball(e), rules.weights(self._across, e - 1 - self._depth)
        caps: dict[tuple[Rational, int, Fraction], list[Ball]] = {}
        result = acb_mat(self._integrands.count, 1)
        for triangle, cap, station, logarithms, samples in self._lines:
            power = (-2 * e - 2 if triangle.far else 2 * e - 1) - self._depth
            if station.weight is not None:
                weight = station.weight * (ball(power) * station.r.log()).exp()
            else:
                if (key := (power + station.power, station.log, cap)) not in caps:
                    caps[key] = rules.weights(self._in_cap, *key)
                weight = caps[key][station.node]
            column = [[w * (exponent * x).exp()] for w, x in zip(across, logarithms, strict=True)]
            result += samples * acb_mat(column) * weight
        return list(result.entries())

    def _place(self, triangle: _Triangle, r: Rational, k: Rational) -> list[Rational]:
        u, v = self._corners[triangle.side]
        u, v = (u / r, v) if triangle.far else (u * r, v * r)
        return self._energies(triangle, *((u, v * k) if triangle.scaled else (u * k, v)), self._momentum)

    @staticmethod
    def _energies(triangle: _Triangle, u: Ball, v: Ball, momentum: Ball) -> list[Ball]:
        return [(u + v) / 2, (u - v) / 2 + momentum][:: -1 if triangle.side else 1]

    def _spine(self, group: Sequence[_Triangle], start: list[Ball]) -> _Spine:
        """Return Gauss's nodes in log r, on panels that keep clear of the true singularities, and those of the cap."""
        triangle, nearest = group[0], min(1.0, *(x for each in group for x in self._distances(each)))
        cap = Fraction(2) ** math.floor(math.log2(nearest / _CLOSENESS))
        depth, count = -real_ball(cap).log(), self._digits + 3
        panels = math.ceil((float(depth) - 2) / 3.5)
        edges = [arb(0), *(2 + (depth - 2) * k / panels for k in range(panels + 1))]
        rule = [arb.legendre_p_root(count, k, weight=True) for k in reversed(range(count))]
        nodes = [
            (acb(-(a + b + (b - a) * x) / 2).exp(), w * (b - a) / 2)
            for a, b in itertools.pairwise(edges)
            for x, w in rule
        ]
        outer, inner = (list(map(ball, self._place(triangle, r, ONE))) for r in (ONE, constant(cap)))
        sign, last = -1 if triangle.far else 1, acb(real_ball(cap))
        stops = [((r**sign - 1) / (last**sign - 1)).mid() for r, _ in nodes]
        *columns, final = self._segments.along(outer, inner, start, [*stops, acb(1)]).transpose().tolist()
        stations = [_Station(r, values, w * r) for (r, w), values in zip(nodes, columns, strict=True)]
        return _Spine([*stations, *self._cap(triangle, cap, final)], cap)

    def _distances(self, triangle: _Triangle) -> Iterator[float]:
        """Yield how far from r = 0 the letters vanish, at several k."""
        for k in range(5):
            one, two = (list(map(ball, self._place(triangle, ONE * r, ONE * k / 4))) for r in (1, 2))
            for letter in self._segments.letters:
                first, second = letter(one), letter(two)
                # The letter is a + b r, or (a + b r) / r at infinity.
                slope = 2 * second - first if triangle.far else second - first
                if not slope.contains(0) and not (first - slope).contains(0):
                    yield float(abs((first - slope) / slope))

    def _cap(self, triangle: _Triangle, cap: Fraction, values: list[Ball]) -> Iterator[_Station]:
        path = Substitution(dict(zip(self._variables, self._place(triangle, symbol(_RADIUS), ONE), strict=True)))
        entries = ((path(letter), *entry) for letter, matrix in self._letters for entry in matrix.entries())
        system = Frobenius(DlogMatrix.from_terms(entries), _RADIUS, len(values))
        terms = system.matched(Estimate(values, [arb(0)] * len(values)), cap, self._carried)
        end, noise = acb(real_ball(cap)), max(map(size, values)) * arb(10) ** (2 - self._carried)
        classes: dict[tuple[Fraction, Fraction, int], list[tuple[Rational, list[Ball]]]] = {}
        for (power, log), row in sorted(terms.items(), key=lambda item: parts(item[0][0])):
            key = (parts(power)[0] % 1, parts(power)[1], log)
            if key in classes or max(map(size, row)) * size(end ** ball(power)) > noise:
                classes.setdefault(key, []).append((power, row))
        for (_, _, log), series in classes.items():
            lowest, radii = series[0][0], [end * real_ball(x) for x in rules.nodes(self._in_cap)]
            powers = acb_mat([[r ** int(parts(power - lowest)[0]) for power, _ in series] for r in radii])
            smooth = (powers * acb_mat([row for _, row in series]).mid()).mid().tolist()
            yield from (_Station(r, smooth[j], None, j, lowest, log) for j, r in enumerate(radii))

    def _line(self, triangle: _Triangle, station: _Station) -> tuple[list[Ball], acb_mat]:
        """Return log H and the integrands at the nodes in k, less the powers of r and k that the rules hold."""
        r, momentum, (far_u, far_v) = station.r, ball(self._momentum), map(ball, self._corners[triangle.side])
        u, v = (far_u / r, far_v) if triangle.far else (far_u * r, far_v * r)
        nodes = [acb(real_ball(k)) for k in rules.nodes(self._across)]
        pairs = [(u, v * k) if triangle.scaled else (u * k, v) for k in (acb(1), acb(0), *nodes)]
        start, end, *places = (self._energies(triangle, *pair, momentum) for pair in pairs)
        masters = self._segments.along(start, end, station.values, [1 - k for k in reversed(nodes)])
        area, front = far_u * far_v, r if triangle.far else 1
        logarithms = [(area * (x + 2 * momentum) * front * (2 * momentum - y)).log().mid() for x, y in pairs[2:]]
        scales = [k * area / 2 * (1 if triangle.far else r * r) * (k * r) ** self._depth for k in nodes]
        return logarithms, self._integrands(places, masters.transpose().tolist()[::-1], scales)


class _Integrands:
    """Evaluates all the integrands at once, as sums of a product of poles times a combination of the masters."""

    def __init__(self, integrands: Sequence[Integrand], variables: Sequence[str], masters: int) -> None:
        terms = [[(poles, frozenset(row.items())) for poles, row in each.items() if row] for each in integrands]
        products = list(dict.fromkeys(poles for each in terms for poles, _ in each))
        letters = list(dict.fromkeys(pole for poles in products for pole in poles))
        rows = list(dict.fromkeys(row for each in terms for _, row in each))
        self.count = len(integrands)
        self._letters = [(Linear(1 / x, variables), 1) if x.poles else (Linear(x, variables), -1) for x in letters]
        self._products = [list(map(letters.index, poles)) for poles in products]
        self._terms = [[(products.index(poles), rows.index(row)) for poles, row in each] for each in terms]
        self._rows = acb_mat([[ball(dict(row).get(j, ZERO)) for j in range(masters)] for row in rows])

    def __call__(self, places: Sequence[Sequence[Ball]], masters: list[list[Ball]], scales: Sequence[Ball]) -> acb_mat:
        """Return a column for each place, times its scale."""
        columns = []
        for place, scale, own in zip(places, scales, masters, strict=True):
            inverses = [letter(place) ** power for letter, power in self._letters]
            products = [math.prod((inverses[a] for a in poles), start=scale) for poles in self._products]
            values = (self._rows * acb_mat(len(own), 1, own)).entries()
            columns.append([sum([products[a] * values[b] for a, b in terms]) for terms in self._terms])
        return acb_mat(columns).transpose().mid()
