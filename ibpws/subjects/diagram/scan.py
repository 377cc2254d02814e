"""The masters and the total of a diagram by transport: along a scan, or to energies that quadrature hardly reaches.

On a pole of the masters, the coefficients of a regulator's powers are transported together.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property

from flint import acb, arb

from ibpws.algebra.balls import Estimate, ball, parts, precision, size
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.rational import ONE, ZERO, Rational, symbol
from ibpws.algebra.ring import fresh_name
from ibpws.algebra.substitution import Substitution, monomial_coefficients
from ibpws.diagrams.diagram import Diagram, assemble, energies
from ibpws.parallel.runner import Runner
from ibpws.physics.divergence import divergent_masters
from ibpws.routes.contiguity import choose_route
from ibpws.routes.time_integrals.regulators import NO_VARIABLE
from ibpws.routes.time_integrals.scales import scales_of
from ibpws.solving.continuation import Continuation
from ibpws.solving.transport import transported
from ibpws.subjects.diagram.pieces import generic_piece, own_connection, piece_weights, with_alphas
from ibpws.subjects.diagram.pointwise import Pointwise, at_point, method_of, zeros
from ibpws.subjects.protocol import Point
from ibpws.subjects.values import NOTHING, Row

TRANSPORT = "transport along the differential equation"
_SPARE_DIGITS = 3
_MILD_OSCILLATION = 20
Layers = dict[int, Estimate]
"""The masters' coefficients of each power of the regulator, through 0."""


def scan_rows(pointwise: Pointwise, points: list[Point], digits: int, runner: Runner) -> list[Row | None]:
    """Return the rows of the points that transport serves best, and None for the others."""
    diagram = pointwise.diagram
    if len(points) > 1 and not diagram.parameters and all(energy.is_real for energy in energies(diagram)):
        transport = _Transport(pointwise, runner)
        if transport.pays_for(len(points)) and all(x.is_real for point in points for x in point.values()):
            if transport.regulator == NO_VARIABLE:
                return transport.rows(points, None, digits)
            # A residue is judged best at a point alone, and one end of a scan may be special.
            first, last = (pointwise.row(points[k], 1) for k in (0, -1))
            if not (first.diverges or last.diverges):
                return transport.rows(points, first.pole or last.pole, digits)
    return [None] * len(points)


def detour_row(pointwise: Pointwise, point: Point, digits: int) -> Row | None:
    """Return the row of complex energies at which the integrands oscillate far faster than they decay, or else None.

    It is transported from energies of the same sizes, turned towards the phase that decays best.
    """
    targets = {part: at_point(part, point) for part in pointwise.parts}
    if all(energy.is_real for energy in energies(targets[pointwise.diagram])):
        return None
    scales, name = scales_of(list(targets.values())), fresh_name("s", {*point, *pointwise.given})
    if scales.oscillation < _MILD_OSCILLATION:
        return None

    def turned(diagram: Diagram) -> Diagram:
        def moved(energy: Rational) -> Rational:
            return energy + symbol(name) * sum(map(abs, parts(energy))) * scales.ray.conjugate()

        vertices = [replace(vertex, energy=moved(vertex.energy)) for vertex in diagram.vertices]
        return assemble(vertices, [replace(x, energy=moved(x.energy)) for x in diagram.lines], diagram.observable)

    put = Substitution(point)
    terms = pointwise.terms and [term.mapped(put, turned(targets[term.diagram])) for term in pointwise.terms]
    given = {key: put(value) for key, value in pointwise.given.items()} | point
    path = replace(pointwise, diagram=turned(targets[pointwise.diagram]), terms=terms, given=given)
    start = {name: ONE}
    if (model := path.row(start, 1)).diverges:
        return model
    return _Transport(path, Runner()).rows([start, {name: ZERO}], model.pole, digits)[1]


