"""A Dask cluster as workers: checked for the same ibpws, watched while it works, and its failures given a cause."""

import logging
import pickle
import pkgutil
import warnings
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from typing import Any

from ibpws.errors import IbpwsError, InputError, shortened
from ibpws.extras import require
from ibpws.parallel.executors import KEPT, Item, Outcome, Shared, Workers, run_block
from ibpws.parallel.version import DIGEST, version

_CONNECT_SECONDS = 30
_ADVICE = "Install the same ibpws on the scheduler and on every worker."
_logger = logging.getLogger("ibpws")


@contextmanager
def dask_cluster(address: str) -> Iterator[Workers]:
    distributed = require("distributed", "cluster", "A Dask scheduler")
    with _quiet(distributed):
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError, ImportError) as error:
            raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
        try:
            cluster = _Cluster(client, address)
            yield Workers(cluster.submit, cluster.watch, cluster.explained)
        finally:
            client.close()


class _Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address
        self.checked: set[str] = set()
        self.waiting = False
        with self.explained():
            _check("The scheduler", lambda name: client.run_on_scheduler(pkgutil.resolve_name, name))
            self.watch()

    def submit(self, function: Callable[[Shared, Item], Outcome], shared: bytes, block: list[Item]) -> Future[Any]:
        # A worker that cannot unpickle its task dies without a word. This way the import fails inside the task.
        call = pickle.dumps(_Call((version(), DIGEST), function, shared, block))
        outcome: Future[Any] = Future()
        self.client.loop.add_callback(_deliver, self.client.submit(pickle.loads, call, pure=False), outcome)
        return outcome

    def watch(self) -> None:
        """Check the workers that have joined, and say so if there is none."""
        if self.client.status != "running":
            raise CancelledError
        workers = set(self.client.nthreads())
        if not workers and not self.waiting:
            _logger.warning("The Dask cluster at %s has no worker; waiting for one.", self.address)
        self.waiting = not workers
        for worker in sorted(workers - self.checked):
            try:
                _check(f"The worker {worker}", lambda name, at=worker: self._ask(at, name))
            except OSError:
                continue  # It is gone, and Dask gives its blocks to another.
            self.checked.add(worker)

    def _ask(self, worker: str, name: str) -> object:
        return self.client.run(pkgutil.resolve_name, name, workers=[worker])[worker]

    @contextmanager
    def explained(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker as error:
            raise IbpwsError(
                f"A block killed {error.allowed_failures + 1} of the Dask workers, perhaps for lack of memory, "
                f"and is not tried again. {KEPT}"
            ) from None
        except ImportError as error:
            raise IbpwsError(f"A Dask worker cannot run a block: {error}. {_ADVICE}") from None
        except (CancelledError, OSError):
            raise IbpwsError(f"The Dask scheduler at {self.address} was lost. {KEPT}") from None


async def _deliver(task: Awaitable[Outcome], outcome: Future[Outcome]) -> None:
    """Pass on what a task gives or raises.

    Dask's own `get_executor` is not safe when a worker dies: it takes a result for an error if the worker is lost
    just after the fetch, and waits forever if the fetch raises.
    """
    try:
        outcome.set_result(await task)
    except BaseException as error:
        outcome.set_exception(error)


class _Call:
    """Unpickles as the result of `run_checked`."""

    def __init__(self, *arguments: object) -> None:
        self.arguments = arguments

    def __reduce__(self) -> tuple[object, ...]:
        return run_checked, self.arguments


def run_checked(
    expected: tuple[str, str], function: Callable[[Shared, Item], Outcome], shared: bytes, block: list[Item]
) -> list[Outcome]:
    """Work on a block, unless this worker has another ibpws; it may have joined after the others were checked."""
    if expected != (version(), DIGEST):
        raise IbpwsError(f"A Dask worker has another version of ibpws, {version()} (sources {DIGEST}). {_ADVICE}")
    return run_block(function, shared, block)


def _check(who: str, ask: Callable[..., object]) -> None:
    """Refuse a process without this very ibpws. It is asked through the standard library, which it surely has."""
    try:
        theirs = ask("ibpws:__version__")
    except (ImportError, AttributeError) as error:
        raise IbpwsError(f"{who} cannot import ibpws ({shortened(str(error))}). {_ADVICE}") from None
    if theirs != version():
        raise IbpwsError(f"{who} has version {theirs} of ibpws, and this is {version()}. {_ADVICE}")
    try:
        is_same = ask("ibpws.parallel.version:DIGEST") == DIGEST
    except (ImportError, AttributeError):
        is_same = False
    if not is_same:
        raise IbpwsError(f"{who} has another version of ibpws: its sources differ, though both are {theirs}. {_ADVICE}")


@contextmanager
def _quiet(distributed: Any) -> Iterator[None]:
    """Hold back the client's own tracebacks and tables of versions, as every failure is raised with its cause."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado.application")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
