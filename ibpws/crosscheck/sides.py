"""A claim beside what was derived, as two sets of matrices with the same names."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.expansion import differing_sums
from ibpws.algebra.factored import polynomial_order
from ibpws.algebra.fraction_sum import FractionSum, as_sum
from ibpws.algebra.rational import Rational, symbol, symbol_names
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution
from ibpws.crosscheck.claim_reader import Reader
from ibpws.crosscheck.claims import Claim, Label
from ibpws.crosscheck.compare import entry_differences
from ibpws.errors import InputError, unknown
from ibpws.results.connection import Connection
from ibpws.results.shift import ShiftMatrix
from ibpws.results.verdicts import Difference

Sums = Matrix[FractionSum]
Form = DlogMatrix | dict[Label, Sums]
"""A claim as read: dlog forms, or matrices by the claim's own symbols or by place. A shift is the matrix at place 0."""


@dataclass(frozen=True)
class Sides:
    """The (claimed, derived) matrices, by letter, by component as d/dx, or under "" for a shift.

    `noun` says what each is. `whole` is the claim if it is a whole connection, and `shift` the derived shift, if any.
    """

    basis: tuple[str, ...]
    kinematics: tuple[str, ...]
    noun: str
    pairs: dict[str, tuple[Sums, Sums]]
    whole: Connection | None = None
    shift: ShiftMatrix | None = None

    @cached_property
    def differences(self) -> tuple[Difference, ...]:
        return tuple(
            difference
            for name, (claimed, derived) in self.pairs.items()
            for difference in entry_differences(claimed, derived, self.basis, name, differing_sums(claimed, derived))
        )

    @cached_property
    def symbols(self) -> tuple[str, ...]:
        return _symbols(matrix for pair in self.pairs.values() for matrix in pair)

    def with_derived(self, transposed: bool, constant: Rational) -> "Sides":
        """Return the sides with the derived one transposed or multiplied."""
        pairs = {x: (a, (b.transpose() if transposed else b).times(constant)) for x, (a, b) in self.pairs.items()}
        return replace(self, pairs=pairs)


def connection_form(found: Claim, reader: Reader, component: str | None) -> Form:
    """Return the connection, or the components of it, that a claim gives."""
    kinematics = reader.kinematics
    if found.connection is not None:
        return reader.dlogs(found.connection)
    if found.components is None:
        matrix = reader.sums(found.matrix or {})
        if component is not None or len(kinematics) == 1 or not matrix:
            return {0 if component is None else kinematics.index(component): matrix} if kinematics else {}
        raise InputError(
            "The claim has no logarithms, so it is not a whole connection. "
            "Say which component it is (--component), or which shift (--line, --vertex or --exponent)."
        )
    matrices = {label: reader.sums(entries) for label, entries in found.components.items()}
    if found.is_listed and len(matrices) != len(kinematics):
        raise InputError(
            f"The claim lists {len(matrices)} components, but there are {len(kinematics)}: {', '.join(kinematics)}."
        )
    form: dict[Label, Sums] = {}
    for label, matrix in matrices.items():
        direction = reader.direction(label)
        if isinstance(direction, int) and not 0 <= direction < len(kinematics):
            raise InputError(f"The components count from 1 to {len(kinematics)}: {', '.join(kinematics)}.")
        if direction is None or (isinstance(direction, str) and direction not in {*kinematics, *reader.strangers}):
            raise unknown("kinematic symbol in the claim", label, kinematics)
        if direction in form:
            raise InputError(f"The claim gives the component {label} twice.")
        form[direction] = matrix
    return form


def singular_on(form: Form) -> set[Rational]:
    """Return a claim's letters, or the poles of its entries."""
    if isinstance(form, DlogMatrix):
        return set(form.letters)
    return {pole for m in form.values() for *_, entry in m.entries() for x in entry.terms.values() for pole in x.poles}


def symbols_of(form: Form) -> tuple[str, ...]:
    if isinstance(form, DlogMatrix):
        return symbol_names({x for letter, *_, coefficient in form.terms() for x in (letter, coefficient)})
    return _symbols(form.values())


def _symbols(matrices: Iterable[Sums]) -> tuple[str, ...]:
    return symbol_names({term for m in matrices for *_, entry in m.entries() for term in entry.terms.values()})


def renamed(form: Form, names: Mapping[str, str], kinematics: tuple[str, ...]) -> Form:
    """Return a claim in the source's symbols."""
    if not names:
        return form
    put = Substitution({old: symbol(new) for old, new in names.items()})
    if isinstance(form, DlogMatrix):
        return form.substitute(put, kinematics)
    return {names.get(x, x) if isinstance(x, str) else x: m.map(lambda s: s.map(put)) for x, m in form.items()}


def connection_sides(form: Form, derived: Connection, component: str | None) -> Sides:
    basis, kinematics = derived.basis, derived.kinematics
    if not isinstance(form, DlogMatrix):
        parts = {kinematics[x] if isinstance(x, int) else x: m.map(FractionSum.combined) for x, m in form.items()}
        if len(parts) < len(form):
            raise InputError("The claim gives one component twice, by its symbol and by its number.")
        claimed = Connection(basis, kinematics, parts)
    elif any(c.symbols.intersection(kinematics) for *_, c in form.terms()):
        claimed = Connection(basis, kinematics, {name: form.component(name) for name in kinematics})
    else:
        claimed = Connection(basis, kinematics, form)
    whole = claimed if component is None else None
    if component is None and isinstance(claimed.form, DlogMatrix) and isinstance(derived.form, DlogMatrix):
        mine, theirs = claimed.form.letters, derived.form.letters
        letters = sorted({*mine, *theirs}, key=polynomial_order)
        pairs = {str(x): _as_sums(mine.get(x, Matrix({})), theirs.get(x, Matrix({}))) for x in letters}
        return Sides(basis, kinematics, "the residues of the letter", pairs, whole)
    names = kinematics if component is None else (component,)
    pairs = {f"d/d{x}": _as_sums(claimed.matrix_along(x), derived.matrix_along(x)) for x in names}
    return Sides(basis, kinematics, "the components", pairs, whole)


def shift_sides(form: Form, derived: ShiftMatrix, kinematics: tuple[str, ...]) -> Sides:
    assert not isinstance(form, DlogMatrix)
    return Sides(derived.basis, kinematics, "the two matrices", {"": (form[0], derived.expanded)}, shift=derived)


def _as_sums(claimed: Matrix, derived: Matrix) -> tuple[Sums, Sums]:
    return claimed.map(as_sum), derived.map(as_sum)
