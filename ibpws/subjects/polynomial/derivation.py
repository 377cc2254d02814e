"""The cross-checks of a polynomial twist, on the matrices before the regulator goes to 0."""

import itertools
import logging
from collections.abc import Iterator

from ibpws import limits
from ibpws.algebra.gauge import differentiated
from ibpws.algebra.random_point import RandomPoint
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import translation
from ibpws.crosscheck.compare import located
from ibpws.crosscheck.routes import INTERTWINES
from ibpws.crosscheck.total_derivatives import TotalDerivatives
from ibpws.results.shift import ShiftRequest
from ibpws.results.verdicts import EXACT, PROBABILISTIC, Difference, Verdict
from ibpws.subjects.polynomial.masters import Masters
from ibpws.subjects.polynomial.matrices import closed_under, derived_connection, derived_shift, least_step
from ibpws.subjects.polynomial.setting import PolynomialSetting
from ibpws.subjects.protocol import Checks

_EXACT_MASTERS = 16


def checks(setting: PolynomialSetting, exact: bool | None) -> Checks:
    steps = {name: step for name in setting.parameters if 0 < (step := least_step(setting, name)) <= limits.SHIFT}
    for name in (name for name in setting.parameters if name not in steps):
        logging.getLogger("ibpws").warning("No shift of %s moves the exponents by integers; none is checked.", name)
    requests = [ShiftRequest(exponent=name, by=step) for name, step in steps.items()]
    return Checks(requests, _verdicts(setting, steps, exact))


def _verdicts(given: PolynomialSetting, steps: dict[str, int], exact: bool | None) -> Iterator[Verdict]:
    # The laws relate different exponents, so these stay symbols.
    at = {name: value for name, value in given.early.values.items() if name in given.kinematics}
    setting = given.with_values(at)
    masters = closed_under(Masters(setting), [{name: way * by} for name, by in steps.items() for way in (1, -1)])
    laws = _Laws(masters.rooted, masters.size <= _EXACT_MASTERS if exact is None else exact)
    connection = derived_connection(masters, regulated=True)
    parts = {x: connection.matrix_along(x) for x in connection.kinematics}
    proof = TotalDerivatives(setting.twist, masters.terms[: masters.size], certify=True)
    pairs = itertools.combinations(parts, 2)
    flatness = [found for x, y in pairs for found in laws.transport(parts[x], parts[y], parts[y], y, (parts[y], x))]
    yield laws.verdict("A", "is flat", flatness)
    yield _certified("A", proof.confirms_connection(parts))
    for name, by in steps.items():
        up, down = (derived_shift(masters, {name: step}, regulated=True) for step in (by, -by))
        move = translation({name: by})
        defects = [found for x, part in parts.items() for found in laws.transport(up, part, part.map(move), x)]
        yield laws.verdict(f"{name}, up", INTERTWINES, defects)
        yield _certified(f"{name}, up", proof.confirms_shift(up, {name: by}))
        yield laws.verdict(f"{name}, down", "undoes up", laws.inverses(down.map(move), up))


class _Laws:
    """Identities between matrices, exactly or at a random point."""

    def __init__(self, basis: tuple[str, ...], exact: bool) -> None:
        self._basis, self._exact, self._point = basis, exact, RandomPoint(0)

    def transport(
        self, matrix: Matrix, right: Matrix, left: Matrix, x: str, source: tuple[Matrix, str] | None = None
    ) -> list[Difference]:
        """dM/dx + M A(right) - A(left) M is 0, or the derivative of a source by its symbol."""
        here = self._here(matrix)
        defect = self._here(differentiated(matrix, x)) + here @ self._here(right) - self._here(left) @ here
        return self._located(defect - self._here(differentiated(*source)) if source else defect, f"d/d{x}")

    def inverses(self, first: Matrix, second: Matrix) -> list[Difference]:
        return self._located(self._here(first) @ self._here(second) - self._here(Matrix.identity(len(self._basis))), "")

    def verdict(self, matrix: str, check: str, differences: list[Difference]) -> Verdict:
        return Verdict(matrix, check, not differences, EXACT if self._exact else PROBABILISTIC, tuple(differences))

    def _here(self, matrix: Matrix) -> Matrix:
        return matrix if self._exact else matrix.map(self._point)

    def _located(self, defect: Matrix, letter: str) -> list[Difference]:
        return located(((i, j) for i, j, _ in defect.sorted_entries()), self._basis, letter)


def _certified(matrix: str, passed: bool) -> Verdict:
    return Verdict(matrix, "has a certificate", passed, PROBABILISTIC, (), "exact at a random point")
