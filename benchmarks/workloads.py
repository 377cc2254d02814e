"""What is measured. Each workload runs alone in a new process."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import ibpws

FIGURE_1 = Path(__file__).parent.parent / "examples" / "figure1.toml"
EXCHANGE = "X1=1.3,X2=2.1,alpha1=-1.2,alpha2=-1.4"
CHAIN = "X1=1.3,X2=2.1,X3=1,Y12=0.7,Y23=0.5,alpha1=-1.2,alpha2=-1.4,alpha3=-1,xi12=0.3,nu23=I"


@dataclass(frozen=True)
class Workload:
    """`peer` names the same problem for the FiniteFlow driver. A `long` workload is run once."""

    run: Callable[[], object]
    peer: str | None = None
    long: bool = False


def against_flow_rule(source: Path) -> object:
    derived = ibpws.connection(source)
    if derived != ibpws.connection(source, method="kronecker"):
        raise SystemExit("IBP and the flow rule differ")
    return derived


def cross_check(source: Path | str, line: str | None = None) -> None:
    if not ibpws.derive(source, line=line):
        raise SystemExit("the cross-check fails")


def scan_by_quadrature() -> None:
    """Every 50th point of the scan below, one by one."""
    for k in range(0, 1000, 50):
        ibpws.evaluate("exchange", at=f"{EXCHANGE},nu=2*I,Y={k + 1}/1000")


connection, evaluate = partial(partial, ibpws.connection), partial(partial, ibpws.evaluate)
WORKLOADS = {
    "A chain:3": Workload(connection("chain:3"), "massive-3"),
    "A contact:6": Workload(connection("contact:6"), "contact-6"),
    "A contact:8": Workload(connection("contact:8"), "contact-8"),
    "A frw-chain:4 whole": Workload(connection("frw-chain:4", whole=True), "chain-4"),
    "A frw-chain:5 whole": Workload(connection("frw-chain:5", whole=True), "chain-5"),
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
    "evaluate exchange, 30 digits": Workload(evaluate("exchange", at=f"{EXCHANGE},Y=0.7,xi=0.3", digits=30)),
    "evaluate chain:3, 16 digits": Workload(evaluate("chain:3", at=CHAIN)),
    "scan of 1000 points": Workload(evaluate("exchange", at=f"{EXCHANGE},nu=2*I", scan="Y=1e-3:1:1000")),
    "20 of them by quadrature": Workload(scan_by_quadrature),
    "reproduce": Workload(ibpws.reproduce, long=True),
}
