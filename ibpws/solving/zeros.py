"""Recognising expressions that vanish by functional identities, such as the five-term relation of Li2."""

import math
import random
from fractions import Fraction

from flint import acb, arb, ctx

from ibpws.algebra.balls import Ball, ball, size
from ibpws.algebra.goncharov import goncharov
from ibpws.algebra.polylogs import Atom, Polylog
from ibpws.algebra.rational import constant, symbol_names
from ibpws.algebra.substitution import Substitution

_GLANCE_BITS, _LEAST_BITS = 40, 150
_KNOWN = {"G", "polylog", "log", "zeta", "pi", "EulerGamma"}


def vanishes(value: Polylog, sample: Substitution) -> bool:
    """Say whether the terms cancel at a sample point, to far more digits than their own numbers have.

    This is a probabilistic test. It is needed only from weight 2 on: logarithms have a canonical form.
    """
    atoms = {atom for key in value.terms for atom in key}
    weight = max((len(atom.word) for atom in atoms), default=0)
    if weight < 2 or any(atom.name not in _KNOWN for atom in atoms):
        return not value
    numbers = {*value.terms.values(), *(x for atom in atoms for x in atom.arguments)}
    draw = random.Random(0)
    rest = {name: constant(Fraction(draw.randrange(10**5, 10**6), 10**6)) for name in symbol_names(numbers)}
    point = Substitution(rest | sample.values)
    height = max(c.height_bits() for x in numbers for part in (x, *x.poles) for c in part.numerator.coeffs())
    for bits in (_GLANCE_BITS, _LEAST_BITS + 2 * weight * height):
        with ctx.workprec(bits + 30 + 2 * height):
            found = {atom: _value(atom, point) for atom in atoms}
            terms = [math.prod((found[x] for x in key), start=ball(point(c))) for key, c in value.terms.items()]
            if size(sum(terms, acb(0)).mid()) > max(map(size, terms)) * arb(2) ** -bits:
                return False
    return True


def _value(atom: Atom, point: Substitution) -> Ball:
    if atom.word:
        return goncharov([ball(point(letter)) for letter in atom.word]) * (1 if atom.name == "G" else -1)
    if not atom.arguments:
        return acb(arb.pi() if atom.name == "pi" else arb.const_euler())
    return getattr(ball(point(*atom.arguments)), atom.name)()
