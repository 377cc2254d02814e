"""What a command may ask of a source."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Protocol

from ibpws.algebra.rational import Rational
from ibpws.errors import InputError

if TYPE_CHECKING:
    from ibpws.algebra.tree import Node
    from ibpws.physics.request import TotalRequest
    from ibpws.results.connection import Connection, Master
    from ibpws.results.expansion import Expansion
    from ibpws.results.intersection import Intersection
    from ibpws.results.operators import DifferentialOperator
    from ibpws.results.records import Info
    from ibpws.results.shift import ShiftMatrix, ShiftRequest
    from ibpws.results.table import Table
    from ibpws.results.values import Values
    from ibpws.results.verdicts import Verdict
    from ibpws.results.wavefunction import Wavefunction
    from ibpws.solving.exact_series import ClosedForms
    from ibpws.solving.local_series import LocalSystem
    from ibpws.subjects.setting import Setting
    from ibpws.subjects.values import Row

Point = dict[str, Rational]


@dataclass(frozen=True)
class Checks:
    """The shifts that `derive` writes, and the verdicts on them and on A, which are worked out as they are read."""

    requests: Sequence[ShiftRequest]
    verdicts: Iterable[Verdict]


class Numbers(Protocol):
    """The values of a subject's integrals."""

    @property
    def symbols(self) -> tuple[str, ...]:
        """The symbols to which a point must give values."""

    def rows(self, points: list[Point], digits: int) -> list[Values]:
        """Return the values at each point. A pole is not raised, but is a row that says so."""

    def laurent(self, point: Point, variable: str, order: int, digits: int) -> dict[int, Row]:
        """Return the coefficient of each power of a parameter about 0, from the leading pole through `order`.

        `point` gives every other symbol a number.
        """


class Expansions(Protocol):
    """What the series of a subject's masters and total are made from."""

    basis: tuple[str, ...]
    observable: str

    @property
    def numbers(self) -> Numbers:
        """Their values, and their numerical Laurent series."""

    def closed_forms(self, variable: str, words: float) -> ClosedForms:
        """Return them as exact series in a parameter, with at most this many words, or raise `NoExactForm`."""

    def local_systems(self, variable: str) -> list[LocalSystem]:
        """Return systems in a kinematic symbol whose outputs add up to the masters and, after them, the total."""


class Subject(Protocol):
    """A source with its options applied. A kind of source inherits a refusal for whatever it does not have."""

    noun: str
    """What messages call this kind of source."""

    @property
    def setting(self) -> Setting:
        """The source's symbols, and the values that they are given."""

    @property
    def basis(self) -> tuple[str, ...]:
        """The masters' names."""

    def specialised(self) -> Subject:
        """Return the subject with its values put in before any reduction, where that can change the result."""
        return self

    def generic_connection(self) -> Connection:
        """Return A before values are put in."""

    def connection(self, steps: bool = False) -> Connection:
        """Return A, and with `steps` the identities that were used."""

    def resolve(self, request: ShiftRequest) -> ShiftRequest:
        """Return a request under the source's own names, or say why it has no such shift."""

    def shift(self, request: ShiftRequest, steps: bool = False) -> ShiftMatrix:
        """Return the matrix of a resolved request."""

    def check_integrand(self, terms: list[Rational]) -> None:
        """Refuse a sum of terms that cannot be reduced, before any work is done."""

    def reduce(self, integrands: Sequence[list[Rational]], certificate: bool, steps: bool) -> Table:
        """Return the integral of each sum of terms as a combination of the masters."""

    def checks(self, line: str | None, numeric: bool, exact: bool | None) -> Checks:
        """Return the cross-checks of `derive`. If `exact` is None, the subject's size decides."""

    def describe(self, rank: bool) -> Info:
        """Return the Euler integral, masters, letters and resonances."""

    def master_forms(self) -> Sequence[Node]:
        """Return the masters' integrands, if their names do not show them."""
        return ()

    def picture(self) -> str:
        """Return an SVG picture, or raise `InputError` if there is none."""

    def kira(self) -> str:
        """Return the IBP system for Kira."""
        raise needs("The export for Kira", "family", self.noun)

    def intersection(self) -> Intersection:
        """Return the masters' intersection numbers."""
        raise needs("An intersection matrix", "family", self.noun)

    def numbers(self, request: TotalRequest) -> Numbers:
        """Return what evaluates the integrals."""
        raise needs("Evaluation", "diagram", self.noun)

    def expansions(self, request: TotalRequest) -> Expansions:
        """Return what expands the integrals."""
        raise needs("An expansion", "diagram or a family of hyperplanes", self.noun)

    def singular_series(self, request: TotalRequest, variable: str, order: Fraction) -> Expansion:
        """Return the exact series in a kinematic symbol, or raise `InputError` if there is none."""
        raise needs("An exact series in an energy", "diagram", self.noun)

    def wavefunction(self, request: TotalRequest, with_alpha: bool) -> Wavefunction:
        """Return the coefficient in terms of its seed."""
        raise needs("A wavefunction coefficient", "diagram", self.noun)

    def shift_operator(self, request: ShiftRequest, master: Master) -> DifferentialOperator:
        """Return a shift of one master as a differential operator."""
        raise needs("A shift operator", "diagram", self.noun)


def needs(purpose: str, wanted: str, found: str) -> InputError:
    """Return the error for something that only another kind of source has."""
    return InputError(f"{purpose} needs a {wanted}, and this source is a {found}.")
