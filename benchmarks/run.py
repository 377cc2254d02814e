"""Print the time and peak memory of each workload, and the ratio to its peer where that is installed.

Usage: python benchmarks/run.py [--quick] [--repeat N] [--release DIR] [part of a workload's name ...]
"""

import argparse
import importlib
import json
import os
import pkgutil
import resource
import statistics
import sys
import time
from functools import partial
from pathlib import Path

from harness import Peer, Workload, last_json_line

import ibpws

SLOW_PEER = 15
"""Seconds, with the peer's set-up."""


def all_workloads() -> dict[str, Workload]:
    """Return the `WORKLOADS` of every module in workloads/."""
    names = sorted(path.stem for path in (Path(__file__).parent / "workloads").glob("*.py"))
    modules = (importlib.import_module(f"workloads.{name}") for name in names)
    return {name: workload for module in modules for name, workload in module.WORKLOADS.items()}


def measure(workload: Workload) -> dict[str, float]:
    """Run one workload in this process. Imports are done first, as they are for the peers, and no cache is warm."""
    for module in pkgutil.walk_packages(ibpws.__path__, "ibpws."):
        if not module.name.startswith("ibpws.paper."):
            importlib.import_module(module.name)
    if workload.prepare:
        workload.prepare()
    start, start_cpu = time.perf_counter(), time.process_time()
    workload.run()
    seconds, cpu = time.perf_counter() - start, time.process_time() - start_cpu
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return {"seconds": seconds, "cpu": cpu, "megabytes": peak / (2**20 if sys.platform == "darwin" else 2**10)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--quick", action="store_true", help="leave out the long workloads")
    parser.add_argument("--alone", action="store_true", help="leave out the peers")
    parser.add_argument("--repeat", type=int, default=5, help="runs of each short workload; the median is printed")
    parser.add_argument("--release", metavar="DIR", help="take the ibpws of another checkout as the peer")
    parser.add_argument("--child", help=argparse.SUPPRESS)
    options, workloads = parser.parse_args(), all_workloads()
    if options.child:
        print(json.dumps(measure(workloads[options.child])))
        return
    print(f"{'workload':44}{'seconds':>9}{'CPU':>9}{'peak MB':>9}  peer")
    for name, workload in workloads.items():
        if (options.quick and workload.long) or (options.names and not any(part in name for part in options.names)):
            continue
        peer = None if options.alone else workload.peer
        if options.release:
            peer = Peer("release", partial(release_seconds, name, options.release))
        runs, theirs = alternate(name, peer, 1 if workload.long else options.repeat)
        seconds, cpu, megabytes = (statistics.median(run[key] for run in runs) for key in runs[0])
        remark = f"  {peer.name}: {comparison(theirs, seconds)}" if peer else ""
        print(f"{name:44}{seconds:9.3f}{cpu:9.3f}{megabytes:9.0f}{remark}", flush=True)


def alternate(name: str, peer: Peer | None, repeat: int) -> tuple[list[dict[str, float]], list[float]]:
    """Run a workload and its peer in turns, so that both meet the same load. A slow peer runs once."""
    runs, theirs = [], []
    for _ in range(repeat):
        runs.append(last_json_line(__file__, "--child", name))
        start = time.perf_counter()
        if peer and (seconds := peer.seconds()) is not None:
            theirs.append(seconds)
        if time.perf_counter() - start > SLOW_PEER:
            peer = None
    return runs, theirs


def release_seconds(name: str, folder: str) -> float:
    return float(last_json_line(__file__, "--child", name, env=os.environ | {"PYTHONPATH": folder})["seconds"])


def comparison(theirs: list[float], ours: float) -> str:
    if not theirs:
        return "not installed"
    return f"{statistics.median(theirs):.3f} s, ratio {statistics.median(theirs) / ours:.3g}"


if __name__ == "__main__":
    main()
