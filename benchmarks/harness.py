"""What a workload is, and how the peers are run."""

import importlib.util
import json
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BASELINE = ROOT.parent / "shared" / "baseline"


@dataclass(frozen=True)
class Peer:
    """Another program on the same problem. `seconds` runs it, and returns None if it is not installed."""

    name: str
    seconds: Callable[[], float | None]


@dataclass(frozen=True)
class Workload:
    """`run` is timed in a new process, after `prepare`, which is not. A `long` workload is run once."""

    run: Callable[[], object]
    peer: Peer | None = None
    long: bool = False
    prepare: Callable[[], object] | None = None


def last_json_line(*words: str, **options: Any) -> Any:
    """Run Python with these arguments, and return the JSON on its last line."""
    output = subprocess.run([sys.executable, *words], capture_output=True, text=True, check=False, **options)
    if output.returncode:
        raise SystemExit(f"{' '.join(words)} failed:\n{output.stderr}")
    return json.loads(output.stdout.splitlines()[-1])


def finiteflow(workload: str, driver: str = "laporta_finiteflow.py") -> Peer:
    """Return FiniteFlow's own work, learn + rec, without its driver's Python."""

    def seconds() -> float | None:
        if importlib.util.find_spec("fflow") is None or not (BASELINE / driver).exists():
            return None
        times = last_json_line(str(BASELINE / driver), workload)
        if "wall_cpu" not in times:
            return float(times["learn"] + times["rec"])
        times = times["wall_cpu"]
        return float(times["learn"][0] + times["rec"][0])

    return Peer("FiniteFlow", seconds)
