"""Local processes and a Dask cluster behind one interface, `concurrent.futures.Executor`."""

import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from ibpws.errors import InputError
from ibpws.extras import require
from ibpws.parallel.collection import paused_collection

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
_CONNECT_SECONDS = 30
_worker = threading.local()


@contextmanager
def local_processes(jobs: int) -> Iterator[Executor]:
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, initializer=_follow_parent)
    try:
        yield pool
    except BaseException:
        for process in set(multiprocessing.active_children()) - others:
            process.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    distributed = require("distributed", "cluster", "A Dask scheduler")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False)


def run_block(function: Callable[[Shared, Item], Outcome], shared: bytes, block: list[Item]) -> list[Outcome]:
    """Work on one block. The shared object, with all that it remembers, is kept for the next block."""
    if getattr(_worker, "source", None) != shared:
        _worker.source, _worker.shared = shared, pickle.loads(shared)
    with paused_collection():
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