class _Transport:
    """Transports the masters of each of `pieces`: the diagram, and those of its total, with their lowered alphas."""

    def __init__(self, pointwise: Pointwise, runner: Runner) -> None:
        self.pointwise, self.diagram = pointwise, pointwise.diagram
        self.weights = piece_weights(pointwise.terms or ())
        self.pieces = list(dict.fromkeys([self.diagram, *(piece for piece, _, _ in self.weights)]))
        self._connection = cache(lambda general: choose_route(general, "ibp", runner).connection())

    @cached_property
    def regulator(self) -> str:
        """The name of what is added to the alphas, if a master can diverge."""
        on_a_pole = any(map(divergent_masters, self.pieces))
        return fresh_name("epsilon", self.diagram.kinematics) if on_a_pole else NO_VARIABLE

    def pays_for(self, count: int) -> bool:
        """A point alone needs only the total and the diagram's own masters, and those only if they are finite."""
        is_plain = self.regulator == NO_VARIABLE and set(self.pieces) <= set(self.pointwise.parts)
        return is_plain or count > sum(len(piece.labels) for piece in self.pieces)

    def rows(self, points: list[Point], pole: str | None, digits: int) -> list[Row | None]:
        """Return rows with a finite total, and masters that have this `pole` or none.

        A point that turns out otherwise has None, as has one where the terms cancel beyond the spare digits.
        """
        level = digits + _SPARE_DIGITS * (len(self.pieces) > 1 or self.regulator != NO_VARIABLE)
        columns = [self._carried(piece, points, level) for piece in self.pieces]
        rows = []
        for point, *results in zip(points, *columns, strict=True):
            with precision(level):
                layers = {piece: result[0] for piece, result in zip(self.pieces, results, strict=True)}
                rows.append(self._row(point, layers, results[0][1], pole, digits))
        return rows

    def _row(
        self, point: Point, found: dict[Diagram, Layers], method: str, pole: str | None, digits: int
    ) -> Row | None:
        put, totals = Substitution(point), dict[int, Estimate]()
        for piece, row, exact in self.weights:
            weight = ball(put(exact))
            for n, layer in found[piece].items():
                total = totals.setdefault(n, zeros(1))
                total.values[0] += weight * layer.values[row]
                total.errors[0] += size(weight) * layer.errors[row]
        total, masters = totals.get(0, zeros(1)), found[self.diagram]
        if _has_pole(totals) or _has_pole(masters) != bool(pole) or total.missing_digits(digits) > 0:
            return None
        return Row(NOTHING if pole else masters[0], NOTHING if self.pointwise.terms is None else total, method, pole)

    def _carried(self, piece: Diagram, points: list[Point], digits: int) -> Iterator[tuple[Layers, str]]:
        """Yield the masters at each point, and how they were found."""
        count, name, methods = len(piece.labels), self.regulator, {}
        general = generic_piece(self.pointwise.generic, piece)
        if name != NO_VARIABLE:
            piece = with_alphas(piece, [(v + 2) * symbol(name) for v in range(len(piece.vertices))])
        connection = own_connection(self._connection(general), general, piece)
        at = cache(lambda k: Continuation([at_point(piece, points[k])], name))
        powers = range(-at(0).depth() if name != NO_VARIABLE else 0, 1)

        def anchor(k: int, level: int) -> Estimate:
            found, methods[k] = at(k).masters(0, level), method_of(at(k))
            layers = [found.get(n, zeros(count)) for n in powers]
            return Estimate([x for each in layers for x in each.values], [x for each in layers for x in each.errors])

        def split(values: list[acb], errors: list[arb]) -> Layers:
            cuts = (slice(m * count, (m + 1) * count) for m in range(len(powers)))
            return {n: Estimate(values[part], errors[part]) for n, part in zip(powers, cuts, strict=True)}

        path = [{x: point[x].as_fraction() or Fraction(0) for x in piece.kinematics} for point in points]
        results = transported(_layered(connection, name, count, len(powers)), Substitution({}), path, anchor, digits)
        for k, (estimate, moved) in enumerate(results):
            yield split(estimate.values, estimate.errors), TRANSPORT if moved else methods[k]


def _layered(connection: DlogMatrix, name: str, count: int, layers: int) -> DlogMatrix:
    """Return the connection of the coefficients of successive powers of a parameter, in which it is a polynomial."""
    return DlogMatrix.from_terms(
        (letter, (m + n) * count + i, m * count + j, coefficient)
        for letter, i, j, entry in connection.terms()
        for (n,), coefficient in monomial_coefficients(entry, [name]).items()
        for m in range(layers - n)
    )


def _has_pole(layers: Layers) -> bool:
    return any(
        size(value.mid()) > error
        for n, layer in layers.items()
        for value, error in zip(layer.values, layer.errors, strict=True)
        if n < 0
    )
