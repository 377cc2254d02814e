"""A diagram with its options applied."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from ibpws.algebra.rational import Rational, symbol, symbol_names
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram, assemble, generic, in_dimension, same_form, slot_values
from ibpws.errors import InputError, PoleError
from ibpws.families.system import System
from ibpws.physics.divergence import divergent_masters
from ibpws.results.connection import Connection
from ibpws.routes.contiguity import Contiguity, choose_route
from ibpws.routes.folds import Folds
from ibpws.routes.ibp.integral import EulerIntegral
from ibpws.routes.ibp.route import EulerRoute
from ibpws.subjects.diagram.naming import SlotValues
from ibpws.subjects.protocol import needs
from ibpws.subjects.regulator import Regulator, regulator_name
from ibpws.subjects.setting import Choices, Setting

T = TypeVar("T")
_DEPENDENT = (
    "The energies cancel at vertex %s, which makes a letter vanish. The masters are regular there but dependent, "
    "so this is one of many ways to write the result."
)


class DiagramSetting(Setting):
    """`loaded` is the diagram as it was described, `source` has the user's values, and `generic` has none."""

    def __init__(self, loaded: Diagram, choices: Choices) -> None:
        super().__init__(loaded.kinematics + loaded.parameters, choices)
        if choices.region is not None:
            raise needs("The option region", "family", "diagram")
        self.loaded = loaded
        self.source = self._chosen()
        # The generic diagram keeps the loaded one's symbols, so that messages name what the user gave values to.
        self.generic = generic(same_form(loaded, self.source))[0]
        self.kinematics, self.parameters = self.generic.kinematics, self.generic.parameters
        slots = slot_values(self.generic, self.source)
        self.values = self.spelled({name: value for name, value in slots.items() if value.as_symbol() != name})

    def spelled(self, values: Mapping[str, Rational]) -> Substitution:
        """Return values for the generic symbols, whose poles are reported in the user's."""
        return SlotValues(values, slot_values(self.generic, self.loaded), self.given)

    def explained(self, error: PoleError) -> PoleError:
        """Return a pole in the generic symbols as one in the user's."""
        factor = error.factor
        if isinstance(factor, Rational) and factor.symbols <= {*self.kinematics, *self.parameters}:
            return self.values.pole(factor)
        return error

    @cached_property
    def regulator(self) -> Regulator:
        """The regulator that is added to every alpha."""
        name = regulator_name((*self.known, *self.images(self.kinematics), *self.kinematics, *self.parameters))
        alphas = (vertex.alpha for vertex in self.generic.vertices)
        return Regulator(name, {str(alpha): self.values(alpha) + symbol(name) for alpha in alphas})

    @cached_property
    def regulated_values(self) -> Substitution:
        return self.spelled(self.values.values | self.regulator.moved)

    def divergent(self, steps: Mapping[str, int]) -> set[int]:
        """Return the masters that can diverge at the user's values, with `steps` added to the generic alphas."""
        pairs = zip(self.source.vertices, self.generic.vertices, strict=True)
        vertices = [replace(own, alpha=own.alpha + steps.get(str(general.alpha), 0)) for own, general in pairs]
        return divergent_masters(assemble(vertices, self.source.lines, self.source.observable))

    @cached_property
    def contiguity(self) -> Contiguity:
        """The chosen route on the generic diagram."""
        return Contiguity(choose_route(self.generic, self.choices.method, self.runner))

    @cached_property
    def folds(self) -> Folds:
        """The same where the energies of a two-point vertex make a letter vanish."""
        return Folds(self.contiguity.route, self.source)

    @property
    def ibp(self) -> EulerRoute:
        """The chosen route, for what only IBP has."""
        route = self.contiguity.route
        if not isinstance(route, EulerRoute):
            raise InputError("Only the method ibp has steps to show.")
        return route

    @cached_property
    def system(self) -> System:
        """The masters of the generic diagram's Euler integral."""
        return System(self.ibp.basis, self.generic.basis, self.kinematics, self.ibp.basis.masters)

    @cached_property
    def own_integral(self) -> EulerIntegral:
        """The Euler integral in which integrands are written: the diagram's own energies, and generic exponents."""
        return EulerIntegral(generic(same_form(self.loaded, self.source), with_energies=False)[0], self.known)

    def connection(self, matrices: Contiguity | None = None) -> Connection:
        """Return A in the generic symbols."""
        return Connection(self.source.basis, self.kinematics, (matrices or self.contiguity).connection())

    def even_on_folds(self, derive: Callable[[Contiguity], T]) -> T:
        """Derive something from the generic matrices, or if they have a pole, from those at a two-point vertex."""
        try:
            return derive(self.contiguity)
        except PoleError:
            if not self.folds.residues:
                raise
        result = derive(self.folds)
        logging.getLogger("ibpws").warning(_DEPENDENT, " and ".join(self.folds.vertices))
        return result

    def _chosen(self) -> Diagram:
        choices = self.choices
        if choices.whole:
            raise InputError(
                "The whole cohomology is a basis for families; a diagram's masters are a small part of it."
            )
        diagram = self.loaded.at(self.given)
        if choices.observable or choices.branches:
            diagram = diagram.observing(choices.observable, choices.branches)
        if choices.dimension is None:
            return diagram
        in_weights = symbol_names(line.xi for line in self.loaded.lines)
        for name in symbol_names(vertex.alpha for vertex in self.loaded.vertices):
            if name in self.given and name not in in_weights:
                raise InputError(f"The dimension sets {name}, which is given a value too. Give one of the two.")
        if "d" in symbol_names(line.xi for line in diagram.lines) and str(choices.dimension) != "d":
            logging.getLogger("ibpws").warning("The dimension sets only the alphas; --at sets the d in a weight.")
        return in_dimension(diagram, choices.dimension)
