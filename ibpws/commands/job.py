"""The options that the commands share, and the source that they lead to."""

import logging
from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any, ParamSpec, TypedDict, TypeVar

from ibpws import limits
from ibpws.algebra.rational import Rational, symbol, symbol_names
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram, generic, in_dimension, same_form, slot_values
from ibpws.errors import InputError, unknown
from ibpws.files import Location
from ibpws.parallel.collection import paused_collection
from ibpws.parallel.runner import Runner, kept_workers
from ibpws.routes.contiguity import METHODS, Contiguity, choose_route
from ibpws.sources.load import Source, load
from ibpws.syntax.read import Values, assignments, note_lookalikes, whole_number

P = ParamSpec("P")
T = TypeVar("T")


class Options(TypedDict, total=False):
    """The keywords that every command with a source takes; docs/commands.md describes them."""

    at: Values
    dimension: Any
    observable: str | None
    branches: str | None
    whole: bool
    max_masters: int
    jobs: int
    scheduler: str | None
    checkpoint: Location | None


def command(function: Callable[P, T]) -> Callable[P, T]:
    """Run a command with the cycle collector paused, and with one set of workers throughout."""

    @wraps(function)
    def run(*arguments: P.args, **keywords: P.kwargs) -> T:
        with paused_collection(), kept_workers():
            return function(*arguments, **keywords)

    return run


class Job:
    """A loaded source with the options applied.

    Matrices are derived for generic symbols, and `values` is put in afterwards. For a diagram, `source` has the
    user's values and `generic` has none; for a family, `source` is as it was loaded.
    """

    def __init__(self, source: Source, options: Options, method: str = "ibp") -> None:
        for key in options:
            if key not in Options.__annotations__:
                raise unknown("option", key, Options.__annotations__)
        self.method = str(method).lower()
        if self.method not in METHODS:
            raise unknown("method", method, METHODS)
        self.runner = Runner(
            whole_number(options.get("jobs", 1), "The number of jobs"),
            options.get("scheduler"),
            options.get("checkpoint"),
        )
        self.whole = options.get("whole", False)
        self.source = self.loaded = load(source, max_masters=options.get("max_masters", limits.MASTERS))
        self.is_diagram = isinstance(self.source, Diagram)
        own = self.source.kinematics + self.source.parameters
        self.given: dict[str, Rational] = assignments(options.get("at"), own)
        note_lookalikes(name for name in symbol_names(self.given.values()) if name not in own)
        if self.is_diagram:
            self.source = self._diagram(options)
            # The generic diagram keeps the loaded one's symbols, so that messages name what the user gave values to.
            self.generic = generic(same_form(self.loaded, self.source))[0]
            values = {
                name: value
                for name, value in slot_values(self.generic, self.source).items()
                if value.as_symbol() != name
            }
        else:
            self._check_family(options)
            values = self.given
        self.values = Substitution(values)

    @cached_property
    def contiguity(self) -> Contiguity:
        """The chosen route on the generic diagram."""
        return Contiguity(choose_route(self.generic, self.method, self.runner))

    @cached_property
    def system(self) -> Any:
        """The `System` of a family, or of the generic diagram's Euler integral."""
        from ibpws.families.system import System, family_system

        if not self.is_diagram:
            return family_system(self.source, self.runner, self.whole)
        if self.method != "ibp":
            raise InputError("Only the method ibp has steps to show.")
        route: Any = self.contiguity.route
        return System(route.basis, self.generic.basis, self.generic.kinematics, route.basis.masters)

    @property
    def basis(self) -> tuple[str, ...]:
        names: tuple[str, ...] = self.source.basis if self.is_diagram else self.system.names_at(self.values)
        return names

    def require_diagram(self, purpose: str) -> Diagram:
        if not self.is_diagram:
            raise InputError(f"{purpose} needs a diagram, and this source is a family.")
        diagram: Diagram = self.source
        return diagram

    def images(self, names: tuple[str, ...]) -> tuple[str, ...]:
        """Return the symbols that are left of some generic ones once the values are in."""
        return symbol_names(self.values(symbol(name)) for name in names)

    def late_values(self) -> str:
        """Return the sentence of a derivation that says which values go in after it, if any do."""
        values = ", ".join(f"{name} = {value}" for name, value in self.values.values.items())
        return values and f" The derivation has independent symbols, and the result then takes {values}."

    def _diagram(self, options: Options) -> Diagram:
        if self.whole:
            raise InputError(
                "The whole cohomology is a basis for families; a diagram's masters are a small part of it."
            )
        diagram: Diagram = self.source.at(self.given)
        if options.get("observable") or options.get("branches"):
            diagram = diagram.observing(options.get("observable"), options.get("branches"))
        if options.get("dimension") is None:
            return diagram
        in_weights = symbol_names(line.xi for line in self.loaded.lines)
        for name in symbol_names(vertex.alpha for vertex in self.loaded.vertices):
            if name in self.given and name not in in_weights:
                raise InputError(f"The dimension sets {name}, which is given a value too. Give one of the two.")
        if "d" in symbol_names(line.xi for line in diagram.lines) and str(options["dimension"]) != "d":
            logging.getLogger("ibpws").warning("The dimension sets only the alphas; --at sets the d in a weight.")
        return in_dimension(diagram, options["dimension"])

    def _check_family(self, options: Options) -> None:
        for key in ("dimension", "observable", "branches"):
            if options.get(key) is not None:
                self.require_diagram(f"The option {key}")
        if self.method != "ibp":
            self.require_diagram(f"The method {self.method}")
        for name in symbol_names(self.given.values()):
            if name in self.source.variables:
                raise InputError(f"{name} is a variable of integration, and cannot stand in a value.")
        self.values = Substitution(self.given)
        for name in set(self.images(self.source.kinematics)) & set(self.images(self.source.parameters)):
            raise InputError(f"{name} would appear both in an exponent and in a hyperplane; use two symbols.")
