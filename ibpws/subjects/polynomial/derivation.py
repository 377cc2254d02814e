"""The cross-checks of a polynomial twist, on the matrices before the regulator goes to 0."""

import logging
from collections.abc import Iterator
from dataclasses import replace

from ibpws.algebra import gauge
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import translation
from ibpws.crosscheck.compare import entry_differences, located
from ibpws.crosscheck.routes import INTERTWINES
from ibpws.crosscheck.total_derivatives import TotalDerivatives
from ibpws.errors import InputError
from ibpws.results.shift import ShiftRequest
from ibpws.results.verdicts import EXACT, PROBABILISTIC, Difference, Verdict
from ibpws.subjects.polynomial.masters import Masters
from ibpws.subjects.polynomial.matrices import derived_connection, derived_shift
from ibpws.subjects.polynomial.setting import PolynomialSetting
from ibpws.subjects.protocol import Checks
from ibpws.subjects.setting import Choices

_CERTIFIED = "has a certificate"
_AT_A_POINT = "exact at a random point"


def checks(setting: PolynomialSetting) -> Checks:
    steps = {name: step for name in setting.parameters if (step := _least_step(setting, name))}
    requests = [ShiftRequest(exponent=name, by=step) for name, step in steps.items()]
    # The laws relate different exponents, so these stay symbols.
    at = {name: value for name, value in setting.early.values.items() if name in setting.kinematics}
    return Checks(requests, _verdicts(setting, replace(setting.choices, at=at, region=None), steps))


def _least_step(setting: PolynomialSetting, name: str) -> int | None:
    """Return the step of a parameter that moves each exponent by an integer: 1, or 2 as for a dimension."""
    for step in (1, 2):
        try:
            setting.source.twist.ratio(translation({name: step}))
        except InputError as error:
            reason = error
        else:
            return step
    logging.getLogger("ibpws").warning("The shifts of %s are not checked. %s", name, reason)
    return None


def _verdicts(given: PolynomialSetting, choices: Choices, steps: dict[str, int]) -> Iterator[Verdict]:
    setting = PolynomialSetting(given.loaded, choices)
    setting.place = given.place
    masters = Masters(setting)
    basis, size = masters.rooted, masters.size
    connection = derived_connection(masters, regulated=True)
    parts = {x: connection.matrix_along(x) for x in connection.kinematics}
    proof = TotalDerivatives(setting.twist, masters.terms[:size], certify=True)
    curved = sorted({(i, j) for matrix in gauge.curvatures(parts) for i, j, _ in matrix.entries()})
    yield _exact("A", "is flat", located(curved, basis))
    yield Verdict("A", _CERTIFIED, proof.confirms_connection(parts), PROBABILISTIC, (), _AT_A_POINT)
    for name, by in steps.items():
        up, down = (derived_shift(masters, {name: step}, regulated=True) for step in (by, -by))
        move, differences = translation({name: by}), []
        for x, part in parts.items():
            sides = gauge.differentiated(up, x) + up @ part, part.map(move) @ up
            differences += entry_differences(*sides, basis, f"d/d{x}")
        yield _exact(f"{name}, up", INTERTWINES, differences)
        yield Verdict(f"{name}, up", _CERTIFIED, proof.confirms_shift(up, {name: by}), PROBABILISTIC, (), _AT_A_POINT)
        yield _exact(f"{name}, down", "undoes up", entry_differences(down.map(move) @ up, Matrix.identity(size), basis))


def _exact(matrix: str, check: str, differences: list[Difference]) -> Verdict:
    return Verdict(matrix, check, not differences, EXACT, tuple(differences))
