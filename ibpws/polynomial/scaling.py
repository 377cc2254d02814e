"""Outputs that are homogeneous need one variable fewer."""

from collections.abc import Mapping, Sequence
from math import gcd, lcm

import numpy as np
from flint import fmpq_mpoly

from ibpws.algebra.rational import Rational, polynomial
from ibpws.algebra.ring import ring
from ibpws.polynomial.arrays import SPARE_PRIME, Residues, inverses, times
from ibpws.polynomial.packing import Numerator, built
from ibpws.polynomial.sampling import Sampler

Weights = Mapping[str, int]
_HIGHEST_WEIGHT = 300


class Probe:
    """The outputs at one fresh point modulo the spare prime, and their weights under the scalings that they obey.

    Each scaling lets one symbol of weight 1, by which it is named, be set to 1.
    """

    def __init__(self, sampler: Sampler, count: int, scalings: Sequence[Weights]) -> None:
        names, candidates = sampler.names, _solved(scalings, sampler.names)
        scale, *coordinates = sampler.random(SPARE_PRIME, len(names) + 1).tolist()
        self.point = dict(zip(names, coordinates, strict=True)) | dict.fromkeys(candidates, 1)
        points = [
            [x * pow(scale, weights.get(name, 0), SPARE_PRIME) % SPARE_PRIME for name, x in self.point.items()]
            for weights in ({}, *candidates.values())
        ]
        values = sampler(np.array(points, np.uint64), SPARE_PRIME, range(count))
        self.values: Residues = values[0]
        powers, power = {}, pow(scale, -_HIGHEST_WEIGHT, SPARE_PRIME)
        for n in range(-_HIGHEST_WEIGHT, _HIGHEST_WEIGHT):
            powers[power], power = n, power * scale % SPARE_PRIME
        unit = inverses(np.where(self.values, self.values, np.uint64(1)), SPARE_PRIME)
        self.scalings, found = {}, []
        for name, scaled in zip(candidates, values[1:], strict=True):
            weights = [powers.get(ratio) if ratio else 0 for ratio in times(scaled, unit, SPARE_PRIME).tolist()]
            if None not in weights:
                self.scalings[name] = candidates[name]
                found.append(weights)
        self.weights = np.array(found, int).reshape(len(found), count).T
        if len(self.scalings) < len(candidates):
            self.point |= {name: int(sampler.random(SPARE_PRIME)) for name in candidates if name not in self.scalings}
            self.values = sampler(np.array([list(self.point.values())], np.uint64), SPARE_PRIME, range(count))[0]

    def homogeneous(self, f: fmpq_mpoly, names: Sequence[str]) -> tuple[Rational, np.ndarray]:
        """Return a polynomial in `names` with the symbols that were set to 1 put back, and its weights."""
        exponents = np.array([list(map(int, powers)) for powers in f.monoms()]).reshape(len(f), len(names))
        monomials = Monomials(exponents, names, self.scalings)
        scale = lcm(*(int(c.q) for c in f.coeffs()))
        given = Numerator(np.arange(len(f)), [int(c * scale) for c in f.coeffs()], scale)
        (found,), (weights,) = monomials.polynomials([given])
        return polynomial(monomials.home, found), weights


class Monomials:
    """Numbered monomials in `names`, from which homogeneous polynomials in all the symbols, of `home`, are made."""

    def __init__(self, exponents: np.ndarray, names: Sequence[str], scalings: Mapping[str, Weights]) -> None:
        self.home = home = ring(name for name in (*names, *scalings) if name != "I")
        table = np.array([[row.get(x, 0) for row in scalings.values()] for x in names], int)
        self._weights = exponents @ table.reshape(len(names), len(scalings))
        self._restored = [home.position[name] for name in scalings]
        self._exponents = np.zeros((len(exponents), len(home.names) + 1), int)
        self._exponents[:, [home.position.get(name, -1) for name in names]] = exponents

    def polynomials(
        self, given: Sequence[Numerator], least: np.ndarray | None = None
    ) -> tuple[list[fmpq_mpoly], np.ndarray]:
        """Return the polynomials and their weights, which are at `least` some."""
        starts = np.cumsum([0, *(len(each.numbers) for each in given[:-1])])
        tops = np.maximum.reduceat(self._weights[np.concatenate([each.numbers for each in given])], starts)
        tops = tops if least is None else np.maximum(tops, least)
        found, groups = dict[int, fmpq_mpoly](), dict[tuple[int, ...], list[int]]()
        for k, row in enumerate(tops.tolist()):
            groups.setdefault(tuple(row), []).append(k)
        for top, members in groups.items():
            self._exponents[:, self._restored] = np.array(top, int) - self._weights
            monomials = list(zip(*self._exponents.T.tolist(), strict=True))
            found.update(zip(members, built([given[k] for k in members], monomials, self.home.context), strict=True))
        return [found[k] for k in range(len(given))], tops


def _solved(scalings: Sequence[Weights], names: Sequence[str]) -> dict[str, Weights]:
    """Return combinations of the scalings in each of which one symbol has weight 1 that has 0 in the others."""
    solved: dict[str, Weights] = {}
    for scaling in scalings:
        row = {x: scaling.get(x, 0) - sum(scaling.get(y, 0) * w[x] for y, w in solved.items()) for x in names}
        if name := next((x for x in names if row[x] and abs(row[x]) == gcd(*row.values())), None):
            row = {x: weight // row[name] for x, weight in row.items()}
            solved = {y: {x: w[x] - w[name] * row[x] for x in names} for y, w in solved.items()} | {name: row}
    return solved
