"""Integrands of a diagram's bubble in terms of its masters.

An integrand is written with the symbols of `Term.name` and psi, or in the Euler variables, under d^d l / (2 pi)^d.
"""

from collections.abc import Sequence
from dataclasses import replace

from ibpws.algebra.rational import Rational, symbol_names, total
from ibpws.algebra.sparse import Matrix, add_multiple, add_term
from ibpws.algebra.substitution import Substitution, monomial_coefficients
from ibpws.cohomology.arrangement import Arrangement
from ibpws.cohomology.partial_fractions import regular_terms
from ibpws.diagrams.labels import multiplicities
from ibpws.errors import InputError
from ibpws.families.reduction import table
from ibpws.families.system import sum_tree
from ibpws.formats.syntax.read import check_symbols
from ibpws.results.table import Table
from ibpws.subjects.loops import jacobian
from ibpws.subjects.loops.lowering import Sum
from ibpws.subjects.loops.masters import Term, numerators
from ibpws.subjects.loops.placement import Placement, Values
from ibpws.subjects.loops.steps import Steps
from ibpws.subjects.loops.symmetries import is_even
from ibpws.subjects.loops.system import LoopSystem
from ibpws.subjects.regulator import DIVERGE

Functions = dict[Term | None, Rational]
"""What multiplies each master of the integrand, Jacobian included; at None, the part in the Euler variables."""


def check_integrand(place: Placement, terms: list[Rational]) -> None:
    _functions(place, terms)


def reduce(place: Placement, integrands: Sequence[list[Rational]], certificate: bool, steps: bool) -> Table:
    sums, measure = [_functions(place, terms) for terms in integrands], place.setting.measure
    loops, regulator = place.separated(), place.regulator({})
    values = place.values | (regulator.moved if regulator else {})
    plain = [{term: f for term, f in each.items() if term is not None} for each in sums]
    if certificate or steps or plain != sums or not all(is_even(each, loops.diagram, measure) for each in plain):
        result = _by_engine(loops, sums, Substitution(values), certificate, steps)
    else:
        rows, names = _rows(place, loops, plain, values), loops.names(place.setting.values)
        coefficients = tuple(tuple(rows[i, j] for j in range(len(names))) for i in range(len(sums)))
        shown = tuple(sum_tree(map(place.setting.values, terms)) for terms in integrands)
        result = Table(names, shown, coefficients, measure.variables)
    return regulator.kept_in(result, DIVERGE) if regulator else result


def integrals(place: Placement, terms: list[Rational]) -> Sum:
    """Return an integrand that is written with the integrand's masters as a sum of integrals."""
    functions = _functions(place, terms)
    plain = {term: f for term, f in functions.items() if term is not None}
    if plain != functions or not plain:
        raise InputError("Each term of this --integrand needs one of the integrand's masters, such as I_pp_pm or psi.")
    return _sum(place.loops(place.ties()), plain)


def _sum(loops: LoopSystem, functions: dict[Term, Rational]) -> Sum:
    row = Sum()
    for term, f in functions.items():
        add_multiple(row, 1, loops.integrals(term, f))
    return row


def _rows(place: Placement, loops: LoopSystem, sums: Sequence[dict[Term, Rational]], values: Values) -> Matrix:
    rows = [_sum(loops, functions) for functions in sums]
    Steps(loops, values).check_work(len(rows), steps=1, inverses=2)
    return place.limit(values, lambda at: Steps(loops, at).combination(rows), Matrix.map)


def _by_engine(
    loops: LoopSystem, sums: Sequence[Functions], values: Substitution, certificate: bool, steps: bool
) -> Table:
    """With a certificate, the masters are written in the Euler variables, as the certificate is."""
    euler, system = loops.euler, loops.whole
    integrands = [
        [f * x for term, f in each.items() for x in (euler.function(term) if term else [f**0])] for each in sums
    ]
    found = jacobian.table(table(system, integrands, values, certificate, steps), loops.measure.jacobian)
    if certificate:
        return replace(found, basis=tuple(map(str, found.forms or ())))
    return replace(found, basis=(*loops.names(values), *found.basis[len(loops.masters) :]))


def _functions(place: Placement, terms: list[Rational]) -> Functions:
    """Read an integrand. The user's symbols that the generic diagram does not share take their values at once."""
    general, setting, measure = place.general, place.setting, place.setting.measure
    counts = multiplicities(len(general.vertices), general.lines, general.labels)
    meanings = {term.name: {term: 1} for term in numerators(general, measure)}
    meanings["psi"] = {Term(label): n for label, n in zip(general.labels, counts, strict=True) if n}
    arrangement = place.euler.arrangement
    check_symbols(terms, (*meanings, *arrangement.variables, *setting.known))
    put = Substitution({name: value for name, value in setting.given.items() if name not in place.written})
    names, result = [name for name in symbol_names(terms) if name in meanings], Functions()
    whole = put(total(terms)) * measure.jacobian
    if any(pole.symbols.intersection(names) for pole in whole.poles):
        raise InputError("The integrand's masters, such as I_pp_pm and psi, cannot stand in a denominator.")
    for powers, f in monomial_coefficients(whole, names).items():
        if sum(powers) > 1 or (any(powers) and f.symbols & (set(arrangement.variables) - set(measure.variables))):
            raise InputError("A term holds one of the integrand's masters, such as I_pp_pm or psi, or Euler variables.")
        regular_terms(Arrangement(measure.variables, measure.planes) if any(powers) else arrangement, [f])
        for term, n in meanings[names[powers.index(1)]].items() if any(powers) else [(None, 1)]:
            add_term(result, term, n * f)
    return result
