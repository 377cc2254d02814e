"""Differential equations and weight-shifting matrices of de Sitter diagrams, by exact integration by parts."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ibpws.commands.check import check
    from ibpws.commands.connection import connection
    from ibpws.commands.derive import derive
    from ibpws.commands.evaluate import evaluate
    from ibpws.commands.expand import expand
    from ibpws.commands.info import info
    from ibpws.commands.intersection import intersection
    from ibpws.commands.reduce import reduce
    from ibpws.commands.shift import shift
    from ibpws.commands.shift_operator import shift_operator
    from ibpws.commands.wavefunction import wavefunction
    from ibpws.crosscheck.certificate import verify_certificate
    from ibpws.diagrams.diagram import Diagram
    from ibpws.errors import IbpwsError
    from ibpws.families.family import Family
    from ibpws.paper.reproduce import reproduce
    from ibpws.results.loading import from_json
    from ibpws.sources.load import load

__version__ = "0.1.0"
__all__ = [
    "Diagram",
    "Family",
    "IbpwsError",
    "check",
    "connection",
    "derive",
    "evaluate",
    "expand",
    "from_json",
    "info",
    "intersection",
    "load",
    "reduce",
    "reproduce",
    "shift",
    "shift_operator",
    "verify_certificate",
    "wavefunction",
]
_MODULES = {
    "Diagram": "diagrams.diagram",
    "Family": "families.family",
    "IbpwsError": "errors",
    "from_json": "results.loading",
    "load": "sources.load",
    "reproduce": "paper.reproduce",
    "verify_certificate": "crosscheck.certificate",
}


def __getattr__(name: str) -> Any:
    """Import a public name when it is first used, so that a command loads only what it needs."""
    if name not in __all__:
        raise AttributeError(f"module 'ibpws' has no attribute {name!r}")
    return getattr(importlib.import_module("ibpws." + _MODULES.get(name, f"commands.{name}")), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
