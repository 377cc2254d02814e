"""The connection of a family at the user's values."""

import logging
from collections.abc import Mapping

from ibpws.algebra.rational import Rational
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.flats import integer_sums
from ibpws.errors import PoleError
from ibpws.families.divergence import pole_order
from ibpws.families.offset import are_constant
from ibpws.results.connection import Connection
from ibpws.subjects.family.limit import settled
from ibpws.subjects.family.placement import Placement, beside
from ibpws.subjects.family.setting import FamilySetting, moved_exponents
from ibpws.subjects.intersections import chosen_route
from ibpws.subjects.matrices import LEADING_POLES, connection_at
from ibpws.subjects.regulator import Regulator


def derived(setting: FamilySetting, given: Mapping[str, Rational], steps: bool, is_inner: bool) -> Connection:
    """Return A, in which the numbers among some values may be in already.

    Scripts read A in one of two forms, so the form must not depend on the shift at which the work is done. It is of
    dlog form if the masters are at the exponents that the user wrote, or at any shift of exponents that ibpws chose.
    """
    system = setting.system
    route = chosen_route(setting.source, system, setting.choices.method, steps)
    numbers = {name: value for name, value in given.items() if value.as_fraction() is not None}
    result = system.connection_near(numbers) if route is system else route.connection()
    if is_inner or setting.regulation.exponents or setting.loaded.root or not (system.offset and system.is_dlog):
        return result
    if are_constant(setting.source.twist, system.given, system.kinematics):
        return result
    return Connection(result.basis, result.kinematics, {x: result.matrix_along(x) for x in result.kinematics})


def handed(setting: FamilySetting, steps: bool, is_inner: bool) -> Connection:
    """Return A at the user's values. The masters of an inner family are not the user's choice, so a pole of theirs at
    the exponents gets a regulator.
    """
    try:
        return _at_values(setting, derived(setting, setting.given, steps, is_inner))
    except PoleError as error:
        if not (is_inner and isinstance(error.factor, Rational) and error.factor.symbols <= {*setting.parameters}):
            raise
        values, regulator = beside(setting)
        if regulator is None:
            raise
    near, generic = Substitution(values), derived(setting, values, steps, is_inner)
    result = connection_at(generic, near, setting.system.names_at(near))
    return regulator.kept_in(result, "A has a pole at these exponents")


def _at_values(setting: FamilySetting, generic: Connection) -> Connection:
    """Return the pull-back of A. The regulator of a resonant family goes to 0 where that is right."""
    system, regulation, given = setting.system, setting.regulation, Substitution(setting.given)
    near = connection_at(generic, given, setting.named(system.names_at(given), given))
    if not regulation.exponents:
        special = setting.source.region and setting.given and integer_sums(setting.source.twist, given)
        if special and any(
            pole_order(setting.source, terms, given) for terms in map(system.terms, range(len(near.basis)))
        ):
            logging.getLogger("ibpws").warning(LEADING_POLES)
        return near
    regulator = Regulator(setting.epsilon, moved_exponents(regulation, given))
    columns: dict[int, list[Rational]] = {}
    for _, j, entry in near.entries():
        columns.setdefault(j, []).append(entry)
    place = Placement(setting.source, system, Substitution({}), given, regulator, regulation.reason)

    def limit() -> Connection:
        return near.at(regulator.limit, regulator.names_limit(near.basis))

    return settled(setting, place, near, limit, ((system.terms(j), entries) for j, entries in columns.items()))
