"""Rational functions to forms on frames, by partial fractions alone."""

import heapq
from collections.abc import Iterable, Mapping
from weakref import WeakKeyDictionary

from ibpws.algebra.factored import polynomial_order
from ibpws.algebra.rational import ONE, ZERO, Rational, symbols, total
from ibpws.algebra.span import Span
from ibpws.algebra.sparse import add_term
from ibpws.algebra.substitution import Substitution, monomial_coefficients
from ibpws.cohomology.arrangement import Arrangement
from ibpws.cohomology.reducer import Form
from ibpws.cohomology.tableau import Tableau
from ibpws.cohomology.twist import Shift, shifted
from ibpws.cohomology.wedge import mask_of, members
from ibpws.errors import InputError

_COORDINATES: WeakKeyDictionary[Arrangement, dict[str, Rational]] = WeakKeyDictionary()


def decompose(arrangement: Arrangement, terms: Iterable[Rational], times: Shift = ()) -> Form:
    """Return the sum of `terms`, times a shift and d^n x, as a form. A dlog form comes out with no shift."""
    return form_of(arrangement, {shifted(monomial, *times): c for monomial, c in monomials(arrangement, terms).items()})


def form_of(arrangement: Arrangement, products: Mapping[Shift, Rational]) -> Form:
    """Return a sum of products of hyperplanes, times d^n x, as a form."""
    pending = dict(products)
    form: Form = {}
    queue = sorted(map(_turn, pending))
    while queue:
        monomial = heapq.heappop(queue)[-1]
        if (coefficient := pending.pop(monomial, ZERO)) is ZERO:
            continue
        for weight, (part, frame) in partial_fraction(arrangement, monomial):
            if frame is not None:
                add_term(form.setdefault(part, {}), frame, coefficient * weight)
                continue
            if part not in pending:
                heapq.heappush(queue, _turn(part))
            add_term(pending, part, coefficient * weight)
    return form


def monomials(arrangement: Arrangement, terms: Iterable[Rational]) -> dict[Shift, Rational]:
    """Return a sum of terms as a sum of products of hyperplanes."""
    found: dict[Shift, Rational] = {}
    for term in regular_terms(arrangement, terms):
        for monomial, coefficient in _monomials(arrangement, term):
            add_term(found, monomial, coefficient)
    return found


def partial_fraction(arrangement: Arrangement, monomial: Shift) -> list[tuple[Rational, tuple[Shift, int | None]]]:
    """Return a product of hyperplanes, times d^n x, as weights times simpler ones or, at last, times a shifted frame.

    A simpler product has None in place of the frame.
    """
    tableau = arrangement.greedy_tableau([a for a, n in reversed(monomial) if n < 0])
    if parts := _split(tableau, monomial):
        return [(weight, (shifted(monomial, *steps), None)) for steps, weight in parts if weight]
    weight, shift = on_frame(tableau, monomial)
    return [(weight, (shift, tableau.frame))]


def on_frame(tableau: Tableau, monomial: Shift) -> tuple[Rational, Shift]:
    """Return the weight and the shift with monomial * d^n x = weight * shift * e_frame."""
    return ONE / tableau.determinant, shifted(monomial, *((a, 1) for a in members(tableau.frame)))


def regular_terms(arrangement: Arrangement, terms: Iterable[Rational]) -> list[Rational]:
    """Return the terms, checked to have poles on the arrangement only; foreign poles may cancel between them."""
    variables, known = set(arrangement.variables), _positions(arrangement)

    def foreign(term: Rational) -> list[Rational]:
        return [pole for pole in term.poles if pole not in known and pole.symbols & variables]

    terms = list(terms)
    rest = total(term for term in terms if foreign(term))
    if foreign(rest):
        pole = min(foreign(rest), key=polynomial_order)
        listed = ", ".join(map(str, arrangement.hyperplanes))
        raise InputError(f"The pole {pole} is not a hyperplane of the arrangement, which has {listed}.")
    return [term for term in (*terms, rest) if term and not foreign(term)]


def _turn(monomial: Shift) -> tuple[int, int, list[tuple[int, int]], Shift]:
    """Sort key: highest poles first, then highest numerators, so that like terms are collected before they split."""
    poles, degree = sum(n for _, n in monomial if n < 0), sum(n for _, n in monomial if n > 0)
    return poles, -degree, [(-a, n) for a, n in reversed(monomial)], monomial


def _positions(arrangement: Arrangement) -> dict[Rational, int]:
    return {next(iter(plane.factor()[1])): a for a, plane in enumerate(arrangement.hyperplanes)}


def _monomials(arrangement: Arrangement, term: Rational) -> list[tuple[Shift, Rational]]:
    """Write a term as a sum of products of hyperplanes, with its numerator in those of the first frame."""
    positions = _positions(arrangement)
    poles = [(positions[pole], -power) for pole, power in term.poles.items() if pole in positions]
    for a, n in poles:
        term *= arrangement.hyperplanes[a] ** -n
    if term.symbols.isdisjoint(arrangement.variables):
        return [(shifted((), *poles), term)]
    assert arrangement.first is not None
    if arrangement not in _COORDINATES:
        _COORDINATES[arrangement] = _coordinates(arrangement)
    parts = monomial_coefficients(Substitution(_COORDINATES[arrangement])(term), arrangement.variables)
    frame = members(arrangement.first.frame)
    return [(shifted((), *poles, *zip(frame, powers, strict=True)), c) for powers, c in parts.items()]


def _coordinates(arrangement: Arrangement) -> dict[str, Rational]:
    """Return the variables in the hyperplanes of the first frame, for which their names stand in order."""
    assert arrangement.first is not None
    frame = members(arrangement.first.frame)
    span: Span[int] = Span()
    for a in frame:
        span.add({k: slope for k, slope in enumerate(arrangement.rows[a][:-1]) if slope})
    planes = [x - arrangement.rows[a][-1] for x, a in zip(symbols(*arrangement.variables), frame, strict=True)]
    images = (total(c * planes[m] for m, c in span.split({k: ONE})[0].items()) for k in range(len(frame)))
    return {name: x for name, x in zip(arrangement.variables, images, strict=True) if x.as_symbol() != name}


def _split(tableau: Tableau, monomial: Shift) -> list[tuple[list[tuple[int, int]], Rational]]:
    """Return one partial fraction of a monomial, as (change of powers, weight), or nothing if it is final."""
    powers = dict(monomial)
    poles = mask_of(a for a, n in monomial if n < 0)
    outside = [a for a in powers if not tableau.frame >> a & 1]
    for a in outside:
        if powers[a] > 0:  # L_a = sum c_j L_j + r
            parts = [([(a, -1), (j, 1)], ONE * c) for j, c in tableau.slopes[a].items()]
            return [*parts, ([(a, -1)], tableau.offsets[a])]
    for a in outside:
        if offset := tableau.offsets[a]:  # 1 = (L_a - sum c_j L_j) / r
            return [([(a, 1)], 1 / offset), *(([(j, 1)], -c / offset) for j, c in tableau.slopes[a].items())]
    for a, support in enumerate(tableau.supports):
        if not tableau.offsets[a] and not support & ~poles and not support & ((2 << a) - 1):  # 1 = sum c_j L_j / L_a
            return [([(a, -1), (j, 1)], ONE * c) for j, c in tableau.slopes[a].items()]
    return []
