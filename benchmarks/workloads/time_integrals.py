"""Values of diagrams."""

from functools import partial

from harness import Workload

import ibpws

EXCHANGE = "X1=1.3,X2=2.1,alpha1=-1.2,alpha2=-1.4"
CHAIN = "X1=1.3,X2=2.1,X3=1,Y12=0.7,Y23=0.5,alpha1=-1.2,alpha2=-1.4,alpha3=-1,xi12=0.3,nu23=I"


def scan_by_quadrature() -> None:
    """Every 50th point of the scan below, one by one."""
    for k in range(0, 1000, 50):
        ibpws.evaluate("exchange", at=f"{EXCHANGE},nu=2*I,Y={k + 1}/1000")


evaluate = partial(partial, ibpws.evaluate)
WORKLOADS = {
    "evaluate exchange, 30 digits": Workload(evaluate("exchange", at=f"{EXCHANGE},Y=0.7,xi=0.3", digits=30)),
    "evaluate chain:3, 16 digits": Workload(evaluate("chain:3", at=CHAIN)),
    "scan of 1000 points": Workload(evaluate("exchange", at=f"{EXCHANGE},nu=2*I", scan="Y=1e-3:1:1000")),
    "20 of them by quadrature": Workload(scan_by_quadrature),
}
