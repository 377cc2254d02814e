"""Numerical values of multiple polylogarithms, by Taylor series along the path."""

import math
from collections.abc import Iterator, Sequence

from flint import acb, acb_poly, arb, ctx

_CLOSENESS = 3


def goncharov(letters: Sequence[acb]) -> acb:
    """Return G(letters; 1) to about the working precision, where the first letter is not 1 and the last is not 0.

    The letters are taken as exact. The path passes below those that lie on it.

    >>> goncharov([acb(0), acb(1)]).real.str(10, radius=False)
    '-1.644934067'
    """
    letters = [letter.mid() for letter in letters]
    centre, values = acb(0), [acb(1)] + [acb(0)] * len(letters)
    for corner in _corners(letters):
        while centre != corner:
            reach, distance = _clearance(centre, letters), abs(corner - centre).mid()
            point = corner if distance <= reach else (centre + (corner - centre) * reach / distance).mid()
            centre, values = point, _advanced(letters[::-1], values, centre, point)
    # The end may be a letter, so the last stretch is taken backwards from it.
    last = _advanced(letters, [acb(1)] + [acb(0)] * len(letters), acb(1), centre)
    return sum(((-1) ** k * outer * values[-1 - k] for k, outer in enumerate(last)), acb(0)).mid()


def _clearance(point: acb, letters: Sequence[acb]) -> arb:
    """Return the longest step from a point."""
    return (min(abs(other - point).mid() for other in (*letters, point + 2) if other != point) / _CLOSENESS).mid()


def _corners(letters: Sequence[acb]) -> Iterator[acb]:
    marks = [*letters, acb(0), acb(1)]
    for place in sorted({x.real for x in letters if x.imag == 0 and 0 < x.real < 1}):
        radius = _clearance(acb(place), marks)
        yield from (corner.mid() for corner in (acb(place - radius), acb(place, -radius), acb(place + radius)))
    yield acb(1 - _clearance(acb(1), marks)).mid()


def _advanced(letters: Sequence[acb], values: Sequence[acb], centre: acb, point: acb) -> list[acb]:
    """Carry the integrals over the first 0, 1, 2, ... letters, innermost first, from `centre` to `point`."""
    length = math.ceil(ctx.prec / math.log2(_CLOSENESS)) + len(letters)
    series, result = acb_poly([1]), [acb(1)]
    for letter, value in zip(letters, values[1:], strict=True):
        if letter == centre:
            series = series.right_shift(1).integral()
        else:
            ratio = (point - centre) / (letter - centre)
            quotient, running = [], acb(0)
            for n in range(length):
                running = (running - series[n]) * ratio
                quotient.append(running)
            series = acb_poly(quotient).integral() + value
        result.append(series(acb(1)).mid())
    return result
