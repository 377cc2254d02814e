"""What several test files share."""

import json
import os
import random
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import networkx as nx
import psutil
import pytest
import sympy

import ibpws

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
GAUSS = {"variables": ["t"], "twist": {"t": "b", "1 - t": "c - b", "1 - z*t": "-a"}}


def shared_json(name):
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"../shared/{name} is not here; it is other people's data and does not ship with the project")
    return json.loads(path.read_text())


@contextmanager
def own_session(words, **options):
    """Run a process, and afterwards end it with everything that it started."""
    with subprocess.Popen(words, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def lingering(session):
    """Return the live processes of a session, after giving them ten seconds to end."""
    for _ in range(100):
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error, OSError):
                if os.getsid(process.pid) == session and process.status() != psutil.STATUS_ZOMBIE:
                    found.append(process.cmdline())
        if not found:
            break
        time.sleep(0.1)
    return found


def same(first, second):
    """Compare SymPy matrices or expressions exactly."""
    difference = sympy.Matrix([first]) - sympy.Matrix([second])
    return all(sympy.cancel(entry) == 0 for entry in difference)


def random_diagram(seed, extra_edges=0, most_masters=60):
    """Return a random tree with shuffled vertices and legs, plus edges that may be parallel or tadpoles."""
    draw = random.Random(seed)
    while True:
        count = draw.randint(1, 3)
        graph = nx.MultiGraph(nx.random_labeled_tree(count, seed=draw.randrange(10**6)))
        graph.add_edges_from((draw.randrange(count), draw.randrange(count)) for _ in range(extra_edges))
        edges = [draw.sample([u + 1, v + 1], 2) for u, v in graph.edges()]
        draw.shuffle(edges)
        legs = [draw.randint(1, count) for _ in range(draw.randint(0, 2))]
        diagram = ibpws.Diagram(count, edges, legs)
        if diagram.lines and len(diagram.basis) <= most_masters:
            return diagram
