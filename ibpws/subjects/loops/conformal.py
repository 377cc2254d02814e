"""Loops of conformally coupled lines, whose integrand is rational: a family, times the measure's normalisation."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

from ibpws.algebra.rational import ONE, Rational, product, symbol, total
from ibpws.algebra.ring import fresh_name
from ibpws.algebra.size import current_limit
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import find_vertex, phase
from ibpws.diagrams.drawing import draw
from ibpws.errors import InputError, LimitError
from ibpws.families.family import Family
from ibpws.families.region import Region
from ibpws.families.system import sum_tree
from ibpws.physics.loops import DIMENSION, PI, Normalisation
from ibpws.physics.request import TotalRequest
from ibpws.results.connection import Connection
from ibpws.results.records import Info
from ibpws.results.shift import ShiftMatrix, ShiftRequest
from ibpws.results.table import Table
from ibpws.sources.frw import flat_terms, ordered_terms
from ibpws.subjects.family.setting import FamilySetting
from ibpws.subjects.loops import checks, jacobian
from ibpws.subjects.loops.expansions import LoopExpansions, beside_family
from ibpws.subjects.loops.normalised import NormalisedNumbers
from ibpws.subjects.loops.numbers import LoopNumbers
from ibpws.subjects.loops.setting import LoopSetting
from ibpws.subjects.loops.trees import Trees
from ibpws.subjects.matrices import check_request
from ibpws.subjects.protocol import Checks, Expansions, Numbers, Point, Subject
from ibpws.subjects.setting import Choices

_MEGABYTES_PER_SYMBOL = 300
Opener = Callable[[Family, Choices], Subject]


class ConformalSubject(Subject):
    """A vertex's time integral is one over x > 0 of x^alpha at the energy X + x; at alpha = -1 there is no x.

    A `preset` is psi over those x as it stands. A diagram has its own total, with 1 / Gamma(1 + alpha) for each x.
    """

    noun = "loop integral"

    def __init__(self, setting: LoopSetting, subject_of: Opener, preset: bool) -> None:
        self._subject_of = subject_of
        self._setting, self.is_preset, self._jacobian = setting, preset, setting.measure.jacobian
        diagram, measure = setting.diagram, setting.measure
        if diagram.observable == "in-in":
            raise InputError("An in-in correlator is integrated over bubbles and bananas only.")
        self._given, self._normalisation, twist = dict(setting.given), measure.normalisation, dict(measure.twist)
        sites, variables, self._gammas = [], [], list[Rational]()
        for v, vertex in enumerate(diagram.vertices):
            sites.append(vertex.energy + total(line.energy for line in diagram.lines if line.ends == (v,)))
            alpha, is_flat = vertex.alpha, setting.values(vertex.alpha) == -1 and not (preset and vertex.alpha.symbols)
            if not is_flat:
                if not alpha.symbols:  # The normalisation may vanish there, and then needs a regulator.
                    self._given[name := fresh_name(f"alpha{v + 1}", setting.known)] = alpha
                    alpha = symbol(name)
                variables.append(symbol(fresh_name(f"x{v + 1}", setting.known)))
                sites[-1] += variables[-1]
                twist[variables[-1]] = alpha
                self._gammas += [1 + vertex.alpha] * preset
            if not preset:
                power = (phase(diagram, v), -ONE if is_flat else alpha)
                self._normalisation *= Normalisation((power,), () if is_flat else (1 + alpha,))
        if diagram.observable == "ads":
            self._psi = flat_terms(diagram, sites)
        else:
            self._psi = [term / product(2 * y for _, y in measure.energies) for term in ordered_terms(diagram, sites)]
        names, terms = [*map(str, variables), *measure.variables], [self._jacobian * term for term in self._psi]
        poles = dict.fromkeys(pole for term in terms for pole in term.poles if not pole.symbols.isdisjoint(names))
        self._family = Family(
            names, twist, list(poles), [sum_tree(terms)], region=Region((*variables, *measure.region))
        )
        self._inner = self._opened(self._given)

    @property
    def setting(self) -> LoopSetting:
        return self._setting

    @property
    def basis(self) -> tuple[str, ...]:
        return jacobian.names(self._inner.basis, self._jacobian)

    def specialised(self) -> Subject:
        subject = ConformalSubject(self.setting, self._subject_of, self.is_preset)
        subject._inner = self._inner.specialised()
        return subject

    def generic_connection(self) -> Connection:
        return self._renamed(self._inner.generic_connection())

    def connection(self, steps: bool = False) -> Connection:
        return self._renamed(self._inner.connection(steps))

    def resolve(self, request: ShiftRequest) -> ShiftRequest:
        check_request(request, f"a vertex or the exponents {', '.join(self.setting.parameters)}")
        if self._needs_weights(request):
            return self._massive().resolve(request)
        if request.line is not None:
            raise InputError("These lines are conformally coupled. Weights are shifted in a diagram without triangles.")
        self._exponent(request := request if request.exponent is None else self.setting.resolved_exponent(request))
        return request

    def shift(self, request: ShiftRequest, steps: bool = False) -> ShiftMatrix:
        if self._needs_weights(request):
            logging.getLogger("ibpws").warning("This leaves the closure of the total, so the masters are others.")
            return self._massive().shift(request, steps)
        name = self._exponent(request)
        if name == DIMENSION and len(self.setting.measure.variables) > 3:
            self._check_size()
        found = self._inner.shift(ShiftRequest(exponent=name, by=request.by), steps)
        moved = {key: value for key, value in (found.regulated or {}).items() if key.isidentifier()}
        scale = Substitution(self._given | moved)(self._normalisation.ratio({name: request.by}))
        return replace(found.times(scale, (PI,)), basis=jacobian.names(found.basis, self._jacobian), request=request)

    def check_integrand(self, terms: list[Rational]) -> None:
        self._inner.check_integrand([self._jacobian * term for term in terms])

    def reduce(self, integrands: Sequence[list[Rational]], certificate: bool, steps: bool) -> Table:
        weighted = [[self._jacobian * term for term in terms] for terms in integrands]
        return jacobian.table(self._inner.reduce(weighted, certificate, steps), self._jacobian)

    def checks(self, line: str | None, numeric: bool, exact: bool | None) -> Checks:
        inner = self._inner.checks(line, numeric and self._family.is_polynomial, exact)
        requests = [request for request in inner.requests if request.exponent in self.setting.parameters]
        if not numeric:
            return Checks(requests, inner.verdicts)
        measure, family = self.setting.measure, self._inner.setting
        if isinstance(family, FamilySetting) and measure.has_only_bananas and len(measure.variables) > 2:
            from ibpws.subjects.loops.peak_checks import family_verdicts

            return Checks(requests, chain(inner.verdicts, family_verdicts(self.setting, family, requests)))
        return checks.with_numbers(Checks(requests, inner.verdicts), self.setting, self._at, self._psi)

    def describe(self, rank: bool) -> Info:
        return jacobian.info(self._inner.describe(rank), self.setting.measure)

    def picture(self) -> str:
        return draw(self.setting.diagram.vertices, self.setting.diagram.lines)

    def kira(self) -> str:
        return self._inner.kira()

    def numbers(self, request: TotalRequest) -> Numbers:
        """The trees take derivatives, and are far quicker than the family where it has several loops."""
        measure = self.setting.measure
        needs_trees = not self.is_preset if request.is_coupled else len(measure.variables) > 2
        if needs_trees and request.integrand is None and measure.has_only_bananas:
            return LoopNumbers(self.setting, Trees(self.setting, request, self._gammas))
        return self._with_masters(request)

    def expansions(self, request: TotalRequest) -> Expansions:
        numbers = self.numbers(request)
        if isinstance(numbers, NormalisedNumbers):
            return LoopExpansions(self.basis, "integral", numbers, numbers.local_systems, numbers.closed_forms)
        if request.is_coupled:
            return LoopExpansions((), self.setting.diagram.observable, numbers)
        family = partial(self.expansions, replace(request, integrand=self._psi))
        return beside_family(LoopExpansions((), "integral", numbers), self.setting, family)

    def _with_masters(self, request: TotalRequest) -> NormalisedNumbers:
        terms = [self._jacobian * term for term in request.integrand or self._psi]
        return NormalisedNumbers(
            self, self._opened, replace(request, integrand=terms), self._normalisation, self._given
        )

    def _opened(self, values: Point) -> Subject:
        family = self._family
        at = {name: value for name, value in values.items() if name in family.kinematics + family.parameters}
        choices = replace(self.setting.choices, at=at, dimension=None, observable=None, branches=None, integrate=False)
        return self._subject_of(family, choices)

    def _at(self, point: Point) -> Subject:
        return ConformalSubject(self.setting.moved_to(point), self._subject_of, self.is_preset)

    def _check_size(self) -> None:
        """The entries of a shift in d are short, but what leads to them swells with each symbol."""
        kinematics = self.setting.images(self.setting.kinematics)
        if _MEGABYTES_PER_SYMBOL * len(kinematics) > current_limit():
            raise LimitError(
                f"With several loops, a shift in d is very slow in {', '.join(kinematics)}. "
                "Give those numbers with --at, or raise the limit with --max-size MB (max_size= in Python)."
            )

    def _needs_weights(self, request: ShiftRequest) -> bool:
        """Say whether a diagram's shift moves a weight, or an alpha that is no exponent of the family."""
        if self.is_preset or not self.setting.measure.has_only_bananas:
            return False
        try:
            return request.line is not None or not self._exponent(request)
        except InputError:
            return True

    def _massive(self) -> Subject:
        from ibpws.subjects.loops.subject import MassiveSubject

        return MassiveSubject(self.setting)

    def _renamed(self, connection: Connection) -> Connection:
        return replace(connection, basis=jacobian.names(connection.basis, self._jacobian))

    def _exponent(self, request: ShiftRequest) -> str:
        """Return the family's parameter that a request moves."""
        name, vertices = request.exponent, self.setting.diagram.vertices
        if request.vertex is not None:
            alpha = vertices[find_vertex(self.setting.diagram, request.vertex)].alpha
            name = alpha.as_symbol() if sum(bool(alpha.symbols & x.alpha.symbols) for x in vertices) == 1 else None
        if name not in self._family.parameters or (request.vertex is not None and name not in self.setting.own[:-1]):
            raise InputError(
                f"Only these symbols can be shifted here (--exponent): {', '.join(self._family.parameters)}."
            )
        return str(name)
