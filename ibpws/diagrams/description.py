"""From the tables that a user writes to checked vertices and lines."""

import difflib
import logging
import numbers
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ibpws import limits
from ibpws.algebra.rational import ONE, Rational, symbol
from ibpws.diagrams.parts import Line, Vertex
from ibpws.errors import InputError, LimitError, shortened, unknown
from ibpws.formats.syntax.read import RESERVED, rational
from ibpws.formats.syntax.spelling import plain_characters
from ibpws.formats.syntax.tables import checked_table

Table = Mapping[str, Any]
VERTEX_KEYS = ("name", "energy", "alpha", "branch", "conformal_legs")
EDGE_KEYS = ("ends", "name", "energy", "xi", "nu", "speed")
LEG_KEYS = ("vertex", "name", "energy", "xi", "nu", "speed")
_BRANCHES = {"+": 1, "1": 1, "+1": 1, "-": -1, "-1": -1}
_logger = logging.getLogger("ibpws")


def read_parts(vertices: object, edges: object, legs: object) -> tuple[tuple[Vertex, ...], tuple[Line, ...]]:
    """Return the vertices, and the lines in Kronecker order: legs by vertex, then edges by their ends."""
    edges, legs = _tables(edges, EDGE_KEYS, "edge"), _tables(legs, LEG_KEYS, "leg")
    pairs = [_ends(edge["ends"]) for edge in edges]
    feet = [[_vertex_name(leg["vertex"])] for leg in legs]
    tables = _vertex_tables(_plain(vertices), [end for ends in pairs + feet for end in ends])
    values = _Values()
    points = tuple(_vertex(table, k + 1, values) for k, table in enumerate(tables))
    _refuse_repeats([point.name for point in points], "vertices")
    places = [tuple(sorted(vertex_position(points, end) for end in ends)) for ends in feet + pairs]
    defaults = _default_names(places, crowded=max(len(points), len(legs)) > 9)
    lines = [_line(*parts, values) for parts in zip(legs + edges, places, defaults, strict=True)]
    # Lines that share an energy cannot all be called by it.
    uses = Counter(line.name for line in lines)
    for k, table in enumerate(legs + edges):
        if uses[lines[k].name] > 1 and "name" not in table:
            lines[k] = replace(lines[k], name=defaults[k])
    _refuse_repeats([line.name for line in lines], "lines")
    for name in sorted(values.given & values.defaults):
        _logger.warning("%s is also the default name of a value that was left out, so the two are equal.", name)
    return points, tuple(sorted(lines, key=lambda line: (len(line.ends), line.ends)))


def vertex_position(vertices: Sequence[Vertex], name: int | str) -> int:
    """Return the position, from 0, of the vertex that a user calls `name`; named ones also count from 1."""
    names, wanted = [vertex.name for vertex in vertices], _vertex_name(name)
    if not any(known.isdecimal() for known in names):
        names += [str(k + 1) for k in range(len(vertices))]
    if wanted not in names:
        raise unknown("vertex", wanted, names[: len(vertices)])
    return names.index(wanted) % len(vertices)


def attributes(data: Mapping[Any, Any], keys: Sequence[str]) -> dict[str, Any]:
    """Return the attributes of a networkx node or edge that are ours. Near misses are errors; others are not."""
    ours = {key: value for key, value in data.items() if difflib.get_close_matches(str(key).lower(), keys, 1, 0.75)}
    return checked_table(ours, keys, "graph")


class _Values:
    """Reads values, and keeps track of which symbols were written and which are defaults."""

    def __init__(self) -> None:
        self.given: set[str] = set()
        self.defaults: set[str] = set()

    def __call__(self, table: Table, key: str, default: str) -> Rational:
        if key not in table:
            self.defaults.add(default)
            return symbol(default)
        if key == "energy" and str(table[key]).strip() == "I":
            raise InputError(RESERVED, '"I"')
        value = rational(table[key])
        self.given |= value.symbols
        return value


def _tables(given: object, keys: Sequence[str], kind: str) -> list[dict[str, Any]]:
    given = [given] if isinstance(given, Mapping) else _plain(given)
    if not isinstance(given, list | tuple):
        raise InputError(f"The {kind}s must be a list of tables, such as [{{ {keys[0]} = ... }}].", f"{kind}s")
    tables: list[dict[str, Any]] = []
    for item in given:
        table = checked_table(item if isinstance(item, Mapping) else {keys[0]: item}, keys, kind)
        if kind != "vertex" and keys[0] not in table:
            raise InputError(f"The {kind} numbered {len(tables) + 1} lacks the key {keys[0]!r}.", f"{kind}s")
        tables.append(table)
    return tables


