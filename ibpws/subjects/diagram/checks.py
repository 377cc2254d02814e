"""The cross-checks of a diagram."""

from collections.abc import Iterator, Sequence

from ibpws.algebra.sparse import Operator
from ibpws.crosscheck.folds import fold_verdicts
from ibpws.crosscheck.numeric import numeric_verdicts
from ibpws.crosscheck.routes import EXACT_LINES, EXACT_MASTERS, CrossCheck
from ibpws.diagrams.diagram import find_line
from ibpws.progress import track
from ibpws.results.shift import ShiftRequest
from ibpws.results.verdicts import Verdict
from ibpws.routes.contiguity import Contiguity, choose_route
from ibpws.subjects.diagram.setting import DiagramSetting
from ibpws.subjects.diagram.shifts import generic_shift
from ibpws.subjects.protocol import Checks


def checks(setting: DiagramSetting, line: str | None, numeric: bool, exact: bool | None) -> Checks:
    diagram = setting.generic
    if exact is None:
        exact = len(diagram.basis) <= EXACT_MASTERS and len(diagram.lines) <= EXACT_LINES
    lines = range(len(diagram.lines)) if line is None else [find_line(diagram, line)]
    vertices = range(len(diagram.vertices)) if line is None else sorted(set(diagram.lines[lines[0]].ends))
    requests = [ShiftRequest(line=diagram.lines[k].name, with_alpha=curly) for k in lines for curly in (False, True)]
    return Checks(requests, _verdicts(setting, lines, vertices, numeric, exact))


def _verdicts(
    setting: DiagramSetting, lines: Sequence[int], vertices: Sequence[int], numeric: bool, exact: bool
) -> Iterator[Verdict]:
    kronecker = Contiguity(choose_route(setting.generic, "kronecker"))

    def handed(request: ShiftRequest) -> Operator:
        return generic_shift(setting.contiguity, request)[0]

    check = CrossCheck(setting.contiguity, kronecker, handed, exact, setting.ibp.basis.reflections)
    yield from track(check.verdicts(lines, vertices), "checking", 2 + 4 * (len(lines) + len(vertices)))
    if setting.folds.residues:
        yield from fold_verdicts(setting.folds, vertices)
    if numeric:
        yield from numeric_verdicts(setting.contiguity, lines)
