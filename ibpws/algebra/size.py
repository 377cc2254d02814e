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
_MOST_LEAD = 4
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
    """A size that is `size` after `steps`, and grows as a power of the steps plus `lead`."""

    steps: int
    size: float
    power: float
    lead: float = 0

    def at(self, steps: int) -> float:
        ratio = (max(1, steps) + self.lead) / (self.steps + self.lead)
        return math.exp(min(700, math.log(self.size) + self.power * math.log(ratio)))


def growth(size_at: Callable[[int], int], most: int, count: int = 1) -> Growth:
    """Return the law through ever larger samples, of at most `most` steps.

    A dense polynomial of degree n in k symbols has about (n + k/2)^k / k! terms, so a plain power would err on the
    small side. The last sample and a smaller one give the power, and a third the lead that fits best. The samples
    for a `count` of results are smaller, so that they stay a small part of the work.
    """
    sizes = _samples(size_at, most, _ENOUGH / min(count, 5))
    steps = max(sizes)
    if steps == 1:
        return Growth(1, sizes[1], 1)
    second = max(n for n in sizes if 4 * n <= 3 * steps)
    first = max((n for n in sizes if 4 * n <= 3 * second), default=second)

    def law(lead: float) -> Growth:
        power = math.log(sizes[steps] / sizes[second]) / math.log((steps + lead) / (second + lead))
        return Growth(steps, sizes[steps], max(0, power), lead)

    if first == second:
        return law(_MOST_LEAD / 2)
    laws = (law(k / 2) for k in range(2 * _MOST_LEAD + 1))
    return min(laws, key=lambda law: abs(math.log(law.at(first) / sizes[first])))


def _samples(size_at: Callable[[int], int], most: int, enough: float) -> dict[int, int]:
    """Return sizes by their steps, until one is enough or, at the latest rate, the next would be far more."""
    steps, sizes = 1, {1: max(1, size_at(1))}
    expected = sizes[1] / 10
    while steps < most and expected <= 10 * enough:
        before, steps = sizes[steps], min(most, steps + max(1, steps // 3))
        size = sizes[steps] = max(1, size_at(steps))
        expected = math.inf if size > enough else size * min(100, size / before)
    return sizes


def _shown(size: float) -> str:
    unit, name = next(pair for pair in ((1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (0, "kB")) if size >= pair[0])
    return f"{float(f'{size / (unit or 1e3):.2g}'):g} {name}"
