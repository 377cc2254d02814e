"""The one family of exceptions that ibpws raises."""

import difflib
from collections.abc import Iterable


class IbpwsError(Exception):
    """Bad input or a stated limit. The message names the cause."""


class InputError(IbpwsError):
    """A source, expression or option that cannot be read as given."""


class LimitError(IbpwsError):
    """Input beyond one of the limits in `ibpws.limits`."""


class PoleError(IbpwsError):
    """A result has no value at the requested point."""


class ResonanceError(IbpwsError):
    """The exponents over a flat of the arrangement sum to an integer."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return the sentence that follows "unknown name": the nearest known name, or all of them."""
    known = list(known)
    lowered = {candidate.lower(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.lower(), lowered, n=1)
    choices = f"Choose from: {', '.join(known)}." if known else "There are none to choose from."
    return f"Did you mean {lowered[nearest[0]]!r}? {choices}" if nearest else choices
