"""Values of diagrams."""

from functools import partial

from harness import Workload

import ibpws

EXCHANGE = "X1=1.3,X2=2.1,alpha1=-1.2,alpha2=-1.4"
CHAIN = "X1=1.3,X2=2.1,X3=1,Y12=0.7,Y23=0.5,alpha1=-1.2,alpha2=-1.4,alpha3=-1,xi12=0.3,nu23=I"
STAR = "X1=0,X2=1,X3=1,X4=1,Y12=1,Y13=1,Y14=1,alpha1=0,alpha2=0,alpha3=0,alpha4=0,nu12=I,nu13=I,nu14=I"
SIGNAL = "alpha1=-2,alpha2=0"


def scan_by_quadrature() -> None:
    """Every 50th point of the scan below, one by one."""
    for k in range(0, 1000, 50):
        ibpws.evaluate("exchange", at=f"{EXCHANGE},nu=2*I,Y={k + 1}/1000")


evaluate = partial(partial, ibpws.evaluate)
correlator = partial(evaluate, "exchange", observable="in-in")
WORKLOADS = {
    "evaluate exchange, 30 digits": Workload(evaluate("exchange", at=f"{EXCHANGE},Y=0.7,xi=0.3", digits=30)),
    "evaluate chain:3, 16 digits": Workload(evaluate("chain:3", at=CHAIN)),
    "scan of 1000 points": Workload(evaluate("exchange", at=f"{EXCHANGE},nu=2*I", scan="Y=1e-3:1:1000")),
    "20 of them by quadrature": Workload(scan_by_quadrature),
    "correlator on a pole of its masters": Workload(correlator(at="X1=2,X2=3,Y=1,nu=1/2,alpha1=0,alpha2=0")),
    "the same beside the pole": Workload(correlator(at="X1=2,X2=3,Y=1,nu=1/2,alpha1=0.1,alpha2=0.1")),
    "scan of 200 points on that pole": Workload(correlator(at="X1=2,X2=3,nu=1/2", dimension=3, scan="Y=0.1:0.9:200")),
    "correlator at X/Y = 1e-4": Workload(correlator(at=f"X1=2e-4,X2=1e-4,Y=1,{SIGNAL},nu=2*I")),
    "correlator at nu = 100i": Workload(correlator(at=f"X1=2,X2=1,Y=1,{SIGNAL},nu=100*I"), long=True),
    "triple exchange, 12 digits": Workload(evaluate("star:4", at=STAR, observable="in-in", digits=12), long=True),
}
