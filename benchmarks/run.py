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
from pathlib import Path

from harness import Workload, last_json_line

import ibpws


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
        runs = [last_json_line(__file__, "--child", name) for _ in range(1 if workload.long else options.repeat)]
        seconds, cpu, megabytes = (statistics.median(run[key] for run in runs) for key in runs[0])
        print(f"{name:44}{seconds:9.3f}{cpu:9.3f}{megabytes:9.0f}", end="", flush=True)
        if options.release:
            older = last_json_line(__file__, "--child", name, env=os.environ | {"PYTHONPATH": options.release})
            print(comparison("release", older["seconds"], seconds), end="")
        elif workload.peer and not options.alone:
            print(comparison(workload.peer.name, workload.peer.seconds(), seconds), end="")
        print(flush=True)


def comparison(peer: str, theirs: float | None, ours: float) -> str:
    return f"  {peer}: " + ("not installed" if theirs is None else f"{theirs:.3f} s, ratio {theirs / ours:.3g}")


if __name__ == "__main__":
    main()
