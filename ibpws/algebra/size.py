"""Refusing an enormous result before the work, from the growth of smaller ones of its kind."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from numbers import Real

from ibpws import limits
from ibpws.algebra.rational import Rational
from ibpws.errors import InputError, LimitError, shortened

_ENOUGH = 100_000
"""The bytes of a sample beyond which a larger one would take too long."""
_limit: ContextVar[float] = ContextVar("size", default=limits.SIZE)


@contextmanager
def size_limit(megabytes: object) -> Iterator[None]:
    """Set the limit on the size of results, or keep it for None."""
    if megabytes is not None and (not isinstance(megabytes, Real) or not float(megabytes) > 0):
        raise InputError(f"The limit on size must be a positive number of megabytes, not {shortened(repr(megabytes))}.")
    token = _limit.set(_limit.get() if megabytes is None else float(megabytes))
    try:
        yield
    finally:
        _limit.reset(token)


def current_limit() -> float:
    """Return the limit in megabytes."""
    return _limit.get()


def refuse_above_limit(size: float, qualifier: str = "about") -> None:
    """Raise `LimitError` if a result of this many bytes is above the limit."""
    if size > 1e6 * current_limit():
        raise LimitError(
            f"The result would take {qualifier} {_shown(size)} by an estimate, above the limit of "
            f"{_shown(1e6 * current_limit())}. Give some symbols numbers with --at, or raise the limit with "
            "--max-size MB (max_size= in Python)."
        )


def written_size(values: Iterable[Rational]) -> int:
    """Return roughly the bytes that some functions take in writing, with their numerators expanded."""
    size = 0
    for f in filter(None, values):
        count = len(f.numerator)
        digits = f.numerator.coefficient(count // 2).height_bits() * 3 // 10
        size += count * (digits + 3 + 4 * min(len(f.symbols), int(f.numerator.total_degree()))) + 20 * len(f.poles)
    return size


@dataclass(frozen=True)
class Growth:
    """A size that is `size` after `steps`, and grows as a power of the steps."""

    steps: int
    size: float
    power: float

    def at(self, steps: int) -> float:
        return math.exp(min(700, math.log(self.size) + self.power * math.log(max(1, steps) / self.steps)))


def growth(size_at: Callable[[int], int], most: int) -> Growth:
    """Return the law through the last two of ever larger samples, of at most `most` steps.

    The power still rises where the samples end, so the law errs on the small side.
    """
    law = Growth(1, max(1, size_at(1)), 1)
    while (steps := min(most, max(law.steps + 1, law.steps * 3 // 2))) > law.steps:
        if law.size > _ENOUGH * (1 if law.steps > 1 else 100):
            break
        size = max(1, size_at(steps))
        law = Growth(steps, size, max(0, math.log(size / law.size) / math.log(steps / law.steps)))
    return law


def _shown(size: float) -> str:
    unit, name = next(pair for pair in ((1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (0, "kB")) if size >= pair[0])
    return f"{float(f'{size / (unit or 1e3):.2g}'):g} {name}"
