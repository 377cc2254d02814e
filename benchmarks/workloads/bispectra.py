"""Bispectra in double precision.

IBPWS_RELEASE names a checkout of the release. COSMOFLOW is a command that runs CosmoFlow's two-field theory at H = 1,
m = 5/2, lambda1 = 1 and a small rho, and prints {"seconds": its solver's time, "value": the equilateral B / rho}.
"""

import json
import logging
import os
import shlex
import subprocess
from functools import partial

import numpy
from harness import ROOT, Peer, Workload, last_json_line

import ibpws

_X1, _Y = (x.ravel() for x in numpy.meshgrid(numpy.linspace(1.5, 2.5, 100), numpy.linspace(0.02, 1.5, 100)))
_EXCHANGE = {"X2": "Y", "alpha1": -2, "alpha2": 0, "nu": "2*I"}
_EVERY = 499
_ON_THE_RELEASE = """
import json, sys, time, ibpws
at, observable = json.loads(sys.argv[1]), sys.argv[2]
ibpws.evaluate("exchange", at=at | {"X1": 2, "Y": 1}, observable=observable, digits=2)
start = time.perf_counter()
ibpws.evaluate("exchange", at=at, observable=observable, digits=8).to_csv()
print(time.perf_counter() - start)
"""


def triangles(observable: str) -> None:
    ibpws.evaluate("exchange", at=_EXCHANGE | {"X1": _X1, "Y": _Y}, observable=observable, digits=8).to_csv()


def release_seconds(observable: str) -> float | None:
    """Time the release, once it is warm, on a sample of the triangles, and scale that to all of them."""
    if not (release := os.environ.get("IBPWS_RELEASE")):
        return None
    at = _EXCHANGE | {"X1": _X1[::_EVERY].tolist(), "Y": _Y[::_EVERY].tolist()}
    environment = os.environ | {"PYTHONPATH": release}
    seconds = last_json_line("-c", _ON_THE_RELEASE, json.dumps(at), observable, env=environment, cwd=release)
    return float(seconds * len(_Y) / len(at["Y"]))


def equilateral() -> float:
    """Return B for -(1/2) (grad phi)^2 sigma + phi-dot sigma: three permutations, and 1/2 for each leg."""
    logging.getLogger("ibpws").setLevel(logging.ERROR)
    at = "k1=1,k2=1,k3=1,nu=2*I"
    found = ibpws.evaluate(ROOT / "examples" / "mixing.toml", dimension=3, at=at, dt="c", grad="a,b", digits=6)
    return 3 * float(json.loads(found.to_json())["total"][0]) / 8


def cosmoflow_seconds() -> float | None:
    if not (command := os.environ.get("COSMOFLOW")):
        return None
    theirs = json.loads(subprocess.run(shlex.split(command), capture_output=True, text=True, check=True).stdout)
    if abs(theirs["value"] / equilateral() - 1) > 1e-3:
        raise SystemExit(f"CosmoFlow gives {theirs['value']}, which is not within 0.1% of {equilateral()}.")
    return float(theirs["seconds"])


WORKLOADS = {
    f"10,000 triangles, {observable}": Workload(
        partial(triangles, observable), Peer("release", partial(release_seconds, observable)), long=True
    )
    for observable in ("wavefunction", "in-in")
} | {"equilateral bispectrum, 6 digits": Workload(equilateral, Peer("CosmoFlow", cosmoflow_seconds))}
