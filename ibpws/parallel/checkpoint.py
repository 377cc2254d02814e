"""Finished blocks on disk, as JSON with a checksum."""

import hashlib
import json
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from ibpws.algebra.fraction_sum import FractionSum
from ibpws.algebra.rational import Rational
from ibpws.errors import IbpwsError, InputError
from ibpws.files import Location, write_atomically
from ibpws.formats.syntax.read import rational

FORMAT = "ibpws-checkpoint/1"


class Checkpoint:
    """A folder of the blocks of one input. A block's file is named by a digest of its task and its items."""

    def __init__(self, folder: Location, identity: str) -> None:
        self.folder, self._identity = Path(folder), identity

    def claim(self) -> None:
        """Mark the folder as this input's, unless it is another's."""
        manifest = self.folder / "checkpoint.json"
        expected = {"format": FORMAT, "input": self._identity}
        found = _read_json(manifest)
        if found is not None and found != expected:
            raise InputError(f"The checkpoint folder {self.folder} belongs to another input. Choose another folder.")
        if found is None:
            write_atomically(manifest, json.dumps(expected) + "\n")

    def path(self, task: str, block: Sequence[object]) -> Path:
        return self.folder / f"block-{_digest([self._identity, task, _encode(block)])[:32]}.json"

    def load(self, path: Path) -> list[Any] | None:
        """Return a block's results, or None if its file is missing or damaged."""
        found = _read_json(path)
        if not isinstance(found, dict) or found.get("sha256") != _digest([path.name, found.get("results")]):
            return None
        try:
            results: list[Any] = _decode(found["results"])
        except (IbpwsError, KeyError, TypeError, ValueError):
            return None
        return results

    def save(self, path: Path, results: Sequence[object]) -> None:
        encoded = _encode(results)
        write_atomically(path, json.dumps({"sha256": _digest([path.name, encoded]), "results": encoded}))


def _read_json(path: Path) -> object:
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()


_text = lru_cache(maxsize=1 << 12)(str)
_value = lru_cache(maxsize=1 << 12)(rational)


def _encode(value: object) -> object:
    if isinstance(value, Rational):
        return _text(value)
    if isinstance(value, FractionSum):
        return {"sum": sorted(map(_text, value.terms.values()))}
    if isinstance(value, dict):
        return {"items": [[_encode(key), _encode(item)] for key, item in value.items()]}
    return [_encode(item) for item in value] if isinstance(value, list | tuple) else value


def _decode(value: Any) -> Any:
    if isinstance(value, str):
        return _value(value)
    if isinstance(value, dict) and "sum" in value:
        return FractionSum(map(_value, value["sum"]))
    if isinstance(value, dict):
        return {_decode(key): _decode(item) for key, item in value["items"]}
    return [_decode(item) for item in value] if isinstance(value, list) else value
