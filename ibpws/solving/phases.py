"""The phases of complex functions of the kinematics. Each answer shrinks the domain to where it stays the same."""

from collections.abc import Iterable, Mapping, Sequence

from ibpws.algebra.placeholders import complex_parts, concrete
from ibpws.algebra.polylogs import Polylog, function
from ibpws.algebra.rational import ONE, I, Rational, product
from ibpws.algebra.substitution import Substitution, monomial_coefficients
from ibpws.solving.domain import Domain, NoExactForm
from ibpws.solving.written import COMPLEX_LETTER


def orientation(domain: Domain, values: Iterable[Rational]) -> int:
    """Return 0 if a sum of some values with positive weights can vanish, and else -1 if it can be negative, or 1.

    Times that sign, every such sum stays off the cut of the logarithm. Values that are 0 are passed over.
    """
    numbers = [concrete(value) for value in values if value]
    if not all(numbers):
        raise NoExactForm(COMPLEX_LETTER)
    reals = {domain.require(x) for x in numbers if x.is_real}
    if len(reals) > 1:
        return 0
    if all(x.is_real for x in numbers):
        return reals.pop() if reals else 1
    across, up = zip(*map(complex_parts, numbers), strict=True)
    if set(map(domain.sign, across)) == {1}:
        return 1
    if _common_sign(domain, list(filter(None, up))):
        return reals.pop() if reals else 1
    return _common_sign(domain, across) or _of_wide_cone(domain, numbers)


def logarithm_defect(domain: Domain, factor: Rational, planes: Mapping[Rational, int], names: Sequence[str]) -> Polylog:
    """Return log(factor * product of plane^power) less the sum of the logarithms, all principal, for positive `names`.

    Each plane must have the orientation 1 there.
    """
    turning = [
        concrete(plane) if power > 0 else concrete(plane).conjugate()
        for plane, power in planes.items()
        for _ in range(abs(power))
        if not concrete(plane).is_real
    ]
    running, turns = concrete(factor), 0
    if turning and not (whole := running * product(turning)).is_real:
        terms = list(monomial_coefficients(whole, names).values())
        heights = [complex_parts(x)[1] for x in terms if not x.is_real]
        if not _common_sign(domain, heights) and orientation(domain, terms) != 1:
            advice = "; give each linear factor a key of its own" * (len(turning) > 1)
            raise NoExactForm(f"the branch cut of a key of the twist may cross the region{advice}")
    for value in map(Substitution(dict.fromkeys(names, ONE)), turning):
        side = _half_plane(domain, running)
        running *= value
        if side and side == _half_plane(domain, value) and (_half_plane(domain, running) == 1) != (side == 1):
            turns += side
    return function("pi") * (-2 * I * turns)


def _half_plane(domain: Domain, value: Rational) -> int:
    """Return the sign of the principal argument."""
    return int(domain.require(value) < 0) if value.is_real else domain.require(complex_parts(value)[1])


def _common_sign(domain: Domain, values: Sequence[Rational]) -> int:
    """Return the sign that some real functions share at the sample, or 0."""
    if len({domain.sign(domain.sample(value)) for value in values}) > 1:
        return 0
    return {domain.require(value) for value in values}.pop()


def _of_wide_cone(domain: Domain, numbers: Sequence[Rational]) -> int:
    """Look for a number that has all the others less than half a turn ahead of it."""
    for first in numbers:
        ratios = (complex_parts(x * first.conjugate()) for x in numbers)
        leads = [imaginary or real for real, imaginary in ratios]
        if all(domain.sign(domain.sample(x)) == 1 for x in leads) and _common_sign(domain, leads):
            # The cone holds one half of the real axis inside it.
            return -_half_plane(domain, first)
    return 0
