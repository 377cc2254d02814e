"""A system's masters, handed to the intersection route as plain data."""

from collections.abc import Mapping
from dataclasses import replace

from ibpws.algebra.rational import product
from ibpws.algebra.sparse import Matrix
from ibpws.errors import InputError
from ibpws.families.family import Family
from ibpws.families.system import System
from ibpws.results.connection import Connection


class PairedSystem:
    """Derives what a `System` does, by intersection numbers. It takes the masters' integrands, and nothing else."""

    def __init__(self, family: Family, system: System) -> None:
        from ibpws.routes.intersection.route import Integrals, IntersectionRoute

        twist, self.names, self._offset = family.twist, system.names, system.offset
        planes = tuple(zip(twist.arrangement.hyperplanes, twist.exponents, strict=True))
        masters = [system.terms(k) for k in range(len(self.names))]
        self.integrals = Integrals(
            family.variables, family.kinematics, family.parameters, planes, twist.prefactors, masters
        )
        self.route = IntersectionRoute(self.integrals)

    def connection(self) -> Connection:
        """A product of hyperplanes that all the masters hold goes into the twist, where it may leave dlog forms."""
        route, integrals, powers = self.route, self.integrals, dict(self._offset)
        if powers:
            planes = [(plane, x + powers.get(a, 0)) for a, (plane, x) in enumerate(integrals.hyperplanes)]
            shared = product(planes[a][0] ** n for a, n in powers.items())
            masters = [[term / shared for term in terms] for terms in integrals.masters]
            route = type(route)(replace(integrals, hyperplanes=planes, masters=masters))
        return Connection(self.names, integrals.kinematics, route.connection())

    def contiguity(self, steps: Mapping[str, int]) -> Matrix:
        return self.route.contiguity(steps)


def chosen_route(family: Family, system: System, method: str, steps: bool = False) -> System | PairedSystem:
    """Return what derives the matrices by a method, which must have `steps` if they are wanted."""
    if method == "ibp":
        return system
    if steps:
        raise InputError("Only the method ibp has steps to show.")
    return PairedSystem(family, system)
