"""Mapping a function over items in blocks, wherever the user wants it run."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

from ibpws.errors import InputError, shortened
from ibpws.files import Location
from ibpws.progress import track

if TYPE_CHECKING:
    from ibpws.parallel.executors import Workers

_BLOCKS = 48
_ADDRESS = re.compile(
    r"(?:(?:tcp|tls|ucxx?|wss?)://)?(?:[\w-]{1,63}(?:\.[\w-]{1,63})*\.?|\[[0-9a-fA-F:.]+(?:%\w+)?\]):(?P<port>[0-9]{1,5})"
    r"|inproc://\S+"
)
Shared = TypeVar("Shared")
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
Kept = tuple[ExitStack, dict["Runner", "Workers"], set["Runner"]]
"""What closes the workers, those of each runner, and the runners whose checkpoint is known to be this input's."""
_kept: ContextVar[Kept | None] = ContextVar("kept", default=None)


@contextmanager
def kept_workers() -> Iterator[Kept]:
    """Keep each runner's workers until the outermost use ends, so that they remember earlier blocks."""
    if (outer := _kept.get()) is not None:
        yield outer
        return
    with ExitStack() as stack:
        kept: Kept = stack, {}, set()
        stack.callback(_kept.reset, _kept.set(kept))
        yield kept


@dataclass(frozen=True)
class Runner:
    """Where blocks run, and where finished ones are kept. The blocks and results are the same everywhere."""

    jobs: int = 1
    scheduler: str | None = None
    checkpoint: Location | None = None

    def __post_init__(self) -> None:
        if self.jobs < 1:
            raise InputError(f"The number of jobs must be a positive integer, not {self.jobs!r}.")
        if self.jobs > 1 and self.scheduler:
            raise InputError("Choose either local jobs or a Dask scheduler, not both.")
        if isinstance(self.scheduler, str):
            _check_address(self.scheduler)

    def map(
        self, function: Callable[[Shared, Item], Outcome], shared: Shared, items: Sequence[Item], title: str
    ) -> list[Outcome]:
        """Return function(shared, item) for each item. A checkpoint knows its input by str(shared)."""
        size = max(1, -(-len(items) // _BLOCKS))
        blocks = [list(items[start : start + size]) for start in range(0, len(items), size)]
        done: dict[int, list[Outcome] | None] = dict.fromkeys(range(len(blocks)))
        if self.checkpoint is not None:
            from ibpws.parallel.checkpoint import Checkpoint

            # One command may work in several families, such as at the user's values. The first names the folder.
            with kept_workers() as (_, _, claimed):
                store = Checkpoint(self.checkpoint, str(shared))
                if self not in claimed:
                    store.claim()
                    claimed.add(self)
            paths = [store.path(title, block) for block in blocks]
            done = {k: store.load(path) for k, path in enumerate(paths)}
        missing = {k: blocks[k] for k, results in done.items() if results is None}
        for k, results in track(self._run(function, shared, missing), title, len(missing)):
            done[k] = results
            if self.checkpoint is not None:
                store.save(paths[k], results)
        return [result for results in done.values() for result in results or ()]

    def _run(
        self, function: Callable[[Shared, Item], Outcome], shared: Shared, blocks: dict[int, list[Item]]
    ) -> Iterator[tuple[int, list[Outcome]]]:
        if not blocks or (self.scheduler is None and min(self.jobs, len(blocks)) == 1):
            yield from ((k, [function(shared, item) for item in block]) for k, block in blocks.items())
            return
        with kept_workers() as (stack, workers, _):
            if self not in workers:
                workers[self] = stack.enter_context(self._workers())
            yield from workers[self].run(function, shared, blocks)

    def _workers(self) -> AbstractContextManager[Workers]:
        if self.scheduler is not None:
            from ibpws.parallel.cluster import dask_cluster

            return dask_cluster(self.scheduler)
        from ibpws.parallel.executors import local_processes

        return local_processes(min(self.jobs, _BLOCKS))


def _check_address(address: str) -> None:
    """Refuse what is no address before Dask sees it, since it would try to connect until its time runs out."""
    found = _ADDRESS.fullmatch(address)
    if not found or (found["port"] is not None and not 0 < int(found["port"]) < 2**16):
        raise InputError(
            f"Cannot reach a Dask scheduler at {shortened(address)!r}: write its address as tcp://HOST:PORT, "
            "as the scheduler prints it."
        )
