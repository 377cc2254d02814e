"""A Feynman diagram: a connected multigraph with massive legs."""

from __future__ import annotations

import numbers
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ibpws import limits
from ibpws.algebra.connected import connected_parts
from ibpws.algebra.rational import ONE, I, Rational, symbol_names, symbols
from ibpws.algebra.ring import fresh_name, natural_order
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams import labels
from ibpws.diagrams.description import (
    EDGE_KEYS,
    VERTEX_KEYS,
    Table,
    attributes,
    checked_speed,
    read_parts,
    vertex_position,
)
from ibpws.diagrams.parts import OBSERVABLES, Line, Vertex
from ibpws.errors import InputError, shortened, unknown
from ibpws.formats.syntax.read import Value, Values, assignments, rational, symbol_name
from ibpws.formats.syntax.spelling import plain_characters
from ibpws.formats.syntax.user_names import Named, declares_names, keeps_names

if TYPE_CHECKING:
    import networkx as nx


class Diagram(Named):
    """A tree or a loop integrand. The arguments are the keys of a diagram file.

    >>> Diagram(edges=[{"ends": [1, 2], "energy": "Y"}]).basis
    ('++', '+-', '-+', '--', 'J')
    """

    vertices: tuple[Vertex, ...]
    lines: tuple[Line, ...]
    observable: str

    @declares_names
    def __init__(
        self,
        vertices: Sequence[Table | str] | int | None = None,
        edges: Sequence[Table | Sequence[int | str]] = (),
        legs: Sequence[Table | int | str] = (),
        observable: str = "wavefunction",
        *,
        max_masters: int = limits.MASTERS,
    ) -> None:
        self.vertices, self.lines = read_parts(vertices, edges, legs)
        connected = connected_parts(range(len(self.vertices)), (line.ends for line in self.lines))
        parts = sorted(sorted((self.vertices[v].name for v in part), key=natural_order) for part in connected)
        if len(parts) != 1:
            listed = " and ".join("{" + ", ".join(part) + "}" for part in parts) or "none"
            raise InputError(f"The graph is not connected: its parts have the vertices {listed}.")
        self.observable = observable
        self.lines = self.observing(observable).lines
        self._check_symbols()
        if labels.count_exceeds(len(self.vertices), self.lines, max_masters):
            raise limits.too_many_masters(max_masters)

    @classmethod
    def from_networkx(cls, graph: nx.Graph, **options: Any) -> Diagram:
        """Return the diagram of a Graph or MultiGraph, whose nodes become vertices 1, 2, ... in sorted order.

        Nodes and edges may carry the keys of a diagram file as attributes. A node's `legs` is the number of
        its massive legs, or a list of their tables.
        """
        nodes = sorted(graph.nodes, key=_node_order)
        number = {node: k + 1 for k, node in enumerate(nodes)}
        vertices = [attributes(graph.nodes[node], (*VERTEX_KEYS, "legs")) for node in nodes]
        edges = [
            attributes(data, EDGE_KEYS) | {"ends": [number[u], number[v]]} for u, v, data in graph.edges(data=True)
        ]
        legs = []
        for node, vertex in zip(nodes, vertices, strict=True):
            legs += [dict(leg, vertex=number[node]) for leg in _leg_tables(vertex.pop("legs", 0), node)]
        return cls(vertices, edges, legs, **options)

    def to_networkx(self) -> nx.MultiGraph:
        """Return the MultiGraph of the vertices, by name, and the edges."""
        import networkx as nx

        graph = nx.MultiGraph()
        graph.add_nodes_from(vertex.name for vertex in self.vertices)
        for line in self.lines:
            if len(line.ends) == 2:
                graph.add_edge(*(self.vertices[end].name for end in line.ends), name=line.name)
        return graph

    @cached_property
    def labels(self) -> tuple[labels.Label, ...]:
        """The masters' labels, as tuples of slots."""
        return labels.master_labels(len(self.vertices), self.lines)

    @cached_property
    def basis(self) -> tuple[str, ...]:
        """The masters' labels, with their slots joined by commas."""
        return tuple(map(",".join, self.labels))

    @property
    def kinematics(self) -> tuple[str, ...]:
        """The symbols in the energies and the sound speeds."""
        return symbol_names([*energies(self), *(line.speed for line in self.lines)])

    @property
    def parameters(self) -> tuple[str, ...]:
        """The symbols in the alphas and weights."""
        return symbol_names([*(vertex.alpha for vertex in self.vertices), *(line.xi for line in self.lines)])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Diagram) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        lines = ", ".join(f"{x.name} at {'-'.join(self.vertices[v].name for v in x.ends)}" for x in self.lines)
        return f"<Diagram ({self.observable}): {len(self.vertices)} vertices; lines {lines or 'none'}>"

    @keeps_names
    def at(self, values: Values) -> Diagram:
        """Return the diagram with exact values or expressions in place of some of its symbols."""
        found = assignments(values, self.kinematics + self.parameters)
        if not found:
            return self
        result = self._mapped(Substitution(found))
        result._check_symbols()
        return result

    @keeps_names
    def observing(self, observable: str | None = None, branches: str | None = None) -> Diagram:
        """Return the diagram for another observable. `branches` has a + or - for each vertex (in-in only)."""
        observable = str(observable or ("in-in" if branches else self.observable)).lower()
        observable = {"inin": "in-in", "in_in": "in-in", "eads": "ads"}.get(observable, observable)
        if observable not in OBSERVABLES:
            raise unknown("observable", observable, OBSERVABLES)
        vertices, branches = self.vertices, branches and branches.strip()
        if branches is not None:
            if len(branches) != len(vertices) or set(branches) - set(labels.SIGN):
                raise InputError(f"Branches {branches!r} must be {len(vertices)} signs, + or -, one for each vertex.")
            vertices = tuple(replace(v, branch=labels.SIGN[s]) for v, s in zip(vertices, branches, strict=True))
        if observable != "in-in" and any(vertex.branch < 0 for vertex in vertices):
            raise InputError("A vertex can lie on the - branch only if the observable is 'in-in'.")
        lines = tuple(
            replace(line, ordered=len(line.ends) == 2 and len({vertices[v].branch for v in line.ends}) == 1)
            for line in self.lines
        )
        return assemble(vertices, lines, observable)

    def _repr_svg_(self) -> str:
        from ibpws.diagrams.drawing import draw

        return draw(self.vertices, self.lines)

    def _key(self) -> tuple[object, ...]:
        return self.vertices, self.lines, self.observable

    def _mapped(self, values: Callable[[Rational], Rational]) -> Diagram:
        vertices = [replace(v, energy=values(v.energy), alpha=values(v.alpha)) for v in self.vertices]
        lines = [
            replace(x, energy=values(x.energy), xi=values(x.xi), speed=checked_speed(values(x.speed), x.name))
            for x in self.lines
        ]
        return assemble(vertices, lines, self.observable)

    def _check_symbols(self) -> None:
        both = [name for name in self.kinematics if name in self.parameters]
        if both:
            raise InputError(f"{both[0]} appears both in an energy and in a weight or alpha; use two symbols.", both[0])


