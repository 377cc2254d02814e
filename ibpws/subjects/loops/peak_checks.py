"""A loop integral's matrices against its integrand's own numbers, summed over the loop variables by quadrature.

The matrices hold on every chamber, and are rational in the exponents. So the chamber is the bounded one, on which the
energies of a banana add up to less than its momentum, and the dimension is so large that the measure is a narrow peak.
That takes a few hundred values of the integrand, and nothing diverges.
"""

import cmath
import logging
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy

from ibpws.algebra.balls import parts
from ibpws.algebra.rational import ZERO, Rational, constant, symbol, total
from ibpws.algebra.sparse import Operator
from ibpws.algebra.substitution import Substitution
from ibpws.crosscheck.integrals import ORDERS, QUADRATURE
from ibpws.crosscheck.peak import MOST_VARIABLES, Rule, peak_rule
from ibpws.crosscheck.quadrature import Array, Quadrature, as_complex
from ibpws.diagrams.diagram import Diagram
from ibpws.parallel.runner import Runner
from ibpws.physics.loops import DIMENSION, Factors, Measure, Normalisation
from ibpws.results.connection import Connection
from ibpws.results.shift import ShiftRequest
from ibpws.results.verdicts import Verdict
from ibpws.subjects.diagram.fast import estimates
from ibpws.subjects.diagram.pointwise import Pointwise
from ibpws.subjects.family.checks import handed_shift, with_values
from ibpws.subjects.family.setting import FamilySetting
from ibpws.subjects.intersections import PairedSystem
from ibpws.subjects.loops.checks import Fit, along, direction, sample_point, title
from ibpws.subjects.loops.masters import Term
from ibpws.subjects.loops.placement import Placement
from ibpws.subjects.loops.setting import LoopSetting
from ibpws.subjects.loops.system import LoopSystem
from ibpws.subjects.protocol import Point

_DIMENSION, _STEP, _CLEARANCE = Fraction(3503, 7), Fraction(1, 10_000), Fraction(23, 29)
_FIT = Fit(QUADRATURE, tolerance=1e-7, floor=1e-4, quantile=0.5)
_log = logging.getLogger("ibpws")


class PeakChecks:
    """`summed` gives the masters at a point by a rule for the `twist`, without its scale and the `normalisation`."""

    def __init__(
        self,
        measure: Measure,
        twist: Factors,
        normalisation: Normalisation,
        summed: Callable[[Point, Rule], Array],
        basis: tuple[str, ...],
        point: Point,
    ) -> None:
        self._twist, self._normalisation, self._summed = twist, normalisation, summed
        self._basis, self._point, self._start = basis, point, _inside(measure, point)
        self._here, self._logarithm = self._masters({})

    def connection(self, handed: Connection) -> Verdict:
        """The scale changes far faster than the rest, so it is differentiated by its logarithm."""
        speeds = {x: speed * parts(self._point[x])[0] for x, speed in direction(handed.kinematics).items()}
        moves = ({x: sign * _STEP * speed for x, speed in speeds.items()} for sign in (1, -1))
        (ahead, up), (behind, down) = map(self._masters, moves)
        slopes = (ahead - behind + (up - down).real * self._here) / float(2 * _STEP)
        return _FIT.verdict("A", self._basis, along(handed, speeds, Substitution(self._point)), self._here, slopes)

    def shift(self, request: ShiftRequest, steps: Mapping[str, int], handed: Operator) -> Verdict:
        there, logarithm = self._masters(steps)
        expected = there * cmath.exp(logarithm - self._logarithm)
        return _FIT.verdict(title(request), self._basis, handed, self._here, expected)

    def _masters(self, steps: Mapping[str, int | Fraction]) -> tuple[Array, complex]:
        """Return the masters over a scale, and its logarithm."""
        values = Substitution(point := {name: x + steps.get(name, 0) for name, x in self._point.items()})
        rule = peak_rule([(values(base), values(power)) for base, power in self._twist], self._start)
        (scale,) = self._normalisation.at(values).series(DIMENSION, 1)
        return self._summed(point, rule), rule.logarithm + complex(scale.log())


def takes(measure: Measure, inner: int = 0) -> bool:
    """Say whether there is a check, with this many variables within the integrand, or else note why not."""
    if not (found := len(measure.variables) <= MOST_VARIABLES and inner <= max(ORDERS)):
        _log.warning(
            "There is no numerical check: quadrature takes up to %d loop variables, and %d of a preset's vertices.",
            MOST_VARIABLES,
            max(ORDERS),
        )
    return found


def diagram_point(place: Placement) -> Point:
    """The regulator keeps the peak away from y = 0, where the integrand branches."""
    general, measure = place.general, place.setting.measure
    kinematics = [name for name in place.values if name not in (*place.parameters, place.delta, *measure.variables)]
    point = _on_the_peak(sample_point(kinematics, place.parameters, general.vertices), general, measure)
    return point | {place.delta: constant(_DIMENSION / 2 + Fraction(1, 5))}


