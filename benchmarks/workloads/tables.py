"""Tables of integrals, users' own masters, far integrands at numbers, and writing out. Each time includes the JSON."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

from harness import ROOT, Workload, finiteflow

import ibpws

GAUSS = ROOT / "examples" / "gauss.toml"
NUMBERS = "a=1/3,b=1/5,c=1/2,z=1/2"
Indices = tuple[int, ...]


def spread(size: int, most: int) -> Iterator[Indices]:
    return (indices for indices in product(range(most + 1), repeat=size) if sum(indices) <= most)


def table(variables: str, planes: dict[str, str], masters: list[Indices], targets: list[Indices]) -> Callable[[], str]:
    """Return the work of reducing each product of plane^(-index), from the text of the family and of the integrands."""

    def integrand(indices: Indices) -> str:
        return "*".join(f"({plane})**({-n})" for plane, n in zip(planes, indices, strict=True) if n) or "1"

    twist = {plane: exponent for plane, exponent in planes.items() if exponent != "0"}
    keys = variables, twist, [plane for plane in planes if plane not in twist], list(map(integrand, masters))
    integrands = list(map(integrand, targets))
    return lambda: ibpws.reduce(ibpws.Family(*keys), integrands).to_json()


def appell(n: int) -> Callable[[], str]:
    """Appell's F2 near integer parameters, with up to n powers of s and t over up to n of the kernel."""
    planes = {"s": "eps", "t": "2*eps", "1 - s": "3*eps", "1 - t": "5*eps", "1 - x*s - y*t": "7*eps"}
    masters = [(1, 1, 0, 0, 0), (0, 1, 1, 0, 0), (1, 0, 0, 1, 0), (0, 0, 1, 1, 0)]
    return table("s t", planes, masters, [(-i, -j, 0, 0, k) for i, j in spread(2, n) for k in range(n + 1)])


def sites(n: int) -> Callable[[], str]:
    """The top sector of the two-site chain, with up to n dots."""
    planes = {"x1": "eps", "x2": "eps", "x1 + X1 + Y": "0", "x2 + X2 + Y": "0", "x1 + x2 + X1 + X2": "0"}
    masters = [(0, 0, 1, 1, 0), (0, 0, 1, 0, 1), (0, 0, 0, 1, 1), (1, 0, 0, 0, 1)]
    return table("x1 x2", planes, masters, [(0, 0, 1 + i, 1 + j, 1 + k) for i, j, k in spread(3, n)])


def process(*words: object, status: int = 0) -> Callable[[], None]:
    """Return the work of one whole command, from the start of Python."""

    def run() -> None:
        command = [sys.executable, "-m", "ibpws", *map(str, words), "--format", "json"]
        if subprocess.run(command, capture_output=True, check=False).returncode != status:
            raise SystemExit(f"{command} did not exit with {status}")

    return run


def far(power: int) -> str:
    return ibpws.reduce(GAUSS, f"t^{power}", at=NUMBERS).to_json()


def own_masters(variables: str, twist: dict[str, str], masters: list[str]) -> Callable[[], str]:
    return lambda: ibpws.connection(ibpws.Family(variables, twist, masters=masters)).to_json()


LAURICELLA_D = {"t": "a", "1 - t": "c"} | {f"1 - x{k}*t": f"b{k}" for k in range(1, 6)}
LAURICELLA_A = (
    {x: f"b{k} - 1" for k, x in enumerate("uvw", 1)}
    | {f"1 - {x}": f"c{k} - b{k} - 1" for k, x in enumerate("uvw", 1)}
    | {"1 - x*u - y*v - z*w": "-a"}
)
peer = partial(finiteflow, driver="reduce_finiteflow.py")
WORKLOADS = {
    **{f"table appell-{n}": Workload(appell(n), peer(f"appell-{n}"), long=n == 8) for n in (3, 6, 8)},
    **{f"table sites-{n}": Workload(sites(n), peer(f"sites-{n}"), long=n == 8) for n in (4, 8)},
    "written M of the collider's edge": Workload(lambda: ibpws.shift("collider", line="Y").to_json(), long=True),
    "masters: six monomials of F_D": Workload(own_masters("t", LAURICELLA_D, [f"t^{k}" for k in range(6)])),
    "masters: completed from 1 for F_A": Workload(own_masters("u v w", LAURICELLA_A, ["1"])),
    "shift by 60 at numbers": Workload(lambda: ibpws.shift(GAUSS, exponent="a", by=60, at=NUMBERS).to_json()),
    **{f"t^{n} at numbers": Workload(partial(far, n)) for n in (60, 1000)},
    "process: shift by 60, numbers": Workload(process("shift", GAUSS, "--exponent", "a", "--by", 60, "--at", NUMBERS)),
    "process: t^1000 at numbers": Workload(process("reduce", GAUSS, "t^1000", "--at", NUMBERS)),
    "process: an enormous request refused": Workload(process("reduce", GAUSS, "t^200/(1 - z*t)^50", status=2)),
}
