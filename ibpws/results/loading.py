"""Results from their JSON."""

import json
from typing import Any

from ibpws.errors import InputError, unknown
from ibpws.results.codec import Json
from ibpws.results.connection import Connection
from ibpws.results.expansion import Expansion
from ibpws.results.intersection import Intersection
from ibpws.results.operators import DifferentialOperator
from ibpws.results.records import Info, Reduction
from ibpws.results.result import FORMAT, Result
from ibpws.results.shift import ShiftMatrix
from ibpws.results.table import Table
from ibpws.results.values import Scan, Values
from ibpws.results.verdicts import CheckReport, Derivation, Reproduction
from ibpws.results.wavefunction import Wavefunction

_CLASSES: tuple[type[Result], ...] = (
    Connection, ShiftMatrix, Reduction, Table, Info, Derivation, CheckReport, Wavefunction, Values, Scan, Reproduction,
    DifferentialOperator, Expansion, Intersection,
)  # fmt: skip
KINDS = {result.kind: result for result in _CLASSES}


def json_object(text: str) -> Json:
    """Return the one JSON object in a text; decimals stay text, to be read exactly."""
    try:
        data = json.loads(text.lstrip("\ufeff"), parse_float=str)
    except (ValueError, RecursionError) as error:
        raise InputError(f"Cannot read the JSON: {error}.") from None
    if not isinstance(data, dict):
        raise InputError("The JSON must be one object.")
    return data


def from_json(text: str) -> Any:
    """Return the result that `to_json` or --format json wrote."""
    if not isinstance(text, str):
        raise InputError(f"from_json takes the JSON as a string, not a {type(text).__name__}; read the file first.")
    data = json_object(text)
    if data.get("format") != FORMAT:
        raise InputError(f"The JSON has the format {data.get('format')!r}, and this release reads {FORMAT!r}.")
    if str(data.get("kind")) not in KINDS:
        raise unknown("kind of result", data.get("kind"), KINDS)
    try:
        return KINDS[data["kind"]].from_data(data)
    except KeyError as error:
        raise InputError(f"The JSON of kind {data['kind']!r} lacks the key {error}.") from None
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"The JSON is not a valid {data['kind']}: {error}.") from None
