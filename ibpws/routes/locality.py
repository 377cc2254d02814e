"""Splitting a line's shift into terms that act on that line's slot alone.

M is curly M times inverse lowerings, and the kinematic poles of curly M cancel only in that product, which makes
it costly to write out. So curly M is fitted, row by row, as a sum of lowerings with coefficients that depend on
nothing but the line. The fit is made at sample points and kept only if it holds exactly.
"""

import random
from collections.abc import Mapping

from ibpws.algebra.rational import Rational, constant
from ibpws.algebra.span import Span
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.diagram import Diagram

Raised = tuple[int, ...]
_SAMPLES = 6


def local_terms(diagram: Diagram, line: int, whole: Matrix, lowerings: Mapping[Raised, Matrix]) -> dict[Raised, Matrix] | None:
    """Return T with whole = sum of T[key] @ lowerings[key], or None if there is no local one."""
    labels, part = diagram.labels, diagram.lines[line]
    others = [name for name in diagram.kinematics + diagram.parameters if name not in part.energy.symbols | part.xi.symbols]
    draw = random.Random(0)
    samples = [Substitution({name: constant(draw.randrange(2**30)) for name in others}) for _ in range(_SAMPLES)]
    fibres: dict[tuple[str, ...], dict[str, int]] = {}
    for row, label in enumerate(labels):
        fibres.setdefault(label[:line] + label[line + 1 :], {})[label[line]] = row

    def sampled(matrix: Matrix, row: int) -> dict[tuple[int, int], Rational]:
        entries = matrix.rows.get(row, {}).items()
        return {(k, j): value for k, sample in enumerate(samples) for j, entry in entries if (value := sample(entry))}

    def fit(fibre: dict[str, int]) -> dict[str, list[tuple[Raised, str, Rational]]]:
        span: Span[tuple[int, int]] = Span()
        kept = [(key, slot) for key, matrix in lowerings.items() for slot, row in fibre.items() if span.add(sampled(matrix, row)) is None]
        return {slot: [(*kept[k], c) for k, c in span.split(sampled(whole, row))[0].items()] for slot, row in fibre.items()}

    fits = {}
    entries: dict[Raised, list[tuple[int, int, Rational]]] = {key: [] for key in lowerings}
    for fibre in fibres.values():
        if (slots := tuple(fibre)) not in fits:
            fits[slots] = fit(fibre)
        for slot, row in fibre.items():
            for key, other, coefficient in fits[slots][slot]:
                entries[key].append((row, fibre[other], coefficient))
    terms = {key: Matrix.from_entries(found) for key, found in entries.items() if found}
    rebuilt = Matrix.from_entries(entry for key, term in terms.items() for entry in (term @ lowerings[key]).entries())
    return terms if rebuilt == whole else None
