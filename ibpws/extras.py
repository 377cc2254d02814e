"""Optional dependencies."""

import importlib
from types import ModuleType

from ibpws.errors import IbpwsError


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import a module of an optional extra, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise IbpwsError(
            f"{purpose} needs the optional extra '{extra}'. In the ibpws checkout, run: pip install \".[{extra}]\""
        ) from None
