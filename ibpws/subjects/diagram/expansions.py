"""What the series of a diagram's masters and total are made from."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial

from ibpws.algebra.balls import Estimate
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.rational import ONE, Rational, constant, symbol
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram, assemble, cut, same_form, slot_values
from ibpws.errors import PoleError
from ibpws.physics.coefficients import SeedExpansion
from ibpws.physics.divergence import divergent_masters
from ibpws.physics.laplace import master_series
from ibpws.physics.laurent import in_polylogarithms, physical_domain
from ibpws.physics.request import TotalRequest
from ibpws.routes.contiguity import Contiguity, choose_route
from ibpws.routes.time_integrals.integrands import linear_form, master
from ibpws.solving.continuation import Continuation
from ibpws.solving.domain import NoExactForm
from ibpws.solving.exact_series import Closed, ClosedForms, Expander, spared
from ibpws.solving.local_series import REGULATOR, LocalSystem
from ibpws.subjects.diagram.numbers import DiagramNumbers
from ibpws.subjects.diagram.setting import DiagramSetting


class DiagramExpansions:
    """Implements `Expansions`. The masters, and the total after them, are sums over the masters of some diagrams.

    These differ from the user's in their branches, their cuts, and alphas that derivatives have lowered.
    """

    def __init__(self, setting: DiagramSetting, request: TotalRequest) -> None:
        self.numbers, self._setting, diagram = DiagramNumbers(setting, request), setting, setting.source
        self.basis, self.observable = diagram.basis, diagram.observable
        entries = {diagram: [(k, k, ONE) for k in range(len(self.basis))]}
        self._origins: dict[Diagram, tuple[Diagram, tuple[int, ...]]] = {diagram: (diagram, ())}
        for part, weights in linear_form(self.numbers.terms).items():
            for (row, powers), weight in weights.items():
                lowered = _moved(part, {v: -ONE * powers.count(v) for v in powers})
                self._origins[lowered] = part, powers
                entries.setdefault(lowered, []).append((len(self.basis), row, weight))
        self._outputs = {part: Matrix.from_entries(found) for part, found in entries.items()}
        self._shifts = cache(lambda general: Contiguity(choose_route(general, "ibp", self._setting.runner)))

    def closed_forms(self, variable: str, words: float) -> ClosedForms:
        """Lower every weight to about 1/2 by the exact shifts, and integrate the seeds."""
        diagram, count = self.numbers.diagram, len(self.basis)
        expander = Expander(variable, physical_domain(self._outputs), words)
        slopes = [expander.split(vertex.alpha)[1] for vertex in diagram.vertices]
        weights = [expander.split(line.xi)[1] for line in diagram.lines for _ in line.ends]
        extra = {v: (new - slopes[v]) * expander.symbol for v, new in enumerate(spared(slopes, weights))}
        divergent = {part: divergent_masters(part) for part in self._outputs}
        lost = {i for part, outputs in self._outputs.items() for i, j, _ in outputs.entries() if j in divergent[part]}
        masters, totals = [] if lost else list(range(count)), [count] * self.numbers.has_total
        if count in lost or not masters + totals:
            raise NoExactForm(f"the masters can diverge at every {variable}")
        closed = cache(partial(master_series, expander) if any(weights) else in_polylogarithms(expander).master)
        sums: dict[int, list[tuple[Rational, Closed]]] = {k: [] for k in masters + totals}
        for part, outputs in self._outputs.items():
            alphas, wanted = [vertex.alpha for vertex in _moved(part, extra).vertices], outputs.only_rows(list(sums))
            # Conformal seeds are integrated at any integer alpha, which spares the shifts that divide by letters.
            lift = {v: -expander.split(alpha)[0] for v, alpha in enumerate(alphas) if any(weights)}
            shift = SeedExpansion(part, self._shifts(self._general(part)), regulator=variable)
            try:
                matrix, seed = shift.masters(alphas, wanted.transpose().rows, lift), shift.seed(alphas, lift)
            except PoleError:
                raise NoExactForm("the shift to the seed has a pole at these values") from None
            for i, j, c in (wanted @ matrix).entries():
                sums[i].append((c, closed(seed, part.labels[j])))
        return ClosedForms(expander, [Closed.total(sums[k]) for k in masters], [Closed.total(sums[k]) for k in totals])

    def local_systems(self, variable: str) -> list[LocalSystem]:
        moves = any(map(divergent_masters, self._outputs))
        steps = {v: (v + 2) * moves * symbol(REGULATOR) for v in range(len(self.numbers.diagram.vertices))}

        def placed(diagram: Diagram, x: Fraction) -> Diagram:
            return _moved(diagram, steps).at({variable: constant(x)})

        @cache
        def integrals(x: Fraction) -> Continuation:
            """The diagrams share their mode functions, which are most of the work."""
            origins = self._origins.values()
            return Continuation([placed(part, x) for part, _ in origins], REGULATOR, max(len(p) for _, p in origins))

        def values(part: Diagram, x: Fraction, order: int, digits: int) -> dict[int, Estimate]:
            here, powers = placed(self._origins[part][0], x), self._origins[part][1]
            return integrals(x).series([[replace(master(here, k), powers=powers)] for k in here.labels], order, digits)

        return [
            LocalSystem(len(part.labels), self._connection(_moved(part, steps)), outputs, partial(values, part))
            for part, outputs in self._outputs.items()
        ]

    def _connection(self, part: Diagram) -> DlogMatrix:
        """Inside the zero set of a letter, the solutions that are regular there do not feel its term."""
        general = self._general(part)
        put, terms = Substitution(slot_values(general, part)), self._shifts(general).route.connection().terms()
        return DlogMatrix.from_terms((put(x), i, j, put(c)) for x, i, j, c in terms if put(x))

    def _general(self, part: Diagram) -> Diagram:
        cuts = [k for k, line in enumerate(part.lines) if not line.ordered]
        return cut(same_form(self._setting.generic, part), cuts)


def _moved(diagram: Diagram, steps: Mapping[int, Rational]) -> Diagram:
    vertices = [replace(vertex, alpha=vertex.alpha + steps.get(v, 0)) for v, vertex in enumerate(diagram.vertices)]
    return assemble(vertices, diagram.lines, diagram.observable)
