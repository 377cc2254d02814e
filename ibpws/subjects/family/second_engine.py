"""The polynomial engine as one more check of an arrangement's matrices."""

import logging
from collections.abc import Mapping

from ibpws.algebra.sparse import Matrix
from ibpws.errors import LimitError, ResonanceError
from ibpws.results.connection import Connection
from ibpws.results.verdicts import PROBABILISTIC, Verdict
from ibpws.subjects.family.setting import FamilySetting

SECOND_ENGINE = "holds by tangent fields"
_VARIABLES, _TWISTED, _HYPERPLANES = 3, 6, 9
"""Beyond these the check would take longer than all the others together."""


def second_engine_verdicts(setting: FamilySetting, connection: Connection, ups: Mapping[str, Matrix]) -> list[Verdict]:
    """Check A, and the shift up of each parameter, for a small setting without values."""
    twist, system = setting.source.twist, setting.system
    variables, planes = twist.arrangement.variables, twist.arrangement.hyperplanes
    twisted = sum(map(bool, twist.exponents))
    if not system.names or len(variables) > _VARIABLES or twisted > _TWISTED or len(planes) > _HYPERPLANES:
        return []
    from ibpws.crosscheck.total_derivatives import TotalDerivatives
    from ibpws.polynomial.twist import PolynomialTwist

    split = PolynomialTwist.split(variables, [*zip(planes, twist.exponents, strict=True), *twist.prefactors])
    try:
        check = TotalDerivatives(split, list(map(system.terms, range(len(system.names)))))
        passed = {"A": check.confirms_connection({x: connection.matrix_along(x) for x in connection.kinematics})}
        passed |= {f"{name}, up": check.confirms_shift(matrix, {name: 1}) for name, matrix in ups.items()}
    except (LimitError, ResonanceError) as error:
        logging.getLogger("ibpws").info("The polynomial engine does not check this family. %s", error)
        return []
    return [Verdict(matrix, SECOND_ENGINE, outcome, PROBABILISTIC) for matrix, outcome in passed.items()]
