"""What IBP must know of a region: its walls, and whether it reaches infinity. Symbols take random values."""

import random
from collections.abc import Iterator, Sequence

import numpy as np

from ibpws.algebra.rational import Rational, constant, symbol, symbol_names
from ibpws.algebra.substitution import Substitution, degree_in
from ibpws.solving.cubature.arithmetic import Floats
from ibpws.solving.cubature.cells import Cells
from ibpws.solving.cubature.integrals import VARIABLES

_SAMPLES, _DRAWS = 12, 400


def untwisted_walls(variables: Sequence[str], forms: Sequence[Rational], bases: Sequence[Rational]) -> list[Rational]:
    """Return the factors of the inequalities that divide no base. IBP would drop a boundary term on each.

    A hyperplane on all of which a polynomial inequality fails only chooses a component, and is no wall.
    """
    twisted = {factor for base in bases for factor in base.factor()[1]}
    walls = {}
    for form in forms:
        for factor, _ in form.factor()[1].items():
            if factor not in twisted and not factor.symbols.isdisjoint(variables):
                walls[factor] = form if len(form.factor()[1]) == 1 else factor
    return [wall for wall in walls.values() if not _is_outside(wall, variables, forms)]


def is_bounded(variables: Sequence[str], forms: Sequence[Rational]) -> bool:
    """Say whether the region is seen to be bounded."""
    if len(variables) > VARIABLES:
        return False
    extents = [_extent(variables, list(map(values, forms))) for values in _samples(variables, forms)]
    return any(inhabited for inhabited, _ in extents) and all(bounded for _, bounded in extents)


def _is_outside(wall: Rational, variables: Sequence[str], forms: Sequence[Rational]) -> bool:
    if degree_in(wall, variables) > 1:
        return False
    x = next(x for x in variables if x in wall.symbols)
    on_wall, samples = Substitution({x: symbol(x) - wall / wall.derivative(x)}), list(_samples(variables, forms))
    for trace in (on_wall(form) for form in forms if degree_in(form, variables) > 1):
        others = [y for y in variables if y in trace.symbols]
        if samples and 0 < len(others) <= VARIABLES and not any(_extent(others, [at(trace)])[0] for at in samples):
            return True
    return False


def _extent(variables: Sequence[str], forms: Sequence[Rational]) -> tuple[bool, bool]:
    with np.errstate(all="ignore"):
        return Cells(variables, forms).extent(Floats())


def _samples(variables: Sequence[str], forms: Sequence[Rational]) -> Iterator[Substitution]:
    """Yield values of all signs and of several sizes that meet the region's conditions on the kinematics."""
    names = [name for name in symbol_names(forms) if name not in variables]
    conditions = [form for form in forms if form.symbols.isdisjoint(variables)]
    draw, count = random.Random(0), 0
    for attempt in range(_DRAWS):
        signs, scale = (1, -1) if attempt % 2 else (1,), constant(10) ** (attempt % 3 - 3)
        values = Substitution({name: draw.choice(signs) * draw.randrange(10, 1000) * scale for name in names})
        poles = (pole for form in forms for pole in form.poles)
        if all(map(values, poles)) and all((values(form).as_fraction() or 0) > 0 for form in conditions):
            yield values
            if (count := count + 1) == _SAMPLES or not names:
                return
