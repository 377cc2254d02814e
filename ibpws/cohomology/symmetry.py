"""Reflections of the symbols that permute the hyperplanes, and the orbits of masters under them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from ibpws.algebra.rational import Rational, symbol_names
from ibpws.algebra.sparse import Matrix
from ibpws.cohomology.involutions import Involution, Involutions, conjugate
from ibpws.cohomology.twist import Twist
from ibpws.cohomology.wedge import Vector, members

Row = TypeVar("Row")
Locate = Callable[[Vector], tuple[int, int] | None]
"""Returns (k, sign) for a form that is plus or minus master k in cohomology, and None for any other."""

FRAMES_WORTH_A_SEARCH = 250
"""Exchanges of symbols are sought if the changes of sign leave more frames than this to work on."""


class Reflection:
    """A change of sign or an exchange of some symbols that keeps the twist, up to a constant, and permutes the masters.

    Master k goes to signs[k] times master images[k].
    """

    def __init__(self, involution: Involution, parameters: Iterable[str]) -> None:
        self.renaming, self.values, self._planes = involution
        self._keeps_parameters = self.fixes(parameters)
        self._flips = all(name == image for name, (image, _) in self.renaming.items())
        self._window = (2 << max(self._planes)) - (1 << min(self._planes))
        self._parts: dict[int, tuple[int, bool]] = {}
        self._letters: dict[int, Rational] = {}
        self.images: list[int] = []
        self.signs: list[int] = []

    def fixes(self, names: Iterable[str]) -> bool:
        """Say whether these symbols stay as they are."""
        return self.renaming.keys().isdisjoint(names)

    def permutes(self, masters: Sequence[Vector], locate: Locate, known: Sequence[Reflection]) -> bool:
        """Fill `images` and `signs`, if each master goes to plus or minus another.

        Where g r = r' g for `known` reflections r and r', the image of r(master) follows from that of the master.
        """
        conjugates = ((r, conjugate(self.renaming, r.renaming)) for r in known)
        pairs = [(r, other) for r, renaming in conjugates for other in known if other.renaming == renaming]
        images, signs = self.images, self.signs = [0] * len(masters), [0] * len(masters)
        for start, master in enumerate(masters):
            if not signs[start]:
                found = locate(self._apply(master))
                if found is None:
                    return False
                image, sign = found
                images[start], images[image] = image, start  # A reflection is its own inverse.
                signs[start] = signs[image] = sign
                orbit = [start, image]
                for k in orbit:
                    for r, other in pairs:
                        if not signs[j := r.images[k]]:
                            images[j] = other.images[images[k]]
                            signs[j] = r.signs[k] * signs[k] * other.signs[images[k]]
                            orbit.append(j)
        return True

    def row(self, k: int, row: dict[int, Rational], parity: int = 1) -> dict[int, Rational]:
        """Return the image of row k of a matrix, as it stands in row images[k]."""
        images, signs, sign, values = self.images, self.signs, self.signs[k] * parity, self.values
        return {images[j]: values(c) if signs[j] == sign else -values(c) for j, c in row.items()}

    def constant_row(self, k: int, row: dict[int, Rational]) -> dict[int, Rational]:
        """Return `row`, for entries that are free of the kinematics."""
        if not self._keeps_parameters:
            return self.row(k, row)
        images, signs, sign = self.images, self.signs, self.signs[k]
        return {images[j]: c if signs[j] == sign else -c for j, c in row.items()}

    def matrix(self, matrix: Matrix, parity: int = 1) -> Matrix:
        """Return the image of a matrix, which is the matrix itself if it has this symmetry."""
        return Matrix({self.images[k]: self.row(k, row, parity) for k, row in matrix.rows.items()})

    def letter(self, letter: Rational) -> Rational:
        """Return the image of a letter, normalised."""
        image = self._letters.get(letter.serial)
        if image is None:
            if self._flips and letter.numerator.total_degree() == 1:
                # A linear letter changes by twice its terms in the flipped symbols, which is cheaper than substituting.
                image = letter
                for name, negative in self.values.values.items():
                    image += letter.derivative(name) * (negative + negative)
            else:
                image = self.values(letter)
            image = self._letters[letter.serial] = image if image.numerator.leading_coefficient() > 0 else -image
        return image

    def _apply(self, vector: Vector) -> Vector:
        image = {}
        for frame, coefficient in vector.items():
            part = frame & self._window
            if part not in self._parts:
                mask, odd = 0, False
                for a in members(part):
                    b = self._planes.get(a, a)
                    mask, odd = mask | 1 << b, odd ^ bool((mask >> b).bit_count() & 1)
                self._parts[part] = mask, odd
            mask, odd = self._parts[part]
            image[frame ^ part | mask] = -coefficient if odd else coefficient
        return image if self._keeps_parameters else {frame: self.values(c) for frame, c in image.items()}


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


def find_reflections(twist: Twist, masters: Sequence[Vector], locate: Locate) -> list[Reflection]:
    """Return the changes of sign that permute the masters, and then the exchanges that make their orbits fewer."""
    search, parameters = Involutions(twist), symbol_names({exponent for _, exponent in twist.factors()})
    found: list[Reflection] = []
    for involution in search.flips():
        if (g := Reflection(involution, parameters)).permutes(masters, locate, found):
            found.append(g)
    if sum(map(len, masters)) > FRAMES_WORTH_A_SEARCH:
        chosen = Orbits(found, len(masters)).representatives
        for involution in search.exchanges() if sum(len(masters[k]) for k in chosen) > FRAMES_WORTH_A_SEARCH else ():
            if (g := Reflection(involution, parameters)).permutes(masters, locate, found):
                fewer = Orbits([*found, g], len(masters)).representatives
                if len(fewer) < len(chosen):
                    found, chosen = [*found, g], fewer
    return found
