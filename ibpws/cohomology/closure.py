"""The smallest system of masters that is closed under differentiation.

Its structure is found modulo a prime, which is probabilistic, and only chooses the masters. They are independent for
certain, and `Basis` proves that they close when it writes their derivatives in them exactly.
"""

import heapq
import itertools
import random
from collections.abc import Iterable, Mapping
from functools import reduce

from ibpws.algebra.factored import polynomial_order
from ibpws.algebra.guided_span import common_denominator, constant_parts, residues_at
from ibpws.algebra.modular import Echelon, fraction_from, relations
from ibpws.algebra.random_point import RandomPoint
from ibpws.algebra.rational import ONE, ZERO, Rational, constant, polynomial, symbol_names
from ibpws.algebra.ring import PRIME, join
from ibpws.algebra.sparse import scaled
from ibpws.cohomology.derivative import derivative, reduced_derivative
from ibpws.cohomology.reducer import Reducer
from ibpws.cohomology.wedge import Vector
from ibpws.limits import too_many_masters

Residue = dict[int, int]
"""A sum of frames modulo the prime."""
_FEW, _SMALL = 4, 1000


def close(reducer: Reducer, seeds: Iterable[Vector], limit: int, are_given: bool = False) -> list[Vector]:
    """Return a basis of the span of the seeds and all their derivatives. No coefficient has a pole.

    The seeds are dlog forms whose coefficients are free of the kinematics. Independent ones whose coefficients are
    numbers come first. Seeds that `are_given` masters may stay as they are, whatever their coefficients.
    """
    seeds = [seed for seed in seeds if seed]
    return _plain_closure(reducer, seeds, limit, are_given) or _ShortMasters(reducer, seeds, limit).basis()


def is_plain(vector: Vector) -> bool:
    """Say whether every coefficient is a number."""
    return not any(c.symbols for c in vector.values())


def _plain_closure(reducer: Reducer, seeds: list[Vector], limit: int, are_given: bool) -> list[Vector] | None:
    """Return the seeds and their derivatives' residues in normal form, unless their coefficients hold exponents."""
    span: Echelon[int] = Echelon()
    point = RandomPoint(0)
    masters = [
        seed if is_plain(seed) else _numbers(seed) or (seed if are_given else {})
        for seed in seeds
        if span.add(residues_at(point, reducer.normal_form(seed)))
    ]
    for master in masters:
        if not all(masters):
            return None
        residues = reduced_derivative(reducer, master)
        ordered = (residues[letter] for letter in sorted(residues, key=polynomial_order))
        masters += [_numbers(residue) for residue in ordered if span.add(residues_at(point, residue))]
        if len(masters) > limit:
            raise too_many_masters(limit)
    return masters


