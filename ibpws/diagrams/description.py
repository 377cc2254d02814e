"""From the tables that a user writes to checked vertices and lines."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from ibpws import limits
from ibpws.diagrams.parts import Line, Vertex
from ibpws.errors import InputError, LimitError, suggestion
from ibpws.syntax.read import rational

Table = Mapping[str, Any]
VERTEX_KEYS = ("name", "energy", "alpha", "branch", "conformal_legs")
EDGE_KEYS = ("ends", "name", "energy", "xi", "nu")
LEG_KEYS = ("vertex", "name", "energy", "xi", "nu")


def read_parts(
    vertices: Sequence[Table] | int | None, edges: Sequence[Table], legs: Sequence[Table]
) -> tuple[tuple[Vertex, ...], tuple[Line, ...]]:
    """Return the vertices, and the lines in Kronecker order: legs by vertex, then edges by their ends."""
    edges = [_checked(edge, EDGE_KEYS, "edge") for edge in edges]
    legs = [_checked(leg, LEG_KEYS, "leg") for leg in legs]
    ends = [[leg["vertex"]] for leg in legs] + [list(edge["ends"]) for edge in edges]
    if vertices is None:
        vertices = max((end for pair in ends for end in pair), default=1)
    if isinstance(vertices, int):
        if vertices > limits.VERTICES:
            raise LimitError(f"{vertices} vertices are above the limit of {limits.VERTICES}.")
        vertices = [{}] * vertices
    points = tuple(_vertex(_checked(table, VERTEX_KEYS, "vertex"), k + 1) for k, table in enumerate(vertices))
    places = [tuple(sorted(vertex_position(points, end) for end in pair)) for pair in ends]
    lines = []
    for k, (table, place) in enumerate(zip(legs + edges, places, strict=True)):
        if len(place) == 1:
            lines.append(_line(table, place, "k", str(k + 1)))
        else:
            suffix = ("_" if len(points) > 9 else "").join(str(end + 1) for end in place)
            if places.count(place) > 1:
                suffix += chr(ord("a") + places[:k].count(place))
            lines.append(_line(table, place, "Y", suffix))
    return points, tuple(sorted(lines, key=lambda line: (len(line.ends), line.ends)))


def vertex_position(vertices: Sequence[Vertex], name: int | str) -> int:
    """Return the position, from 0, of the vertex that a user calls `name`."""
    names = [vertex.name for vertex in vertices]
    if str(name) not in names:
        raise InputError(f"Unknown vertex {name!r}. {suggestion(str(name), names)}")
    return names.index(str(name))


def _checked(table: Table, keys: Sequence[str], kind: str) -> Table:
    for key in table:
        if key not in keys:
            raise InputError(f"Unknown key {key!r} in a {kind}. {suggestion(key, keys)}")
    if kind != "vertex" and keys[0] not in table:
        raise InputError(f"Each {kind} needs the key {keys[0]!r}.")
    return table


def _vertex(table: Table, number: int) -> Vertex:
    return Vertex(
        str(table.get("name", number)),
        rational(table.get("energy", f"X{number}")),
        rational(table.get("alpha", f"alpha{number}")),
        -1 if table.get("branch") in ("-", -1) else 1,
        table.get("conformal_legs"),
    )


def _line(table: Table, ends: tuple[int, ...], letter: str, suffix: str) -> Line:
    if "xi" in table and "nu" in table:
        raise InputError("A line takes xi or nu, not both.")
    energy = rational(table.get("energy", letter + suffix))
    xi = rational(table["nu"]) - Fraction(1, 2) if "nu" in table else rational(table.get("xi", "xi" + suffix))
    return Line(str(table.get("name", energy.as_symbol() or letter + suffix)), energy, xi, ends, len(ends) == 2)
