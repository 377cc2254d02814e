"""`ibpws derive`."""

import logging
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Unpack

from ibpws.commands.options import Options, command, open_subject
from ibpws.commands.report import report_page
from ibpws.errors import LimitError, PoleError
from ibpws.files import Location, safe_name, write_atomically
from ibpws.results.matrices import MatrixResult
from ibpws.results.shift import ShiftRequest
from ibpws.results.verdicts import Derivation
from ibpws.sources.load import Source
from ibpws.subjects.protocol import Subject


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
    the time integrals, or a family's against direct quadrature. The second route is the Kronecker construction for a
    diagram, and intersection numbers for a family. Small systems are checked exactly and large ones at random points,
    unless `exact` says which.

    >>> derive("contact").passed
    True
    """
    subject = open_subject(source, options)
    checks = subject.checks(line, numeric, exact)
    # The matrices come first, so that a value on a pole is reported before the checks are paid for.
    requests = checks.requests if out or report or subject.setting.values.values else []
    # Another run may write another line into the same folder.
    every = subject.checks(None, False, exact).requests if line and out else requests
    matrices = _matrices(subject, requests, every, are_written=bool(out or report))
    verdicts = tuple(checks.verdicts)
    result = Derivation(subject.basis, all(verdict.passed for verdict in verdicts), verdicts)
    for name, matrix in matrices.items() if out is not None else ():
        write_atomically(Path(str(out)) / f"{name}.json", matrix.to_json() + "\n")
    if report is not None:
        write_atomically(report, report_page(source, subject, list(matrices.values()), result))
    return result


def _matrices(
    subject: Subject, requests: Sequence[ShiftRequest], every: Sequence[ShiftRequest], are_written: bool
) -> dict[str, MatrixResult]:
    """Return A and the shifts by file name. A diagram's own energies may lie on a pole of A.

    A shift that nobody reads may be too large to hand out, and is still checked.
    """
    try:
        matrices: dict[str, MatrixResult] = {"connection": subject.connection()}
    except PoleError as error:
        if subject.setting.given:
            raise
        logging.getLogger("ibpws").warning("A is given, and curly M checked, for independent symbols only. %s", error)
        matrices, requests = {"connection": subject.generic_connection()}, [r for r in requests if not r.with_alpha]
    for request in requests:
        name = safe_name(str(request.line or request.exponent), (str(r.line or r.exponent) for r in every))
        with nullcontext() if are_written else suppress(LimitError):
            matrices[f"shift-{name}" + "-with-alpha" * request.with_alpha] = subject.shift(request)
    return matrices
