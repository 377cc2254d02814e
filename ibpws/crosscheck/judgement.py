"""The verdict on a claim, and the simplest explanation found for a difference."""

from collections.abc import Callable, Collection
from dataclasses import replace

from ibpws.algebra.rational import Rational, symbol_names
from ibpws.crosscheck.bases import change_of_basis, nearest_basis
from ibpws.crosscheck.claim_reader import Reader
from ibpws.crosscheck.diagnosis import relabelling
from ibpws.crosscheck.invariants import obstruction, other_traces
from ibpws.crosscheck.renaming import renamings
from ibpws.crosscheck.sides import Form, Sides, renamed, singular_on
from ibpws.errors import unknown
from ibpws.results.verdicts import CheckReport

_RENAMINGS_EXPLAINED = 6
_LARGEST_PERMUTED = 32


def judge(
    title: str, form: Form, compare: Callable[[Form], Sides], letters: Collection[Rational], reader: Reader
) -> CheckReport:
    """Return the report on a claim that `reader` has read; `letters` are the derived ones.

    Symbols that the source lacks are matched with its own, and the claim may pass. One that only permutes the source's
    symbols is another matrix, so it fails, with that permutation as its explanation.
    """

    def candidates() -> list[tuple[dict[str, str], Sides]]:
        found = []
        for names in filter(None, renamings(form, letters, reader.kinematics, reader.strangers)):
            found.append((names, compare(renamed(form, names, reader.kinematics))))
            if not found[-1][1].differences:
                return found[-1:]
        return sorted(found, key=lambda x: (len(other_traces(x[1])), len(x[1].differences)))[:_RENAMINGS_EXPLAINED]

    tried = candidates() if reader.strangers else [({}, compare(form))]
    for names, sides in tried:
        if explained := _explained(_report(title, names, sides), sides):
            return explained[0]
    # A stranger in no letter is more likely a misspelt exponent than a kinematic symbol.
    if slips := reader.strangers.difference(symbol_names(singular_on(form)) if tried else ()):
        raise unknown("symbol in the claim", min(slips), reader.known)
    names, sides = tried[0]
    report = _report(title, names, sides)
    for others, permuted in [] if reader.strangers or len(sides.basis) > _LARGEST_PERMUTED else candidates():
        if explained := _explained(report, permuted):
            return replace(explained[0], permuted=others)
    return replace(report, obstruction=obstruction(sides), change=nearest_basis(sides))


def _report(title: str, names: dict[str, str], sides: Sides) -> CheckReport:
    flat = None if sides.whole is None else sides.whole.is_flat()
    return CheckReport(sides.basis, title, not sides.differences, sides.differences, flat, renamed=names or None)


def _explained(report: CheckReport, sides: Sides) -> list[CheckReport]:
    """Return the report with what makes the sides equal, or nothing. A list, as a report that fails is false."""
    if not sides.differences:
        return [report]
    if found := relabelling(sides):
        return [replace(report, relabelling=found)]
    return [replace(report, change=change)] if (change := change_of_basis(sides)) else []
