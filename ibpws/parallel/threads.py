"""Keeping threads apart. FLINT's working precision belongs to the process, as does the switch of the collector."""

from __future__ import annotations

import os
import threading
from contextlib import AbstractContextManager

_locks: dict[str, threading.RLock] = {}


def one_at_a_time(role: str) -> AbstractContextManager[bool]:
    """Return the lock of a role. Commands and blocks have one each, as a command may wait for blocks in its process."""
    return _locks.setdefault(role, threading.RLock())


if hasattr(os, "register_at_fork"):  # The thread that holds a lock does not live on in a child.
    os.register_at_fork(after_in_child=_locks.clear)
