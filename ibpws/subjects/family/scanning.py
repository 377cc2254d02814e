"""A family's integrals at many kinematic points, by transport of its dlog masters from a few of them."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from flint import acb, arb

from ibpws.algebra.balls import Estimate, ball, parts, precision, size
from ibpws.algebra.guided_span import constant_parts
from ibpws.algebra.rational import Rational
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.basis import Basis, Row
from ibpws.cohomology.closure import close
from ibpws.cohomology.dense import basis_of
from ibpws.errors import InputError, PoleError
from ibpws.families.divergence import pole_order
from ibpws.families.family import Family
from ibpws.families.system import System
from ibpws.solving.regions.chamber import Chamber
from ibpws.solving.regions.integrals import integrals
from ibpws.solving.transport import transported

Values = Mapping[str, Rational]
_FEWEST_POINTS = 3
_MOST_STEPS = 6
"""An integrand further than this from dlog forms is slower to reduce than to integrate at each point."""


def scanned(
    family: Family, system: System, totals: Sequence[Sequence[Rational]], points: Sequence[Values], digits: int
) -> dict[int, Estimate]:
    """Return the masters and then the totals, at those of the points to which transport can take them.

    That needs fixed exponents, at which the dlog masters are analytic, and a twist that vanishes on each wall. It goes
    along runs of points between which the region keeps its shape and each factor of the twist its branch.
    """
    varied = [name for name in points[0] if any(point[name] != points[0][name] for point in points)]
    is_real = all(point[name].is_real for name in varied for point in points)
    if len(points) < _FEWEST_POINTS or not is_real or not set(varied) <= set(family.kinematics):
        return {}
    if not system.names or not _has_twisted_walls(family) or (closed := _closed(family, system, totals)) is None:
        return {}
    found: dict[int, Estimate] = {}
    letters = list(closed[0].connection().letters)
    for between_letters in _runs(range(len(points)), lambda k: _signs(letters, points[k])):
        for run in _runs(between_letters, lambda k: _shape(family, points[k])):
            estimates = _along(family, system, *closed, [points[k] for k in run], varied, digits)
            found |= {k: estimate for k, estimate in zip(run, estimates, strict=False) if estimate is not None}
    return found


def _runs(indices: Iterable[int], key: Callable[[int], object]) -> Iterator[list[int]]:
    """Yield the stretches with one key other than None that are long enough for transport to pay."""
    for value, group in itertools.groupby(indices, key):
        if value is not None and len(run := list(group)) >= _FEWEST_POINTS:
            yield run


def _signs(letters: Sequence[Rational], point: Values) -> list[bool] | None:
    """Return None on a letter, where hyperplanes may have merged into a family in which the reduction does not hold."""
    values = list(map(Substitution(point), letters))
    return [value.is_real and parts(value)[0] > 0 for value in values] if all(values) else None


def _has_twisted_walls(family: Family) -> bool:
    assert family.region is not None
    variables = set(family.variables)
    twisted = {factor for base, _ in family.twist.factors() for factor in base.factor()[1]}
    return all(f in twisted for form in family.region.forms for f in form.factor()[1] if f.symbols & variables)


def _closed(family: Family, system: System, totals: Sequence[Sequence[Rational]]) -> tuple[Basis, list[Row]] | None:
    """Return dlog masters whose span holds the masters and the totals, and the coordinates of those."""
    basis, reducer = system.basis, system.basis.reducer
    try:
        forms = list(map(system.form, totals))
    except InputError:  # A pole is a hyperplane only at the user's values.
        return None
    if any(sum(abs(n) for _, n in shift) > _MOST_STEPS for form in forms for shift in form):
        return None
    vectors = list(map(reducer.reduce, forms))
    if any(basis.span.split(vector)[1] for vector in vectors):
        seeds = [part for vector in vectors for _, part in constant_parts(vector, family.kinematics)]
        basis = basis_of(reducer, close(reducer, [*basis.masters, *seeds], family.max_masters), basis.runner)
    vectors = [*map(reducer.normal_form, system.vectors), *vectors]
    return basis, [basis.coordinates(vector, "An integrand") for vector in vectors]


def _shape(family: Family, point: Values) -> object:
    try:
        return Chamber(family, Substitution(point)).shape()
    except PoleError:
        return None


def _along(
    family: Family,
    system: System,
    basis: Basis,
    rows: Sequence[Row],
    points: Sequence[Values],
    varied: Sequence[str],
    digits: int,
) -> Iterator[Estimate | None]:
    """Yield the outputs at a run of points, with None where they lack digits; stop where transport does not apply."""
    first = Substitution(points[0])
    masters = [[c * system.function(frame) for frame, c in vector.items()] for vector in basis.masters]
    fixed = Substitution({name: value for name, value in points[0].items() if name not in varied})

    def anchor(k: int, level: int) -> Estimate:
        found = integrals(family, points[k], masters, level, weight=system.weight)
        if any(integral.pole for integral in found):
            raise PoleError("The dlog masters have no value here.")
        values, errors = zip(*(integral.coefficients[0] for integral in found), strict=True)
        return Estimate(list(values), list(errors))

    try:
        if any(pole_order(family, terms, first) for terms in masters):
            return
        connection, coefficients = basis.connection(), [{j: fixed(c) for j, c in row.items()} for row in rows]
        path = [{name: parts(point[name])[0] for name in varied} for point in points]
        for point, (estimate, _) in zip(points, transported(connection, fixed, path, anchor, digits + 2), strict=True):
            yield _combined(coefficients, Substitution(point), estimate, digits)
    except (PoleError, InputError):  # The masters or the total may have a value where these dlog forms have none.
        return


def _combined(rows: Sequence[Row], put: Substitution, masters: Estimate, digits: int) -> Estimate | None:
    values, errors = [], []
    with precision(digits + 10):
        for exact in rows:
            try:
                row = {j: ball(put(c)) for j, c in exact.items()}
            except PoleError:
                return None
            values.append(sum((c * masters.values[j] for j, c in row.items()), acb(0)))
            errors.append(sum((size(c) * masters.errors[j] for j, c in row.items()), arb(0)).upper())
        estimate = Estimate(values, errors)
        return estimate if estimate.missing_digits(digits, 0) <= 0 else None
