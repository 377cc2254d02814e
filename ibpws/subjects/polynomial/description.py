"""What `info` says of a polynomial twist."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ibpws.algebra.factored import factored_tree
from ibpws.algebra.rational import ZERO, Rational
from ibpws.algebra.substitution import Substitution
from ibpws.errors import LimitError, ResonanceError
from ibpws.polynomial.resonances import resonances
from ibpws.results.records import Info
from ibpws.results.verdicts import PROBABILISTIC
from ibpws.subjects.matrices import connection_at
from ibpws.subjects.polynomial.masters import Masters
from ibpws.subjects.polynomial.matrices import derived_connection

_LARGEST_RANK, _EFFORT = 64, 5e7
"""Letters and resonances take a reconstruction, which `info` does only where that is quick."""


def description(masters: Masters, basis: tuple[str, ...], rank: bool) -> Info:
    setting, found, omitted = masters.setting, {}, []
    for name, find in (("letters", _letters), ("resonances", _resonances)):
        try:
            if masters.engine.rank > _LARGEST_RANK:
                raise LimitError(name)
            found[name] = find(masters)
        except (LimitError, ResonanceError):
            omitted.append(name)
    twist, values = setting.twist, Substitution(setting.late.values | {setting.epsilon: ZERO})
    factors = (*twist.factors, *((pole, ZERO) for pole in twist.poles))
    return Info(
        basis=basis,
        masters=len(basis),
        letters=tuple(map(factored_tree, found.get("letters", ()))),
        variables=twist.variables,
        kinematics=setting.images(setting.kinematics),
        parameters=setting.images(setting.parameters),
        hyperplanes=tuple((values(base), values(exponent)) for base, exponent in factors),
        prefactors=tuple((values(base), values(exponent)) for base, exponent in twist.prefactors),
        resonances=tuple(dict.fromkeys(map(values, found.get("resonances", ())))),
        rank=masters.engine.rank if rank else None,
        certainty=PROBABILISTIC,
        omitted=tuple(omitted) or None,
    )


def _letters(masters: Masters) -> Sequence[Rational]:
    """Return the poles of A in the kinematics alone; one that holds an exponent belongs to the choice of masters."""
    setting = masters.setting
    derived = derived_connection(masters, place=replace(setting.place, effort=_EFFORT))
    connection = connection_at(derived, setting.late, derived.basis)
    return [letter for letter in connection.letter_polynomials() if letter.symbols <= set(connection.kinematics)]


def _resonances(masters: Masters) -> Sequence[Rational]:
    twist, place = masters.setting.twist, replace(masters.setting.place, effort=_EFFORT)
    exponents = [exponent for _, exponent in twist.factors]
    return [found.value(exponents) - math.floor(found.offset) for found in resonances(twist, place)]
