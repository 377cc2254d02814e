"""The connection of a family at the user's values."""

import logging

from ibpws.algebra.rational import Rational
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.flats import integer_sums
from ibpws.families.divergence import pole_order
from ibpws.results.connection import Connection
from ibpws.subjects.family.limit import settled
from ibpws.subjects.family.placement import Placement
from ibpws.subjects.family.setting import FamilySetting, moved_exponents
from ibpws.subjects.matrices import LEADING_POLES, connection_at
from ibpws.subjects.regulator import Regulator


def at_values(setting: FamilySetting, generic: Connection) -> Connection:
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