def _node_order(node: object) -> tuple[object, ...]:
    """Sort numbers by value, then tuples item by item, then anything else by its name, with k2 before k10."""
    if isinstance(node, numbers.Real):
        return 0, node
    return (1, *map(_node_order, node)) if isinstance(node, tuple) else (2, natural_order(str(node)))


def _leg_tables(given: Any, node: object) -> list[Table]:
    """Return the tables that a node's attribute `legs` stands for."""
    if isinstance(given, numbers.Real) and 0 <= float(given) <= limits.MASTERS and float(given).is_integer():
        return [{}] * int(float(given))
    tables = [given] if isinstance(given, Mapping) else given
    if not isinstance(tables, list | tuple) or not all(isinstance(table, Mapping) for table in tables):
        raise InputError(f"The legs of node {node} must be a count or a list of tables, not {shortened(repr(given))}.")
    return list(tables)


def assemble(vertices: Sequence[Vertex], lines: Sequence[Line], observable: str) -> Diagram:
    """Return the diagram with these parts, unchecked. The lines must be in Kronecker order."""
    diagram = object.__new__(Diagram)
    diagram.vertices, diagram.lines, diagram.observable = tuple(vertices), tuple(lines), observable
    return diagram


def cut(diagram: Diagram, edges: Collection[int]) -> Diagram:
    """Return the diagram with the edges at these positions replaced by products of two mode functions."""
    lines = [replace(line, ordered=False) if k in edges else line for k, line in enumerate(diagram.lines)]
    return assemble(diagram.vertices, lines, diagram.observable)


def energies(diagram: Diagram) -> list[Rational]:
    """Return the energies of the vertices, and then of the lines."""
    return [vertex.energy for vertex in diagram.vertices] + [line.energy for line in diagram.lines]


def same_form(diagram: Diagram, model: Diagram) -> Diagram:
    """Return the diagram with the observable and the branches of another with the same graph."""
    return diagram.observing(model.observable, "".join("+" if vertex.branch > 0 else "-" for vertex in model.vertices))


