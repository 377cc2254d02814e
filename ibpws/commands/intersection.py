"""`ibpws intersection`."""

from typing import Unpack

from ibpws.commands.options import Options, command, open_subject
from ibpws.results.intersection import Intersection
from ibpws.sources.load import Source


@command
def intersection(source: Source, **options: Unpack[Options]) -> Intersection:
    """Return the intersection numbers of a family's masters, exactly, without powers of 2 pi i.

    The masters are paired with the same forms at negated exponents or, with untwisted poles, with `dual_basis`.

    >>> from ibpws import Family
    >>> intersection(Family(["t"], {"t": "a", "1 - t": "b"}, masters=["1/(t*(1 - t))"])).entries
    ((0, 0, (a + b)/(a*b)),)
    """
    return open_subject(source, options).intersection()