def of_diagram(loops: LoopSystem, point: Point) -> PeakChecks:
    """The integrand's masters are its time integrals at each node, and their derivatives come from its connection."""
    diagram, measure = loops.diagram, loops.measure
    pointwise, names = Pointwise(diagram, None, diagram, diagram, {}), diagram.kinematics + diagram.parameters

    def summed(point: Point, rule: Rule) -> Array:
        values, nodes = Substitution(point), list(map(Substitution, rule.nodes))
        points = [{name: (point | node)[name] for name in names} for node in rule.nodes]
        integrals = numpy.full((len(diagram.labels), len(points)), numpy.nan, complex)
        for job, (_, (found, _)) in estimates(pointwise, points, Runner()):
            integrals[:, job.members] = found
        sampled = cache(lambda f: numpy.array([as_complex(node(f)) for node in nodes]))
        weights = cache(lambda walls: rule.weights / math.prod(sampled(values(measure.planes[a])) for a in walls))

        @cache
        def numerator(term: Term) -> Array:
            rows = loops.integrand.fractions({term: 1}, values).items()
            terms = (
                as_complex(c) * integrals[j] / math.prod(map(sampled, x)) for x, row in rows for j, c in row.items()
            )
            return sum(terms, numpy.zeros(len(points)))

        return numpy.array(
            [sum(c * numerator(Term(*x[:2])) @ weights(x.walls) for x, c in each.items()) for each in loops.masters]
        )

    twist = (*measure.twist, *((symbol(x), symbol(loops.regulator)) for x in measure.variables))
    return PeakChecks(measure, twist, measure.normalisation, summed, loops.connection().basis, point)


def family_verdicts(setting: LoopSetting, family: FamilySetting, requests: Sequence[ShiftRequest]) -> Iterator[Verdict]:
    """Check the family of conformal lines. At each node, its vertices' variables are integrated over x > 0."""
    measure, family = setting.measure, with_values(family, None)
    inner = tuple(name for name in family.source.variables if name not in measure.variables)
    if not takes(measure, len(inner)):
        return
    whole = PairedSystem(family.source, family.system).integrals
    planes = [pair for pair in whole.hyperplanes if not pair[0].symbols.isdisjoint(inner)]
    quadrature = Quadrature(replace(whole, variables=inner, hyperplanes=planes, prefactors=()))

    def integrand(point: Point) -> Array:
        if inner:
            return quadrature.masters(point, (1,) * len(quadrature.twisted), ORDERS[len(inner)][1])
        values = Substitution(point)
        return numpy.array([as_complex(total(map(values, terms))) for terms in whole.masters])

    def summed(point: Point, rule: Rule) -> Array:
        return numpy.asarray(rule.weights @ numpy.array([integrand(point | node) for node in rule.nodes]))

    point = _on_the_peak(sample_point(family.kinematics, family.parameters), setting.diagram, measure)
    room = _room((x for x, _ in whole.hyperplanes if x not in measure.planes), whole.variables, measure, point)
    if room <= 0:
        _log.warning("There is no numerical check: an energy of the diagram is not positive, so a pole meets the peak.")
        return
    point |= {str(p): point[str(p)] * room for p in measure.momenta}
    twist = (*(pair for pair in whole.hyperplanes if pair[1] and pair not in planes), *whole.prefactors)
    checks = PeakChecks(measure, twist, Normalisation(), summed, family.basis, point)
    yield checks.connection(family.system.connection())
    special = with_values(family, dict(point))
    for request in requests:
        name = str(request.exponent)
        yield checks.shift(request, {name: request.by}, handed_shift(special, name, request.by))


def _on_the_peak(sample: Point, diagram: Diagram, measure: Measure) -> Point:
    """More enters a vertex than all its lines take, so that no letter of the integrand meets the chamber."""
    point, values, loop = dict(sample), Substitution(sample), dict(measure.energies)
    flows = [(line.ends, line.energy) for k, line in enumerate(diagram.lines) if k not in loop]
    flows += [(diagram.lines[bundle[0]].ends, p) for bundle, p in zip(measure.bundles, measure.momenta, strict=True)]
    for v, vertex in enumerate(diagram.vertices):
        if name := vertex.energy.as_symbol():
            point[name] = values(vertex.energy / 4 + total(flow for ends, flow in flows if v in ends))
    return point | {DIMENSION: constant(_DIMENSION)}


def _room(poles: Iterable[Rational], variables: Sequence[str], measure: Measure, point: Point) -> Fraction:
    """Return the factor, at most 1, by which the momenta must shrink to be below the offsets of some poles."""
    origin, found = Substitution(point | dict.fromkeys(variables, ZERO)), [Fraction(1)]
    for pole in poles:
        slopes = filter(None, map(pole.derivative, measure.variables))
        found += [parts(origin(pole / slope / p))[0] * _CLEARANCE for slope in slopes for p in measure.momenta]
    return min(found)


def _inside(measure: Measure, point: Point) -> dict[str, float]:
    """Return a point of the chamber. A banana's variables are its energies, and then its momenta from within."""
    values: list[float] = []
    for bundle, momentum in zip(measure.bundles, measure.momenta, strict=True):
        share = as_complex(point[str(momentum)]).real / len(bundle)
        values += [share / 2] * len(bundle) + [share * (k + 1.5) for k in range(len(bundle) - 2)]
    return dict(zip(measure.variables, values, strict=True))
