"""Progress of long loops, as log records that the command line draws on a terminal."""

import logging
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")
logger = logging.getLogger("ibpws.progress")
_INTERVAL = 0.5


def track(items: Iterable[T], task: str, total: int) -> Iterator[T]:
    """Yield `items`, logging how many are done twice a second. A quick loop logs nothing."""
    due = time.monotonic() + _INTERVAL
    for done, item in enumerate(items):
        if time.monotonic() > due:
            logger.info("%s: %d of %d", task, done, total)
            due = time.monotonic() + _INTERVAL
        yield item
