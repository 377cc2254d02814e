"""A Dask cluster of whole processes, on loopback only."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

from helpers import lingering, own_session

_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
_QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)


class Cluster:
    """`setup` is Python that a process runs before Dask starts in it."""

    def __init__(self, stack, folder, setup):
        self.stack, self.folder, self.started = stack, folder, []
        contact = folder / "scheduler.json"
        self.scheduler = self._dask("scheduler", setup, "--port", "0", "--scheduler-file", contact)
        wait_for(lambda: contact.exists() and contact.read_text().strip().endswith("}"))
        self.address = json.loads(contact.read_text())["address"]

    def worker(self, setup=""):
        return self._dask(
            "worker", setup, self.address, "--nthreads", "1", "--no-nanny", "--local-directory", self.folder
        )

    def ibpws(self, *words):
        words = [sys.executable, "-m", "ibpws", *words, "--scheduler", self.address]
        return self._start(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)

    def _dask(self, role, setup, *words):
        script = f"import os, sys\n{setup}\nfrom distributed.cli.dask_{role} import main\nmain()"
        environment = os.environ | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1"}
        return self._start([sys.executable, "-c", script, *words, *_LOOPBACK], env=environment, **_QUIET)

    def _start(self, words, **options):
        self.started.append(self.stack.enter_context(own_session(list(map(str, words)), **options)))
        return self.started[-1]


@contextmanager
def cluster(folder, setup=""):
    with ExitStack() as stack:
        running = Cluster(stack, folder, setup)
        yield running
    assert not any(lingering(process.pid) for process in running.started)
