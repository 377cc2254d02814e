"""Connections and their cross-checks."""

import subprocess
import sys
from functools import partial
from pathlib import Path

from harness import ROOT, Workload, finiteflow

import ibpws

FIGURE_1 = ROOT / "examples" / "figure1.toml"


def against_flow_rule(source: Path) -> object:
    derived = ibpws.connection(source)
    if derived != ibpws.connection(source, method="kronecker"):
        raise SystemExit("IBP and the flow rule differ")
    return derived


def cross_check(source: Path | str, line: str | None = None) -> None:
    if not ibpws.derive(source, line=line):
        raise SystemExit("the cross-check fails")


def whole_process() -> None:
    subprocess.run([sys.executable, "-m", "ibpws", "connection", "exchange"], capture_output=True, check=True)


connection = partial(partial, ibpws.connection)
WORKLOADS = {
    "A chain:3": Workload(connection("chain:3"), finiteflow("massive-3")),
    "A contact:6": Workload(connection("contact:6"), finiteflow("contact-6")),
    "A contact:8": Workload(connection("contact:8"), finiteflow("contact-8")),
    "A frw-chain:4 whole": Workload(connection("frw-chain:4", whole=True), finiteflow("chain-4")),
    "A frw-chain:5 whole": Workload(connection("frw-chain:5", whole=True), finiteflow("chain-5")),
    "A contact:12": Workload(connection("contact:12")),
    "A chain:6": Workload(connection("chain:6"), long=True),
    "A chain:6, 2 jobs": Workload(connection("chain:6", jobs=2), long=True),
    "A star:6": Workload(connection("star:6"), long=True),
    "A star:6, 2 jobs": Workload(connection("star:6", jobs=2), long=True),
    "A Figure 1, with the flow rule": Workload(partial(against_flow_rule, FIGURE_1), long=True),
    "derive Figure 1, one edge": Workload(partial(cross_check, FIGURE_1, "Y13"), long=True),
    **{
        f"derive {name}": Workload(partial(cross_check, name), long=name != "exchange")
        for name in ("exchange", "contact:4", "collider", "chain:3", "chain:4", "star:4", "triangle", "sunrise", "box")
    },
    "process: connection exchange": Workload(whole_process),
    "reproduce": Workload(ibpws.reproduce, long=True),
}
