"""The rational functions that nodes of a tape stand for, from samples modulo primes."""

import logging
import random
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import TypeVar

import numpy as np

from ibpws.algebra.rational import ZERO, Rational, in_lowest_terms, polynomial, product, symbol
from ibpws.algebra.ring import Polynomial, Ring, residue
from ibpws.errors import IbpwsError
from ibpws.polynomial.arrays import SPARE_PRIME, monomial_values, times
from ibpws.polynomial.denominators import Denominators, too_many_primes
from ibpws.polynomial.interpolation import Grid, exponents_within
from ibpws.polynomial.lifting import Lift
from ibpws.polynomial.packing import Numerator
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
        probe, powers, names = self._probe, self.bottoms.powers, self._sampler.names
        found = [probe.homogeneous(factor, names) for factor in self.bottoms.factors]
        exponents = exponents_within(len(names), self.bottoms.bounds())
        monomials, guesses = Monomials(exponents, names, probe.scalings), self._numerators(exponents)
        # The symbols that were set to 1 make up each output's weight, in its numerator or its denominator.
        weights = np.array([each for _, each in found], int).reshape(len(found), len(probe.scalings))
        wanted = probe.weights[self.columns] + powers @ weights
        tops, reached = monomials.polynomials(guesses, wanted)
        inverses = [1 / base for base in (*(factor for factor, _ in found), *map(symbol, probe.scalings))]
        below = cache(lambda row: product(base**n for base, n in zip(inverses, row, strict=True) if n))
        rows, result = np.hstack([powers, reached - wanted]).tolist(), {}
        for k, top, row in zip(self.columns, tops, rows, strict=True):
            result[self._nodes[k]] = _quotient(monomials.home, top, below(tuple(row)), "I" not in names)
        return result

    def _numerators(self, exponents: np.ndarray) -> list[Numerator]:
        """Interpolate the outputs times their denominators, modulo more primes until each is right at the probe."""
        sampler, columns, bottoms = self._sampler, np.array(self.columns), self.bottoms
        point = np.array([[self._probe.point[name] for name in sampler.names]], np.uint64)
        below = bottoms.values(point, SPARE_PRIME, range(len(columns)))[0]
        expected = times(self._probe.values[columns], below, SPARE_PRIME)
        at_probe = monomial_values(exponents, point, SPARE_PRIME)[:, 0]
        lift, pending, found = Lift(), np.arange(len(columns)), {}
        for prime in sampler.primes():
            start, step = sampler.random(prime, 2, len(sampler.names))
            grid = Grid(exponents, start, step, prime)
            values = sampler(points := grid.points(), prime, columns[pending].tolist())
            lift.add(grid.coefficients(times(values, bottoms.values(points, prime, pending.tolist()), prime)).T, prime)
            integers, denominators = lift.guess()
            tops, scales = ((x % SPARE_PRIME).astype(np.uint64) for x in (integers, denominators))
            there = times(tops, at_probe, SPARE_PRIME).sum(1) % np.uint64(SPARE_PRIME)
            right = (there == times(expected[pending], scales, SPARE_PRIME)) & (scales != 0)
            for k, row, denominator in zip(pending[right].tolist(), integers[right], denominators[right], strict=True):
                found[k] = Numerator(present := row.nonzero()[0], row[present].tolist(), int(denominator))
            pending, lift.residues = pending[~right], lift.residues[~right]
            if not len(pending):
                return [found[k] for k in range(len(columns))]
        raise too_many_primes()


def _quotient(home: Ring, top: Polynomial, reciprocal: Rational, is_real: bool) -> Rational:
    """Return a numerator times 1 / denominator. They have no common factor on a line, so a real pair has none."""
    if not is_real:
        return polynomial(home, top) * reciprocal
    fingerprint = residue(top, home.hash_point) * reciprocal.fingerprint
    return in_lowest_terms(home, top * reciprocal.numerator.leading_coefficient(), reciprocal.poles, fingerprint)
