"""A source by its name."""

import os
from typing import Any, Protocol, TypeAlias

from ibpws import limits
from ibpws.diagrams.diagram import Diagram
from ibpws.errors import InputError, unknown
from ibpws.families.family import Family
from ibpws.sources.presets import NAMES, preset


class Graph(Protocol):
    """A networkx graph, without the import of networkx."""

    def is_multigraph(self) -> bool: ...


Source: TypeAlias = str | os.PathLike[str] | Graph | Diagram | Family
"""A preset's name, the path of a TOML file, a networkx graph, a `Diagram` or a `Family`."""


def load(source: Source, *, max_masters: int = limits.MASTERS) -> Any:
    """Return the `Diagram` or `Family` of a preset, a TOML file or a networkx graph.

    A preset wins over a file of the same name; write ./exchange for the file.

    >>> load("Exchange").kinematics
    ('X1', 'X2', 'Y')
    """
    if isinstance(source, Diagram | Family):
        return source
    if not isinstance(source, str | os.PathLike):
        import networkx as nx

        if isinstance(source, nx.Graph):
            return Diagram.from_networkx(source, max_masters=max_masters)
        raise InputError(f"A source is a preset, a path, a graph, a Diagram or a Family, not {type(source).__name__}.")
    found = preset(source, max_masters) if isinstance(source, str) else None
    if found is not None:
        return found
    if isinstance(source, str) and not os.path.exists(source) and not {".", "/", os.sep} & set(source):
        raise unknown("preset or file", source, NAMES)
    from ibpws.sources.toml_file import read_source

    return read_source(source, max_masters)
