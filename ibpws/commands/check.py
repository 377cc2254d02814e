"""`ibpws check`."""

from dataclasses import astuple
from typing import Unpack

from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.expansion import differing_sums
from ibpws.algebra.fraction_sum import FractionSum
from ibpws.algebra.sparse import Matrix
from ibpws.commands.options import Options, command, open_subject, shift_request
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
    claim: object,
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
    subject = open_subject(source, options, method)
    setting, basis = subject.setting, subject.basis
    if found.size not in (None, len(basis)):
        raise InputError(f"The claim is {found.size} by {found.size}, but there are {len(basis)} masters.")
    reader = Reader(setting.known, setting.given, len(basis))
    asked = shift_request(line, vertex, exponent, by, with_alpha)
    request = asked if asked != ShiftRequest() else shift_request(*astuple(found.request or asked))
    if request == ShiftRequest():
        return _check_connection(subject.connection(), found, None if component is None else str(component), reader)
    if component is not None or found.matrix is None:
        raise InputError("A shift is a matrix of rational functions, without logarithms or components.")
    request = subject.resolve(request)
    derived = subject.shift(request).expanded
    claimed = reader.sums(found.matrix)
    positions = differing_sums(claimed, derived)
    kinematics = setting.images(setting.kinematics)
    relabelling = diagnose(claimed, derived, len(basis), kinematics, numbers_only=True) if positions else None
    differences = entry_differences(claimed, derived, basis, positions=positions)
    return CheckReport(basis, f"the derived {request}", not positions, tuple(differences), None, relabelling)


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
    if component is None and isinstance(form, DlogMatrix) and isinstance(derived.form, DlogMatrix):
        differences = dlog_differences(form, derived.form, basis)
        parts = [[(str(letter), matrix) for letter, matrix in side.letters.items()] for side in (form, derived.form)]
    else:
        parts = [[(name, side.matrix_along(name)) for name in names] for side in (claimed, derived)]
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
