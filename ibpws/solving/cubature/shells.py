"""Rules on shells about one corner of a triangle, for a function of the three distances that is costly but smooth.

A shell holds the points of d dimensions that are nearer to that corner than to the others, between two distances. There
the function is analytic in the logarithms of the distances, so a few values give its interpolant. The geometry, with
all its kinks, goes into the weights, which a fine tanh-sinh rule supplies.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

LEAST_DIMENSION = 2.1
"""Between 2 and this, the measure is so close to the triangle's plane that doubles do not resolve it."""


@dataclass(frozen=True)
class Corner:
    """The corner `number` of a triangle, whose `sides` are those opposite each corner."""

    sides: tuple[float, ...]
    number: int

    @property
    def reaches(self) -> tuple[float, float]:
        """The distances to the next corner and to the one after."""
        return self.sides[self.number - 1], self.sides[self.number - 2]

    @property
    def angle(self) -> float:
        (b, c), a = self.reaches, self.sides[self.number]
        return 2 * math.atan2(math.sqrt((a + b - c) * (a - b + c)), math.sqrt((a + b + c) * (b + c - a)))

    @property
    def circumradius(self) -> float:
        return self.sides[self.number] / (2 * math.sin(self.angle))


@dataclass(frozen=True)
class Shell:
    """`start` and `stop` are logarithms of the distance from the corner. Half a side must not lie between them."""

    corner: Corner
    start: float
    stop: float

    def rule(self, level: int, dimension: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the distances from the three corners, as rows, and the weights of d^d l. Each level adds digits."""
        orders = self._orders(level)
        radial, *angular = (legendre.leggauss(n)[0] for n in orders)
        x, *across = np.meshgrid(radial, *angular, indexing="ij")
        r = np.exp(self.start + (self.stop - self.start) * (x + 1) / 2)
        others = (_range(r, reach) for reach in self.corner.reaches)
        distances = [r, *(low * np.exp(width * (u + 1) / 2) for (low, width), u in zip(others, across, strict=True))]
        duals = (np.linalg.inv(legendre.legvander(nodes, len(nodes) - 1)) for nodes in (radial, *angular))
        weights = np.einsum("abc,ai,bj,ck->ijk", self._moments(orders, level + 3, dimension), *duals, optimize=True)
        sphere = 2 * math.pi ** (dimension / 2) / math.gamma(dimension / 2)
        return np.roll(distances, self.corner.number, 0).reshape(3, -1), (sphere * weights * r**dimension).ravel()

    def _orders(self, level: int) -> list[int]:
        """Return the numbers of nodes in each distance, from the widths of their ranges."""
        ends = np.exp([self.start, self.stop])
        widths = [float(_range(ends, reach)[1].max()) for reach in self.corner.reaches]
        radial = 2 + level + math.ceil((level + 1) * (self.stop - self.start) / 3)
        return [radial, *(math.ceil((level + 1.5) / min(2.5, math.log10(8 / width))) + 1 for width in widths)]

    def _moments(self, orders: list[int], density: int, dimension: float) -> np.ndarray:
        """Return the integral in log r of the mean over all directions of each product of Legendre polynomials."""
        kink = min(max(math.log(self.corner.circumradius), self.start), self.stop)
        moments = np.zeros(orders)
        for start, stop in ((self.start, kink), (kink, self.stop)):
            low, _, steps = _tanh_sinh(density, 1)
            for x, step in (
                zip(start + (stop - start) * low, (stop - start) * steps, strict=True) if stop > start else ()
            ):
                cosines, weights = _directions(self.corner, r := math.exp(x), density, dimension)
                first, second = (
                    legendre.legvander(_position(r, reach, cosine), n - 1)
                    for reach, cosine, n in zip(self.corner.reaches, cosines, orders[1:], strict=True)
                )
                radial = legendre.legvander(2 * (x - self.start) / (self.stop - self.start) - 1, orders[0] - 1)[0]
                moments += np.multiply.outer(step * radial, first.T @ np.einsum("ij,ijk->ik", weights, second))
        return moments


def _range(r: np.ndarray | float, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the least distance from another corner, and the logarithm of the greatest over it."""
    low = np.maximum(r, reach - r)
    return low, np.log1p(np.minimum(2 * r, reach) / low)


def _position(r: float, reach: float, cosine: np.ndarray) -> np.ndarray:
    """Return where the distance from another corner lies in its range, from -1 to 1."""
    low, width = _range(r, reach)
    excess = reach * (reach - 2 * r * cosine) if 2 * r > reach else 2 * r * reach * (1 - cosine)
    return np.asarray(np.log1p(np.maximum(excess, 0) / low**2) / width - 1)


def _directions(corner: Corner, r: float, density: int, dimension: float) -> tuple[list[np.ndarray], np.ndarray]:
    """Return the cosines to the two other corners, and the shares of the sphere, where this corner is the nearest.

    In the triangle's plane a direction is (cos a, t sin a), with the next corner along a = 0.
    """
    angle, (first, second) = corner.angle, (min(1, reach / (2 * r)) for reach in corner.reaches)
    least, half = math.acos(first), math.acos(second)
    crossings = (abs(angle - half), math.pi - abs(math.pi - angle - half))
    ends = np.array(sorted({least, math.pi, *(a for a in crossings if least < a and half)}))[:, None]
    low, _, steps = _tanh_sinh(density, 1)
    a, shares = (ends[:-1] + np.diff(ends, axis=0) * low).ravel(), (np.diff(ends, axis=0) * steps).ravel()
    cosine, sine = np.cos(a)[:, None], np.maximum(np.sin(a), 1e-100)[:, None]
    limit = (second - cosine * math.cos(angle)) / (sine * math.sin(angle)) if half else np.ones_like(sine)
    t, weights = _across(np.clip(limit, -1, 1), density, dimension)
    weights = weights * shares[:, None] * sine ** (dimension - 2) / _beta((dimension - 1) / 2)
    return [cosine[:, 0], cosine * math.cos(angle) + t * sine * math.sin(angle)], weights


def _across(limit: np.ndarray, density: int, dimension: float) -> tuple[np.ndarray, np.ndarray]:
    """Return a rule from -1 to each limit, for the density (1 - t^2)^((d - 4)/2) of total 1."""
    if dimension == 2:
        return np.array([-1.0, 1.0]), np.hstack([limit > -1, limit == 1]) / 2
    power = dimension / 2 - 1
    (low, high, steps), length = _tanh_sinh(density, min(1, power)), np.maximum(1 + limit, 1e-40)
    weights = (length * low) ** power * (steps / low) * (1 - limit + length * high) ** (power - 1)
    return length * low - 1, weights * (limit > -1) / _beta(power)


def _tanh_sinh(density: int, power: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the nodes x on (0, 1), 1 - x and the weights, deep enough for x^(power - 1) at either end."""
    reach = math.ceil(math.asinh(min(10, 1 + density) / power) * density)
    t = np.arange(-reach, reach + 1) / density
    t = t[3 * np.sinh(abs(t)) < 620]
    low, high = (1 / (1 + np.exp(sign * 3 * np.sinh(t))) for sign in (-1, 1))
    return low, high, 3 * np.cosh(t) * low * high / density


def _beta(power: float) -> float:
    """Return the integral of (1 - t^2)^(power - 1) from -1 to 1."""
    return math.sqrt(math.pi) * math.gamma(power) / math.gamma(power + 0.5)
