"""Integrands of a polynomial twist in terms of its masters, with certificates."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from ibpws.algebra import tree
from ibpws.algebra.rational import ZERO, Rational
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.arrangement import Arrangement
from ibpws.cohomology.partial_fractions import regular_terms
from ibpws.crosscheck.certificate import verify_certificate
from ibpws.errors import IbpwsError
from ibpws.families.divergence import summed_at
from ibpws.families.system import sum_tree
from ibpws.polynomial.engine import Goal, Solution
from ibpws.polynomial.tape import Node
from ibpws.results.result import counted
from ibpws.results.table import Table
from ibpws.results.verdicts import EXACT
from ibpws.subjects.polynomial.masters import Masters
from ibpws.subjects.polynomial.setting import PolynomialSetting
from ibpws.subjects.polynomial.special import Special
from ibpws.subjects.reductions import table_limit


def early_terms(setting: PolynomialSetting, terms: Sequence[Rational]) -> list[Rational]:
    """Return an integrand at the early values, checked to have its poles on the twist's factors and hyperplanes."""
    twist = setting.twist
    return regular_terms(Arrangement(twist.variables, [*twist.bases, *twist.poles]), summed_at(terms, setting.early))


def reduce(special: Special, integrands: Sequence[list[Rational]], certificate: bool) -> Table:
    table = special.settled(partial(_table, integrands, certificate), table_limit, values=True)
    if certificate and not all(verify_certificate(table.reduction(k)) for k in range(len(integrands))):
        raise IbpwsError("The reconstructed certificate fails its exact check. Please report this family.")
    return replace(table, certainty=EXACT) if certificate else table


def _nodes(solutions: Sequence[Solution]) -> Iterator[Node]:
    for found in solutions:
        for part in (found.row, *(found.primitive or ())):
            yield from part.values()


def _primitive(found: Solution, functions: Mapping[Node, Rational], late: Substitution) -> tuple[tree.Node, ...]:
    return tuple(sum_tree(late(functions[node] * f) for f, node in part.items()) for part in found.primitive or ())


def _table(written: Sequence[list[Rational]], certificate: bool, masters: Masters, regulated: bool) -> Table:
    integrands = [early_terms(masters.setting, terms) for terms in written]
    twist, late = masters.setting.twist, masters.setting.late
    solutions = masters.solve(list(map(Goal, integrands)), certificate)
    functions = masters.functions(_nodes(solutions), regulated)
    rows = [{j: late(functions[node]) for j, node in found.row.items()} for found in solutions]
    used = sorted({*range(masters.size), *(j for row in rows for j in row if row[j])})
    if len(used) > masters.size:
        logging.getLogger("ibpws").warning(
            "An integrand leaves the masters' span; the basis gains %s.", counted(len(used) - masters.size, "monomial")
        )
    table = Table(
        basis=tuple(masters.names[j] for j in used),
        integrands=tuple(sum_tree(map(late, terms)) for terms in integrands),
        rows=tuple(tuple(row.get(j, ZERO) for j in used) for row in rows),
        variables=twist.variables,
        twist=tuple((late(base), exponent) for base, exponent in twist.prefactors + twist.factors),
    )
    if not certificate:
        return table
    forms = tuple(sum_tree(map(late, masters.terms[j])) for j in used)
    primitives = tuple(_primitive(found, functions, late) for found in solutions)
    return replace(table, forms=forms, primitives=primitives)