class _ShortMasters:
    """Finds the closure modulo the prime, and then fills it with the shortest exact forms that lie in it.

    A residue of a derivative is linear in the exponents, and the coefficient of each exponent in it is mostly in the
    closure too. Its coefficients are numbers, so nothing swells from one derivative to the next.
    """

    def __init__(self, reducer: Reducer, seeds: list[Vector], limit: int) -> None:
        self.reducer, self.seeds, self.point = reducer, seeds, RandomPoint(0)
        self._normal: dict[int, Residue] = {}
        self._slopes: dict[int, dict[Rational, Residue]] = {}
        self._offered: list[tuple[tuple[bool, int, int], Vector]] = []
        self._turns = itertools.count()
        self._searched: set[tuple[int, ...]] = set()
        self._spanning: list[Residue] = []
        self.closure = self._closure(limit)
        self._weights: dict[int, int] = {}
        self._draw = random.Random(0)
        self._distances: dict[int, int] = {}

    def basis(self) -> list[Vector]:
        span: Echelon[int] = Echelon()
        masters: list[Vector] = []
        for frame in sorted(self._normal, key=lambda frame: (frame not in self._normal[frame], frame)):
            self._offer({frame: ONE})
        for seed in self.seeds:
            self._offer_parts(seed)
        first = [seed for seed in self.seeds if is_plain(seed)]
        while len(masters) < len(self.closure):
            is_seed = bool(first)
            vector = first.pop(0) if first else heapq.heappop(self._offered)[1]
            normal = self._reduced(residues_at(self.point, vector))
            if not span.remainder(normal) or (not is_seed and self._offer_pieces(vector)):
                continue
            if span.add(normal):
                masters.append(vector if is_plain(vector) else _without_content(vector))
                residues = derivative(self.reducer, masters[-1], {})
                for letter in sorted(residues, key=polynomial_order):
                    self._offer_parts(residues[letter])
        return masters

    def _closure(self, limit: int) -> Echelon[int]:
        closure: Echelon[int] = Echelon()
        seeds = [residues_at(self.point, seed) for seed in self.seeds]
        queue = [vector for vector in seeds if closure.add(self._reduced(vector))]
        for vector in queue:
            self._spanning.append(self._reduced(vector))
            terms: dict[Rational, list[tuple[int, Residue]]] = {}
            for frame, c in vector.items():
                for letter, residue in self._slope(frame).items():
                    terms.setdefault(letter, []).append((c, residue))
            for residue in map(_combination, terms.values()):
                if closure.add(normal := self._reduced(residue)):
                    queue.append(min(residue, normal, key=len))
            if len(queue) > limit:
                raise too_many_masters(limit)
        return closure

    def _offer_parts(self, vector: Vector) -> None:
        """Offer the coefficient of each monomial in the exponents, and the vector itself if one of them fails."""
        parts = constant_parts(vector, symbol_names(set(vector.values())))
        offered = [self._offer(_numbers(part)) for _, part in parts]
        if not all(offered):
            self._offer(min(vector, self.reducer.normal_form(vector), key=_terms))

    def _offer_pieces(self, vector: Vector) -> bool:
        """Offer the shortest forms of the closure on the frames of a long one, and then that again, if it is new."""
        frames = sorted(vector)
        if len(frames) <= _FEW or tuple(frames) in self._searched:
            return False
        self._searched.add(tuple(frames))
        count = len(self._spanning)
        for relation in relations([*self._spanning, *map(self._normal_form, frames)]):
            piece = {frames[k - count]: _small(c) for k, c in relation.items() if k >= count}
            if min(relation) < count and all(piece.values()):
                self._offer(piece)
        return self._offer(vector)

    def _offer(self, vector: Vector) -> bool:
        """Queue a form if it lies in the closure."""
        if sum(c * self._distance(frame) for frame, c in residues_at(self.point, vector).items()) % PRIME:
            return False
        heapq.heappush(self._offered, ((not is_plain(vector), _terms(vector), next(self._turns)), vector))
        return True

    def _distance(self, frame: int) -> int:
        """Return the value on a frame of a random linear function that vanishes on the closure."""
        if frame not in self._distances:
            normal = self._normal_form(frame)
            if frame in normal:
                rest = self.closure.remainder(normal)
                value = sum(c * self._weights.setdefault(k, self._draw.randrange(PRIME)) for k, c in rest.items())
            else:
                value = sum(c * self._distance(k) for k, c in normal.items())
            self._distances[frame] = value % PRIME
        return self._distances[frame]

    def _normal_form(self, frame: int) -> Residue:
        if frame not in self._normal:
            self._normal[frame] = residues_at(self.point, self.reducer.normal_form.of_frame(frame))
            self._normal |= {k: {k: 1} for k in self._normal[frame] if k not in self._normal}
        return self._normal[frame]

    def _reduced(self, vector: Residue) -> Residue:
        return _combination((c, self._normal_form(frame)) for frame, c in vector.items())

    def _slope(self, frame: int) -> dict[Rational, Residue]:
        if frame not in self._slopes:
            residues = derivative(self.reducer, {frame: ONE}, {})
            self._slopes[frame] = {letter: residues_at(self.point, residue) for letter, residue in residues.items()}
        return self._slopes[frame]


def _combination(terms: Iterable[tuple[int, Mapping[int, int]]]) -> Residue:
    total: Residue = {}
    for factor, vector in terms:
        for key, c in vector.items():
            total[key] = total.get(key, 0) + factor * c
    return {key: value for key, c in total.items() if (value := c % PRIME)}


def _small(residue: int) -> Rational:
    """Return the fraction of this residue if it is a small one, and otherwise 0."""
    value = fraction_from(residue)
    return constant(value) if value and abs(value.numerator * value.denominator) < _SMALL else ZERO


def _terms(vector: Vector) -> int:
    return sum(len(c.numerator) for c in vector.values())


def _numbers(vector: Vector) -> Vector:
    """Return the vector over its first coefficient if that leaves numbers alone, and otherwise nothing."""
    first = vector[min(vector)]
    if any(c.poles != first.poles or len(c.numerator) != len(first.numerator) for c in vector.values() if c.symbols):
        return {}
    result = scaled(first.inverse(), vector)
    return result if is_plain(result) else {}


def _without_content(vector: Vector) -> Vector:
    """Return the multiple of a vector whose coefficients are polynomials with no common factor."""
    cleared = scaled(common_denominator(vector, symbol_names(vector.values())), vector)
    home = reduce(join, (c.ring for c in cleared.values()))
    content = reduce(lambda f, g: f.gcd(g), (c.numerator_in(home) for c in cleared.values()))
    return {frame: polynomial(home, c.numerator_in(home) / content) for frame, c in cleared.items()}
