"""The rational functions that nodes of a tape stand for, from samples modulo primes."""

import logging
import random
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from operator import mul
from typing import TypeVar

import numpy as np

from ibpws.algebra.rational import ZERO, Rational, product, symbol
from ibpws.errors import IbpwsError
from ibpws.polynomial.arrays import SPARE_PRIME, monomial_values, times
from ibpws.polynomial.denominators import Denominators, too_many_primes
from ibpws.polynomial.interpolation import Grid, exponents_within
from ibpws.polynomial.lifting import Lift
from ibpws.polynomial.replay import Program
from ibpws.polynomial.sampling import Place, Sampler
from ibpws.polynomial.scaling import Monomials, Probe, Weights
from ibpws.polynomial.tape import Node, Tape

T = TypeVar("T")
_ATTEMPTS = 4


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
    found = _attempts(tape, nodes, hints, _Outputs.functions) or {}
    return [found.get(node, ZERO) for node in nodes]


def linear_poles(tape: Tape, nodes: Sequence[Node], names: Collection[str], place: Place) -> list[Rational]:
    """Return the linear factors of the denominators that hold only these symbols, and have small coefficients."""
    hints = Hints(place=place)
    return _attempts(tape, nodes, hints, _Outputs.small_hyperplanes, names) or []


def _attempts(
    tape: Tape,
    nodes: Sequence[Node],
    hints: Hints,
    work: Callable[["_Outputs"], T],
    names: Collection[str] | None = None,
) -> T | None:
    """Work on the nodes that are not zero, if any, with new random numbers after bad luck.

    If `names` are given, the other symbols take random values.
    """
    if not (distinct := sorted(set(filter(None, nodes)))):
        return None
    program = Program(tape, distinct)
    for seed in range(_ATTEMPTS):
        others = [] if names is None else [name for name in program.symbols if name not in names]
        fixed = {name: random.Random(f"{seed} {name}").getrandbits(30) for name in others}
        try:
            outputs = _Outputs(program, distinct, fixed, hints, seed)
            return work(outputs) if outputs.columns else None
        except ZeroDivisionError as error:
            logging.getLogger("ibpws").debug("Sampling starts again, since %s.", error)
    raise IbpwsError(f"The samples met a vanishing pivot in each of {_ATTEMPTS} attempts.")


class _Outputs:
    """A program's outputs in as few variables as the hints allow. `columns` are those that are not zero."""

    def __init__(self, program: Program, nodes: list[Node], fixed: dict[str, int], hints: Hints, seed: int) -> None:
        zeros = {name: 0 for name in hints.vanishing if name in program.symbols}
        try:
            self._probe = Probe(Sampler(program, fixed | zeros, hints.place, seed), len(nodes), hints.scalings)
        except ZeroDivisionError:
            zeros, self._probe = {}, Probe(Sampler(program, fixed, hints.place, seed), len(nodes), hints.scalings)
        self._nodes, self._groups, self.columns = nodes, hints.groups, np.flatnonzero(self._probe.values).tolist()
        self._sampler = Sampler(program, fixed | zeros | dict.fromkeys(self._probe.scalings, 1), hints.place, seed)

    @cached_property
    def bottoms(self) -> Denominators:
        groups = [[i for i, name in enumerate(self._sampler.names) if name in group] for group in self._groups]
        return Denominators(self._sampler, self.columns, groups)

    def small_hyperplanes(self) -> list[Rational]:
        return [self._probe.homogeneous(f, self._sampler.names)[0] for f in self.bottoms.small_hyperplanes()]

    def functions(self) -> dict[Node, Rational]:
        probe, powers, result = self._probe, self.bottoms.powers, {}
        found = [probe.homogeneous(factor, self._sampler.names) for factor in self.bottoms.factors]
        tops, top_weights = zip(*self._numerators(), strict=True)
        # The symbols that were set to 1 make up each output's weight.
        below = powers @ np.array([weights for _, weights in found], int).reshape(len(found), len(probe.scalings))
        missing = probe.weights[self.columns] - np.array(top_weights) + below
        bases = [*(factor for factor, _ in found), *map(symbol, probe.scalings)]
        multiplier = cache(lambda row: product(base**n for base, n in zip(bases, row, strict=True) if n))
        for k, top, row in zip(self.columns, tops, np.hstack([-powers, missing]).tolist(), strict=True):
            result[self._nodes[k]] = top * multiplier(tuple(row))
        return result

    def _numerators(self) -> list[tuple[Rational, np.ndarray]]:
        """Interpolate the outputs times their denominators, modulo more primes until each is right at the probe."""
        sampler, columns, bottoms = self._sampler, self.columns, self.bottoms
        exponents = exponents_within(len(sampler.names), bottoms.bounds())
        monomials = Monomials(exponents, sampler.names, self._probe.scalings)
        point = np.array([[self._probe.point[name] for name in sampler.names]], np.uint64)
        below = bottoms.values(point, SPARE_PRIME, range(len(columns)))[0]
        expected = times(self._probe.values[columns], below, SPARE_PRIME).tolist()
        at_probe = monomial_values(exponents, point, SPARE_PRIME)[:, 0].tolist()
        lifts, found = {k: Lift() for k in range(len(columns))}, {}
        for prime in sampler.primes():
            start, step = sampler.random(prime, 2, len(sampler.names))
            grid, pending = Grid(exponents, start, step, prime), list(lifts)
            values = sampler(points := grid.points(), prime, [columns[k] for k in pending])
            coefficients = grid.coefficients(times(values, bottoms.values(points, prime, pending), prime))
            for k, column in zip(pending, coefficients.T, strict=True):
                present = np.flatnonzero(column)
                lifts[k].add(present.tolist(), column[present].tolist(), prime)
                if (guess := lifts[k].guess()) is not None:
                    integers, denominator = guess
                    value = sum(map(mul, integers.values(), map(at_probe.__getitem__, integers)))
                    if (value - expected[k] * denominator) % SPARE_PRIME == 0:
                        found[k] = monomials.polynomial(integers, denominator)
                        del lifts[k]
            if not lifts:
                return [found[k] for k in range(len(columns))]
        raise too_many_primes()
