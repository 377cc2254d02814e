"""The denominators of a program's outputs, found on lines before any numerator is interpolated."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from math import comb

import numpy as np
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, nmod_mpoly, nmod_mpoly_ctx, nmod_poly

from ibpws.algebra.modular import fraction_from
from ibpws.errors import LimitError
from ibpws.polynomial import limits
from ibpws.polynomial.arrays import SPARE_PRIME, Polynomials, Residues, reduce_in_place, times
from ibpws.polynomial.interpolation import SPARE, Bound, Grid, exponents_within, line_coefficients, lowest_terms
from ibpws.polynomial.lifting import Lift
from ibpws.polynomial.sampling import Sampler, check_samples

_FIRST_SAMPLES = 32
_SPARSEST = 1000
"""Bounds in single variables are not expected to save more than this factor on the monomials of a total degree."""
_SMALL = 2000
"""A residue is this small by chance about once in a million times."""


def on_lines(origin: Residues, directions: Residues, steps: range, prime: int) -> Residues:
    """Return origin + t * direction, for each t and then each direction."""
    t = np.array(steps, np.uint64)[:, None, None]
    return reduce_in_place(t * directions + origin, prime).reshape(len(steps) * len(directions), len(origin))


class Denominators:
    """The irreducible `factors` over the integers, their `powers` in each output, and `bounds` on the numerators.

    A generic line gives each denominator in one variable. A few outputs hold all the factors between them. The part
    that is new in each is small, and is interpolated from the lines through one point, where it is scaled to 1.
    Bad luck with a point or a prime raises ZeroDivisionError.
    """

    def __init__(self, sampler: Sampler, columns: Sequence[int], groups: Sequence[Sequence[int]] = ()) -> None:
        self._sampler, self._columns, self._size = sampler, list(columns), len(sampler.names)
        self.home = fmpq_mpoly_ctx.get(("z", self._size), "lex")
        self._prime = next(sampler.primes())
        self._origin, self._direction = sampler.random(self._prime, 2, self._size)
        tops, self._bottoms = self._generic_line()
        self._alike = _with_equal_bottoms(tops, self._bottoms)
        plan, self._top_degree = _plan(tops, {k: self._bottoms[k] for k, *_ in self._alike}), max(tops)
        check_samples(comb(self._top_degree + self._size, self._size) // _SPARSEST, len(self._columns))
        self._chosen, self._degrees = [k for k, _ in plan], [degree for _, degree in plan]
        self._count = max((tops[k] + self._bottoms[k].degree() for k in self._chosen), default=0) + 1 + SPARE
        subsets = [[i] for i in range(self._size)] + [list(group) for group in groups if len(group) > 1]
        self._subsets = [subset for subset in subsets if len(subset) < self._size]
        self._points, self._values = self._survey(max(self._count, self._top_degree + 1))

    @cached_property
    def factors(self) -> list[fmpq_mpoly]:
        if not self._chosen:
            return []
        lift, monomials = Lift(), dict[tuple[int, ...], None]()
        for prime in self._sampler.primes():
            images = [image.to_dict() for image in self._images(prime)]
            monomials |= dict.fromkeys(m for image in images for m in image)
            lift.add(np.array([[int(image.get(m, 0)) for m in monomials] for image in images], np.uint64), prime)
            integers, denominators = lift.guess()
            parts = [self.home.from_dict(dict(zip(monomials, row, strict=True))) for row in integers.tolist()]
            if denominators.all() and (abs(integers).max() < _SMALL or self._confirmed(parts)):
                return [factor for part in parts for factor, _ in part.factor()[1]]
        raise too_many_primes()

    def small_hyperplanes(self) -> list[fmpq_mpoly]:
        """Return the linear factors whose coefficients are small, which one prime shows."""
        images = self._images(self._prime) if self._chosen else []
        found = []
        for factor in (factor for part in images for factor, _ in part.factor()[1] if factor.total_degree() == 1):
            terms = {m: fraction_from(int(c), self._prime) for m, c in factor.terms()}
            small = {m: c for m, c in terms.items() if c is not None and abs(c.numerator) * c.denominator < _SMALL}
            if len(small) == len(terms):
                found.append(self.home.from_dict({m: fmpq(c.numerator, c.denominator) for m, c in small.items()}))
        return found

    @cached_property
    def powers(self) -> np.ndarray:
        traces = [_restricted(factor, self._origin, self._direction, self._prime) for factor in self.factors]
        powers = np.zeros((len(self._bottoms), len(traces)), np.intp)
        for members in self._alike:
            bottom, row = self._bottoms[members[0]], []
            for trace in traces:
                row.append(0)
                while (split := divmod(bottom, trace))[1].is_zero():
                    bottom = split[0]
                    row[-1] += 1
            if bottom.degree():
                raise ZeroDivisionError("a denominator is not a product of the factors")
            powers[members] = row
        return powers

    def bounds(self) -> list[Bound]:
        """Return the highest degree of a numerator in all the variables, in each, and in each group."""
        bounds: list[Bound] = [(range(self._size), self._top_degree)]
        if self._subsets:
            prime, shape = self._prime, self._values.shape
            cleared = times(self._values, self.values(self._points, prime, range(shape[2])).reshape(shape), prime)
            present = line_coefficients(cleared.reshape(shape[0], -1), prime).reshape(shape).max(2)
            bounds += [(subset, int(np.flatnonzero(x)[-1])) for subset, x in zip(self._subsets, present.T, strict=True)]
        return bounds

    def values(self, points: Residues, prime: int, outputs: Sequence[int]) -> Residues:
        """Return some of the denominators at each row of points."""
        distinct: dict[tuple[int, ...], int] = {}
        place = [distinct.setdefault(row, len(distinct)) for row in map(tuple, self.powers[list(outputs)].tolist())]
        result = np.ones((len(distinct), len(points)), np.uint64)
        for value, powers in zip(self._evaluate(points, prime), np.array(list(distinct)).T, strict=True):
            table = [np.ones_like(value)]
            for _ in range(powers.max()):
                table.append(times(table[-1], value, prime))
            rows = np.flatnonzero(powers)
            result[rows] = times(result[rows], np.array(table)[powers[rows]], prime)
        return result[place].T

    @cached_property
    def _evaluate(self) -> Polynomials:
        return Polynomials(self.factors, self._size)

    def _generic_line(self) -> tuple[list[int], list[nmod_poly]]:
        """Return the degree of each numerator, and each denominator on a line, which is sampled until they show."""
        prime, values = self._prime, np.empty((0, len(self._columns)), np.uint64)
        found, multiple = dict[int, tuple[int, nmod_poly]](), nmod_poly([1], prime)
        while missing := [k for k in range(len(self._columns)) if k not in found]:
            if len(values) > limits.RESULT_DEGREE:
                raise LimitError(f"The result has a degree above the limit of {limits.RESULT_DEGREE}.")
            steps = range(len(values), max(_FIRST_SAMPLES, 2 * len(values)))
            points = on_lines(self._origin, self._direction[None], steps, prime)
            values = np.concatenate([values, self._sampler(points, prime, self._columns)])
            for k, interpolant in zip(missing, line_coefficients(values[:, missing], prime).T.tolist(), strict=True):
                if (fraction := lowest_terms(interpolant, prime, multiple)) is not None:
                    found[k] = fraction
                    multiple *= _without(fraction[1], multiple)
        return [found[k][0] for k in sorted(found)], [found[k][1] for k in sorted(found)]

    def _survey(self, count: int) -> tuple[Residues, Residues]:
        """Return the points of lines along the subsets of the variables, and the values by t, line and output."""
        directions = np.zeros((len(self._subsets), self._size), np.uint64)
        for direction, subset in zip(directions, self._subsets, strict=True):
            direction[subset] = self._direction[subset]
        points = on_lines(self._origin, directions, range(count), self._prime)
        values = self._sampler(points, self._prime, self._columns) if self._subsets else np.empty(0, np.uint64)
        return points, values.reshape(count, len(directions), len(self._columns))

    @cached_property
    def _slopes(self) -> tuple[int, np.ndarray]:
        """The variable along which every line has slope 1, and the monomials in the slopes along the others."""
        axes = _new_parts(self._values[:, : self._size, self._chosen], self._prime) if self._size > 1 else []
        degrees = [max(part.degree() for part in parts) for parts in axes] or [0]
        lead = degrees.index(max(degrees))
        del degrees[lead]
        bounds: list[Bound] = [(range(len(degrees)), max(self._degrees)), *(([i], n) for i, n in enumerate(degrees))]
        return lead, exponents_within(len(degrees), bounds)

    def _images(self, prime: int) -> list[nmod_mpoly]:
        """Return the new parts modulo a prime, monic. On origin + t w, t^n has a coefficient of degree n in w."""
        origin, (lead, slopes) = self._sampler.random(prime, self._size), self._slopes
        start, step = self._sampler.random(prime, 2, self._size - 1)
        grid = Grid(slopes, start, step, prime)
        lines = self._sampled_parts(origin, np.insert(grid.points(), lead, 1, 1), prime)
        table = np.array([[int(c) for part in parts for c in part.coeffs()] for parts in lines], np.uint64)
        coefficients, monomials = iter(grid.coefficients(table).T.tolist()), slopes.tolist()
        home = nmod_mpoly_ctx.get(("z", self._size), modulus=prime)
        centred, images = [z - int(c) for z, c in zip(home.gens(), origin, strict=True)], []
        for degree in self._degrees:
            found = ((n, m, c) for n in range(degree + 1) for m, c in zip(monomials, next(coefficients), strict=True))
            terms = {(*m[:lead], n - sum(m), *m[lead:]): c for n, m, c in found if c}
            if min(map(min, terms)) < 0:
                raise ZeroDivisionError("the lines do not fit one polynomial")
            part = home.from_dict(terms).compose(*centred)
            images.append(part * (1 / part.leading_coefficient()))
        return images

    def _confirmed(self, parts: Sequence[fmpq_mpoly]) -> bool:
        """Say whether the parts are right on a line modulo a prime that they were not made from."""
        prime = SPARE_PRIME
        origin, direction = self._sampler.random(prime, 2, self._size)
        (found,) = self._sampled_parts(origin, direction[None], prime)
        return found == [_restricted(part, origin, direction, prime) for part in parts]

    def _sampled_parts(self, origin: Residues, directions: Residues, prime: int) -> list[list[nmod_poly]]:
        points = on_lines(origin, directions, range(self._count), prime)
        values = self._sampler(points, prime, [self._columns[k] for k in self._chosen])
        lines = _new_parts(values.reshape(self._count, len(directions), -1), prime)
        if any([part.degree() for part in parts] != self._degrees for parts in lines):
            raise ZeroDivisionError("a line is not generic")
        return lines


def _new_parts(values: Residues, prime: int) -> list[list[nmod_poly]]:
    """Return, for each line, the factors of each output's denominator that no earlier one has."""
    interpolants = line_coefficients(values.reshape(len(values), -1), prime).reshape(values.shape)
    lines = []
    for line in interpolants.transpose(1, 2, 0).tolist():
        known, parts = nmod_poly([1], prime), []
        for interpolant in line:
            if (fraction := lowest_terms(interpolant, prime)) is None:
                raise ZeroDivisionError("a line is not generic")
            part = _without(_radical(fraction[1]), known)
            parts.append(part * (1 / part[0]))
            known *= part
        lines.append(parts)
    return lines


