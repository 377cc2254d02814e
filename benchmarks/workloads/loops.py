"""Integrated loops, and the intersection route."""

from functools import partial

from harness import Workload

import ibpws

BUBBLE = "X1=13/10,X2=21/10,P=1"
ADS = f"{BUBBLE},alpha1=-1,alpha2=-1,d=2"


def flat_connection() -> str:
    connection = ibpws.connection("bubble", integrate=True)
    if len(connection.basis) != 52 or not connection.is_flat():
        raise SystemExit("the massive bubble's connection is wrong")
    return connection.to_json()


def checked(found: str, expected: float) -> None:
    if abs(float(found) / expected - 1) > 1e-12:
        raise SystemExit(f"{found} is not {expected}")


def flat_number() -> None:
    checked(ibpws.evaluate("flat-bubble", at=BUBBLE, dimension=2, digits=12).total[0], 0.00499639577828855857)


def flat_series() -> str:
    return ibpws.expand("flat-bubble", "eps", at=BUBBLE, dimension="3 - eps", digits=12).to_json()


def massive_number(weights: str, expected: float) -> None:
    found = ibpws.evaluate("bubble", integrate=True, observable="ads", at=f"{ADS},{weights}", digits=12)
    checked(found.total[0], expected)


def weight_shift() -> str:
    at = f"{BUBBLE},alpha1=-8/7,alpha2=-10/11,nu12a=1/3,nu12b=3/4"
    return ibpws.shift("bubble", integrate=True, line="Y12a", at=at).to_json()


def derivation(source: str, numeric: bool = False) -> str:
    result = ibpws.derive(source, integrate=True, numeric=numeric)
    if not result.passed:
        raise SystemExit(f"a check of {source} fails")
    return result.to_json()


WORKLOADS = {
    "derive bubble, integrated": Workload(partial(derivation, "bubble"), long=True),
    "derive sunrise, integrated": Workload(partial(derivation, "sunrise"), long=True),
    "derive sunrise, integrated, numeric": Workload(partial(derivation, "sunrise", numeric=True), long=True),
    "A massive bubble, integrated": Workload(flat_connection),
    "M massive bubble, integrated, d symbolic": Workload(weight_shift, long=True),
    "flat bubble in d = 2, 12 digits": Workload(flat_number),
    "flat bubble about d = 3, 12 digits": Workload(flat_series),
    "massive bubble in d = 2, 12 digits": Workload(
        partial(massive_number, "nu12a=1/3,nu12b=3/4", 0.0047552090951813345), long=True
    ),
    "conformal bubble in d = 2, 12 digits": Workload(
        partial(massive_number, "nu12a=1/2,nu12b=1/2", 0.00499639577828855857), long=True
    ),
    "A frw-chain:4 by intersection": Workload(lambda: ibpws.connection("frw-chain:4", method="intersection").to_json()),
}
