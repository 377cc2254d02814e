"""`ibpws connection`."""

from typing import Unpack

from ibpws.commands.options import Options, command, open_subject
from ibpws.results.connection import Connection
from ibpws.sources.load import Source


@command
def connection(source: Source, *, method: str = "ibp", steps: bool = False, **options: Unpack[Options]) -> Connection:
    """Return A in dI = A I, exactly. With `steps`, it carries the identities that were used.

    >>> connection("contact").letters
    ('k', 'X + k', 'X - k')
    """
    return open_subject(source, options, method).connection(steps)
