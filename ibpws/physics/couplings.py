"""Derivative couplings, as weights on the masters and on powers of -eta at the vertices.

On a line end of sign s, eta d/d eta is (d/2 - nu) - i s k (-eta). A contracted pair of gradients is
-(k_a . k_b) eta^2. An ordered edge with both ends differentiated in time also has the term 2 i Y (-eta) J, from the
derivative of its step functions. Each power of -eta lowers that vertex's alpha by one.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import networkx as nx

from ibpws.algebra.rational import ONE, Rational, product, symbol
from ibpws.algebra.ring import fresh_name
from ibpws.algebra.sparse import add_term
from ibpws.diagrams.diagram import Diagram, find_line, find_vertex, phase
from ibpws.diagrams.labels import COLLAPSED, SIGN, Label, clusters, collapsed_lines, is_self_loop
from ibpws.errors import InputError

End = tuple[int, int]
"""A line, and which of its ends."""
Weight = dict[tuple[int, ...], Rational]
"""A polynomial in -eta at the vertices: each key lists a vertex as often as its power."""


@dataclass(frozen=True)
class Coupling:
    """The ends with a time derivative, and the pairs of ends with contracted gradients."""

    times: frozenset[End] = frozenset()
    gradients: tuple[tuple[End, End], ...] = ()


def read_coupling(diagram: Diagram, times: Sequence[str], gradients: Sequence[str | Sequence[str]]) -> Coupling:
    """Return the coupling that a user writes as ends NAME or NAME@VERTEX, and as pairs of them."""
    ends: list[End] = []
    for text in times:
        free = [end for end in _ends(diagram, text) if end not in ends]
        if not free:
            raise InputError(f"{text} has a time derivative already; the equation of motion removes a second one.")
        if len({_vertex(diagram, end) for end in _ends(diagram, text)}) > 1:
            example = diagram.vertices[_vertex(diagram, free[0])].name
            raise InputError(f"Say which end of the edge {text} is meant, as in {text}@{example}.")
        ends.append(free[0])
    pairs = []
    for pair in gradients:
        texts = pair.split(",") if isinstance(pair, str) else list(pair)
        choices = itertools.product(*(_ends(diagram, text) for text in texts)) if len(texts) == 2 else ()
        meeting = [(a, b) for a, b in choices if _vertex(diagram, a) == _vertex(diagram, b)]
        if len(meeting) != 1:
            raise InputError(
                f"A gradient coupling is two line ends at one vertex, as in k1,k2 or k1,Y@1; got {pair!r}."
            )
        pairs.append(meeting[0])
    return Coupling(frozenset(ends), tuple(pairs))


def symmetrised(diagram: Diagram, coupling: Coupling) -> list[Coupling]:
    """Return every distinct way to share the derivatives among the lines of equal weight at each vertex."""
    alike: dict[tuple[int, Rational], list[End]] = {}
    for end in _all_ends(diagram):
        alike.setdefault((_vertex(diagram, end), diagram.lines[end[0]].xi), []).append(end)
    swaps = [{a: b, b: a} for ends in alike.values() for a, b in itertools.pairwise(ends)]
    found = [_permuted(coupling, {})]
    for known in found:
        found += [image for image in dict.fromkeys(_permuted(known, swap) for swap in swaps) if image not in found]
    return found


def dot_product(diagram: Diagram, first: End, second: End, taken: Iterable[str]) -> Rational:
    """Return k_a . k_b of the momenta into a vertex: by momentum conservation if that fixes it, and else a symbol."""
    v = _vertex(diagram, first)
    a, b = (diagram.lines[line] for line, _ in (first, second))
    if first == second:
        return a.energy**2
    others = [
        diagram.lines[end[0]].energy
        for end in _all_ends(diagram)
        if _vertex(diagram, end) == v and end not in (first, second)
    ]
    if not diagram.vertices[v].energy and len(others) < 2:
        return (sum(k**2 for k in others) - a.energy**2 - b.energy**2) / 2
    tags = [line.name if line.name.isidentifier() else str(k + 1) for k, line in ((first[0], a), (second[0], b))]
    return symbol(fresh_name("_".join(["dot", *tags] + [str(v + 1)] * (len(a.ends) == len(b.ends) == 2)), set(taken)))


def master_weights(
    diagram: Diagram, coupling: Coupling, dimension: Rational, dots: Sequence[Rational]
) -> Iterator[tuple[int, Weight]]:
    """Yield the masters that enter the diagram with this coupling, with their weights. `dots` follow the gradients."""
    both = [k for k, line in enumerate(diagram.lines) if line.ordered and {(k, 0), (k, 1)} <= coupling.times]
    if both and not nx.is_forest(nx.MultiGraph([diagram.lines[k].ends for k in both])):
        raise InputError("Time derivatives on both ends of every edge of a cycle would give delta(0).")
    gradients: Weight = {tuple(_vertex(diagram, a) for a, _ in coupling.gradients) * 2: product(-dot for dot in dots)}
    for row, label in enumerate(diagram.labels):
        if collapsed_lines(label).issubset(both):
            weight = gradients
            for k in range(len(label)):
                weight = _times(weight, _line_weight(diagram, coupling, dimension, label, k))
            yield row, weight


def _line_weight(diagram: Diagram, coupling: Coupling, dimension: Rational, label: Label, k: int) -> Weight:
    line, slot = diagram.lines[k], label[k]
    if slot == COLLAPSED:
        return {line.ends[:1]: 2 * phase(diagram, line.ends[0]) * line.energy}
    merged = slot == "+-" and is_self_loop(line, clusters(len(diagram.vertices), diagram.lines, collapsed_lines(label)))
    result: Weight = {}
    for signs in ("+-", "-+") if merged else (slot,):
        weight: Weight = {(): ONE}
        for end, (v, sign) in enumerate(zip(line.ends, signs, strict=True)):
            if (k, end) in coupling.times:
                weight = _times(
                    weight,
                    {(): dimension * Fraction(1, 2) - line.nu, (v,): -SIGN[sign] * phase(diagram, v) * line.energy},
                )
        for powers, coefficient in weight.items():
            add_term(result, powers, coefficient)
    return result


def _times(first: Weight, second: Weight) -> Weight:
    result: Weight = {}
    for (a, x), (b, y) in itertools.product(first.items(), second.items()):
        add_term(result, tuple(sorted(a + b)), x * y)
    return result


def _permuted(coupling: Coupling, swap: dict[End, End]) -> Coupling:
    pairs = ((swap.get(a, a), swap.get(b, b)) for a, b in coupling.gradients)
    return Coupling(
        frozenset(swap.get(end, end) for end in coupling.times), tuple(sorted((min(p), max(p)) for p in pairs))
    )


def _vertex(diagram: Diagram, end: End) -> int:
    return diagram.lines[end[0]].ends[end[1]]


def _all_ends(diagram: Diagram) -> list[End]:
    return [(k, end) for k, line in enumerate(diagram.lines) for end in range(len(line.ends))]


def _ends(diagram: Diagram, text: str) -> list[End]:
    """Return the ends that NAME or NAME@VERTEX may mean."""
    name, at, vertex = str(text).strip().rpartition("@") if "@" in str(text) else (str(text).strip(), "", "")
    k = find_line(diagram, name.strip())
    ends = [(k, end) for end, v in enumerate(diagram.lines[k].ends) if not at or v == find_vertex(diagram, vertex)]
    if not ends:
        raise InputError(f"Line {name} does not end at vertex {vertex}.")
    return ends
