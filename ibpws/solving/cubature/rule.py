"""One pass of nested tanh-sinh quadrature (Takahasi and Mori, Publ. RIMS 9, 1974) over the cells of a region."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ibpws.solving.cubature.arithmetic import Arithmetic
from ibpws.solving.cubature.cells import Cells, Intervals

_BATCH = 30_000
INSIDE = 2
"""The `ring` of every node but the two outermost of an interval, which are 0 and 1."""


@dataclass(frozen=True)
class Nodes:
    """Points with weights. `sizes` and `signs` are those of the cells' polynomials, accurate even next to their zeros.

    `ring` counts the nodes beyond each in the nearest direction, and `central` marks those far from every boundary.
    """

    points: list[np.ndarray]
    weights: np.ndarray
    sizes: dict[str, np.ndarray]
    signs: dict[str, np.ndarray]
    ring: np.ndarray
    central: np.ndarray


@dataclass(frozen=True)
class Rule:
    """`density` nodes for each unit of the rule's variable, reaching to 10^-depth of an interval from its ends.

    There is a depth for each variable.
    """

    numbers: Arithmetic
    density: int
    depths: tuple[int, ...]

    def nodes(self, cells: Cells, below: Nodes | None = None) -> Iterator[Nodes]:
        """Yield the nodes in batches."""
        if below is None:
            below = Nodes([], self.numbers.array([Fraction(1)]), {}, {}, np.array([INSIDE]), np.array([True]))
        level = len(below.points)
        intervals = cells.intervals(below.points, below.signs, self.numbers)
        reach = int(math.asinh(self.depths[level] * math.log(10) / 3) * self.density)
        step = max(1, _BATCH // (2 * reach + 1))
        for start in range(0, len(intervals.base), step):
            nodes = self._extended(cells, below, intervals.only(np.arange(len(intervals.base))[start:][:step]), reach)
            yield from [nodes] if level + 1 == cells.size else self.nodes(cells, nodes)

    def _extended(self, cells: Cells, below: Nodes, intervals: Intervals, reach: int) -> Nodes:
        """Return the nodes of one more variable. Each is an offset from its nearer end, which keeps all its digits."""
        last, base = len(below.points) + 1 == cells.size, intervals.base
        narrow = self.numbers.final if last else np.asarray
        steps = np.arange(-reach, reach + 1)
        # No node is in the very middle, where a symmetric integrand may be 0 / 0.
        t = self.numbers.array((int(k) - Fraction(1, 97)) / self.density for k in steps)
        ratio, speed = narrow(np.exp(3 * np.sinh(t))), narrow(3 * np.cosh(t) / self.density)
        length, finite = narrow(intervals.stop - intervals.start)[:, None], (intervals.side == 0)[:, None]
        from_stop = finite & (steps > 0)
        offset = length * np.where(finite, np.where(steps > 0, -1, ratio) / (1 + ratio), ratio)
        weights = abs(length) * np.where(finite, speed * ratio / (1 + ratio) ** 2, speed * ratio)

        def beyond(point: np.ndarray | int) -> np.ndarray:
            start, stop = (narrow(end - point)[:, None] for end in (intervals.start, intervals.stop))
            return np.where(from_stop, stop, start) + offset

        sizes, x = {name: narrow(size[base])[:, None] for name, size in below.sizes.items()}, beyond(0)
        for name, (leading, real, imaginary) in intervals.roots.items():
            if name in cells.polynomials:
                size = narrow(abs(leading[base]))[:, None]
                for re, im in zip(real[base].T, narrow(imaginary[base]).T, strict=True):
                    size = size * (
                        np.sqrt(np.square(beyond(re)) + np.square(im)[:, None]) if (im != 0).any() else abs(beyond(re))
                    )
                sizes[name] = size
        # The later variables' cells need this coordinate itself, and not only its offset.
        kept = np.full(x.shape, True) if last else abs(offset) > self.numbers.resolution * abs(x)
        ring = np.minimum(np.minimum(kept.cumsum(1), kept[:, ::-1].cumsum(1)[:, ::-1]) - 1, below.ring[base, None])
        rows, columns = np.nonzero(kept)
        return Nodes(
            [*(narrow(earlier[base])[rows] for earlier in below.points), x[kept]],
            (narrow(below.weights[base])[:, None] * weights)[kept],
            {name: np.broadcast_to(size, x.shape)[kept] for name, size in sizes.items()},
            {name: sign[rows] for name, sign in cells.signs(intervals, below.signs).items()},
            ring[kept],
            below.central[base][rows] & (abs(steps) < 1.6 * self.density)[columns],
        )
