"""Tables of keys and values, as users write them."""

from collections.abc import Mapping, Sequence
from typing import Any

from ibpws.errors import InputError, unknown
from ibpws.formats.syntax.spelling import plain_characters


def checked_table(table: Mapping[Any, Any], keys: Sequence[str], kind: str) -> dict[str, Any]:
    """Return a table under its proper keys, in whatever letter case they came. No key is ignored."""
    result = {}
    for written, value in table.items():
        key = plain_characters(str(written)).strip().lower().replace("-", "_").replace(" ", "_")
        if key not in keys:
            raise unknown(f"{kind} key", written, keys)
        if key in result:
            raise InputError(f"The {kind} key {key!r} is given twice.", written)
        result[key] = value
    return result
