"""A system's masters, handed to the intersection route as plain data."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from ibpws.algebra.rational import product
from ibpws.algebra.sparse import Matrix
from ibpws.errors import InputError
from ibpws.families.family import Family
from ibpws.families.system import System
from ibpws.results.connection import Connection

if TYPE_CHECKING:
    from ibpws.routes.intersection.route import IntersectionRoute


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

    @cached_property
    def absorbed(self) -> IntersectionRoute:
        """The same integrals, with a product of hyperplanes that all the masters hold in the twist, where it may
        leave dlog forms. That changes the dual forms, and no matrix.
        """
        integrals, powers = self.integrals, dict(self._offset)
        if not powers:
            return self.route
        planes = [(plane, x + powers.get(a, 0)) for a, (plane, x) in enumerate(integrals.hyperplanes)]
        shared = product(planes[a][0] ** n for a, n in powers.items())
        masters = [[term / shared for term in terms] for terms in integrals.masters]
        return type(self.route)(replace(integrals, hyperplanes=planes, masters=masters))

    def connection(self) -> Connection:
        return Connection(self.names, self.integrals.kinematics, self.absorbed.connection())

    def contiguity(self, steps: Mapping[str, int]) -> Matrix:
        return self.absorbed.contiguity(steps)


def chosen_route(family: Family, system: System, method: str, steps: bool = False) -> System | PairedSystem:
    """Return what derives the matrices by a method, which must have `steps` if they are wanted."""
    if method == "ibp":
        return system
    if steps:
        raise InputError("Only the method ibp has steps to show.")
    return PairedSystem(family, system)
