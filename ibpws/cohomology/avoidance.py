"""Moving a dlog form, by IBP, to frames whose points lie off one hyperplane.

Let the flat of I lie in the hyperplane, and let C be the hyperplane's component among those through that flat.
With omega_C the part of dlog u on C and lambda_C its sum of exponents, e_C = omega_C ^ boundary(e_C) / lambda_C,
and omega_C may be traded for minus the rest of dlog u. Terms of the boundary that still lie in the hyperplane are
moved in the same way inside C. The recursion needs no linear system, and divides only by the lambda_C.
"""

from ibpws.algebra.rational import ONE
from ibpws.algebra.sparse import add_multiple, add_term
from ibpws.cohomology.tableau import Tableau
from ibpws.cohomology.twist import Twist
from ibpws.cohomology.wedge import Vector, is_odd, members


class Avoidance:
    """Rewrites forms away from hyperplane `avoided`."""

    def __init__(self, twist: Twist, avoided: int) -> None:
        self.twist, self.avoided = twist, avoided
        self.arrangement = twist.arrangement
        self._twisted = sum(1 << a for a, exponent in enumerate(twist.exponents) if exponent)
        self._primitives: dict[int, Vector] = {}

    def __call__(self, frame: int) -> tuple[Vector, Vector]:
        """Return `moved` and `primitive` with e_frame = moved + dlog u ^ primitive."""
        return self._move(frame, self._twisted, self.arrangement.tableau(frame))

    def _move(self, subset: int, ambient: int, near: Tableau) -> tuple[Vector, Vector]:
        tableau = self.arrangement.tableau(subset, near)
        if tableau.supports[self.avoided] & ~subset or tableau.offsets[self.avoided]:
            return {subset: ONE}, {}
        component = _component(tableau, subset, self.avoided)
        inside, rest = subset & component, subset & ~component
        primitive = {
            mask | rest: -c if is_odd(mask, rest) != is_odd(inside, rest) else c
            for mask, c in self._primitive(inside, component, tableau).items()
        }
        moved: Vector = {}
        for mask, c in primitive.items():
            supports = self.arrangement.tableau(mask, tableau).supports
            for b in members(ambient & ~component):
                if supports[b] & ~mask:
                    term = c * self.twist.exponents[b]
                    add_term(moved, mask | 1 << b, term if is_odd(1 << b, mask) else -term)
        return moved, primitive

    def _primitive(self, subset: int, component: int, near: Tableau) -> Vector:
        """Return q, off the hyperplane, with e_subset = omega_component ^ q."""
        if subset not in self._primitives:
            inverse = self.twist.flat_inverse(component)
            result: Vector = {}
            for position, j in enumerate(members(subset)):
                moved, _ = self._move(subset ^ 1 << j, component & self._twisted, near)
                add_multiple(result, -inverse if position % 2 else inverse, moved)
            self._primitives[subset] = result
        return self._primitives[subset]


def _component(tableau: Tableau, subset: int, a: int) -> int:
    """Return the hyperplanes through the flat of `subset` that a chain of circuits links to `a`."""
    circuits = [tableau.supports[b] | 1 << b for b in members(tableau.closure(subset) & ~subset)]
    component, previous = 1 << a, 0
    while component != previous:
        previous = component
        for circuit in circuits:
            if circuit & component:
                component |= circuit
    return component
