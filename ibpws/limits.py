"""Limits on input, far above real use, so that a slip is refused at once instead of running for ever."""

from ibpws.errors import LimitError

SOURCE_BYTES = 2**22
CLAIM_BYTES = 2**28
NESTING = 100
POWER = 1000
TERMS = 10**6
DIGITS_IN_A_NUMBER = 10**5
SHIFT = 100
VERTICES = 200
MASTERS = 100_000
SIZE = 100.0
"""The estimated megabytes of a reduction or a shift."""
DIGITS = 1000
POINTS = 10**6
ORDER = 100
WORDS = 200_000


def too_many_masters(limit: int) -> LimitError:
    """Return the error for a system above the limit on masters."""
    return LimitError(
        f"The system has more than {limit} master integrals. "
        "Raise the limit with --max-masters (max_masters= in Python)."
    )
