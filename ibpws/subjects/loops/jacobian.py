"""A loop's integrands, as the user writes them under d^d l / (2 pi)^d. The engines have them times its Jacobian."""

from collections.abc import Sequence
from dataclasses import replace

from ibpws.algebra.rational import ONE, Rational
from ibpws.algebra.tree import Node
from ibpws.families.system import sum_tree
from ibpws.formats.syntax.read import summands
from ibpws.physics.loops import Measure
from ibpws.results.codec import read_tree
from ibpws.results.records import Info
from ibpws.results.table import Table


def divided(integrand: Node, jacobian: Rational) -> Node:
    return sum_tree(term / jacobian for term in summands(integrand))


def names(basis: Sequence[str], jacobian: Rational) -> tuple[str, ...]:
    return tuple(str(divided(read_tree(name), jacobian)) for name in basis)


def table(found: Table, jacobian: Rational) -> Table:
    """Return a table whose twist holds the Jacobian."""

    def each(nodes: Sequence[Node]) -> tuple[Node, ...]:
        return tuple(divided(node, jacobian) for node in nodes)

    return replace(
        found,
        basis=names(found.basis, jacobian),
        integrands=each(found.integrands),
        twist=(*found.twist, (jacobian, ONE)),
        forms=found.forms and each(found.forms),
        primitives=found.primitives and tuple(map(each, found.primitives)),
    )


def info(found: Info, measure: Measure) -> Info:
    """Return a description whose twist holds the Jacobian."""
    exponents = dict(found.hyperplanes)
    exponents |= {energy: exponents.get(energy, 0) + ONE for _, energy in measure.energies}
    return replace(found, basis=names(found.basis, measure.jacobian), hyperplanes=tuple(exponents.items()))
