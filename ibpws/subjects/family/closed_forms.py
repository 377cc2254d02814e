"""A family's masters and total as exact series in a parameter."""

from collections.abc import Iterable, Mapping, Sequence

from ibpws.algebra.factored import polynomial_order
from ibpws.algebra.placeholders import concrete, lifted
from ibpws.algebra.rational import ZERO, Rational, product, symbol_names
from ibpws.algebra.substitution import Substitution
from ibpws.errors import PoleError
from ibpws.families.divergence import summed_at
from ibpws.families.family import Family
from ibpws.solving.domain import Domain, NoExactForm
from ibpws.solving.exact_series import ClosedForms, Expander, auxiliary_step
from ibpws.solving.regions.chamber import Chamber
from ibpws.solving.regions.existence import may_diverge, without_series
from ibpws.solving.simplices import Keys, Triangulation, admissible
from ibpws.subjects.family.pointwise import Pointwise
from ibpws.subjects.protocol import Point

Integrands = Mapping[int, list[Rational]]
"""The masters and then the total, by their numbers."""


def closed_forms(problem: Pointwise, values: Point, defined: Integrands, variable: str, words: float) -> ClosedForms:
    """Return the series at these values of the family's symbols, where the `defined` integrands are not singular."""
    family, count = problem.family, len(problem.masters)
    needed = {*range(problem.wanted), *range(count, count + len(problem.totals))}
    if not needed <= set(defined):
        raise NoExactForm("an integrand is singular at these kinematics")
    values = values | {name: lifted(values[name]) for name in family.kinematics}
    for _, exponent in _twist(family, values):
        Expander(variable, Domain({})).split(exponent)
    cells, integrands = _triangulation(family, values, defined, needed)
    sample = Substitution(cells.domain.point(x for x in _symbols(values.values()) if x != variable))
    point = {name: sample(concrete(value)) for name, value in values.items()}
    lost = without_series(family, problem.regulator, integrands, point, variable)
    for k in sorted(needed.intersection(lost), reverse=True):
        name = f"Master {k}, {problem.basis[k]}," if k < count else "The integral"
        raise PoleError(f"{name} {lost[k]}. That is so for every {variable}.")
    integrands = {k: terms for k, terms in integrands.items() if k not in lost}
    expander = Expander(variable, cells.domain, words)
    steps, wall = _steps(problem, list(integrands.values()), point, expander.symbol)
    values |= {name: values[name] + step for name, step in steps.items()}
    put = Substitution(values)
    forms = cells.integrals(expander, _twist(family, values), [summed_at(x, put) for x in integrands.values()], wall)
    found = dict(zip(integrands, forms, strict=True))
    return ClosedForms(expander, list(map(found.get, range(count))), [found[count]] if problem.totals else [])


def _twist(family: Family, values: Point) -> Keys:
    put = Substitution(values)
    return [(put(base), put(exponent)) for base, exponent in family.written or family.twist.factors()]


def _symbols(values: Iterable[Rational]) -> tuple[str, ...]:
    return symbol_names(map(concrete, values))


def _triangulation(
    family: Family, values: Point, integrands: Integrands, needed: set[int]
) -> tuple[Triangulation, Integrands]:
    """Return the region on a domain, and the integrands without a pole inside it: all, or at least those `needed`."""
    assert family.region is not None
    put, twist = Substitution({name: values[name] for name in family.kinematics}), _twist(family, values)
    # A key with a whole exponent is a part of the integrands, and as a polynomial it may cross the region.
    whole = product(base**n for base, exponent in twist if base and (n := exponent.as_integer()))
    bases = [base for base, exponent in twist if not base or exponent.as_integer() is None]
    poles = {k: {pole for x in summed_at(terms, put) for pole in (whole * x).poles} for k, terms in integrands.items()}

    def avoiding(chosen: Iterable[int]) -> Triangulation:
        planes = sorted(set().union(*map(poles.__getitem__, chosen)), key=polynomial_order)
        return admissible(family.variables, _symbols(put.values.values()), region, bases, planes)

    region = family.region.at(put)
    try:
        return avoiding(integrands), integrands
    except NoExactForm:
        if not needed or needed == set(integrands):
            raise
    cells = avoiding(needed)
    return cells, {k: terms for k, terms in integrands.items() if cells.avoids(poles[k])}


def _steps(
    problem: Pointwise, integrands: Sequence[list[Rational]], point: Point, variable: Rational
) -> tuple[Point, Rational]:
    """Return the steps of the parameters, and the exponent of the walls, that take the integrals off their poles.

    These are the regulators of the numbers: the parameters move first, then a resonant family's own, then the walls.
    """
    family, steps = problem.family, Point()

    def is_singular() -> bool:
        moved = point | {name: point[name] + x for name, x in steps.items()}
        return any(may_diverge(family, terms, moved) for terms in integrands)

    if not is_singular():
        return steps, ZERO
    free = [name for name in family.parameters if name not in Chamber(family, Substitution(point)).pinned]
    steps |= {name: auxiliary_step(k) * variable for k, name in enumerate(free) if name != problem.regulator}
    if problem.regulator in free and is_singular():
        steps[problem.regulator] = auxiliary_step(len(free)) * variable
    return steps, auxiliary_step(len(free) + 1) * variable if is_singular() else ZERO
