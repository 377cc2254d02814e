"""The integer step of the exponents after which a user's masters are dlog forms.

The integrand 1 is t * dlog(t), so it is a dlog form for the twist u * t. There it needs no reduction, and its
derivatives close on forms with numbers for coefficients.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice, takewhile
from math import comb

from ibpws.algebra.guided_span import constant_parts
from ibpws.algebra.rational import Rational, symbol_names
from ibpws.algebra.substitution import degree_in
from ibpws.cohomology.partial_fractions import decompose
from ibpws.cohomology.reducer import Form, distance
from ibpws.cohomology.twist import Shift, Twist, shifted

_ATTEMPTS = 30
_SMALL = 400
"""The terms up to which the normal form of a master is small. Its degree is about its steps from the dlog forms."""


def dlog_offset(
    twist: Twist, masters: Sequence[list[Rational]], plain: Sequence[Form], kinematics: Sequence[str], complete: bool
) -> tuple[Shift, list[Form]] | None:
    """Return a product of twisted hyperplanes over which the masters are dlog forms, and the masters over it.

    `plain` holds them as they stand. If they are near the dlog forms anyway, a product is only taken where they need
    completing, and where each is then a form without kinematics, times a factor.
    """
    arrangement = twist.arrangement
    steps = max((distance(shift) for form in plain for shift in form), default=0)
    near = comb(steps + len(kinematics) + len(symbol_names(twist.exponents)), steps) <= _SMALL
    if not steps or (complete and near):
        return None
    fallback = None
    for offset in islice(_candidates(twist, [term for terms in masters for term in terms]), _ATTEMPTS):
        scale = twist.monomial(offset).inverse()
        each = (decompose(arrangement, [scale * term for term in terms]) for terms in masters)
        forms = list(takewhile(lambda form: list(form) == [()], each))
        if len(forms) == len(masters):
            if complete or all(len(constant_parts(form[()], kinematics)) == 1 for form in forms):
                return offset, forms
            fallback = fallback or (offset, forms)
    return None if near else fallback


def _candidates(twist: Twist, terms: list[Rational]) -> Iterator[Shift]:
    """Yield the products that leave no double pole on a twisted hyperplane, and a simple one at infinity."""
    variables = twist.arrangement.variables
    planes = {a: plane for a, plane in enumerate(twist.arrangement.hyperplanes) if twist.exponents[a]}
    orders = {
        a: min((term.factor()[1].get(next(iter(plane.factor()[1])), 0) for term in terms), default=0)
        for a, plane in planes.items()
    }
    # Of a power in front of every term, all but a simple pole or a square belongs to the twist for sure.
    certain = shifted((), *((a, n + 1 if n < -1 else max(0, n - 2)) for a, n in orders.items()))
    room = {a: n + 1 - dict(certain).get(a, 0) for a, n in orders.items()}
    degree = max((_degree(term, variables) for term in terms), default=0)
    deficit = max(0, degree + len(variables) - sum(n for _, n in certain))
    preferred = [a for a in sorted(planes, key=lambda a: orders[a] <= 0) for _ in range(room[a])]
    for choice in dict.fromkeys(islice(combinations(preferred, deficit), _ATTEMPTS**2)):
        yield shifted(certain, *((a, 1) for a in choice))


def _degree(term: Rational, variables: Sequence[str]) -> int:
    top = degree_in(term, variables)
    return top - sum(power for pole, power in term.poles.items() if not pole.symbols.isdisjoint(variables))