def phase(diagram: Diagram, vertex: int) -> Rational:
    """Return the phase p of t = p (-eta), the real variable in which a vertex's integrand decays."""
    return ONE if diagram.observable == "ads" else I * diagram.vertices[vertex].branch


def in_dimension(diagram: Diagram, dimension: Value) -> Diagram:
    """Return the diagram with alpha = d - p (d - 1) / 2 at each vertex where p lines meet."""
    d, vertices = rational(dimension), []
    for v, vertex in enumerate(diagram.vertices):
        conformal = vertex.conformal_legs if vertex.energy else 0
        if conformal is None:
            raise InputError(
                f"The dimension fixes alpha by the number of lines, and vertex {vertex.name} does not say how many "
                f"conformally coupled legs make up {vertex.energy}. Give its `conformal_legs`, or set that energy to 0."
            )
        count = conformal + sum(line.ends.count(v) for line in diagram.lines)
        vertices.append(replace(vertex, alpha=d - count * (d - 1) / 2))
    result = assemble(vertices, diagram.lines, diagram.observable)
    result._check_symbols()
    return result


def find_line(diagram: Diagram, name: str) -> int:
    """Return the position of the line that a user calls `name`."""
    names = [line.name for line in diagram.lines]
    name = text if (text := plain_characters(str(name))) in names else symbol_name(name)
    if name not in names:
        raise unknown("line", name, names)
    return names.index(name)


def find_vertex(diagram: Diagram, name: int | str) -> int:
    """Return the position, from 0, of the vertex that a user calls `name`."""
    return vertex_position(diagram.vertices, name)


def generic(diagram: Diagram, with_energies: bool = True) -> tuple[Diagram, dict[str, Rational]]:
    """Return the diagram with an independent symbol for each energy, speed, alpha and xi, and the values that undo it.

    Equal masses, xi = 0 and X = 0 are limits where an integral representation degenerates while the matrices
    do not, so both exact routes work on the generic diagram. A symbol that is already independent stays, and
    so do all the energies if `with_energies` is false.
    """
    slots = [(v.energy, f"X{k + 1}") for k, v in enumerate(diagram.vertices)]
    slots += [(v.alpha, f"alpha{k + 1}") for k, v in enumerate(diagram.vertices)]
    tags = [line.name if line.name.isidentifier() else str(k + 1) for k, line in enumerate(diagram.lines)]
    slots += [(line.energy, f"energy_{tag}") for line, tag in zip(diagram.lines, tags, strict=True)]
    slots += [(line.xi, f"xi_{tag}") for line, tag in zip(diagram.lines, tags, strict=True)]
    slots += [(line.speed, f"speed_{tag}") for line, tag in zip(diagram.lines, tags, strict=True) if line.speed != 1]
    uses = Counter(name for value, _ in slots for name in value.symbols)
    names: list[str] = []
    values: dict[str, Rational] = {}
    for value, fresh in slots:
        name = value.as_symbol()
        if name is None or uses[name] > 1:
            name = fresh_name(fresh, {*uses, *values})
            values[name] = value
        names.append(name)
    new, n, m = symbols(*names), len(diagram.vertices), len(diagram.lines)
    vertices = [replace(v, energy=new[k], alpha=new[n + k]) for k, v in enumerate(diagram.vertices)]
    lines = [replace(x, energy=new[2 * n + k], xi=new[2 * n + m + k]) for k, x in enumerate(diagram.lines)]
    speeds = iter(new[2 * n + 2 * m :])
    lines = [line if line.speed == 1 else replace(line, speed=next(speeds)) for line in lines]
    result = assemble(vertices, lines, diagram.observable)
    if not with_energies:
        result = result._mapped(Substitution({name: values.pop(name) for name in result.kinematics if name in values}))
    return result, values


def slot_values(general: Diagram, special: Diagram) -> dict[str, Rational]:
    """Return the value in `special` of each energy, speed, alpha and xi that is a bare symbol in `general`."""
    pairs = list(zip(energies(general), energies(special), strict=True))
    pairs += [(a.alpha, b.alpha) for a, b in zip(general.vertices, special.vertices, strict=True)]
    pairs += [(a.xi, b.xi) for a, b in zip(general.lines, special.lines, strict=True)]
    pairs += [(a.speed, b.speed) for a, b in zip(general.lines, special.lines, strict=True)]
    return {name: value for slot, value in pairs if (name := slot.as_symbol())}
