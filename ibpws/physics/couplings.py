"""Derivative couplings, as weights on the masters and on powers of -eta at the vertices.

On a line end of sign s, eta d/d eta is (d/2 - nu) - i s k (-eta). A contracted pair of gradients is
-(k_a . k_b) eta^2. An ordered edge with both ends differentiated in time also has the term 2 i Y (-eta) J, from the
derivative of its step functions. Each power of -eta lowers that vertex's alpha by one.
"""

from __future__ import annotations

import itertools
import logging
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

import networkx as nx

from ibpws.algebra.rational import ONE, Rational, product, symbol, symbol_names
from ibpws.algebra.ring import fresh_name
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram, assemble, find_line, find_vertex, phase
from ibpws.diagrams.labels import SIGN
from ibpws.diagrams.parts import Line
from ibpws.errors import InputError
from ibpws.formats.syntax.read import Value, assignments, rational
from ibpws.physics.request import TotalRequest
from ibpws.routes.time_integrals import integrands
from ibpws.routes.time_integrals.integrands import Integrand

End = tuple[int, int]
"""A line, and which of its ends."""
FIELD: integrands.End = (("+", 0, ONE), ("-", 0, ONE))


@dataclass(frozen=True)
class Coupling:
    """The ends with a time derivative, and the pairs of ends with contracted gradients."""

    times: frozenset[End] = frozenset()
    gradients: tuple[tuple[End, End], ...] = ()


class Derivatives:
    """The derivatives that a request asks for, with the user's values for the symbols that they bring.

    `dimension` is the option of that name, and `taken` holds the user's other symbols. The dot products are written
    with the momenta of `lines`, if these are to be other than the diagram's own, and `factors` has them by coupling.
    """

    def __init__(
        self,
        diagram: Diagram,
        request: TotalRequest,
        dimension: Value | None,
        taken: Collection[str],
        lines: Sequence[Line] = (),
    ) -> None:
        coupling, d = read_coupling(diagram, request.dt, request.grad), request.d
        couplings = symmetrised(diagram, coupling) if request.symmetrise else [coupling]
        shaped = assemble(diagram.vertices, lines or diagram.lines, diagram.observable)
        dots = {pair: dot_product(shaped, *pair, taken) for each in couplings for pair in each.gradients}
        value = symbol(d) if dimension is None else rational(dimension)
        names = symbol_names([*[value] * bool(coupling.times), *dots.values()])
        brought = [name for name in names if name == d or name.startswith("dot_")]
        put = Substitution(assignments(request.brought, brought))
        if d != "d" and d in brought and d not in put.values:
            logging.getLogger("ibpws").warning("d is taken, so the dimension is called %s; --at can set it.", d)
        self.dimension = put(value)
        self.factors = {
            each: product(-put(dots[pair]) for pair in each.gradients) / len(couplings) for each in couplings
        }

    def terms(self, diagram: Diagram, scale: Rational = ONE) -> list[Integrand]:
        """Return `scale` times a diagram with this graph, whatever its branches and cuts, with the derivatives."""
        return [
            term
            for coupling, factor in self.factors.items()
            for term in coupled_terms(diagram, coupling, self.dimension, scale * factor)
        ]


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
    """Return every distinct way to share the derivatives among the lines of equal weight and speed at each vertex."""
    alike: dict[tuple[int, Rational, Rational], list[End]] = {}
    for end in _all_ends(diagram):
        line = diagram.lines[end[0]]
        alike.setdefault((_vertex(diagram, end), line.xi, line.speed), []).append(end)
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
        return a.momentum**2
    others = [
        diagram.lines[end[0]].momentum
        for end in _all_ends(diagram)
        if _vertex(diagram, end) == v and end not in (first, second)
    ]
    if not diagram.vertices[v].energy and len(others) < 2:
        return (sum(k**2 for k in others) - a.momentum**2 - b.momentum**2) / 2
    tags = [line.name if line.name.isidentifier() else str(k + 1) for k, line in ((first[0], a), (second[0], b))]
    return symbol(fresh_name("_".join(["dot", *tags] + [str(v + 1)] * (len(a.ends) == len(b.ends) == 2)), set(taken)))


def coupled_terms(diagram: Diagram, coupling: Coupling, dimension: Rational, factor: Rational) -> Iterator[Integrand]:
    """Yield a term for each set of edges that the time derivatives collapse. `factor` holds the dot products."""
    lines = diagram.lines
    both = [k for k, line in enumerate(lines) if line.ordered and {(k, 0), (k, 1)} <= coupling.times]
    if both and not nx.is_forest(nx.MultiGraph([lines[k].ends for k in both])):
        raise InputError("Time derivatives on both ends of every edge of a cycle would give delta(0).")
    gradients = [_vertex(diagram, a) for a, _ in coupling.gradients] * 2
    functions = [
        tuple(
            _differentiated(diagram, line, v, dimension) if (k, n) in coupling.times else FIELD
            for n, v in enumerate(line.ends)
        )
        for k, line in enumerate(lines)
    ]
    for collapsed in (chosen for size in range(len(both) + 1) for chosen in itertools.combinations(both, size)):
        ends = tuple(() if k in collapsed else function for k, function in enumerate(functions))
        jumps = product(2 * phase(diagram, lines[k].ends[0]) * lines[k].energy for k in collapsed)
        yield Integrand(diagram, ends, factor * jumps, tuple(sorted(gradients + [lines[k].ends[0] for k in collapsed])))


def _differentiated(diagram: Diagram, line: Line, v: int, dimension: Rational) -> integrands.End:
    weights = (
        (s, n, c)
        for s, sign in SIGN.items()
        for n, c in enumerate([dimension / 2 - line.nu, -sign * phase(diagram, v) * line.energy])
    )
    return tuple(term for term in weights if term[2])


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
