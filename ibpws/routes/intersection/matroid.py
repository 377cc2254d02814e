"""Which hyperplanes of a projective arrangement depend on which. A set of them is a bit mask, and bit 0 is infinity."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cache

INFINITY = 0


def planes_of(mask: int) -> list[int]:
    """Return the hyperplanes of a mask, ascending."""
    return [a for a in range(mask.bit_length()) if mask >> a & 1]


def inversions(left: int, right: int) -> int:
    """Return how many exchanges sort the hyperplanes of `left` followed by those of `right`."""
    count = 0
    while right:
        lowest = right & -right
        count += (left // lowest).bit_count()
        right ^= lowest
    return count


class Matroid(ABC):
    def __init__(self) -> None:
        self.components = cache(self._components)

    @abstractmethod
    def closure(self, independent: int) -> int:
        """Return the hyperplanes that contain the flat of an independent set."""

    def independent(self, candidates: Iterable[int]) -> int:
        """Return the candidates that do not depend on earlier ones."""
        chosen = 0
        for a in candidates:
            if not self.closure(chosen) >> a & 1:
                chosen |= 1 << a
        return chosen

    def _components(self, independent: int) -> list[int]:
        """Return the parts of an independent set that span its dense flats of more than one hyperplane."""
        others = self.closure(independent) & ~independent
        parts: list[tuple[int, int]] = []
        for a in planes_of(independent) if others else ():
            # Two members are linked if some further hyperplane of the flat needs both.
            part, needing = 1 << a, others & ~self.closure(independent ^ 1 << a)
            if needing:
                for linked in [pair for pair in parts if pair[1] & needing]:
                    parts.remove(linked)
                    part, needing = part | linked[0], needing | linked[1]
                parts.append((part, needing))
        return [part for part, _ in parts]
