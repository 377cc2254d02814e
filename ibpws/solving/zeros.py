"""Recognising expressions that vanish by functional identities, such as the five-term relation of Li2."""

import math

from flint import acb, arb, ctx

from ibpws.algebra import tree
from ibpws.algebra.balls import Ball, ball, size
from ibpws.algebra.goncharov import goncharov
from ibpws.algebra.polylogs import Atom, Polylog
from ibpws.algebra.rational import symbol_names
from ibpws.algebra.substitution import Substitution
from ibpws.solving.domain import Domain
from ibpws.solving.written import concretised

_GLANCE_BITS, _LEAST_BITS, _LIMB = 40, 150, 64
_POLYLOGARITHMIC = {"G", "polylog", "log", "zeta", "pi", "EulerGamma"}


class ZeroTest:
    """Decides at a sample point of a domain. The expressions of one result share most of their functions."""

    def __init__(self, domain: Domain) -> None:
        self._domain, self._values = domain, dict[tuple[Atom, int], Ball]()

    def vanishes(self, value: Polylog) -> bool:
        """Say whether the terms cancel, to far more digits than their own numbers have.

        This is probabilistic. It is not needed for real logarithms and Gamma functions, whose form is canonical.
        """
        value = concretised(value)
        atoms = {atom for key in value.terms for atom in key}
        others = [atom.node for atom in atoms if atom.name not in _POLYLOGARITHMIC]
        if not (any(map(_is_hypergeometric, others)) if others else any(map(_has_identities, atoms))):
            return not value
        numbers = {*value.terms.values(), *(x for atom in atoms for x in atom.arguments)}
        point = Substitution(self._domain.point({*symbol_names(numbers), *tree.names_in(others)} - {"I"}))
        weight = max(2, *(len(atom.word) for atom in atoms))
        height = max(c.height_bits() for x in numbers for part in (x, *x.poles) for c in part.numerator.coeffs())
        for bits in (_GLANCE_BITS, _LEAST_BITS + 2 * weight * height):
            with ctx.workprec(math.ceil((bits + 30 + 2 * height) / _LIMB) * _LIMB):
                found = {atom: self._known(atom, point) for atom in atoms}
                terms = [math.prod((found[x] for x in key), start=ball(point(c))) for key, c in value.terms.items()]
                if not size(sum(terms, acb(0)).mid()) <= max(map(size, terms)) * arb(2) ** -bits:
                    return False
        return True

    def _known(self, atom: Atom, point: Substitution) -> Ball:
        if (atom, ctx.prec) not in self._values:
            self._values[atom, ctx.prec] = _value(atom, point)
        return self._values[atom, ctx.prec]


def _is_hypergeometric(node: tree.Node) -> bool:
    return isinstance(node, tree.Call) and node.function in ("hyper", "NestedGamma")


def _has_identities(atom: Atom) -> bool:
    return len(atom.word) > 1 or not all(x.is_real for x in atom.arguments)


def _value(atom: Atom, point: Substitution) -> Ball:
    if atom.name not in _POLYLOGARITHMIC:
        from ibpws.algebra.sympy_functions import ball_of

        return ball_of(tree.to_sympy(atom.node).subs(point.values).evalf(ctx.dps + 3), ctx.prec)
    if atom.word:
        return goncharov([ball(point(letter)) for letter in atom.word]) * (1 if atom.name == "G" else -1)
    if not atom.arguments:
        return acb(arb.pi() if atom.name == "pi" else arb.const_euler())
    return getattr(ball(point(*atom.arguments)), atom.name)()
