"""The one family of exceptions that ibpws raises."""

import difflib
from collections.abc import Iterable


class IbpwsError(Exception):
    """Bad input or a stated limit. The message names the cause.

    `culprit` is the piece of input at fault, if one is known, so that a file reader can find its line.
    """

    def __init__(self, message: str, culprit: object = None) -> None:
        super().__init__(message)
        self.culprit = None if culprit is None else str(culprit)


class InputError(IbpwsError):
    """A source, expression or option that cannot be read as given."""


class LimitError(IbpwsError):
    """Input beyond one of the limits in `ibpws.limits`."""


class PoleError(IbpwsError):
    """A result has no value at the requested point. `factor` is the `Rational` that vanishes, if one is known."""

    def __init__(self, message: str, culprit: object = None, factor: object = None) -> None:
        super().__init__(message, culprit)
        self.factor = factor


class ResonanceError(IbpwsError):
    """The exponents over a flat of the arrangement sum to an integer."""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Return the error for a name that is not among the known ones, with the nearest of them."""
    known = list(known)
    lowered = {candidate.lower(): candidate for candidate in known}
    nearest = difflib.get_close_matches(str(name).lower(), lowered, n=1, cutoff=0.5)
    guess = f" Did you mean {lowered[nearest[0]]!r}?" if nearest else ""
    listed = ", ".join(known[:40]) + (", ..." if len(known) > 40 else "")
    choices = f"Choose from: {listed}." if known else "There is none to choose."
    return InputError(f"Unknown {kind} {shortened(str(name))!r}.{guess} {choices}", name)


def shortened(text: str, width: int = 80) -> str:
    """Return text cut to a length that suits a message."""
    return text if len(text) <= width else text[: width - 3] + "..."
