"""Diagram and family files."""

import re
import tomllib
from typing import Any

from ibpws import limits
from ibpws.diagrams.diagram import Diagram
from ibpws.errors import IbpwsError, InputError, LimitError, shortened
from ibpws.families.family import Family
from ibpws.files import Location
from ibpws.formats.syntax.read import note_lookalikes
from ibpws.formats.syntax.spelling import plain_characters
from ibpws.formats.syntax.tables import checked_table
from ibpws.sources.text import read_text

_DIAGRAM_KEYS = ("vertices", "edges", "legs", "observable")
_FAMILY_KEYS = ("variables", "twist", "poles", "masters", "region")


def read_source(path: Location, max_masters: int) -> Diagram | Family:
    """Return what a file describes. An error names the file and, where it can, the line."""
    text = plain_characters(read_text(path, limits.SOURCE_BYTES))
    try:
        source = _source(_table(text), max_masters)
    except IbpwsError as error:
        raise type(error)(f"{path}{_line_of(error.culprit, text)}: {error}") from None
    note_lookalikes(source.kinematics, source.parameters)
    return source


def _table(text: str) -> dict[str, Any]:
    try:
        return checked_table(tomllib.loads(text, parse_float=_decimal), _DIAGRAM_KEYS + _FAMILY_KEYS, "file")
    except RecursionError:
        raise LimitError(f"The file is nested more deeply than the limit of {limits.NESTING} levels.") from None
    except ValueError as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1].strip() if found else ""
        hint = f' In {shortened(line)!r}, note that an expression needs quotes, as in "3/2".' if line else ""
        raise InputError(f"This is not valid TOML: {error}.{hint}") from None


def _decimal(text: str) -> str | float:
    """Keep a decimal as text, to be read exactly."""
    return float(text) if text.lstrip("+-") in ("inf", "nan") else text.replace("_", "")


def _source(table: dict[str, Any], max_masters: int) -> Diagram | Family:
    family, diagram = ([key for key in keys if key in table] for keys in (_FAMILY_KEYS, _DIAGRAM_KEYS))
    if family and diagram:
        raise InputError(f"{diagram[0]!r} belongs in a diagram file and {family[0]!r} in a family file.", diagram[0])
    if not table:
        raise InputError("The file is empty. A diagram needs `edges` or `legs`, and a family `variables` and `twist`.")
    if diagram:
        return Diagram(**table, max_masters=max_masters)
    twist = table.get("twist")
    for key in twist if isinstance(twist, dict) else ():
        if key.lower() in _FAMILY_KEYS:
            raise InputError(f"{key!r} stands below [twist], which makes it part of the twist. Move it above.", key)
    for key in _FAMILY_KEYS[:2]:
        if key not in table:
            raise InputError(f"A family file needs the key {key!r}.")
    return Family(**table, max_masters=max_masters)


def _line_of(culprit: str | None, text: str) -> str:
    """Return the lines that hold a piece of input, if they are few."""
    pattern = re.compile(rf"(?<!\w){re.escape(culprit or '')}(?!\w)", re.IGNORECASE)
    lines = [str(k + 1) for k, line in enumerate(text.split("\n")) if pattern.search(line.partition("#")[0])]
    return f", line {' or '.join(lines)}" if culprit and 0 < len(lines) < 4 else ""
