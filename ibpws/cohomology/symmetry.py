"""Reflections of the kinematics that permute the hyperplanes, and the orbits of masters under them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from ibpws.algebra.rational import Rational, symbol_names, symbols
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.twist import Twist
from ibpws.cohomology.wedge import Vector, is_odd, members

Row = TypeVar("Row")


class Reflection:
    """A change of sign of some symbols that keeps the twist, up to a constant, and permutes the masters.

    Master k goes to signs[k] times master images[k].
    """

    def __init__(self, values: Substitution, planes: dict[int, int]) -> None:
        self.values = values
        self._planes = planes
        self._window = (2 << max(planes, default=0)) - (1 << min(planes, default=0))
        self._parts: dict[int, tuple[int, bool]] = {}
        self._letters: dict[int, Rational] = {}
        self.images: list[int] = []
        self.signs: list[int] = []

    def permutes(self, masters: Sequence[Vector], candidates: dict[int, list[int]]) -> bool:
        """Fill `images` and `signs`, if each master goes to plus or minus another."""
        for master in masters:
            image = self._apply(master)
            for k in candidates.get(min(image), ()):
                same = image == masters[k]
                if same or {frame: -c for frame, c in image.items()} == masters[k]:
                    self.images.append(k)
                    self.signs.append(1 if same else -1)
                    break
            else:
                return False
        return True

    def row(self, k: int, row: dict[int, Rational], parity: int = 1) -> dict[int, Rational]:
        """Return row k of a matrix with its columns and signs as they stand in row images[k]."""
        images, signs, sign = self.images, self.signs, self.signs[k] * parity
        return {images[j]: c if signs[j] == sign else -c for j, c in row.items()}

    def matrix(self, matrix: Matrix, parity: int = 1) -> Matrix:
        """Return the image of a matrix, which is the matrix itself if it has this symmetry."""
        return Matrix({self.images[k]: self.row(k, row, parity) for k, row in matrix.map(self.values).rows.items()})

    def letter(self, letter: Rational) -> Rational:
        """Return the image of a letter, normalised."""
        image = self._letters.get(letter.serial)
        if image is None:
            # A linear letter changes by twice its terms in the flipped symbols, which is cheaper than substituting.
            linear = letter.numerator.total_degree() == 1
            moved = letter if linear else self.values(letter)
            for name, negative in self.values.values.items() if linear else ():
                if name in letter.symbols:
                    moved += 2 * letter.derivative(name) * negative
            image = self._letters[letter.serial] = next(iter(moved.factor()[1]))
        return image

    def _apply(self, vector: Vector) -> Vector:
        image = {}
        for frame, coefficient in vector.items():
            part = frame & self._window
            if part not in self._parts:
                mask, odd = 0, False
                for a in members(part):
                    bit = 1 << self._planes.get(a, a)
                    mask, odd = mask | bit, odd != is_odd(mask, bit)
                self._parts[part] = mask, odd
            mask, odd = self._parts[part]
            image[frame ^ part | mask] = -coefficient if odd else coefficient
        return image


class Orbits:
    """One representative of each orbit of masters, and how to reach the others from it."""

    def __init__(self, reflections: Sequence[Reflection], size: int) -> None:
        self.size = size
        self.representatives: list[int] = []
        self._paths: list[tuple[int, Reflection]] = []
        seen = [False] * size
        for start in range(size):
            if not seen[start]:
                self.representatives.append(start)
                seen[start] = True
                orbit = [start]
                for k in orbit:
                    for reflection in reflections:
                        if not seen[image := reflection.images[k]]:
                            seen[image] = True
                            orbit.append(image)
                            self._paths.append((k, reflection))

    def spread(self, rows: Sequence[Row], reflect: Callable[[Reflection, int, Row], Row]) -> list[Row]:
        """Return every row from the representatives'. `reflect(g, k, row k)` gives row g.images[k]."""
        known = dict(zip(self.representatives, rows, strict=True))
        for k, reflection in self._paths:
            known[reflection.images[k]] = reflect(reflection, k, known[k])
        return [known[k] for k in range(self.size)]


def find_reflections(twist: Twist, masters: Sequence[Vector]) -> list[Reflection]:
    """Return the reflections of one kinematic symbol, alone or with one variable, that permute the masters."""
    candidates: dict[int, list[int]] = {}
    reflections = list(_arrangement_reflections(twist))
    if reflections:
        for k, master in enumerate(masters):
            candidates.setdefault(min(master), []).append(k)
    return [reflection for reflection in reflections if reflection.permutes(masters, candidates)]


def _arrangement_reflections(twist: Twist) -> Iterator[Reflection]:
    planes, variables = twist.arrangement.hyperplanes, twist.arrangement.variables
    position = {signed: a for a, plane in enumerate(planes) for signed in (plane, -plane)}
    everything = symbol_names(planes)
    home = dict(zip(everything, symbols(*everything), strict=True))
    for name in (name for name in everything if name not in variables):
        partners = {x for plane in planes if name in plane.symbols for x in plane.symbols}
        for names in [{name}] + [{name, x} for x in variables if x in partners]:
            values = Substitution({flipped: -home[flipped] for flipped in names})
            images = _permutation(twist, values, position)
            if images and all(values(b) in (b, -b) for b, _ in twist.prefactors if b.symbols & names):
                yield Reflection(values, images)
                break


def _permutation(twist: Twist, values: Substitution, position: dict[Rational, int]) -> dict[int, int] | None:
    images = {}
    for a, plane in enumerate(twist.arrangement.hyperplanes):
        if not plane.symbols.isdisjoint(values.values):
            image = position.get(values(plane))
            if image is None or twist.exponents[image] != twist.exponents[a]:
                return None
            if image != a:
                images[a] = image
    return images
