"""The connection and the elementary shifts of a generic diagram, from its Euler integral."""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property, partial

from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.expansion import differing_sums
from ibpws.algebra.fraction_sum import FractionSum, as_sum
from ibpws.algebra.rational import ONE
from ibpws.algebra.resolvent import factored_inverse
from ibpws.algebra.scalars import N
from ibpws.algebra.sparse import Matrix, Operator
from ibpws.algebra.substitution import translation
from ibpws.cohomology.basis import Basis
from ibpws.cohomology.reducer import Reducer
from ibpws.cohomology.symmetry import Orbits
from ibpws.diagrams.diagram import Diagram
from ibpws.parallel.runner import Runner
from ibpws.routes.ibp.integral import EulerIntegral
from ibpws.routes.ibp.locality import Fibres, Raised
from ibpws.routes.ibp.masters import master_forms

FEW_LINES = 5


class EulerRoute:
    """Derives matrices by IBP. It implements `ibpws.routes.contiguity.Route`."""

    def __init__(self, diagram: Diagram, runner: Runner) -> None:
        self.diagram, self.runner = diagram, runner
        self.integral = EulerIntegral(diagram)
        self._lowerings: dict[int, Matrix] = {}

    @cached_property
    def basis(self) -> Basis:
        return Basis(Reducer(self.integral.twist), master_forms(self.integral), self.runner)

    def connection(self) -> DlogMatrix:
        return self.basis.connection()

    def lowering(self, vertex: int) -> Matrix:
        if vertex not in self._lowerings:
            self._lowerings[vertex] = self.contiguity({str(self.diagram.vertices[vertex].alpha): -1})
        return self._lowerings[vertex]

    def lowering_inverse(self, vertex: int) -> Operator:
        return factored_inverse(self.lowering(vertex), len(self.diagram.labels), self.diagram.parameters)

    def line_terms(self, line: int, direction: int) -> list[tuple[Raised, Matrix]]:
        # With alpha lowered at both ends the twist keeps its degree at infinity, and the shift is sparse.
        steps, part = line_steps(self.diagram, line, direction), self.diagram.lines[line]
        local = self._local_terms(line, steps)
        if local is not None:
            return list(local.items())
        back = translation({name: -n for name, n in steps.items() if name != str(part.xi)})
        return [(part.ends, self.contiguity(steps).map(back))]

    def contiguity(self, steps: Mapping[str, int]) -> Matrix:
        """Return M with I(parameters + steps) = M I(parameters), for the normalised masters."""
        return self.basis.contiguity(steps, self.integral.normalisation_ratio(steps))

    def _local_terms(self, line: int, steps: Mapping[str, int]) -> dict[Raised, Matrix] | None:
        """Return the shift as local terms, if they reproduce one row of each orbit and have the same symmetries."""
        ends, fibres = self.diagram.lines[line].ends, Fibres(self.diagram, line)
        parity = self.basis.parities(steps, self.integral.normalisation_ratio(steps))
        rows = sorted({*Orbits(list(parity), len(self.diagram.labels)).representatives, *fibres.sample_rows})
        shift = self._shifted_sums(steps, rows)
        lowered = {(): ends, ends[:1]: ends[1:], ends[1:]: ends[:1], ends: ()}
        samples = Matrix({k: {k: ONE} for k in fibres.sample_rows})
        terms = fibres.fit(
            shift, {raised: self._times_lowerings(samples, others) for raised, others in lowered.items()}
        )
        parts = (self._times_lowerings(term.only_rows(rows), lowered[raised]) for raised, term in terms.items())
        symmetric = all(g.matrix(term, sign) == term for g, sign in parity.items() for term in terms.values())
        return terms if symmetric and not differing_sums(sum(parts, Matrix({})), shift) else None

    def _shifted_sums(self, steps: Mapping[str, int], rows: list[int]) -> Matrix[FractionSum]:
        """Return some rows of `contiguity`, as sums."""

        def found(one: N) -> Matrix[N]:
            shifted = self.basis.shifted_rows(steps, rows, self.integral.normalisation_ratio(steps), one)
            return Matrix({k: row for k, row in zip(rows, shifted, strict=True) if row})

        # With many lines on a cluster, an entry has too many poles for one denominator.
        return found(as_sum(ONE)) if len(self.diagram.lines) > FEW_LINES else found(ONE).map(as_sum)

    def _times_lowerings(self, rows: Matrix, vertices: Raised) -> Matrix[FractionSum]:
        """Return rows * L as sums, where L lowers alpha at these vertices, for rows that do not depend on alpha."""
        sums = rows.map(as_sum)
        for v in vertices:
            lower = translation({str(self.diagram.vertices[v].alpha): -1})
            sums = sums.map(partial(FractionSum.map, function=lower)).times_exact(self.lowering(v))
        return sums


def line_steps(diagram: Diagram, line: int, direction: int) -> dict[str, int]:
    """Return the step of a line's weight, together with the lowering of alpha at each of its ends."""
    ends = Counter(str(diagram.vertices[v].alpha) for v in diagram.lines[line].ends)
    return {str(diagram.lines[line].xi): direction} | {name: -n for name, n in ends.items()}
