"""A shift as a differential operator, from A and M (Appendix B of arXiv:2605.30475, for any small diagram)."""

import itertools
from collections.abc import Sequence

from ibpws.algebra import gauge
from ibpws.algebra.rational import ONE, Rational
from ibpws.algebra.span import Span
from ibpws.diagrams.diagram import Diagram
from ibpws.diagrams.labels import COLLAPSED
from ibpws.errors import InputError

Terms = list[tuple[tuple[int, ...], Rational]]


def as_derivatives(
    diagram: Diagram, components: gauge.Components, row: gauge.Row, target: gauge.Row
) -> tuple[Terms, list[tuple[int, Rational]]]:
    """Write `target` as derivatives of `row` along the vertex energies, plus other, collapsed masters."""
    names: Sequence[str] = [str(vertex.energy) for vertex in diagram.vertices]
    derivatives = gauge.Derivatives(components, names, row)
    sources = [k for k, label in enumerate(diagram.labels) if COLLAPSED in label and k not in row]
    span: Span[int] = Span()
    for k in sources:
        span.add({k: ONE})
    ranges = (range(2 ** sum(line.ends.count(v) for line in diagram.lines)) for v in range(len(names)))
    kept = []
    for orders in sorted(itertools.product(*ranges), key=lambda orders: (sum(orders), orders[::-1])):
        if span.add(derivatives[orders]) is None:
            kept.append(orders)
            coordinates, remainder = span.split(target)
            if not remainder:
                terms = [(kept[k - len(sources)], c) for k, c in sorted(coordinates.items()) if k >= len(sources)]
                return terms, [(sources[k], c) for k, c in sorted(coordinates.items()) if k < len(sources)]
    raise InputError("The derivatives of this master do not reach its shifted value.")
