"""The verdicts of `derive`: the IBP route against the Kronecker route, and against the laws."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ibpws.algebra.operator import Product
from ibpws.algebra.sparse import Matrix, Operator
from ibpws.cohomology.symmetry import Reflection
from ibpws.crosscheck.compare import dlog_differences, entry_differences, operator_differences
from ibpws.crosscheck.laws import ExactLaws, RandomLaws
from ibpws.crosscheck.walk import Walk
from ibpws.results.shift import ShiftRequest
from ibpws.results.verdicts import EXACT, PROBABILISTIC, Difference, Verdict
from ibpws.routes.contiguity import Contiguity, offset
from ibpws.routes.kronecker.closed_formula import contact_shift

EXACT_MASTERS, EXACT_LINES = 1000, 5
"""Above this many masters or lines the checks are probabilistic, unless the user says otherwise."""
_CLOSED_FORMULA_LEGS = 5
_LOWERED_MASTERS, _TWO_STEP_MASTERS = 100, 10_000
KRONECKER, INTERTWINES = "equals Kronecker", "intertwines A"
LONGER = "two steps at a random point"


class CrossCheck:
    """Compares two routes on one generic diagram. `handed` gives the shift that a user gets for a request."""

    def __init__(
        self,
        ibp: Contiguity,
        kronecker: Contiguity,
        handed: Callable[[ShiftRequest], Operator],
        exact: bool,
        reflections: Sequence[Reflection] = (),
    ) -> None:
        self.ibp, self.kronecker, self.handed, self.exact = ibp, kronecker, handed, exact
        self.diagram = diagram = ibp.diagram
        self.connection = ibp.route.connection()
        self.laws = (ExactLaws if exact else RandomLaws)(
            self.connection, diagram.kinematics, diagram.basis, reflections
        )
        self.identity = Matrix.identity(len(diagram.basis))
        # A second step copies every factor, which a very large diagram is spared.
        self._lengths = (1, 2) if len(diagram.basis) <= _TWO_STEP_MASTERS else (1,)
        self._lowering_defects: dict[int, list[Difference]] = {}

    def verdicts(self, lines: Sequence[int], vertices: Sequence[int]) -> Iterator[Verdict]:
        """Yield the verdicts on A, on the alpha shifts at `vertices`, and on `lines`, whose ends they must include."""
        differences = dlog_differences(self.connection, self.kronecker.route.connection(), self.diagram.basis)
        yield Verdict("A", "equals the flow rule", not differences, EXACT, tuple(differences))
        yield self._verdict("A", "is flat", self.laws.flatness())
        for v in vertices:
            yield from self._vertex_verdicts(v)
        for line in lines:
            yield from self._line_verdicts(line)

    def _vertex_verdicts(self, v: int) -> Iterator[Verdict]:
        name, down = f"alpha at {self.diagram.vertices[v].name}", {v: -1}
        lowering = self.ibp.lowering(v)
        found = self._differences(lowering, self.kronecker.lowering(v), self.identity)
        yield self._walked(f"{name}, down", found or self._vertex_walk(v, -1))
        defects = self._lowering_defects[v] = self.laws.intertwining(lowering, self.ibp.steps(down), {})
        yield self._verdict(f"{name}, down", INTERTWINES, defects)
        up = [side.move({}, down) for side in (self.ibp, self.kronecker)]
        yield self._walked(f"{name}, up", self._differences(up[0], up[1], lowering) or self._vertex_walk(v, 1))
        yield self._inherited(f"{name}, up", defects, up[0], lowering, self.identity)

    def _line_verdicts(self, k: int) -> Iterator[Verdict]:
        line = self.diagram.lines[k]
        raised = offset(line.ends)
        curly = self.ibp.line_shift(k, 1, True)
        if self.exact:
            curly = curly.apply(self.identity)
        name = f"curly M of {line.name}"
        found = self._differences(curly, self.kronecker.line_shift(k, 1, True), self.identity)
        yield self._walked(name, found or self._line_walk(k, True))
        defects = self.laws.intertwining(curly, {str(line.xi): 1}, self.ibp.steps(raised))
        yield self._verdict(name, INTERTWINES, defects)
        name, plain, lowering = (f"M of {line.name}", self.ibp.line_shift(k, 1, False), self.ibp.move({}, raised))
        found = self._differences(plain, self.kronecker.line_shift(k, 1, False), lowering)
        yield self._walked(name, found or self._line_walk(k, False))
        if (
            len(self.diagram.vertices) == 1
            and len(self.diagram.basis) == 2 ** len(self.diagram.lines) <= 2**_CLOSED_FORMULA_LEGS
        ):
            yield self._equality(name, "equals Appendix D", plain, contact_shift(self.diagram, k), lowering)
        defects += [defect for v in raised for defect in self._lowering_defects[v]]
        yield self._inherited(name, defects, plain, lowering, curly)

    def _vertex_walk(self, v: int, direction: int) -> list[Difference]:
        walk, found = self._walk({v: 2}), []
        for by in (direction * length for length in self._lengths):
            shift = self.handed(ShiftRequest(vertex=self.diagram.vertices[v].name, by=by))
            found += walk.wrong_rows(shift, walk.masters({}), walk.masters({v: by}), f"by {by}")
        return found

    def _line_walk(self, k: int, with_alpha: bool) -> list[Difference]:
        line, found = self.diagram.lines[k], []
        walk = self._walk(offset(line.ends, 2))
        # Lowering a weight is a reduction of its own, which a large diagram is spared.
        for by in (1, 2, -1, -2) if len(self.diagram.basis) <= _LOWERED_MASTERS else self._lengths:
            shift = self.handed(ShiftRequest(line=line.name, by=by, with_alpha=with_alpha))
            source = walk.masters({v: by * line.ends.count(v) for v in line.ends if with_alpha})
            found += walk.wrong_rows(shift, source, walk.masters({}, k, by), f"by {by}")
        return found

    def _walk(self, top: dict[int, int]) -> Walk:
        return Walk(self.diagram, self.kronecker.lowering, self.kronecker.line_terms, top)

    def _walked(self, name: str, differences: list[Difference]) -> Verdict:
        return replace(self._verdict(name, KRONECKER, differences), detail=LONGER * (self.exact and 2 in self._lengths))

    def _inherited(
        self, name: str, defects: list[Difference], shift: Operator, lowering: Operator, known: Operator
    ) -> Verdict:
        """A shift intertwines if shift * lowering = known, and those two do; `defects` are where they do not."""
        return self._verdict(
            name, INTERTWINES, defects + self._differences(Product((shift, lowering)), known, self.identity)
        )

    def _equality(self, name: str, check: str, first: Operator, second: Operator, clearing: Operator) -> Verdict:
        return self._verdict(name, check, self._differences(first, second, clearing))

    def _differences(self, first: Operator, second: Operator, clearing: Operator) -> list[Difference]:
        """Compare first * clearing with second * clearing, for an invertible matrix that cancels their poles.

        The two are equal exactly when these products are, which stay small where the entries of M do not.
        """
        found = operator_differences(first, second, self.diagram.basis)
        if found or not self.exact:
            return found
        columns = clearing.apply(self.identity)
        return entry_differences(first.apply(columns), second.apply(columns), self.diagram.basis)

    def _verdict(self, matrix: str, check: str, differences: list[Difference]) -> Verdict:
        return Verdict(matrix, check, not differences, EXACT if self.exact else PROBABILISTIC, tuple(differences))
