"""The intersection matrix of a family at the user's values."""

from contextlib import suppress

from ibpws.algebra.factored import factored_tree
from ibpws.algebra.rational import symbol_names
from ibpws.algebra.substitution import Substitution
from ibpws.errors import PoleError
from ibpws.families.roots import with_root
from ibpws.results.codec import read_tree
from ibpws.results.intersection import Intersection
from ibpws.subjects.family.setting import FamilySetting, moved_exponents
from ibpws.subjects.intersections import PairedSystem
from ibpws.subjects.regulator import Regulator


def intersection(setting: FamilySetting) -> Intersection:
    """The regulator of a resonant family goes to 0 if the matrix is finite there. A dual form has the inverse root."""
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
        return at(setting.values)
    regulator = Regulator(setting.epsilon, moved_exponents(setting.regulation, given))
    return regulator.kept_in(at(given), f"{setting.regulation.reason}, and the limit does not exist")
