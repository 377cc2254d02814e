"""`ibpws derive`."""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Unpack

from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import translation
from ibpws.commands.connection import generic_connection, job_connection
from ibpws.commands.job import Job, Options, command
from ibpws.commands.shift import job_shift
from ibpws.crosscheck.compare import entry_differences
from ibpws.crosscheck.laws import ExactLaws, RandomLaws
from ibpws.crosscheck.routes import EXACT_LINES, EXACT_MASTERS, INTERTWINES, CrossCheck
from ibpws.diagrams.diagram import find_line
from ibpws.errors import InputError, PoleError
from ibpws.files import Location, safe_name, write_atomically
from ibpws.progress import track
from ibpws.results.matrices import MatrixResult
from ibpws.results.shift import ShiftRequest
from ibpws.results.verdicts import EXACT, PROBABILISTIC, Derivation, Verdict
from ibpws.routes.contiguity import Contiguity, choose_route
from ibpws.sources.load import Source


@command
def derive(
    source: Source,
    *,
    out: Location | None = None,
    report: Location | None = None,
    numeric: bool = False,
    line: str | None = None,
    exact: bool | None = None,
    **options: Unpack[Options],
) -> Derivation:
    """Derive A, and M and curly M of every line (or of one `line`), by IBP, and cross-check each.

    `out` is a folder for the matrices as JSON, and `report` an HTML page. `numeric` also holds the matrices against
    the time integrals. The checks are exact up to 5 lines and 1000 masters and probabilistic above, unless `exact`
    says which. A family has no second route, so its matrices are held against the laws that they must obey.

    >>> derive("contact").passed
    True
    """
    job = Job(source, options)
    if exact is None:
        exact = len(job.basis) <= EXACT_MASTERS and (not job.is_diagram or len(job.source.lines) <= EXACT_LINES)
    if line is not None or numeric:
        job.require_diagram("Choosing a line" if line is not None else "The numerical check")
    if job.is_diagram:
        lines = range(len(job.generic.lines)) if line is None else [find_line(job.generic, line)]
        names = [job.generic.lines[k].name for k in lines]
        requests = [ShiftRequest(line=name, with_alpha=curly) for name in names for curly in (False, True)]
    else:
        shifts = _up_and_down(job)
        requests = [ShiftRequest(exponent=name) for name in shifts]
    # The matrices come first, so that a value on a pole is reported before the checks are paid for.
    matrices = _matrices(job, requests if out or report or job.values.values else [])
    if job.is_diagram:
        vertices = range(len(job.generic.vertices)) if line is None else sorted(set(job.generic.lines[lines[0]].ends))
        check = CrossCheck(
            job.contiguity, Contiguity(choose_route(job.generic, "kronecker")), exact, job.system.basis.reflections
        )
        verdicts = list(track(check.verdicts(lines, vertices), "checking", 2 + 4 * (len(lines) + len(vertices))))
        if numeric:
            from ibpws.crosscheck.numeric import numeric_verdicts

            verdicts += numeric_verdicts(job.contiguity, lines)
    else:
        verdicts = list(_family_verdicts(job, shifts, exact))
    result = Derivation(job.basis, all(verdict.passed for verdict in verdicts), tuple(verdicts))
    for name, matrix in matrices.items() if out is not None else ():
        write_atomically(Path(str(out)) / f"{name}.json", matrix.to_json() + "\n")
    if report is not None:
        from ibpws.commands.report import report_page

        write_atomically(report, report_page(source, job, list(matrices.values()), result))
    return result


def _matrices(job: Job, requests: list[ShiftRequest]) -> dict[str, MatrixResult]:
    """Return A and the shifts by file name. A diagram's own energies may lie on a letter, as at a two-point vertex."""
    try:
        matrices: dict[str, MatrixResult] = {"connection": job_connection(job)}
    except PoleError as error:
        if job.given:
            raise
        logging.getLogger("ibpws").warning("A is given, and curly M checked, for independent symbols only. %s", error)
        matrices, requests = {"connection": generic_connection(job)}, [r for r in requests if not r.with_alpha]
    for request in requests:
        name = safe_name(str(request.line or request.exponent))
        matrices[f"shift-{name}" + "-with-alpha" * request.with_alpha] = job_shift(job, request)
    return matrices


def _up_and_down(job: Job) -> dict[str, list[Matrix]]:
    """Return the two unit shifts, in the dlog basis, of each parameter of a family that has them."""
    basis, shifts = job.system.basis, {}
    for name in job.source.parameters:
        try:
            shifts[name] = [basis.contiguity({name: step}) for step in (1, -1)]
        except InputError as error:
            logging.getLogger("ibpws").warning("The shifts of %s are not checked. %s", name, error)
    return shifts


def _family_verdicts(job: Job, shifts: dict[str, list[Matrix]], exact: bool) -> Iterator[Verdict]:
    """Check the dlog basis, of which the user's masters are a change of basis."""
    basis, names = job.system.basis, job.system.names
    laws = (ExactLaws if exact else RandomLaws)(basis.connection(), job.source.kinematics, names)
    checks = [("A", "is flat", laws.flatness())]
    for name, (up, down) in shifts.items():
        there_and_back = down.map(translation({name: 1})) @ up
        checks.append((f"{name}, up", INTERTWINES, laws.intertwining(up, {name: 1}, {})))
        checks.append(
            (f"{name}, down", "undoes up", entry_differences(there_and_back, Matrix.identity(len(names)), names))
        )
    for matrix, check, found in checks:
        yield Verdict(matrix, check, not found, EXACT if exact else PROBABILISTIC, tuple(found))
