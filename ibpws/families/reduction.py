"""Integrands in terms of the masters."""

import hashlib
import logging
from collections.abc import Sequence

from ibpws.algebra import tree
from ibpws.algebra.rational import ZERO, Rational, symbol_names
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.basis import Row
from ibpws.cohomology.forecast import refuse_enormous, steps_of
from ibpws.cohomology.partial_fractions import monomials, regular_terms
from ibpws.cohomology.walk import Walk, lone_reduction
from ibpws.cohomology.wedge import Vector
from ibpws.families.system import System, sum_tree, whole_basis
from ibpws.results.steps import Steps
from ibpws.results.table import Table

Terms = list[Rational]
"""An integrand, as a sum."""
_SHORT_ROW = 8


def table(system: System, integrands: Sequence[Terms], values: Substitution, certificate: bool, steps: bool) -> Table:
    """Reduce integrands in one basis, and put in `values`. Frames outside the masters' span are added to the basis."""
    integrands = [regular_terms(system.arrangement, terms) for terms in integrands]
    extra, rows = _rows(system, integrands)

    def shown(terms: Terms) -> tree.Node:
        return sum_tree(map(values, terms))

    forms = primitives = None
    if certificate:
        masters = [*map(system.terms, range(len(system.names))), *([form] for form in extra)]
        forms = tuple(map(shown, masters))
        primitives = tuple(tuple(map(shown, fields)) for fields in _primitives(system, masters, integrands, rows))
    if extra:
        logging.getLogger("ibpws").warning(
            "%s integrand leaves the masters' span; %d dlog forms were added to the basis.",
            "An" if len(integrands) > 1 else "The",
            len(extra),
        )
    return Table(
        basis=(*system.names_at(values), *(str(shown([form])) for form in extra)),
        integrands=tuple(map(shown, integrands)),
        rows=tuple(tuple(map(values, row)) for row in rows),
        variables=system.arrangement.variables,
        twist=tuple((values(base), values(exponent)) for base, exponent in system.twist.factors()),
        forms=forms,
        primitives=primitives,
        steps=_steps(system, integrands, rows) if steps else None,
    )


def _rows(system: System, integrands: Sequence[Terms]) -> tuple[list[Rational], list[list[Rational]]]:
    """Return the forms that the basis lacks, and the coefficients of each integrand in the masters and those."""
    if system.arrangement.first is None:
        return [], [[] for _ in integrands]
    parts = _reduced(system, [[term / system.weight for term in terms] for terms in integrands])
    frames = sorted({frame for _, outside in parts for frame in outside})
    rows = [
        [*(row.get(k, ZERO) for k in range(len(system.names))), *(outside.get(frame, ZERO) for frame in frames)]
        for row, outside in parts
    ]
    return list(map(system.function, frames)), rows


def _reduced(system: System, integrands: list[Terms]) -> list[tuple[Row, Vector]]:
    """Return each integrand's coordinates, and its part outside the masters' span, at the exponents of the basis."""
    reducer, runner = system.basis.reducer, system.basis.runner
    sums = [list(monomials(reducer.arrangement, terms).items()) for terms in integrands]
    farthest = [max((monomial for monomial, _ in products), key=steps_of) for products in sums if products]
    walk = _walk(system, len(integrands))
    refuse_enormous(reducer, farthest, len(system.names), walk)
    if walk is None:
        return system.splits(runner.map(lone_reduction, reducer, sums, "reducing integrands"))
    if walk.leaves is None:
        return system.splits(runner.map(Walk.row, walk, sums, "reducing integrands"))
    # These rows are in the user's masters, so a checkpoint must tell them from those in another basis.
    title = f"reducing integrands in basis {hashlib.sha256(repr(system.names).encode()).hexdigest()[:12]}"
    return [(row, {}) for row in runner.map(Walk.row, walk, sums, title)]


def _walk(system: System, count: int) -> Walk | None:
    """Return the walk for this many integrands, unless lone reductions are quicker.

    A walk carries a whole row through each step, where they carry one coefficient. But with symbols, its sums are
    several times as quick.
    """
    reducer, size = system.basis.reducer, len(system.names)
    if count < max(2, size):
        is_short = reducer.thorough and symbol_names(reducer.twist.exponents) and whole_basis(reducer, _SHORT_ROW)
        return Walk(reducer) if is_short else None
    frames = whole_basis(reducer, size) if reducer.thorough and not (system.gauge and system.gauge.is_long) else None
    return Walk(reducer, {min(frame): system.split(frame)[0] for frame in frames} if frames else None)


def _primitives(
    system: System, masters: Sequence[Terms], integrands: Sequence[Terms], rows: Sequence[Sequence[Rational]]
) -> list[list[Terms]]:
    from ibpws.families.proof import Tracer, free_primitive

    if system.arrangement.first is None:
        return [free_primitive(system.arrangement, terms) for terms in integrands]
    tracer = Tracer(system)
    return [
        tracer.primitive(terms + [-c * term for c, master in zip(row, masters, strict=True) if c for term in master])
        for terms, row in zip(integrands, rows, strict=True)
    ]


def _steps(system: System, integrands: Sequence[Terms], rows: Sequence[Sequence[Rational]]) -> Steps:
    from ibpws.families.proof import Tracer

    tracer = Tracer(system)
    if system.arrangement.first is None:
        return tracer.steps("No hyperplane depends on some direction, so the integrand is a total derivative along it.")
    for i, (terms, row) in enumerate(zip(integrands, rows, strict=True)):
        goal = f"Integrand {i}" if len(rows) > 1 else "The integrand"
        tracer.add_integrand(goal, terms, {k: c for k, c in enumerate(row) if c})
    return tracer.steps("The dlog forms that remain are combinations of the masters.")
