"""`ibpws check`."""

from typing import Any, Unpack

from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.expansion import differing_sums
from ibpws.algebra.fraction_sum import FractionSum
from ibpws.algebra.rational import symbol_names
from ibpws.algebra.sparse import Matrix
from ibpws.commands.connection import job_connection
from ibpws.commands.job import Job, Options, command
from ibpws.commands.shift import checked_request, job_shift
from ibpws.crosscheck.claim_reader import Reader
from ibpws.crosscheck.claims import Claim, read_claim
from ibpws.crosscheck.compare import dlog_differences, entry_differences
from ibpws.crosscheck.diagnosis import as_sums, diagnose
from ibpws.errors import InputError, unknown
from ibpws.results.connection import Connection
from ibpws.results.matrices import Trees
from ibpws.results.shift import ShiftRequest
from ibpws.results.verdicts import CheckReport
from ibpws.sources.load import Source


@command
def check(
    source: Source,
    claim: Any,
    *,
    component: str | None = None,
    line: str | None = None,
    vertex: int | str | None = None,
    exponent: str | None = None,
    by: int = 1,
    with_alpha: bool = False,
    method: str = "ibp",
    **options: Unpack[Options],
) -> CheckReport:
    """Compare a claimed connection, one `component` of it, or a shift matrix with the derived one, exactly.

    The claim is a file or a string (JSON, Python or Mathematica), a nested list, a SymPy matrix or a result.

    >>> check("contact", "{{alpha/(X + k), xi/(X + k)}, {xi/(X - k), alpha/(X - k)}}", component="X").passed
    True
    """
    found = read_claim(claim)
    job = Job(source, options, method)
    if found.size not in (None, len(job.basis)):
        raise InputError(f"The claim is {found.size} by {found.size}, but there are {len(job.basis)} masters.")
    known = (*job.loaded.kinematics, *job.loaded.parameters, *symbol_names(job.given.values()), *job.source.parameters)
    reader = Reader(tuple(dict.fromkeys(known)), job.given, len(job.basis))
    asked = ShiftRequest(line, None if vertex is None else str(vertex), exponent, by, with_alpha)
    request = asked if asked != ShiftRequest() else found.request
    if request is None or request == ShiftRequest():
        return _check_connection(job_connection(job), found, None if component is None else str(component), reader)
    if component is not None or found.matrix is None:
        raise InputError("A shift is a matrix of rational functions, without logarithms or components.")
    request = checked_request(job, request.line, request.vertex, request.exponent, request.by, request.with_alpha)
    derived = job_shift(job, request)
    claimed = reader.sums(found.matrix)
    positions = differing_sums(claimed, derived._entries)
    kinematics = job.images((job.generic if job.is_diagram else job.source).kinematics)
    relabelling = (
        diagnose(claimed, derived._entries, len(job.basis), kinematics, numbers_only=True) if positions else None
    )
    differences = entry_differences(claimed, derived._entries, job.basis, positions=positions)
    return CheckReport(job.basis, f"the derived {request}", not positions, tuple(differences), None, relabelling)


def _check_connection(derived: Connection, found: Claim, component: str | None, reader: Reader) -> CheckReport:
    basis, names = derived.basis, derived.kinematics if component is None else (component,)

    def rational_matrix(entries: Trees) -> Matrix:
        return reader.sums(entries).map(FractionSum.combined)

    form: DlogMatrix | dict[str, Matrix]
    if found.connection is not None:
        form = reader.dlogs(found.connection, derived.kinematics)
        if any(c.symbols.intersection(derived.kinematics) for *_, c in form.terms()):
            form = {name: form.component(name) for name in derived.kinematics}
    elif found.components is not None:
        for name in found.components:
            if name not in derived.kinematics:
                raise unknown("kinematic symbol in the claim", name, derived.kinematics)
        form = {name: rational_matrix(found.components.get(name, {})) for name in derived.kinematics}
    elif component is None and found.matrix and len(names) != 1:
        raise InputError(
            "The claim has no logarithms, so it is not a whole connection. "
            "Say which component it is (--component), or which shift (--line, --vertex or --exponent)."
        )
    else:
        form = {name: rational_matrix(found.matrix or {}) for name in names}
    claimed = Connection(basis, derived.kinematics, form)
    if component is None and isinstance(form, DlogMatrix) and isinstance(derived._form, DlogMatrix):
        differences = dlog_differences(form, derived._form, basis)
        parts = [[(str(letter), matrix) for letter, matrix in side.letters.items()] for side in (form, derived._form)]
    else:
        parts = [[(name, side._component(name)) for name in names] for side in (claimed, derived)]
        differences = [
            d for (x, a), (_, b) in zip(*parts, strict=True) for d in entry_differences(a, b, basis, f"d/d{x}")
        ]
    relabelling = None
    if differences:
        (mine, marks), (theirs, other_marks) = map(as_sums, parts)
        varying = sorted({*derived.kinematics, *marks, *other_marks})
        relabelling = diagnose(mine, theirs, len(basis), varying, numbers_only=False)
    subject = "the derived connection" if component is None else f"the derived d/d{component} component"
    flat = claimed.is_flat() if component is None else None
    return CheckReport(basis, subject, not differences, tuple(differences), flat, relabelling)
