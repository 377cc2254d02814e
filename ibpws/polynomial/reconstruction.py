"""The rational functions that nodes of a tape stand for, from samples modulo primes."""

import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from math import gcd
from operator import mul

import numpy as np
from flint import fmpq_mpoly

from ibpws.algebra.rational import ZERO, Rational, polynomial, product, symbol
from ibpws.algebra.ring import ring
from ibpws.errors import IbpwsError
from ibpws.polynomial.arrays import SPARE_PRIME, Residues, inverses, monomial_values, times
from ibpws.polynomial.denominators import Denominators, too_many_primes
from ibpws.polynomial.interpolation import Grid, exponents_within
from ibpws.polynomial.lifting import Lift
from ibpws.polynomial.replay import Program
from ibpws.polynomial.sampling import Place, Sampler
from ibpws.polynomial.tape import Node, Tape

Weights = Mapping[str, int]
_ATTEMPTS = 4
_HIGHEST_WEIGHT = 1000


@dataclass(frozen=True)
class Hints:
    """What may save samples: `scalings` under which the outputs may be homogeneous, and `groups` of symbols in which
    their degree may be low. The `vanishing` symbols are set to 0 from the start if no pivot vanishes with them."""

    scalings: Sequence[Weights] = ()
    groups: Sequence[Collection[str]] = ()
    vanishing: Collection[str] = ()
    place: Place = field(default_factory=Place)


def reconstruct(tape: Tape, nodes: Sequence[Node], hints: Hints) -> list[Rational]:
    """Return the function of each node, checked at a fresh point modulo a fresh prime."""
    outputs = sorted(set(filter(None, nodes)))
    if not outputs:
        return [ZERO] * len(nodes)
    program = Program(tape, outputs)
    for seed in range(_ATTEMPTS):
        try:
            found = dict(zip(outputs, _attempt(program, len(outputs), hints, seed), strict=True))
        except ZeroDivisionError as error:
            logging.getLogger("ibpws").debug("Sampling starts again, since %s.", error)
        else:
            return [found.get(node, ZERO) for node in nodes]
    raise IbpwsError(f"The samples met a vanishing pivot in each of {_ATTEMPTS} attempts.")


def _attempt(program: Program, count: int, hints: Hints, seed: int) -> list[Rational]:
    fixed = {name: 0 for name in hints.vanishing if name in program.symbols}
    try:
        probe = _Probe(Sampler(program, fixed, hints.place, seed), count, hints.scalings)
    except ZeroDivisionError:
        fixed = {}
        probe = _Probe(Sampler(program, fixed, hints.place, seed), count, hints.scalings)
    result = [ZERO] * count
    if columns := np.flatnonzero(probe.values).tolist():
        sampler = Sampler(program, fixed | dict.fromkeys(probe.scalings, 1), hints.place, seed)
        names = sampler.names
        groups = [[i for i, name in enumerate(names) if name in group] for group in hints.groups]
        bottoms = Denominators(sampler, columns, groups)
        tops = _numerators(sampler, columns, bottoms, probe)
        factors = [probe.homogeneous(factor, names) for factor in bottoms.factors]
        poles = [(factor.inverse(), weights) for factor, weights in factors]
        for k, top, powers in zip(columns, tops, bottoms.powers.tolist(), strict=True):
            function, weights = probe.homogeneous(top, names)
            below = [(inverse, n, more) for (inverse, more), n in zip(poles, powers, strict=True) if n]
            missing = probe.weights[k] - weights + sum(n * more for _, n, more in below)
            scale = product(symbol(name) ** int(n) for name, n in zip(probe.scalings, missing, strict=True))
            result[k] = function * (product(inverse**n for inverse, n, _ in below) * scale)
    return result


def _numerators(sampler: Sampler, columns: Sequence[int], bottoms: Denominators, probe: "_Probe") -> list[fmpq_mpoly]:
    """Interpolate the outputs times their denominators, modulo more primes until each is right at the probe."""
    exponents = exponents_within(len(sampler.names), bottoms.bounds)
    monomials = list(map(tuple, exponents.tolist()))
    point = np.array([[probe.point[name] for name in sampler.names]], np.uint64)
    expected = times(probe.values[columns], bottoms.values(point, SPARE_PRIME, range(len(columns)))[0], SPARE_PRIME)
    at_probe = monomial_values(exponents, point, SPARE_PRIME)[:, 0].tolist()
    lifts, found = {k: Lift() for k in range(len(columns))}, {}
    for prime in sampler.primes:
        grid, pending = Grid(exponents, *sampler.random(prime, 2, len(sampler.names)), prime), list(lifts)
        points = grid.points()
        values = sampler(points, prime, [columns[k] for k in pending])
        coefficients = grid.coefficients(times(values, bottoms.values(points, prime, pending), prime))
        for k, column in zip(pending, coefficients.T, strict=True):
            present = np.flatnonzero(column)
            lifts[k].add(present.tolist(), column[present].tolist(), prime)
            if (guess := lifts[k].guess()) is not None:
                integers, content = guess
                value = sum(map(mul, integers.values(), map(at_probe.__getitem__, integers)))
                if (value - int(expected[k]) * int(content.q)) % SPARE_PRIME == 0:
                    found[k] = bottoms.home.from_dict({monomials[j]: c for j, c in integers.items()}) * content
                    del lifts[k]
        logging.getLogger("ibpws").debug("%d samples of %d products; %d left", len(points), sampler.program.products, len(lifts))
        if not lifts:
            return [found[k] for k in range(len(columns))]
    raise too_many_primes()


class _Probe:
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
        powers = {pow(scale, n, SPARE_PRIME): n for n in range(-_HIGHEST_WEIGHT, _HIGHEST_WEIGHT)}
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
        home = ring(name for name in (*names, *self.scalings) if name != "I")
        order = [*home.names, "I"]
        exponents = np.array(f.monoms(), int).reshape(len(f), len(names))
        weights = exponents @ np.array([[w.get(x, 0) for w in self.scalings.values()] for x in names], int).reshape(
            len(names), len(self.scalings)
        )
        whole = np.zeros((len(f), len(order)), int)
        whole[:, [order.index(name) for name in (*names, *self.scalings)]] = np.hstack([exponents, weights.max(0) - weights])
        terms = dict(zip(map(tuple, whole.tolist()), f.coeffs(), strict=True))
        return polynomial(home, home.context.from_dict(terms)), weights.max(0)


def _solved(scalings: Sequence[Weights], names: Sequence[str]) -> dict[str, Weights]:
    """Return combinations of the scalings in each of which one symbol has weight 1 that has 0 in the others."""
    solved: dict[str, Weights] = {}
    for scaling in scalings:
        row = {x: scaling.get(x, 0) - sum(scaling.get(y, 0) * w[x] for y, w in solved.items()) for x in names}
        if name := next((x for x in names if row[x] and abs(row[x]) == gcd(*row.values())), None):
            row = {x: weight // row[name] for x, weight in row.items()}
            solved = {y: {x: w[x] - w[name] * row[x] for x in names} for y, w in solved.items()} | {name: row}
    return solved
