"""The span of long vectors, whose exact elimination would swell although the coordinates in it are small."""

from collections.abc import Hashable, Mapping, Sequence
from functools import cache, partial
from itertools import islice
from typing import Generic, TypeVar

from flint import nmod_mat

from ibpws.algebra.interpolation import interpolated
from ibpws.algebra.modular import Echelon
from ibpws.algebra.random_point import RandomPoint
from ibpws.algebra.rational import ONE, ZERO, Rational, product, symbol_names, symbols
from ibpws.algebra.ring import PRIME
from ibpws.algebra.span import Span
from ibpws.algebra.sparse import add_multiple
from ibpws.algebra.substitution import monomial_coefficients

K = TypeVar("K", bound=Hashable)
_FEW = 4
"""The number of vectors with several entries that exact elimination takes in its stride."""


class GuidedSpan(Span[K]):
    """Elimination modulo a prime says which vectors a combination holds, and only those are worked with.

    Coordinates depend on the entries at the `pivots` alone. A remainder is always the exact difference between the
    vector and that combination, so a wrong guess cannot go unseen.
    """

    def __init__(self) -> None:
        self.pivots: list[K] = []
        self._vectors: list[Mapping[K, Rational]] = []
        self._point = RandomPoint(0)
        # A key of the elimination is (key, None), or (None, k) for the share of vector k in a row.
        self._echelon: Echelon[tuple[K | None, int | None]] = Echelon()
        self._points: dict[int, RandomPoint] = {}
        self._blocks: dict[tuple[int, ...], _Block[K]] = {}

    def __len__(self) -> int:
        return len(self._vectors)

    def split(self, vector: Mapping[K, Rational]) -> tuple[dict[int, Rational], dict[K, Rational]]:
        coordinates, remainder = self.coordinates(vector), dict(vector)
        for k, c in coordinates.items():
            add_multiple(remainder, -c, self._vectors[k])
        return coordinates, remainder

    def add(self, vector: Mapping[K, Rational]) -> dict[int, Rational] | None:
        rest = self._rest(vector)
        free = [key for key, _ in rest if key is not None]
        if not free:
            coordinates, remainder = self.split(vector)
            assert not remainder, "the random point is a special one"
            return coordinates
        pivot = min(free, key=lambda key: (key not in vector, len(vector.get(key, ONE).numerator)))
        self._echelon.add({(pivot, None): 0} | rest | {(None, len(self)): 1})
        self._vectors.append(vector)
        self.pivots.append(pivot)
        return None

    def coordinates(self, vector: Mapping[K, Rational]) -> dict[int, Rational]:
        """Return the combination that agrees with a vector at the pivots."""
        rest = {key: vector[key] for key in self.pivots if key in vector}
        support = tuple(sorted(k for _, k in self._rest(rest) if k is not None))
        if support not in self._blocks:
            self._blocks[support] = _Block([self._vectors[k] for k in support], self.pivots, self._points)
        return {support[k]: c for k, c in self._blocks[support].solve(rest).items()}

    def _rest(self, vector: Mapping[K, Rational]) -> dict[tuple[K | None, int | None], int]:
        return self._echelon.remainder({(key, None): c for key, c in residues_at(self._point, vector).items()})


class _Block(Generic[K]):
    """Some independent vectors, on as many of the pivots."""

    def __init__(self, vectors: list[Mapping[K, Rational]], pivots: list[K], points: dict[int, RandomPoint]) -> None:
        self._points = points
        columns = {key: {k: vector[key] for k, vector in enumerate(vectors) if key in vector} for key in pivots}
        rank: Echelon[int] = Echelon()
        emptiest = sorted(pivots, key=lambda key: len(columns[key]))
        independent = (key for key in emptiest if rank.add(residues_at(self._at(0), columns[key])))
        self.keys = list(islice(independent, len(vectors)))
        self.rows = [{key: vector[key] for key in self.keys if key in vector} for vector in vectors]
        self.names = symbol_names(c for row in self.rows for c in row.values())
        self._inverses: dict[int, nmod_mat] = {}
        self._span: Span[K] = Span()

    def solve(self, vector: Mapping[K, Rational]) -> dict[int, Rational]:
        entries = {key: vector[key] for key in self.keys if key in vector}
        if self.names and sum(len(row) > 1 for row in self.rows) > _FEW and (guess := self._guessed(entries)):
            return guess
        for row in self.rows[len(self._span) :]:
            self._span.add(row)
        return self._span.split(entries)[0]

    def _guessed(self, entries: dict[K, Rational]) -> dict[int, Rational] | None:
        """Interpolate the coordinates of the part of each monomial in the symbols that the block lacks."""
        coordinates: dict[int, Rational] = {}
        others = [name for name in symbol_names(entries.values()) if name not in self.names]
        for factor, part in constant_parts(entries, others):
            values = cache(partial(self._values, part))
            for k in (k for k, value in enumerate(values(0)) if value):
                if (c := interpolated(lambda seed, k=k, values=values: values(seed)[k], self.names)) is None:  # type: ignore[misc]
                    return None
                add_multiple(coordinates, factor, {k: c})
        # Coefficients that are complex, or too long for one prime, come back as the wrong fractions.
        left = dict(entries)
        for k, c in coordinates.items():
            add_multiple(left, -c, self.rows[k])
        return None if left else coordinates

    def _values(self, vector: Mapping[K, Rational], seed: int) -> list[int]:
        def matrix(rows: Sequence[Mapping[K, Rational]]) -> nmod_mat:
            return nmod_mat([[point(row.get(key, ZERO)) for key in self.keys] for row in rows], PRIME)

        point = self._at(seed)
        if seed not in self._inverses:
            self._inverses[seed] = matrix(self.rows).inv()
        return list(map(int, (matrix([vector]) * self._inverses[seed]).entries()))

    def _at(self, seed: int) -> RandomPoint:
        return self._points.setdefault(seed, RandomPoint(seed))


def residues_at(point: RandomPoint, vector: Mapping[K, Rational]) -> dict[K, int]:
    """Return a vector modulo the prime."""
    return {key: int(point(c)) for key, c in vector.items()}


def constant_parts(vector: Mapping[K, Rational], names: Sequence[str]) -> list[tuple[Rational, dict[K, Rational]]]:
    """Return a vector as a sum of factor * part. The parts are free of `names`, and span its values and no more."""
    if all(c.symbols.isdisjoint(names) for c in vector.values()):
        return [(ONE, dict(vector))] if vector else []
    common = common_denominator(vector, names)
    split = {c: monomial_coefficients(c * common, names) for c in set(vector.values())}
    parts: dict[tuple[int, ...], dict[K, Rational]] = {}
    for key, coefficient in vector.items():
        for powers, c in split[coefficient].items():
            parts.setdefault(powers, {})[key] = c
    generators, scale = symbols(*names), common.inverse()
    return [(product(map(pow, generators, powers)) * scale, parts[powers]) for powers in sorted(parts)]


def common_denominator(vector: Mapping[K, Rational], names: Sequence[str]) -> Rational:
    """Return the least common multiple of the poles that hold one of some symbols."""
    poles: dict[Rational, int] = {}
    for coefficient in vector.values():
        for pole, power in coefficient.poles.items():
            if not pole.symbols.isdisjoint(names):
                poles[pole] = max(power, poles.get(pole, 0))
    return product(pole**power for pole, power in poles.items())
