"""`ibpws derive`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Unpack

from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import translation
from ibpws.commands.connection import job_connection
from ibpws.commands.job import Job, Options, command
from ibpws.commands.shift import job_shift
from ibpws.crosscheck.compare import entry_differences
from ibpws.crosscheck.laws import ExactLaws, RandomLaws
from ibpws.crosscheck.routes import EXACT_LINES, EXACT_MASTERS, INTERTWINES, CrossCheck
from ibpws.diagrams.diagram import find_line
from ibpws.errors import InputError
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
        requests = [ShiftRequest(exponent=name) for name in job.source.parameters if _is_shiftable(job, name)]
    # The matrices come first, so that a value on a pole is reported before the checks are paid for.
    matrices: dict[str, MatrixResult] = {"connection": job_connection(job)}
    for request in requests if out or report or job.values.values else ():
        name = safe_name(str(request.line or request.exponent))
        matrices[f"shift-{name}" + "-with-alpha" * request.with_alpha] = job_shift(job, request)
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
        verdicts = list(_family_verdicts(job, [str(request.exponent) for request in requests], exact))
    result = Derivation(job.basis, all(verdict.passed for verdict in verdicts), tuple(verdicts))
    for name, matrix in matrices.items() if out is not None else ():
        write_atomically(Path(str(out)) / f"{name}.json", matrix.to_json() + "\n")
    if report is not None:
        from ibpws.commands.report import report_page

        write_atomically(report, report_page(source, job, list(matrices.values()), result))
    return result


def _is_shiftable(job: Job, name: str) -> bool:
    try:
        job.source._twist.ratio(translation({name: 1}))
    except InputError:
        return False
    return True


def _family_verdicts(job: Job, exponents: list[str], exact: bool) -> Iterator[Verdict]:
    """Check the dlog basis, of which the user's masters are a change of basis."""
    basis, names = job.system.basis, job.system.names
    laws = (ExactLaws if exact else RandomLaws)(basis.connection(), job.source.kinematics, names)
    checks = [("A", "is flat", laws.flatness())]
    for name in exponents:
        up, down = basis.contiguity({name: 1}), basis.contiguity({name: -1})
        there_and_back = down.map(translation({name: 1})) @ up
        checks.append((f"{name}, up", INTERTWINES, laws.intertwining(up, {name: 1}, {})))
        checks.append(
            (f"{name}, down", "undoes up", entry_differences(there_and_back, Matrix.identity(len(names)), names))
        )
    for matrix, check, found in checks:
        yield Verdict(matrix, check, not found, EXACT if exact else PROBABILISTIC, tuple(found))
