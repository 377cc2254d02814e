"""The verdict of `derive` on the shift that lowers alpha at a two-point vertex."""

import random
from collections.abc import Iterator, Sequence

from ibpws.algebra.kernel import left_kernel
from ibpws.algebra.rational import constant, symbol_names
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution, translation
from ibpws.results.verdicts import PROBABILISTIC, Difference, Verdict
from ibpws.routes.folds import Folds
from ibpws.routes.kronecker.route import KroneckerRoute


def fold_verdicts(folds: Folds, vertices: Sequence[int]) -> Iterator[Verdict]:
    """On the vectors that obey the masters' relations, raising must undo it, and its image must obey them too.

    The two fix the shift on those vectors. The relations and the raising are Kronecker's.
    """
    diagram, draw = folds.diagram, random.Random(0)
    kronecker, energies = Folds(KroneckerRoute(diagram), folds.special), folds.energies
    names = (*symbol_names(energies.values.values()), *diagram.parameters)
    point = Substitution({name: constant(draw.randrange(1, 10**6)) / 1009 for name in names})
    put = Substitution(
        {name: point(value) for name, value in energies.values.items()}
        | {x: point.values[x] for x in diagram.parameters}
    )
    for v in vertices:
        if not (relations := kronecker.residue(v)):
            continue
        columns = relations.map(put).transpose().rows
        regular = Matrix.from_rows(left_kernel(columns.get(k, {}) for k in range(len(diagram.basis)))).transpose()
        lowered = folds.lowering(v).map(put) @ regular
        undone = kronecker.move({}, {v: -1}).map(put).apply(lowered) - regular
        related = relations.map(translation(folds.steps({v: -1}))).map(put) @ lowered
        wrong = tuple(Difference(diagram.basis[k], "") for k in sorted({*undone.rows, *related.rows}))
        name = f"alpha at {diagram.vertices[v].name}, down"
        yield Verdict(name, "holds where energies cancel", not wrong, PROBABILISTIC, wrong)
