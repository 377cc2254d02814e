"""Values and Laurent coefficients of families. PYSECDEC_PYTHON names a Python that has pySecDec."""

import importlib.util
import json
import os
import random
import subprocess
import time
from fractions import Fraction
from functools import partial

from harness import ROOT, Peer, Workload

import ibpws

THREE = "X1=2,X2=3,X3=4,Y12=1,Y23=1/2"
FOUR = f"{THREE},X4=5,Y34=1/3"
TWIST = {"t": "-2/3", "1 - t": "-1/4", "1 - x*t": "-1/5", "1 - y*t": "-2/7", "1 - z*t": "-3/11"}
COUNT = 100
_draw = random.Random(0)
SCATTERED = {name: [Fraction(_draw.randrange(-2000, 900), 1000) for _ in range(COUNT)] for name in "xyz"}
"""Nearly every step crosses a letter's zero, so each point is integrated afresh."""
SCAN = {"x": sorted(SCATTERED["x"]), "y": [Fraction(3, 10)] * COUNT, "z": [Fraction(-1, 2)] * COUNT}
Points = dict[str, list[Fraction]]


def printed(command: str, *arguments: object, **options: object) -> str:
    return str(getattr(ibpws, command)(*arguments, digits=30, **options))


def lauricella(points: Points) -> str:
    return printed("evaluate", ibpws.Family(["t"], TWIST, masters=["1"], region="0 < t < 1"), at=points)


def quadrature(columns: Points) -> float | None:
    """The first master alone by mpmath, with the singularity at each end taken out by a substitution."""
    if importlib.util.find_spec("mpmath") is None:
        return None
    import mpmath

    with mpmath.workdps(30):
        exponents = [mpmath.mpf(-p) / q for p, q in [(1, 5), (2, 7), (3, 11)]]
        half, third = mpmath.mpf(1) / 2, mpmath.mpf(1) / 3

        def integral(point: tuple[Fraction, ...]) -> object:
            pairs = [(mpmath.mpf(x.numerator) / x.denominator, b) for x, b in zip(point, exponents, strict=True)]

            def rest(t: mpmath.mpf) -> mpmath.mpf:
                return mpmath.fprod((1 - x * t) ** b for x, b in pairs)

            lower = mpmath.quad(lambda u: 3 * (1 - u**3) ** -0.25 * rest(u**3), [0, half**third])
            return lower + mpmath.quad(
                lambda u: 4 * u**2 * (1 - u**4) ** (-2 * third) * rest(1 - u**4), [0, half**0.25]
            )

        points = list(zip(*columns.values(), strict=True))
        integral(points[0])  # The nodes are cached from here on.
        start = time.perf_counter()
        list(map(integral, points))
        return time.perf_counter() - start


def sector_decomposition() -> float | None:
    """pySecDec's integration alone, to 10 digits."""
    if not (python := os.environ.get("PYSECDEC_PYTHON")):
        return None
    output = subprocess.run([python, ROOT / "benchmarks" / "secdec_chain.py"], capture_output=True, check=True)
    return float(json.loads(output.stdout.splitlines()[-1])["seconds"])


WORKLOADS = {
    "evaluate frw-chain:3, 30 digits": Workload(partial(printed, "evaluate", "frw-chain:3", at=f"{THREE},eps=-1/3")),
    "evaluate frw-chain:4, 30 digits": Workload(
        partial(printed, "evaluate", "frw-chain:4", at=f"{FOUR},eps=-1/3"), long=True
    ),
    **{
        f"Lauricella F_D, {COUNT} {name}": Workload(
            partial(lauricella, points), Peer("mpmath", partial(quadrature, points))
        )
        for name, points in {"points of a scan": SCAN, "scattered points": SCATTERED}.items()
    },
    "frw-chain:3 through eps^2, 30 digits": Workload(
        partial(printed, "expand", "frw-chain:3", "eps", order=2, at=THREE, exact=False),
        Peer("pySecDec", sector_decomposition),
    ),
}
