"""What tells one ibpws from another. Two checkouts may share a version and still differ in their normal forms."""

import hashlib
import importlib
from pathlib import Path


def _digest() -> str:
    paths = sorted(Path(__file__).parent.parent.rglob("*.py"), key=lambda path: path.parts)
    return hashlib.sha256(b"".join(path.read_bytes().replace(b"\r\n", b"\n") for path in paths)).hexdigest()[:8]


DIGEST = _digest()


def version() -> str:
    return str(importlib.import_module("ibpws").__version__)
