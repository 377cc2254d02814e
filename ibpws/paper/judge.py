"""Holding each formula of the catalogue against its derivation."""

import importlib
import tomllib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib.resources import files

from flint import acb

from ibpws.algebra.balls import ball, precision, size
from ibpws.algebra.rational import Rational
from ibpws.algebra.sparse import Matrix
from ibpws.paper.formula import Formula, Quantity
from ibpws.results.codec import read_tree
from ibpws.results.verdicts import EXACT, Finding

Pairs = Iterable[tuple[Quantity, Quantity]]
Derivation = Callable[[Formula], Pairs]
"""Given a candidate formula, it yields (what the candidate says, what is derived)."""
_SECTIONS = ("mode_functions", "matrices", "massless", "contact_steps", "operators")
_DERIVATIONS: dict[str, tuple[Derivation, str]] = {}
_TOLERANCE = 1e-14


@dataclass(frozen=True)
class Record:
    """An entry of catalogue.toml."""

    id: str
    equation: str
    subject: str
    printed: str
    corrected: str | None = None
    correction: str = ""


def catalogue() -> list[Record]:
    text = files("ibpws.paper").joinpath("catalogue.toml").read_text(encoding="utf-8")
    return [Record(name, **entry) for name, entry in tomllib.loads(text).items()]


def derives(*names: str, certainty: str = EXACT) -> Callable[[Derivation], Derivation]:
    """Register the derivation of some entries."""

    def register(derivation: Derivation) -> Derivation:
        _DERIVATIONS.update(dict.fromkeys(names, (derivation, certainty)))
        return derivation

    return register


def judge(record: Record) -> Finding:
    """Return "holds" or "misprint" if the derivation bears the entry out, and "FAILS" if it does not.

    A misprint needs both that the corrected form matches and that the printed one does not.
    """
    for section in _SECTIONS:
        importlib.import_module(f"ibpws.paper.{section}")
    derivation, certainty = _DERIVATIONS[record.id]

    def matches(text: str) -> bool:
        with precision(120):
            outcomes = [_agree(*pair) for pair in derivation(Formula(read_tree(text)))]
        return bool(outcomes) and all(outcomes)

    if record.corrected is None:
        verdict = "holds" if matches(record.printed) else "FAILS"
    else:
        verdict = "misprint" if matches(record.corrected) and not matches(record.printed) else "FAILS"
    return Finding(record.id, record.equation, record.subject, verdict, certainty, record.correction, record.corrected)


def _agree(claimed: Quantity, derived: Quantity) -> bool:
    if isinstance(claimed, Matrix) and isinstance(derived, Matrix):
        positions = sorted({(i, j) for matrix in (claimed, derived) for i, j, _ in matrix.entries()})
        claimed, derived = ([matrix[position] for position in positions] for matrix in (claimed, derived))
    first, second = (list(side) if isinstance(side, list | tuple) else [side] for side in (claimed, derived))
    if len(first) != len(second) or not any(isinstance(x, acb) for x in first + second):
        return first == second
    first, second = ([ball(x) if isinstance(x, Rational) else acb(x) for x in side] for side in (first, second))
    scale = max(map(size, second))
    return all(size(x - y) < scale * _TOLERANCE for x, y in zip(first, second, strict=True))
