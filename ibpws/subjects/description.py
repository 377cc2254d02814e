"""What `info` says of any Euler integral."""

from collections.abc import Sequence

from ibpws.algebra.factored import factored_tree
from ibpws.algebra.rational import Rational
from ibpws.cohomology.flats import euler_characteristic
from ibpws.cohomology.twist import Twist
from ibpws.diagrams.diagram import Diagram
from ibpws.families.family import Family
from ibpws.results.records import Info


def description(
    source: Diagram | Family, twist: Twist, basis: tuple[str, ...], letters: Sequence[Rational], rank: bool
) -> Info:
    """Return the description without its resonances, which each kind of source finds in its own way."""
    return Info(
        basis=basis,
        masters=len(basis),
        letters=tuple(map(factored_tree, letters)),
        variables=twist.arrangement.variables,
        kinematics=source.kinematics,
        parameters=source.parameters,
        hyperplanes=tuple(zip(twist.arrangement.hyperplanes, twist.exponents, strict=True)),
        prefactors=twist.prefactors,
        rank=abs(euler_characteristic(twist.arrangement)) if rank else None,
    )
