"""An integrand in terms of the masters."""

import logging

from ibpws.algebra import tree
from ibpws.algebra.rational import ZERO, Rational
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.partial_fractions import decompose, regular_terms
from ibpws.families.proof import Tracer, free_primitive
from ibpws.families.system import System, sum_tree
from ibpws.results.records import Reduction


def reduction(system: System, terms: list[Rational], values: Substitution, certificate: bool, steps: bool) -> Reduction:
    """Reduce a sum of terms, and put in `values`. Frames outside the masters' span are added to the basis."""
    arrangement, reducer = system.arrangement, system.basis.reducer
    terms = regular_terms(arrangement, terms)
    scaleless = arrangement.first is None
    row, outside = ({}, {}) if scaleless else system.split(reducer.reduce(decompose(arrangement, terms)))
    extra = [arrangement.function(frame) for frame in sorted(outside)]
    coefficients = [row.get(k, ZERO) for k in range(len(system.names))] + [outside[frame] for frame in sorted(outside)]

    def shown(parts: list[Rational]) -> tree.Node:
        return sum_tree(map(values, parts))

    forms = primitive = derivation = None
    if certificate:
        masters = [*map(system.terms, range(len(system.names))), *([form] for form in extra)]
        difference = terms + [
            -c * term for c, master in zip(coefficients, masters, strict=True) if c for term in master
        ]
        fields = free_primitive(arrangement, terms) if scaleless else Tracer(system).primitive(difference)
        forms, primitive = tuple(map(shown, masters)), tuple(map(shown, fields))
    if steps:
        tracer = Tracer(system)
        if not scaleless:
            tracer.add_integrand(terms, {k: c for k, c in enumerate(coefficients) if c})
        free = "No hyperplane depends on some direction, so the integrand is a total derivative along it."
        derivation = tracer.steps(free if scaleless else "The dlog forms that remain are combinations of the masters.")
    if extra:
        logging.getLogger("ibpws").warning(
            "The integrand leaves the masters' span; %d dlog forms were added to the basis.", len(extra)
        )
    return Reduction(
        basis=(*system.names_at(values), *(str(shown([form])) for form in extra)),
        coefficients=tuple(map(values, coefficients)),
        integrand=shown(terms),
        variables=arrangement.variables,
        twist=tuple((values(base), values(exponent)) for base, exponent in reducer.twist.factors()),
        forms=forms,
        primitive=primitive,
        steps=derivation,
    )
