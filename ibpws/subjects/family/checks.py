"""The cross-checks of a family."""

import logging
from collections.abc import Iterator

from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import translation
from ibpws.crosscheck.compare import entry_differences
from ibpws.crosscheck.laws import ExactLaws, RandomLaws
from ibpws.crosscheck.routes import EXACT_MASTERS, INTERTWINES
from ibpws.errors import InputError
from ibpws.results.shift import ShiftRequest
from ibpws.results.verdicts import EXACT, PROBABILISTIC, Verdict
from ibpws.subjects.family.setting import FamilySetting
from ibpws.subjects.protocol import Checks, needs


def checks(setting: FamilySetting, line: str | None, numeric: bool, exact: bool | None) -> Checks:
    if line is not None or numeric:
        raise needs("Choosing a line" if line is not None else "The numerical check", "diagram", "family")
    if exact is None:
        exact = len(setting.basis) <= EXACT_MASTERS
    shifts = _up_and_down(setting)
    return Checks([ShiftRequest(exponent=name) for name in shifts], _verdicts(setting, shifts, exact))


def _up_and_down(setting: FamilySetting) -> dict[str, list[Matrix]]:
    """Return the two unit shifts, in the dlog basis, of each parameter that has them."""
    basis, shifts = setting.system.basis, {}
    for name in setting.parameters:
        try:
            shifts[name] = [basis.contiguity({name: step}) for step in (1, -1)]
        except InputError as error:
            logging.getLogger("ibpws").warning("The shifts of %s are not checked. %s", name, error)
    return shifts


def _verdicts(setting: FamilySetting, shifts: dict[str, list[Matrix]], exact: bool) -> Iterator[Verdict]:
    """Check the dlog basis, of which the user's masters are a change of basis."""
    basis, names = setting.system.basis, setting.system.names
    laws = (ExactLaws if exact else RandomLaws)(basis.connection(), setting.kinematics, names)
    found = [("A", "is flat", laws.flatness())]
    for name, (up, down) in shifts.items():
        there_and_back = down.map(translation({name: 1})) @ up
        found.append((f"{name}, up", INTERTWINES, laws.intertwining(up, {name: 1}, {})))
        found.append(
            (f"{name}, down", "undoes up", entry_differences(there_and_back, Matrix.identity(len(names)), names))
        )
    for matrix, check, differences in found:
        yield Verdict(matrix, check, not differences, EXACT if exact else PROBABILISTIC, tuple(differences))
