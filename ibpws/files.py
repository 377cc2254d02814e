"""Writing files so that a reader, or a killed run, never sees half of one."""

import os
import secrets
from collections.abc import Iterable
from pathlib import Path
from string import ascii_uppercase
from urllib.parse import quote

from ibpws.errors import InputError

Location = str | os.PathLike[str]


def write_atomically(path: Location, content: str | bytes) -> None:
    """Replace the file at `path` in one step, creating its folder if need be."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(path)
    try:
        if target.exists() and not target.is_file():  # A device or pipe cannot be replaced.
            target.write_bytes(data)
            return
        target = target.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{secrets.token_hex(8)}.part")
        try:
            with draft.open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def safe_name(name: str, beside: Iterable[str] = ()) -> str:
    """Return a user's name as part of a file name: anything but letters, digits and _ is percent-encoded.

    So are its capitals, if a disk that ignores case would take it for one of the names `beside` it.

    >>> safe_name("K-1"), safe_name("K", beside=["k"])
    ('K%2D1', '%4B')
    """
    has_twin = any(other != name and other.lower() == name.lower() for other in beside)
    encoded = ".~-" + ascii_uppercase * has_twin
    return "".join(f"%{ord(x):02X}" if x in encoded else quote(x, safe="") for x in name)
