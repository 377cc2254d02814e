"""The three-site chain through eps^2 to 10 digits, by pySecDec. Run it with a Python that has pySecDec.

It prints one JSON line: the seconds of the integration alone, after the generation and the compilation, and the values.
"""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time

import pySecDec
from pySecDec.integral_interface import DistevalLibrary

# At X = (2, 3, 4), Y12 = 1 and Y23 = 1/2, the first master of frw-chain:3 is 2 (1/B12 + 1/B23) / (B1 B2 B3 B123).
POLES = ["x1 + 3", "x2 + 9/2", "x3 + 9/2", "x1 + x2 + 11/2", "x2 + x3 + 8", "x1 + x2 + x3 + 9"]
NUMERATOR = "2*x1 + 4*x2 + 2*x3 + 27"


def main() -> None:
    package = pySecDec.MakePackage(
        name="sites",
        integration_variables=["x1", "x2", "x3"],
        polynomials_to_decompose=["(x1*x2*x3)**eps", f"({NUMERATOR})**1", *(f"({pole})**-1" for pole in POLES)],
        decomposition_method="geometric_infinity_no_primary",
    )
    with contextlib.redirect_stdout(sys.stderr):
        pySecDec.sum_package("chain", [package], regulators=["eps"], requested_orders=[2], processes=1)
    subprocess.run(["make", "-C", "chain", "disteval"], check=True, stdout=sys.stderr)
    worker = [sys.executable, "-m", "pySecDecContrib", "pysecdec_cpuworker"]
    library = DistevalLibrary("chain/disteval/chain.json", workers=[worker], verbose=False)
    start = time.perf_counter()
    values = library(epsrel=1e-10, epsabs=0, format="mathematica")
    print(json.dumps({"seconds": time.perf_counter() - start, "values": values}))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()
