"""A system's masters, handed to the intersection route as plain data."""

from collections.abc import Mapping

from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution
from ibpws.families.family import Family
from ibpws.families.system import System
from ibpws.results.connection import Connection
from ibpws.results.intersection import Intersection
from ibpws.routes.intersection.route import Integrals, IntersectionRoute


class PairedSystem:
    """Derives what a `System` does, by intersection numbers. It takes the masters' integrands, and nothing else."""

    def __init__(self, family: Family, system: System) -> None:
        twist, self.names = family.twist, system.names
        planes = tuple(zip(twist.arrangement.hyperplanes, twist.exponents, strict=True))
        masters = [system.terms(k) for k in range(len(self.names))]
        self.integrals = Integrals(
            family.variables, family.kinematics, family.parameters, planes, twist.prefactors, masters
        )
        self.route = IntersectionRoute(self.integrals)

    def connection(self) -> Connection:
        return Connection(self.names, self.integrals.kinematics, self.route.connection())

    def contiguity(self, steps: Mapping[str, int]) -> Matrix:
        return self.route.contiguity(steps)

    def intersection(self, values: Substitution, basis: tuple[str, ...], parameters: tuple[str, ...]) -> Intersection:
        """Return the intersection matrix with `values` put in, which leave these masters and parameters."""
        duals = None
        if all(exponent for _, exponent in self.integrals.hyperplanes):
            matrix = self.route.self_pairing()
        else:
            matrix, forms = self.route.relative_pairing()
            duals = tuple(str(values(form)) for form in forms)
        return Intersection(basis, tuple(matrix.map(values).sorted_entries()), parameters, duals)
