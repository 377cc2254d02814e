"""Loop integrals of a function of the loop variables times the integrand's masters, as derivatives of dlog terms.

The engine could do this in the Euler variables, where each numerator or higher pole costs a long reduction. Here the
integrand's connection does that work. With D_v the derivative in the energy of vertex v, the row of a master has

    L_v D_v I = B_v I,        dI = sum over y of R_y I dlog y + sum over clusters of D_v I dL_v,

where L_v is the energy of v's cluster, and B_v and R_y are constant. The second gives integration by parts in y, and
the first trades a numerator for an inverse of D_v. That is a shift of alpha, and commutes with the loop integral.
"""

import heapq
import itertools
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import networkx as nx

from ibpws.algebra.rational import ONE, ZERO, Rational, symbol, total
from ibpws.algebra.span import Span, inverse
from ibpws.algebra.sparse import Matrix, add_multiple, add_term
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.labels import clusters, collapsed_lines
from ibpws.subjects.loops.integrand import Integrand
from ibpws.subjects.loops.masters import Term
from ibpws.subjects.loops.symmetries import Reflections

Orders = tuple[int, ...]
"""The order of the derivative in each vertex's energy. A negative one raises alpha."""


class Integral(NamedTuple):
    """A master of the integrand, by its row, with derivatives, times a power of each of the measure's planes."""

    row: int
    orders: Orders
    powers: tuple[int, ...]

    def times(self, *steps: tuple[int, int]) -> "Integral":
        return Integral(self.row, self.orders, moved(self.powers, *steps))

    def differentiated(self, vertex: int, by: int = 1) -> "Integral":
        return Integral(self.row, moved(self.orders, (vertex, by)), self.powers)


Sum = dict[Integral, Rational]
_FINAL: Sum = {}


class _Axis(NamedTuple):
    """A coordinate: the plane of this number or, if that is None, the energy of a vertex's cluster."""

    form: Rational
    plane: int | None = None
    vertex: int = 0


def moved(values: tuple[int, ...], *steps: tuple[int, int]) -> tuple[int, ...]:
    result = list(values)
    for a, step in steps:
        result[a] += step
    return tuple(result)