def _plain(value: object) -> object:
    """Return an integer of NumPy or SymPy as an int, and an array or a range as a list."""
    if isinstance(value, numbers.Integral):
        return int(value)
    return value.tolist() if hasattr(value, "tolist") else list(value) if isinstance(value, range) else value


def _ends(ends: object) -> list[str]:
    ends = _plain(ends)
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError(f"An edge's ends must be two vertices, such as [1, 2], not {shortened(str(ends))}.", ends)
    return [_vertex_name(end) for end in ends]


def _vertex_name(name: object) -> str:
    return plain_characters(str(name)).strip().removesuffix(".0")


def _vertex_tables(given: Any, mentioned: list[str]) -> list[dict[str, Any]]:
    """Return a table with a name for each vertex. Numbers count from 0 if a line ends at 0, and else from 1."""
    first = 0 if "0" in mentioned else 1
    if given is None:
        numbered = all(name.isdecimal() and len(name) < 9 for name in mentioned)
        given = max(map(int, mentioned), default=first) + 1 - first if numbered else list(dict.fromkeys(mentioned))
    if isinstance(given, Mapping) and all(isinstance(table, Mapping) for table in given.values()):
        given = [{"name": name, **table} for name, table in given.items()]
    count = given if isinstance(given, int) else len(given) if isinstance(given, list | tuple) else 1
    if count > limits.VERTICES:
        raise LimitError(f"{count} vertices are above the limit of {limits.VERTICES}.")
    if count < 1:
        raise InputError("A diagram needs at least one vertex.", "vertices")
    tables = _tables([{}] * count if isinstance(given, int) else given, VERTEX_KEYS, "vertex")
    return [{"name": k + first} | table for k, table in enumerate(tables)]


def _vertex(table: Table, number: int, values: _Values) -> Vertex:
    branch, legs = str(table.get("branch", "+")).strip(), table.get("conformal_legs")
    if branch not in _BRANCHES:
        raise unknown("branch", branch, "+-")
    if legs is not None and not (str(legs).isdecimal() and len(str(legs)) < 9):
        raise InputError(f"conformal_legs must be a count, not {shortened(str(legs))}.", "conformal_legs")
    energy, alpha = values(table, "energy", f"X{number}"), values(table, "alpha", f"alpha{number}")
    return Vertex(_vertex_name(table["name"]), energy, alpha, _BRANCHES[branch], None if legs is None else int(legs))


def _default_names(places: list[tuple[int, ...]], crowded: bool) -> list[str]:
    """Return k1, k2, ... for the legs and Yij for the edges, with a, b, ... on parallel edges."""
    names, total, seen = [], Counter(places), Counter[tuple[int, ...]]()
    for k, place in enumerate(places):
        n = seen[place]
        seen[place] += 1
        letter = "" if total[place] == 1 else chr(ord("a") + n % 26) * (1 + n // 26)
        edge = ("_" if crowded else "").join(str(end + 1) for end in place) + letter
        names.append(f"k{k + 1}" if len(place) == 1 else f"Y{edge}")
    return names


def _line(table: Table, ends: tuple[int, ...], default: str, values: _Values) -> Line:
    energy = values(table, "energy", default)
    name = plain_characters(str(table.get("name", energy.as_symbol() or default)))
    if "xi" in table and "nu" in table:
        raise InputError(f"Line {name} has both xi and nu; give one, as xi = nu - 1/2.", "nu")
    xi = values(table, "nu", "") - Fraction(1, 2) if "nu" in table else values(table, "xi", "xi" + default[1:])
    speed = values(table, "speed", "") if "speed" in table else ONE
    return Line(name, energy, xi, ends, len(ends) == 2, checked_speed(speed, name))


def checked_speed(speed: Rational, line: str) -> Rational:
    """Return a line's sound speed, unless it is a number that is not positive."""
    if not speed.symbols and not (speed.as_fraction() or 0) > 0:
        raise InputError(f"The speed of line {line} must be positive, not {speed}.", "speed")
    return speed


def _refuse_repeats(names: list[str], kind: str) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"Two {kind} are called {name!r}; give each a name of its own.", name)
