"""Print the time and peak memory of each workload, and the ratio to FiniteFlow where `fflow` can be imported.

Usage: python benchmarks/run.py [--quick] [--repeat N] [part of a workload's name ...]
"""

import argparse
import importlib
import importlib.util
import json
import pkgutil
import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from workloads import WORKLOADS

import ibpws

PEER = Path(__file__).resolve().parent.parent.parent / "shared" / "baseline" / "laporta_finiteflow.py"


def measure(name: str) -> dict[str, float]:
    """Run one workload in this process. Imports are done first, as they are for the peer, and no cache is warm."""
    for module in pkgutil.walk_packages(ibpws.__path__, "ibpws."):
        if not module.name.startswith("ibpws.paper."):
            importlib.import_module(module.name)
    start = time.perf_counter()
    result: Any = WORKLOADS[name].run()
    seconds = time.perf_counter() - start
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    entries = sum(1 for _ in result._form.terms()) if getattr(result, "kind", "") == "connection" else 0
    return {"seconds": seconds, "megabytes": peak / (2**20 if sys.platform == "darwin" else 2**10), "entries": entries}


def last_json_line(*words: str) -> Any:
    output = subprocess.run([sys.executable, *words], capture_output=True, text=True, check=False)
    if output.returncode:
        raise SystemExit(f"{' '.join(words)} failed:\n{output.stderr}")
    return json.loads(output.stdout.splitlines()[-1])


def peer_seconds(workload: str) -> float:
    """Return FiniteFlow's own work, learn + rec, without its driver's Python."""
    times = last_json_line(str(PEER), workload)["wall_cpu"]
    return float(times["learn"][0] + times["rec"][0])


def whole_process_seconds() -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "ibpws", "connection", "exchange"], capture_output=True, check=True)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--quick", action="store_true", help="leave out the long workloads")
    parser.add_argument("--repeat", type=int, default=5, help="runs of each short workload; the median is printed")
    parser.add_argument("--child", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.child:
        print(json.dumps(measure(options.child)))
        return
    has_peer = importlib.util.find_spec("fflow") is not None and PEER.exists()
    if not has_peer:
        print("No ratios: they need the fflow module and ../shared/baseline/laporta_finiteflow.py.", file=sys.stderr)
    print(f"{'workload':32}{'seconds':>9}{'peak MB':>9}{'terms':>9}{'us/term':>9}{'FiniteFlow s':>14}{'ratio':>7}")
    for name, workload in WORKLOADS.items():
        if (options.quick and workload.long) or (options.names and not any(part in name for part in options.names)):
            continue
        runs = [last_json_line(__file__, "--child", name) for _ in range(1 if workload.long else options.repeat)]
        seconds, megabytes, entries = (statistics.median(run[key] for run in runs) for key in runs[0])
        line = f"{name:32}{seconds:9.3f}{megabytes:9.0f}" + (
            f"{entries:9.0f}{1e6 * seconds / entries:9.1f}" if entries else ""
        )
        if has_peer and workload.peer:
            peer = peer_seconds(workload.peer)
            line += f"{peer:14.3f}{peer / seconds:7.0f}"
        print(line, flush=True)
    if not options.names:
        seconds = statistics.median(whole_process_seconds() for _ in range(options.repeat))
        print(f"{'process: connection exchange':32}{seconds:9.3f}")


if __name__ == "__main__":
    main()
