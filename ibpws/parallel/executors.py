"""Workers that run blocks, and local processes as such workers."""

import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from time import monotonic
from typing import Any, TypeVar

from ibpws.errors import IbpwsError
from ibpws.parallel.collection import paused_collection
from ibpws.parallel.threads import one_at_a_time

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
KEPT = "A checkpoint keeps finished blocks."
_WATCH_SECONDS = 1
_worker = threading.local()


@dataclass(frozen=True)
class Workers:
    """`submit` is like `run_block`, `watch` raises if waiting is futile, and `explained` gives failures a cause."""

    submit: Callable[..., Future[Any]]
    watch: Callable[[], None]
    explained: Callable[[], AbstractContextManager[None]]

    def run(
        self, function: Callable[[Shared, Item], Outcome], shared: Shared, blocks: Mapping[int, list[Item]]
    ) -> Iterator[tuple[int, list[Outcome]]]:
        """Yield the number and the results of each block, as it finishes."""
        packed, watched = pickle.dumps(shared), monotonic()
        with self.explained():
            futures = {self.submit(function, packed, block): k for k, block in blocks.items()}
            while futures:
                for future in wait(futures, _WATCH_SECONDS, FIRST_COMPLETED).done:
                    yield futures.pop(future), future.result()
                if futures and monotonic() > watched + _WATCH_SECONDS:
                    self.watch()
                    watched = monotonic()


@contextmanager
def local_processes(jobs: int) -> Iterator[Workers]:
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, initializer=_follow_parent)
    try:
        _start(pool)
        yield Workers(lambda *block: pool.submit(run_block, *block), lambda: None, _explained)
    except BaseException:
        for process in set(multiprocessing.active_children()) - others:
            process.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _start(pool: ProcessPoolExecutor) -> None:
    """Run an empty task, to tell workers that cannot start from workers that are lost at work."""
    try:
        pool.submit(int).result()
    except BrokenExecutor:
        raise IbpwsError(
            "The workers ended as they started. Each imports the main script afresh, so a script that passes `jobs` "
            'must be a file, with its work under `if __name__ == "__main__":`.'
        ) from None
    except RuntimeError as error:
        if "bootstrapping" not in str(error):
            raise
        # This is such a worker, which has run into the script's own call. Its parent gives the message above.
        raise SystemExit(1) from None


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except BrokenExecutor:
        raise IbpwsError(f"The workers were lost, perhaps for lack of memory. {KEPT}") from None


def run_block(function: Callable[[Shared, Item], Outcome], shared: bytes, block: list[Item]) -> list[Outcome]:
    """Work on one block. The shared object, with all that it remembers, is kept for the next block."""
    if getattr(_worker, "source", None) != shared:
        _worker.source, _worker.shared = shared, pickle.loads(shared)
    with one_at_a_time("block"), paused_collection():
        return [function(_worker.shared, item) for item in block]


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""

    def watch() -> None:
        parent = multiprocessing.parent_process()
        if parent is not None:
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