class Lowering:
    """Reduces the even parts of integrals by rewriting. The twist has the power `regulator` of each variable.

    Where `values` make a pivot vanish, it raises ZeroDivisionError.
    """

    def __init__(self, integrand: Integrand, values: Substitution, regulator: Rational) -> None:
        self.diagram, measure = integrand.diagram, integrand.measure
        self.planes, self.variables = tuple(map(values, measure.planes)), measure.variables
        slots, identity = integrand.slots(values), Matrix.identity(len(self.diagram.labels))
        letters = {slots(x): matrix.map(slots) for x, matrix in integrand.connection.letters.items() if x.as_symbol()}
        scalars = {values(x): values(e) for x, e in measure.twist}
        scalars |= {x: scalars.get(x, ZERO) + regulator for x in map(symbol, self.variables)}
        self._residues = [identity.times(scalars[plane]) + letters.get(plane, Matrix({})) for plane in self.planes]
        self._ends = sorted({v for bundle in measure.bundles for v in self.diagram.lines[bundle[0]].ends})
        self._energies: dict[tuple[int, int], tuple[Rational, dict[int, Rational]]] = {}
        for v in self._ends:
            name = str(integrand.general.vertices[v].energy)
            for letter, matrix in integrand.connection.letters.items():
                for k, row in matrix.rows.items() if name in letter.symbols else ():
                    energy = slots(letter / letter.derivative(name))
                    self._energies[k, v] = energy, {j: slots(c) for j, c in row.items()}
        # An integral's rule holds only integrals of a lower height. A dlog term has none.
        self._rules: dict[Integral, tuple[int, Sum | None]] = {}
        self._reflections = cache(Reflections(self.diagram, measure))
        self._frame, self._fractions = cache(self._independent), cache(self._partial_fractions)
        self._expansion, self._slopes = cache(self._expanded), cache(self._gradient)

    def __call__(self, integrals: Sum) -> dict[Orders, dict[Term, Rational]]:
        """Return, for each order of derivatives, the sum of dlog terms on which it acts. Coefficients stay outside."""
        result: dict[Orders, dict[Term, Rational]] = {}
        for integral, c in self._reduced(self._reflected(integrals)).items():
            axes, root = self._axes(integral), self._roots(integral.row)
            vertices = [axis.vertex for axis in axes if axis.plane is None]
            walls = tuple(axis.plane for axis in axes if axis.plane is not None)
            term = Term(self.diagram.labels[integral.row], tuple(sorted(root[v] for v in vertices)), walls)
            add_term(result.setdefault(moved(integral.orders, *((v, -1) for v in vertices)), {}), term, c)
        return result

    def _reflected(self, integrals: Sum) -> Sum:
        result: Sum = {}
        for (row, orders, powers), c in integrals.items():
            row, powers, sign = self._reflections(row, powers)
            add_term(result, Integral(row, orders, powers), c * sign)
        return result

    def _reduced(self, integrals: Sum) -> Sum:
        """Rewrite the integrals from the top down, so that each is rewritten once."""
        self._prepare(integrals)
        pending, result = dict(integrals), Sum()
        queue = sorted((-self._rules[integral][0], integral) for integral in pending)
        while queue:
            integral = heapq.heappop(queue)[1]
            c, rule = pending.pop(integral, ZERO), self._rules[integral][1]
            if rule is None:
                add_term(result, integral, c)
            elif c:
                for lower in (x for x in rule if x not in pending):
                    heapq.heappush(queue, (-self._rules[lower][0], lower))
                add_multiple(pending, c, rule)
        return result

    def _prepare(self, integrals: Iterable[Integral]) -> None:
        """Find the rules that some integrals lead to. Those whose relations hold one another are solved together."""
        relations: dict[Integral, Sum] = {}
        queue = list(integrals)
        for integral in queue:
            if integral not in self._rules and integral not in relations:
                relation = self._relation(integral)
                relations[integral] = relation if relation is _FINAL else self._reflected(relation)
                queue += relations[integral]
        graph = nx.condensation(nx.DiGraph({x: [y for y in row if y in relations] for x, row in relations.items()}))
        for node in reversed(list(nx.topological_sort(graph))):
            block, height = sorted(graph.nodes[node]["members"]), len(self._rules)
            if relations[block[0]] is _FINAL:
                self._rules[block[0]] = height, None
                continue
            own = Matrix.from_rows(
                {k: relations[x].pop(y) for k, y in enumerate(block) if y in relations[x]} for x in block
            )
            for k, weights in inverse(own, list(range(len(block)))).rows.items():
                rule: Sum = {}
                for j, c in weights.items():
                    add_multiple(rule, -c, relations[block[j]])
                self._rules[block[k]] = height, rule

    def _relation(self, integral: Integral) -> Sum:
        """Return a sum that vanishes and determines an integral, or `_FINAL` for a dlog term."""
        powers = integral.powers
        if fractions := self._fractions(tuple(a for a, n in enumerate(powers) if n < 0)):
            return {integral: -ONE} | {integral.times(*steps): c for steps, c in fractions}
        axes = self._axes(integral)
        planes = [axis.plane for axis in axes]
        if numerators := [a for a, n in enumerate(powers) if n > 0 and a not in planes]:
            return self._without_numerator(integral, numerators[0], axes)
        # Poles on the measure's walls go first, since lowering them raises those on the variables.
        for k, a in reversed(list(enumerate(planes))):
            if a is not None and powers[a] != -1:
                return self._by_parts(integral.times((a, 1)), axes, k)
        return _FINAL

    def _partial_fractions(self, poles: tuple[int, ...]) -> list[tuple[list[tuple[int, int]], Rational]]:
        """Return 1 as a sum of products of planes that takes some poles apart, unless they are independent."""
        planes, count = self.planes, len(self.variables)
        # Two walls may meet on a variable's plane, which then takes the pole of one.
        choices: list[tuple[int | None, tuple[int, ...]]] = [
            (y, pair) for pair in itertools.combinations(poles, 2) for y in range(min(count, pair[0]))
        ]
        choices += [(None, chosen) for n in range(2, count + 2) for chosen in itertools.combinations(poles, n)]
        # Where more planes meet, the first pole grows at the cost of the others.
        choices += [(poles[k], poles[k + 1 :]) for k in reversed(range(len(poles) - 2))]
        for y, chosen in choices:
            if weights := self._expansion(ONE if y is None else planes[y], tuple(planes[a] for a in chosen)):
                return [([(chosen[k], 1), *([] if y is None else [(y, -1)])], c) for k, c in weights.items()]
        return []

    def _axes(self, integral: Integral) -> list[_Axis]:
        """Return coordinates: the poles, then the energies of clusters, and then the variables."""
        ends = sorted(self._ends, key=lambda v: -integral.orders[v])
        return self._frame(integral.row, tuple(a for a, n in enumerate(integral.powers) if n < 0), tuple(ends))

    def _independent(self, row: int, poles: tuple[int, ...], ends: tuple[int, ...]) -> list[_Axis]:
        options = [_Axis(self.planes[a], a) for a in poles]
        options += [_Axis(self._energies[row, v][0], None, v) for v in ends]
        options += [_Axis(plane, a) for a, plane in enumerate(self.planes[: len(self.variables)])]
        span: Span[int] = Span()
        return [axis for axis in options if span.add(self._slopes(axis.form)) is None]

    def _without_numerator(self, integral: Integral, a: int, axes: list[_Axis]) -> Sum:
        return {integral: -ONE} | self._times_form(integral.times((a, -1)), self.planes[a], axes)

    def _times_form(self, integral: Integral, form: Rational, axes: list[_Axis]) -> Sum:
        """Multiply by a linear function, written in some coordinates."""
        result: Sum = {}
        for k, c in self._expansion(form, (*(axis.form for axis in axes), ONE)).items():
            if k == len(axes):
                add_term(result, integral, c)
            elif (plane := axes[k].plane) is not None:
                add_term(result, integral.times((plane, 1)), c)
            else:
                add_multiple(result, c, self._times_energy(integral, axes[k].vertex))
        return result

    def _times_energy(self, integral: Integral, v: int) -> Sum:
        """Apply all the derivatives but one to L D I = B I."""
        raised, root = integral.differentiated(v, -1), self._roots(integral.row)
        result = {Integral(j, *raised[1:]): c for j, c in self._energies[integral.row, v][1].items()}
        add_term(result, raised, -ONE * sum(n for w, n in enumerate(raised.orders) if root[w] == root[v]))
        return result

    def _by_parts(self, seed: Integral, axes: list[_Axis], k: int) -> Sum:
        """Return the derivative of twist * seed along one coordinate, with the others held fixed."""
        forms, relation = (*(axis.form for axis in axes), ONE), Sum()
        for a, plane in enumerate(self.planes):
            if slope := self._expansion(plane, forms).get(k):
                divided = seed.times((a, -1))
                add_term(relation, divided, slope * seed.powers[a])
                for j, c in self._residues[a].rows.get(seed.row, {}).items():
                    add_term(relation, Integral(j, *divided[1:]), slope * c)
        for v in {self._roots(seed.row)[v]: v for v in self._ends}.values():
            slope = self._expansion(self._energies[seed.row, v][0], forms).get(k, ZERO)
            add_term(relation, seed.differentiated(v), slope)
        return relation

    def _expanded(self, form: Rational, others: Sequence[Rational]) -> dict[int, Rational]:
        """Return a linear function as a combination of others, or nothing if they are dependent or it is none."""
        span: Span[int] = Span()
        if any(span.add(self._coefficients(other)) is not None for other in others):
            return {}
        weights, remainder = span.split(self._coefficients(form))
        return {} if remainder else weights

    def _gradient(self, form: Rational) -> dict[int, Rational]:
        return {k: form.derivative(x) for k, x in enumerate(self.variables) if x in form.symbols}

    def _coefficients(self, form: Rational) -> dict[int, Rational]:
        slopes = self._slopes(form)
        offset = form - total(slope * symbol(self.variables[k]) for k, slope in slopes.items())
        return slopes | ({-1: offset} if offset else {})

    def _roots(self, row: int) -> tuple[int, ...]:
        diagram = self.diagram
        return clusters(len(diagram.vertices), diagram.lines, collapsed_lines(diagram.labels[row]))
