"""A shift by many steps of a parameter that has a value, as a product of unit steps at that value."""

from collections.abc import Callable, Mapping

from ibpws.algebra.size import growth, refuse_above_limit, written_size
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution
from ibpws.errors import InputError, PoleError

_FEW_STEPS = 2


def stepped(contiguity: Callable[[Mapping[str, int]], Matrix], name: str, by: int, late: Substitution) -> Matrix:
    """Return M with I(name + by) = M I(name), in which `name` may already have its value from `late`."""
    value = late.values.get(name)
    if abs(by) <= _FEW_STEPS or value is None or not value.symbols.isdisjoint(late.values):
        return contiguity({name: by})
    direction, done, latest = (1 if by > 0 else -1), 0, Matrix({})

    def product(count: int) -> Matrix:
        """Return the first steps, for a count that never falls."""
        nonlocal done, latest
        for k in range(done, count):
            step = unit.map(Substitution({name: value + direction * k}))
            done, latest = k + 1, step @ latest if k else step
        return latest

    try:
        unit = contiguity({name: direction})
        law = growth(lambda count: written_size(entry for *_, entry in product(count).entries()), abs(by))
        refuse_above_limit(law.at(abs(by)))
        return product(abs(by))
    except (InputError, PoleError):  # A unit step may move an exponent by a fraction, or have a pole that cancels.
        return contiguity({name: by})
