"""Radau panels of equal width in u = log(t / cut), where each point has its own cut.

Arrays have the axes (time or power, regulator, point).
"""

import math
from functools import lru_cache

import numpy
from numpy.polynomial import legendre


class Panels:
    """`order` nodes on each panel, as far as t = `reach` * cut. The last node of a panel is its end."""

    def __init__(self, cut: numpy.ndarray, reach: float, width: float, order: int) -> None:
        self.cut, self.order, self.count = cut, order, math.ceil(math.log(reach) / width)
        nodes, integration = _rule(order)
        self._integration = integration * width
        self.logarithms = ((numpy.arange(self.count)[:, None] + nodes) * width).reshape(-1, 1, 1)
        self.times = numpy.exp(self.logarithms) * cut
        self._exponentials: dict[bytes, numpy.ndarray] = {}
        self._inverses: dict[bytes, numpy.ndarray] = {}

    def exponential(self, rate: numpy.ndarray) -> numpy.ndarray:
        """Return e^(rate t) on the nodes."""
        if (key := rate.tobytes()) not in self._exponentials:
            self._exponentials[key] = numpy.exp(rate * self.times)
        return self._exponentials[key]

    def total(self, samples: numpy.ndarray) -> numpy.ndarray:
        """Return the integral in du over all the panels."""
        return numpy.tensordot(numpy.tile(self._integration[-1], self.count), samples, 1)

    def running(self, start: numpy.ndarray, samples: numpy.ndarray, rate: numpy.ndarray) -> numpy.ndarray:
        """Return G, if e^(rate t) G is `start` plus the integral of e^(rate t) * samples from the cut on.

        Collocation solves dG/du + rate t G = samples, in which nothing grows however large the rate.
        """
        shape = (self.count, self.order, *numpy.broadcast_shapes(samples.shape[1:], start.shape, self.cut.shape))
        flat = (
            numpy.broadcast_to(samples, (len(samples), *shape[2:])).astype(complex, copy=False).reshape(*shape[:2], -1)
        )
        result = (self._integration @ numpy.ascontiguousarray(flat).view(float)).view(complex).reshape(shape)
        reached, inverses = start * numpy.exp(-rate * self.cut), self._solvers(rate) if rate.any() else None
        for k, panel in enumerate(result):
            panel += reached
            if inverses is not None:
                columns = numpy.ascontiguousarray(panel.transpose(2, 0, 1)).view(float)
                panel[...] = (inverses[k] @ columns).view(complex).transpose(1, 2, 0)
            reached = panel[-1]
        return result.reshape(-1, *shape[2:])

    def _solvers(self, rate: numpy.ndarray) -> numpy.ndarray:
        if (key := rate.tobytes()) not in self._inverses:
            damping = (rate * self.times).reshape(self.count, self.order, -1).transpose(0, 2, 1)
            self._inverses[key] = numpy.linalg.inv(numpy.eye(self.order) + self._integration * damping[:, :, None, :])
        return self._inverses[key]


@lru_cache(maxsize=1 << 6)
def _rule(order: int) -> tuple[numpy.ndarray, numpy.ndarray]:
    """Return the nodes on [0, 1], and the matrix from values to the integrals from 0 up to each node."""
    polynomial = numpy.array([0.0] * (order - 1) + [-1, 1])
    nodes = legendre.legroots(polynomial)
    nodes -= legendre.legval(nodes, polynomial) / legendre.legval(nodes, legendre.legder(polynomial))
    nodes[-1] = 1
    integrals = legendre.legval(nodes, legendre.legint(numpy.eye(order), lbnd=-1)).T
    return (nodes + 1) / 2, integrals @ numpy.linalg.inv(legendre.legvander(nodes, order - 1)) / 2
