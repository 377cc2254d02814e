"""Which coefficient of a diagram is asked for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ibpws.algebra.rational import Rational
from ibpws.errors import unknown
from ibpws.formats.syntax.read import Value

PARTS = ("connected", "disconnected", "full")


@dataclass(frozen=True)
class TotalRequest:
    """What a command's total is: a family's `integrand`, or a diagram with derivatives and cuts.

    `integrand` is a sum of terms. `d` is the name of the dimension, and `brought` holds the user's values for it and
    for dot products.
    """

    integrand: Sequence[Rational] | None = None
    part: str = "connected"
    dt: Sequence[str] = ()
    grad: Sequence[str | Sequence[str]] = ()
    symmetrise: bool = False
    d: str = "d"
    brought: Mapping[str, Value] = field(default_factory=dict)

    @property
    def is_coupled(self) -> bool:
        """Whether anything is asked for that only a diagram has."""
        return bool(self.dt or self.grad or self.symmetrise or self.part != "connected")


def checked_part(part: str) -> str:
    """Return the name of a part in lower case."""
    if part.lower() not in PARTS:
        raise unknown("part", part, PARTS)
    return part.lower()
