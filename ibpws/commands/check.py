"""`ibpws check`."""

import logging
from collections.abc import Callable
from dataclasses import astuple, replace
from functools import partial
from typing import Unpack

from ibpws.commands.options import Options, command, open_subject, shift_request
from ibpws.crosscheck.claim_reader import Reader, with_constants
from ibpws.crosscheck.claims import Claim, read_claim
from ibpws.crosscheck.judgement import judge
from ibpws.crosscheck.sides import Form, Sides, connection_form, connection_sides, shift_sides, singular_on
from ibpws.errors import InputError, unknown
from ibpws.formats.syntax.read import symbol_name
from ibpws.results.matrices import MatrixResult
from ibpws.results.shift import ShiftRequest
from ibpws.results.verdicts import CheckReport
from ibpws.sources.load import Source
from ibpws.subjects.protocol import Subject
from ibpws.subjects.setting import Setting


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
    subject = open_subject(source, options, method)
    found, size = read_claim(claim), len(subject.basis)
    if found.size not in (None, size):
        raise InputError(f"The claim is {found.size} by {found.size}, but there are {size} masters.")
    asked = shift_request(line, vertex, exponent, by, with_alpha)
    request = asked if asked != ShiftRequest() else shift_request(*astuple(found.request or asked))
    if request == ShiftRequest():
        return _check_connection(subject, found, None if component is None else symbol_name(component))
    if component is not None or found.matrix is None:
        raise InputError("A shift is a matrix of rational functions, without logarithms or components.")
    request = subject.resolve(request)
    derived = subject.shift(request)
    reader = _reader(subject.setting, derived, subject.setting.images(subject.setting.kinematics))
    form: Form = {0: reader.sums(with_constants(found.matrix, derived.constants))}
    sides: Callable[[Form], Sides] = partial(shift_sides, derived=derived, kinematics=reader.kinematics)
    report = judge(f"the derived {request}", form, sides, singular_on({0: derived.expanded}), reader)
    return replace(report, certainty=derived.certainty)


def _check_connection(subject: Subject, found: Claim, component: str | None) -> CheckReport:
    derived = subject.connection()
    reader = _reader(subject.setting, derived, derived.kinematics)
    if component is None and found.matrix is not None and len(derived.kinematics) > 1:
        # A lone definition such as A[x] = ... says which component it is.
        named = reader.direction(found.name) if found.name else None
        component = named if isinstance(named, str) and named in derived.kinematics else None
    if component is not None and component not in derived.kinematics:
        raise unknown("kinematic symbol", component, derived.kinematics)
    form = connection_form(found, reader, component)
    if found.components and len(derived.kinematics) > 1 and isinstance(form, dict) and int in map(type, form):
        logging.getLogger("ibpws").warning("The components are taken in the order %s.", ", ".join(derived.kinematics))
    title = "the derived connection" if component is None else f"the derived d/d{component} component"
    sides = partial(connection_sides, derived=derived, component=component)
    return replace(judge(title, form, sides, set(derived.letter_polynomials()), reader), certainty=derived.certainty)


def _reader(setting: Setting, derived: MatrixResult, kinematics: tuple[str, ...]) -> Reader:
    """Return the claim's reader. Where the derived matrix keeps a regulator, the claim is taken at the same values."""
    moved = {name: value for name, value in (derived.regulated or {}).items() if name in setting.known}
    known = (*setting.known, *filter(None, [derived.regulator]))
    return Reader(known, setting.given | moved, kinematics, len(derived.basis))
