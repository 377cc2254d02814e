"""The integer step of the exponents after which a user's masters are dlog forms.

The integrand 1 is t * dlog(t), so it is a dlog form for the twist u * t. There it needs no reduction, and its
derivatives close on forms with numbers for coefficients.
"""

import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, islice, takewhile
from math import comb

from ibpws.algebra.guided_span import constant_parts
from ibpws.algebra.rational import Rational, constant, symbol_names
from ibpws.algebra.size import refuse_above_limit
from ibpws.algebra.substitution import Substitution, degree_in
from ibpws.cohomology.arrangement import Arrangement
from ibpws.cohomology.partial_fractions import decompose
from ibpws.cohomology.reducer import Form, Reducer, distance
from ibpws.cohomology.twist import Shift, Twist, shifted

_ATTEMPTS = 30
_TERM_BYTES = 20
_SMALL = 400
"""The terms up to which the normal form of a master is small. Its degree is about its steps from the dlog forms."""


def dlog_offset(
    twist: Twist, masters: Sequence[list[Rational]], plain: Sequence[Form], kinematics: Sequence[str], complete: bool
) -> tuple[Shift, list[Form]] | None:
    """Return a product of twisted hyperplanes over which the masters are dlog forms, and the masters over it.

    `plain` holds them as they stand. If they are near the dlog forms anyway, a product is only taken where they need
    completing, and where each is then a form without kinematics, times a factor. If they are far, and no
    product makes them all dlog forms, it is one that brings them nearest.
    """
    arrangement = twist.arrangement
    steps = max((distance(shift) for form in plain for shift in form), default=0)
    symbols = len(kinematics) + len(symbol_names(twist.exponents))
    near = comb(steps + symbols, steps) <= _SMALL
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
    return None if near else fallback or _nearest(twist, masters, symbols)


def are_constant(twist: Twist, masters: Sequence[list[Rational]], kinematics: Sequence[str]) -> bool:
    """Say whether the masters' normal forms are free of the kinematics; they agree at two random points if so."""
    draw, arrangement = random.Random(0), twist.arrangement

    def values(names: Sequence[str]) -> dict[str, Rational]:
        return {name: constant(Fraction(draw.randrange(1, 1 << 30), (1 << 31) - 1)) for name in names}

    def reduced(put: Substitution) -> Iterator[object]:
        planes = Arrangement(arrangement.variables, list(map(put, arrangement.hyperplanes)))
        reducer = Reducer(Twist(planes, tuple(map(put, twist.exponents))), thorough=True)
        return (reducer.reduce(decompose(planes, map(put, terms))) for terms in masters)

    exponents = values(symbol_names(twist.exponents))
    first, second = (reduced(Substitution(exponents | values(kinematics))) for _ in range(2))
    return not kinematics or all(a == b for a, b in zip(first, second, strict=True))


def _nearest(twist: Twist, masters: Sequence[list[Rational]], symbols: int) -> tuple[Shift, list[Form]] | None:
    """Return a product over which the masters are few steps from the dlog forms, by descent one factor at a time."""
    variables, planes = twist.arrangement.variables, twist.arrangement.hyperplanes
    directions = [variables, *([x] for x in variables)]
    growths = [[_degree(plane, names) for names in directions] for plane in planes]
    outlines = [
        [(_orders(twist, [term]), [_degree(term, names) + len(names) for names in directions]) for term in terms]
        for terms in masters
    ]

    def steps(orders: dict[int, int], degrees: list[int], offset: Shift) -> int:
        """Count the poles beyond simple ones, on the hyperplanes and at infinity."""
        powers = dict(offset)
        at_infinity = (degree - sum(n * growths[a][k] for a, n in offset) for k, degree in enumerate(degrees))
        return max(0, *at_infinity) + sum(max(0, powers.get(a, 0) - order - 1) for a, order in orders.items())

    def cost(offset: Shift, power: int = 2) -> int:
        return sum(max((steps(*outline, offset) for outline in terms), default=0) ** power for terms in outlines)

    offset: Shift = ()
    moves = [(a, n) for a, exponent in enumerate(twist.exponents) if exponent for n in (1, -1)]
    while cost(best := min((shifted(offset, move) for move in moves), key=cost)) < cost(offset):
        offset = best
    # The determinant of the masters has about their steps for its degree, and their partial fractions are no quicker.
    degree = cost(offset, 1)
    refuse_above_limit(_TERM_BYTES * len(masters) * comb(degree + symbols, degree), "at least")
    scale = twist.monomial(offset).inverse()
    return (offset, [decompose(twist.arrangement, [scale * t for t in terms]) for terms in masters]) if offset else None


def _orders(twist: Twist, terms: list[Rational]) -> dict[int, int]:
    """Return the lowest power of each twisted hyperplane in some terms."""
    return {
        a: min((term.factor()[1].get(next(iter(plane.factor()[1])), 0) for term in terms), default=0)
        for a, plane in enumerate(twist.arrangement.hyperplanes)
        if twist.exponents[a]
    }


def _candidates(twist: Twist, terms: list[Rational]) -> Iterator[Shift]:
    """Yield the products that leave no double pole on a twisted hyperplane, and a simple one at infinity."""
    variables, orders = twist.arrangement.variables, _orders(twist, terms)
    # Of a power in front of every term, all but a simple pole or a square belongs to the twist for sure.
    certain = shifted((), *((a, n + 1 if n < -1 else max(0, n - 2)) for a, n in orders.items()))
    room = {a: n + 1 - dict(certain).get(a, 0) for a, n in orders.items()}
    degree = max((_degree(term, variables) for term in terms), default=0)
    deficit = max(0, degree + len(variables) - sum(n for _, n in certain))
    preferred = [a for a in sorted(orders, key=lambda a: orders[a] <= 0) for _ in range(room[a])]
    for choice in dict.fromkeys(islice(combinations(preferred, deficit), _ATTEMPTS**2)):
        yield shifted(certain, *((a, 1) for a in choice))


def _degree(term: Rational, variables: Sequence[str]) -> int:
    top = degree_in(term, variables)
    return top - sum(power for pole, power in term.poles.items() if not pole.symbols.isdisjoint(variables))
