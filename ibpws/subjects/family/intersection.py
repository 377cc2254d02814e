"""The intersection matrix of a family at the user's values."""

import logging
from contextlib import suppress
from dataclasses import replace

from ibpws.algebra.factored import factored_tree
from ibpws.algebra.modular import Echelon
from ibpws.algebra.random_point import RandomPoint
from ibpws.algebra.rational import symbol_names
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.flats import euler_characteristic
from ibpws.errors import InputError, PoleError
from ibpws.families.roots import with_root
from ibpws.results.codec import read_tree
from ibpws.results.intersection import Intersection
from ibpws.subjects.family.placement import merged_twist, real_kinematics
from ibpws.subjects.family.setting import FamilySetting, moved_exponents
from ibpws.subjects.intersections import PairedSystem
from ibpws.subjects.regulator import Regulator


def intersection(setting: FamilySetting) -> Intersection:
    """The regulator of a resonant family goes to 0 if C is finite there and keeps its rank.

    A dual form has the inverse of the masters' root.
    """
    setting = _on_letter(setting) or setting
    _refuse_complex_letter(setting)
    route, system = PairedSystem(setting.source, setting.system).route, setting.system
    twisted = all(setting.source.twist.exponents)
    matrix, duals = (route.self_pairing(), None) if twisted else route.relative_pairing()

    def at(values: Substitution) -> Intersection:
        names, root = system.names_at(values), tuple((values(x), -values(power)) for x, power in setting.loaded.root)
        forms = map(read_tree, names) if duals is None else (factored_tree(values(form)) for form in duals)
        entries = tuple(matrix.map(values).sorted_entries())
        return Intersection(
            setting.named(names, values),
            entries,
            symbol_names(map(values, setting.source.twist.exponents)),
            None if twisted and not root else tuple(str(with_root(root, form)) for form in forms),
        )

    given = Substitution(setting.given)
    if not setting.regulation.exponents:
        return at(given)
    with suppress(PoleError):
        if _rank(matrix.map(setting.values)) == _rank(matrix.map(given)):
            return at(setting.values)
    regulator = Regulator(setting.epsilon, moved_exponents(setting.regulation, given))
    return regulator.kept_in(at(given), f"{setting.regulation.reason}, and the limit is infinite or degenerate")


def _rank(matrix: Matrix) -> int:
    """Return the rank at a random point modulo a prime."""
    echelon: Echelon[int] = Echelon()
    return sum(echelon.add({j: int(x) for j, x in row.items()}) for row in matrix.map(RandomPoint(0)).rows.values())


def _refuse_complex_letter(setting: FamilySetting) -> None:
    """The pairing jumps where hyperplanes meet specially, and an arrangement has real coefficients only."""
    given, real = Substitution(setting.given), real_kinematics(setting.source, setting.given)
    if any(not value.is_real for name, value in setting.given.items() if name in setting.kinematics):
        for letter in setting.system.basis.connection().letters:
            if real(letter) and not given(letter):
                raise InputError(
                    f"The letter {letter} vanishes at these complex values, where the pairing is not the generic one. "
                    "Give one symbol in terms of the others, so that it vanishes identically."
                )


def _on_letter(setting: FamilySetting) -> FamilySetting | None:
    """Return the family at the user's kinematics if it loses masters there: its pairing is not the generic limit."""
    loaded, given = setting.loaded, setting.given
    kinematics, twists = real_kinematics(loaded, given).values, (loaded.twist, merged_twist(loaded, given))
    if not kinematics or len({euler_characteristic(twist.arrangement) for twist in twists}) == 1:
        return None
    logging.getLogger("ibpws").warning(
        "The hyperplanes meet specially at these values, so the masters are those there."
    )
    family = loaded.at(kinematics)
    rest = {
        x: value for x, value in given.items() if x not in kinematics and x in family.kinematics + family.parameters
    }
    return FamilySetting(family, replace(setting.choices, at=rest, region=None))
