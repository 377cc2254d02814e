"""The integral over d dimensions of a function of the distances from three points, shell by shell."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

import numpy as np

from ibpws.solving.cubature.shells import Corner, Shell

Function = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
"""Takes the distances as three rows, and returns values and errors. A value is NaN where it cannot be had."""
_WIDTH = 2.0
"""Of the shells towards a corner and towards infinity, in the logarithm of the distance."""
_LEVELS, _LONGEST_TAIL = 12, 24
_SLOWEST = 0.97
"""An integral whose outermost shells shrink by less than this is taken to diverge."""


class Diverges(ArithmeticError):
    """The integral does not converge at infinity, or at a `corner`."""

    def __init__(self, corner: int | None) -> None:
        self.corner = corner


@dataclass
class _Piece:
    """A shell, and its integral by the rule of each level so far. `noise` is what the function's own errors add."""

    shell: Shell
    sums: list[complex] = field(default_factory=list)
    modulus: float = 0
    noise: float = 0

    @property
    def value(self) -> complex:
        return self.sums[-1]

    @property
    def change(self) -> float:
        return abs(self.sums[-1] - self.sums[-2])


@dataclass
class _Tail:
    """Shells of one width, inwards or outwards. Beyond the `scale` they fall off as a sum of geometric series."""

    corner: Corner
    origin: float
    side: int
    scale: float
    pieces: list[_Piece] = field(default_factory=list)
    can_grow: bool = True

    def grow(self) -> None:
        ends = sorted(self.origin + self.side * _WIDTH * (len(self.pieces) + k) for k in (0, 1))
        self.pieces.append(_Piece(Shell(self.corner, *ends)))
        self.can_grow = len(self.pieces) < _LONGEST_TAIL

    @property
    def beyond(self) -> float:
        """How many of the shells lie beyond the scale."""
        return len(self.pieces) - max(0, self.side * (self.scale - self.origin) / _WIDTH)

    def rest(self) -> tuple[complex, float]:
        """Return the sum of all further shells and its error, or raise `Diverges`."""
        if len(self.pieces) < 3 or self.beyond < 2:
            return 0, math.inf
        first, second, last = self.pieces[-3:]
        if not last.modulus:
            return 0, 0
        if (ratio := last.modulus / second.modulus) > _SLOWEST:
            if not self.can_grow or (self.beyond > 4 and second.modulus > _SLOWEST * first.modulus):
                raise Diverges(self.corner.number if self.side < 0 else None)
            return 0, math.inf
        found, bound = _geometric(second.value, last.value), last.modulus * ratio / (1 - ratio)
        error = abs(_geometric(first.value, second.value) - last.value - found)
        # The terms of an oscillating integrand are no geometric series, whatever they seem.
        is_steady = abs(last.value) > 0.99 * last.modulus and abs(second.value) > 0.99 * second.modulus
        return (found, error) if is_steady and error < bound else (0, bound)


def triangle_integral(
    function: Function, sides: Sequence[float], dimension: float, scales: Sequence[float], tolerance: float
) -> tuple[complex, float]:
    """Return the integral of d^d l times the function, and an estimate of its error, which is NaN if there is none.

    The side k is opposite the corner k. The function is a sum of powers where a distance is far from all the `scales`.
    """
    middle, tails = list[_Piece](), list[_Tail]()
    for corner in (Corner(tuple(sides), k) for k in range(3)):
        low, high = sorted(math.log(reach / 2) for reach in corner.reaches)
        ends = np.linspace(low, high, 1 + math.ceil((high - low) / _WIDTH)).tolist()
        middle += [_Piece(Shell(corner, *pair)) for pair in pairwise(ends)]
        sizes = np.log([*scales, *(side / 2 for side in sides), corner.circumradius])
        tails += [_Tail(corner, low, -1, sizes.min()), _Tail(corner, high, 1, sizes.max())]
    growing, coarse = tails * 3, middle
    while True:
        for tail in growing:
            tail.grow()
        new = [piece for piece in _pieces(middle, tails) if not piece.sums]
        _refine([*new, *new, *(piece for piece in coarse if piece.sums)], function, dimension)
        for tail in tails:
            while tail.pieces and not np.isfinite(tail.pieces[-1].sums).all():
                tail.can_grow = not tail.pieces.pop()
        pieces, rests = _pieces(middle, tails), [tail.rest() for tail in tails]
        value = sum(piece.value for piece in pieces) + sum(rest for rest, _ in rests)
        noise = sum(piece.noise for piece in pieces)
        error = noise + sum(piece.change for piece in pieces) + sum(error for _, error in rests)
        goal = max(tolerance * abs(value), 2 * noise)
        growing = [tail for tail, (_, lost) in zip(tails, rests, strict=True) if tail.can_grow and lost > goal / 16]
        coarse = _coarsest(pieces, goal / 2)
        if error <= goal or math.isnan(error) or not (growing or coarse):
            return value, error


def _pieces(middle: list[_Piece], tails: list[_Tail]) -> list[_Piece]:
    return [*middle, *(piece for tail in tails for piece in tail.pieces)]


def _coarsest(pieces: list[_Piece], allowed: float) -> list[_Piece]:
    """Return the fewest pieces that can be refined and leave the others within an error."""
    open_ = sorted((x for x in pieces if len(x.sums) < _LEVELS and x.change > x.noise), key=lambda x: x.change)
    return [piece for piece, total in zip(open_, accumulate(x.change for x in open_), strict=True) if total > allowed]


def _refine(pieces: list[_Piece], function: Function, dimension: float) -> None:
    """Take each piece a level further for each time that it is listed. The function is called once."""
    levels = {id(piece): iter(range(len(piece.sums), _LEVELS)) for piece in pieces}
    rules = [piece.shell.rule(next(levels[id(piece)]), dimension) for piece in pieces]
    cuts = np.cumsum([len(weights) for _, weights in rules])[:-1]
    values, errors = (np.split(x, cuts) for x in function(np.hstack([distances for distances, _ in rules])))
    for piece, (_, weights), value, error in zip(pieces, rules, values, errors, strict=True):
        piece.sums.append(complex(weights @ value))
        piece.modulus, piece.noise = abs(weights @ abs(value)), abs(weights) @ error


def _geometric(previous: complex, last: complex) -> complex:
    """Return the rest of the geometric series that begins with two terms."""
    return last * last / (previous - last) if previous != last else 0
