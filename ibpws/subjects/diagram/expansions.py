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
from ibpws.diagrams.diagram import Diagram, slot_values
from ibpws.physics.coefficients import SeedExpansion
from ibpws.physics.folded import over_seed
from ibpws.physics.laplace import late_powers, master_series
from ibpws.physics.laurent import in_polylogarithms, physical_domain
from ibpws.physics.request import TotalRequest
from ibpws.routes.contiguity import Contiguity, choose_route
from ibpws.routes.time_integrals.integrands import linear_form, master
from ibpws.solving.continuation import Continuation
from ibpws.solving.exact_series import Closed, ClosedForms, Expander, subset_sums
from ibpws.solving.local_series import REGULATOR, LocalSystem
from ibpws.subjects.diagram.numbers import DiagramNumbers
from ibpws.subjects.diagram.pieces import generic_piece, with_alphas
from ibpws.subjects.diagram.setting import DiagramSetting


class DiagramExpansions:
    """Implements `Expansions`. The masters, and the total after them, are sums over the masters of some diagrams.

    These differ from the user's in their branches, their cuts, and alphas that derivatives have lowered.
    """

    def __init__(self, setting: DiagramSetting, request: TotalRequest) -> None:
        self.numbers, self._setting, diagram = DiagramNumbers(setting, request), setting, setting.source
        self.basis, self.observable = diagram.basis, diagram.observable
        entries = {diagram: [(k, k, ONE) for k in range(len(self.basis))]}
        self._powers: dict[Diagram, tuple[int, ...]] = {diagram: ()}
        for part, weights in linear_form(self.numbers.terms).items():
            for (row, powers), weight in weights.items():
                lowered = with_alphas(part, [-powers.count(v) for v in range(len(part.vertices))])
                self._powers[lowered] = powers
                entries.setdefault(lowered, []).append((len(self.basis), row, weight))
        self._outputs = {part: Matrix.from_entries(found) for part, found in entries.items()}
        self._contiguity = cache(lambda general: Contiguity(choose_route(general, "ibp", self._setting.runner)))

    def closed_forms(self, variable: str, words: float) -> ClosedForms:
        """Lower every weight to about 1/2 by the exact shifts, and integrate the seeds."""
        diagram, count = self.numbers.diagram, len(self.basis)
        expander = Expander(variable, physical_domain(self._outputs), words)
        slopes = [expander.split(vertex.alpha)[1] for vertex in diagram.vertices]
        weights = [expander.split(line.xi)[1] for line in diagram.lines]
        divisors = late_powers(diagram, slopes, weights) if any(weights) else subset_sums(slopes)
        spared = expander.spared(len(slopes), slopes, divisors)
        extra = {v: (new - slopes[v]) * expander.symbol for v, new in enumerate(spared)}
        sample = expander.domain.point(name for name in self.numbers.symbols if name != variable)
        lost = self.numbers.pointwise.without_series(sample, variable)
        masters, totals = [k for k in range(count) if k not in lost], [count] * self.numbers.has_total
        closed = cache(partial(master_series, expander) if any(weights) else in_polylogarithms(expander).master)
        sums: dict[int, list[tuple[Rational, Closed]]] = {k: [] for k in masters + totals}
        for part, outputs in self._outputs.items():
            alphas, wanted = _alphas(part, extra), outputs.only_rows(list(sums))
            # Conformal seeds are integrated at any integer alpha, which spares the shifts that divide by letters.
            lift = {v: -expander.split(alpha)[0] for v, alpha in enumerate(alphas) if any(weights)}
            shift = SeedExpansion(part, self._shifts(part), regulator=variable)
            seed = shift.seed(alphas, lift)
            for i, j, c in over_seed(shift, wanted, alphas, lift).entries():
                sums[i].append((c, closed(seed, part.labels[j])))
        found = {k: Closed.total(terms) for k, terms in sums.items()}
        return ClosedForms(expander, list(map(found.get, range(count))), [found[k] for k in totals])

    def local_systems(self, variable: str) -> list[LocalSystem]:
        """Return the systems of the seeds, in which a massless line adds no masters."""
        steps = {v: (v + 2) * symbol(REGULATOR) for v in range(len(self.numbers.diagram.vertices))}
        shifts = {part: SeedExpansion(part, self._shifts(part)) for part in self._outputs}

        def placed(part: Diagram, x: Fraction) -> Diagram:
            """Return the seed with the alphas that it has before any derivative."""
            return shifts[part].seed(_alphas(self.numbers.diagram, steps)).at({variable: constant(x)})

        @cache
        def integrals(x: Fraction) -> Continuation:
            """The seeds share their mode functions, which are most of the work."""
            return Continuation([placed(part, x) for part in shifts], REGULATOR, max(map(len, self._powers.values())))

        def values(part: Diagram, x: Fraction, order: int, digits: int) -> dict[int, Estimate]:
            masters = (master(placed(part, x), part.labels[k]) for k in shifts[part].columns)
            return integrals(x).series([[replace(each, powers=self._powers[part])] for each in masters], order, digits)

        systems = []
        for part, shift in shifts.items():
            alphas = _alphas(part, steps)
            outputs = shift.over_seed(self._outputs[part], alphas, {})
            place, general = {k: n for n, k in enumerate(shift.columns)}, shift.shifts.diagram
            put = Substitution(slot_values(general, shift.seed(alphas)))
            # Inside the zero set of a letter, the solutions that are regular there do not feel its term.
            connection = DlogMatrix.from_terms(
                (put(letter), place[i], place[j], put(c))
                for letter, i, j, c in shift.shifts.route.connection().terms()
                if i in place and j in place and put(letter)
            )
            weights = Matrix.from_entries((i, place[j], c) for i, j, c in outputs.entries())
            systems += [LocalSystem(len(place), connection, weights, partial(values, part))] if weights else []
        return systems

    def _shifts(self, part: Diagram) -> Contiguity:
        return self._contiguity(generic_piece(self._setting.generic, part))


def _alphas(diagram: Diagram, steps: Mapping[int, Rational]) -> list[Rational]:
    return [vertex.alpha + steps[v] for v, vertex in enumerate(diagram.vertices)]
