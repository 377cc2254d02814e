"""Putting the user's values in before a reduction, which keeps every expression small."""

import logging
from collections.abc import Callable
from typing import TypeVar

from ibpws.errors import InputError, LimitError, PoleError, ResonanceError

Place = TypeVar("Place")
T = TypeVar("T")
_DEGENERATE = (InputError, PoleError, ResonanceError)


def early_if_possible(special: Callable[[bool], Place], generic: Callable[[], Place], work: Callable[[Place], T]) -> T:
    """Do some work with the values in first, as `special(True)` has them with every generic master.

    On the zero of a letter those masters can be dependent or singular. The values then go in last, and where that
    meets a pole or a limit, the work is done in `special(False)`, with the masters that remain independent.
    """
    try:
        place = special(True)
    except _DEGENERATE:
        pass
    else:
        return work(place)
    try:
        return work(generic())
    except (*_DEGENERATE, LimitError) as error:
        try:
            result = work(special(False))
        except _DEGENERATE:
            raise error from None
    logging.getLogger("ibpws").warning(
        "The generic masters are dependent or singular at these values, so the result has those that remain."
    )
    return result
