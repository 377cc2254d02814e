"""The vertices and lines of a diagram."""

from dataclasses import dataclass
from fractions import Fraction

from ibpws.algebra.rational import ONE, Rational

OBSERVABLES = ("wavefunction", "in-in", "ads")


@dataclass(frozen=True)
class Vertex:
    """A vertex; `energy` is the total X of its conformally coupled legs.

    `branch` is +1 on the time-ordered branch of the in-in contour and -1 on the other. `conformal_legs`
    is the number of those legs where the user gave it; only the physical value of alpha needs it.
    """

    name: str
    energy: Rational
    alpha: Rational
    branch: int = 1
    conformal_legs: int | None = None


@dataclass(frozen=True)
class Line:
    """A massive leg (one end) or an edge (two ends, ascending). Ends count the vertices from 0.

    An edge is `ordered` if it is the Feynman propagator. Otherwise it is cut: a product of two mode
    functions, as between the two in-in branches or in a disconnected part. The mode functions
    know only the `energy`; the sound `speed` enters through the momentum of a gradient.
    """

    name: str
    energy: Rational
    xi: Rational
    ends: tuple[int, ...]
    ordered: bool = False
    speed: Rational = ONE

    @property
    def momentum(self) -> Rational:
        return self.energy / self.speed

    @property
    def nu(self) -> Rational:
        return self.xi + Fraction(1, 2)