def too_many_primes() -> LimitError:
    return LimitError(f"The result's coefficients need more than the limit of {limits.PRIMES} primes.")


def _with_equal_bottoms(tops: Sequence[int], bottoms: Sequence[nmod_poly]) -> list[list[int]]:
    """Return the outputs that share each denominator, the lowest numerator first."""
    groups: dict[tuple[int, int, int], list[int]] = {}
    for k in sorted(range(len(tops)), key=tops.__getitem__):
        # On a random line, two coefficients tell denominators apart.
        groups.setdefault((bottoms[k].degree(), int(bottoms[k][1]), int(bottoms[k][2])), []).append(k)
    return list(groups.values())


def _plan(tops: Sequence[int], bottoms: Mapping[int, nmod_poly]) -> list[tuple[int, int]]:
    """Return outputs that hold every factor between them, each with the degree that it adds, which is kept low."""
    left, plan = {k: _radical(bottom) for k, bottom in bottoms.items()}, []
    while left := {k: part for k, part in left.items() if part.degree()}:
        k = min(left, key=lambda k: (left[k].degree(), tops[k] + bottoms[k].degree()))
        plan.append((k, left[k].degree()))
        left = {j: _without(part, left[k]) for j, part in left.items()}
    return plan


def _radical(f: nmod_poly) -> nmod_poly:
    return _without(f, f.derivative())


def _without(f: nmod_poly, other: nmod_poly) -> nmod_poly:
    return f // f.gcd(other)


def _restricted(f: fmpq_mpoly, origin: Residues, direction: Residues, prime: int) -> nmod_poly:
    """Return a polynomial on the line origin + t * direction, scaled to 1 at the origin."""
    home = nmod_mpoly_ctx.get(("t", 1), modulus=prime)
    image = nmod_mpoly_ctx.get(("z", len(origin)), modulus=prime).from_dict({m: int(c.p) % prime for m, c in f.terms()})
    trace = image.compose(*(int(a) + int(b) * home.gen(0) for a, b in zip(origin, direction, strict=True)), ctx=home)
    result = nmod_poly([int(trace[n,]) for n in range(trace.total_degree() + 1)], prime)
    return result * (1 / result[0])
