"""The names of indexed symbols, such as Y[1,2] and Subscript[k, T].

The short spelling runs the indices together: Y12. Where that would merge two symbols, the long one keeps them apart:
Y[1,12] is Y1_12, and Y[12] beside Y[1,2] is Y_12.
"""

from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import NamedTuple

from ibpws.errors import InputError


class IndexedSymbol(NamedTuple):
    head: str
    indices: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.head}[{','.join(self.indices)}]"

    @property
    def short(self) -> str:
        return self.head + "".join(self.indices)

    @property
    def long(self) -> str:
        apart = len(self.indices) == 1 or self.head[-1].isdigit()
        return self.head + "_" * apart + "_".join(self.indices)

    @property
    def is_plain(self) -> bool:
        """Whether the short spelling shows the indices, so that this symbol has the first right to it."""
        return all(len(index) == 1 for index in self.indices) and not self.head[-1].isdigit()


class MergedNames(InputError):
    """Two indexed symbols have one spelling. `wanted` are the names that would keep them apart."""

    wanted: frozenset[str] = frozenset()


@dataclass
class Spellings:
    """The names that a source has `declared`, and the indexed symbol that each name has stood for so far."""

    declared: set[str] = field(default_factory=set)
    seen: dict[str, IndexedSymbol] = field(default_factory=dict)

    def name(self, symbol: IndexedSymbol) -> str:
        is_long = symbol.long in self.declared and not (symbol.is_plain and symbol.short in self.declared)
        name = symbol.long if is_long else symbol.short
        if (other := self.seen.setdefault(name, symbol)) != symbol:
            error = MergedNames(f"{other} and {symbol} would both be the symbol {name}; rename one of them.", symbol)
            error.wanted = frozenset(x.short if x.is_plain else x.long for x in (symbol, other))
            raise error
        return name


spellings: ContextVar[Spellings | None] = ContextVar("spellings", default=None)
"""Those of the public call that is running."""


def indexed_name(head: str, indices: tuple[str, ...]) -> str:
    """Return the name of an indexed symbol."""
    return (spellings.get() or Spellings()).name(IndexedSymbol(head, indices))
