"""Tables of remembered results that share one budget of memory."""

from collections.abc import Hashable
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Memory(Generic[Value]):
    """The tables only save time, so all are emptied together once their entries exceed `budget` bytes.

    Callers read the tables as plain dictionaries, which is what makes a hit cheap.
    """

    def __init__(self, budget: int) -> None:
        self.budget, self.used = budget, 0
        self._tables: list[tuple[dict[Hashable, Value], dict[Hashable, Value]]] = []

    def table(self) -> dict[Hashable, Value]:
        """Return a new table."""
        self._tables.append(({}, {}))
        return self._tables[-1][0]

    def store(self, table: dict[Hashable, Value], key: Hashable, value: Value, size: int) -> None:
        """Make an entry that keeps about `size` bytes alive."""
        self.used += size
        if self.used > self.budget:
            self.used = size
            for full, pinned in self._tables:
                full.clear()
                full.update(pinned)
        table[key] = value

    def pin(self) -> None:
        """Keep the present entries for good."""
        for table, pinned in self._tables:
            pinned.update(table)
