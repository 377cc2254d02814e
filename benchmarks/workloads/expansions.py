"""Series in a parameter, with their polylogarithms, and in an energy."""

from functools import partial

from harness import Peer, Workload
from workloads.regions import THREE, sector_decomposition

import ibpws

COLLIDER = "X1=0,X2=0,nu1=3/2,nu2=3/2,nu3=3/2,nu4=3/2,nu=2*I,k1=1,k2=1,k3=1,k4=1"


def written(source: str, variable: str, **options: object) -> str:
    return ibpws.expand(source, variable, **options).to_json()


expand = partial(partial, written)
WORKLOADS = {
    "frw-chain:3 through eps^2, with expressions": Workload(
        expand("frw-chain:3", "eps", order=2, digits=30, at=THREE), Peer("pySecDec", sector_decomposition)
    ),
    "polylogarithms of frw-chain:3 through eps^2": Workload(expand("frw-chain:3", "eps", order=2)),
    "polylogarithms of frw-chain:4 at eps^0": Workload(expand("frw-chain:4", "eps"), long=True),
    "collider signal of the exchange": Workload(
        expand("exchange", "Y", at="X1=2,X2=Y,alpha1=-2,alpha2=0,nu=2*I", observable="in-in")
    ),
    "collider signal of four massless legs": Workload(
        expand("collider", "Y", at=COLLIDER, dimension=3, dt=["k1", "k2", "k3", "k4"], observable="in-in"), long=True
    ),
}
