"""A line's shift as a sum of lowerings of alpha, with coefficients that act on that line's slot alone.

Written out, the shift has kinematic poles that cancel only when it is multiplied by inverse lowerings, and for a large
diagram it has millions of entries. So its rows are fitted to such a sum, with coefficients that are polynomials in the
line's own xi and 1 / energy. The fit is a guess, made modulo a prime, which the caller verifies exactly.
"""

import itertools
from collections.abc import Mapping
from fractions import Fraction

from flint import nmod, nmod_mat

from ibpws.algebra.fraction_sum import FractionSum
from ibpws.algebra.random_point import RandomPoint
from ibpws.algebra.rational import ZERO, I, Rational, constant
from ibpws.algebra.ring import PRIME, ROOT_OF_MINUS_ONE
from ibpws.algebra.sparse import Matrix
from ibpws.diagrams.diagram import Diagram
from ibpws.diagrams.parts import Line

Sums = Matrix[FractionSum]
Raised = tuple[int, ...]
Fit = list[tuple[Raised, str, str, Rational]]
"""(lowering, row slot, column slot, coefficient) terms."""
_SAMPLES = 30
_DENOMINATOR = 720


class Fibres:
    """The groups of masters that differ in one line's slot only. One group of each shape is enough for the fit."""

    def __init__(self, diagram: Diagram, line: int) -> None:
        self.line = diagram.lines[line]
        groups: dict[tuple[str, ...], dict[str, int]] = {}
        for row, label in enumerate(diagram.labels):
            groups.setdefault(label[:line] + label[line + 1 :], {})[label[line]] = row
        self._groups = list(groups.values())
        self._samples = {tuple(group): group for group in self._groups}
        self.sample_rows = {row for group in self._samples.values() for row in group.values()}

    def fit(self, shift: Sums, lowerings: Mapping[Raised, Sums]) -> dict[Raised, Matrix]:
        """Return the whole T in shift = sum of T[key] @ lowerings[key], from the `sample_rows` of both."""
        fits = {shape: _fit(self.line, group, shift, lowerings) for shape, group in self._samples.items()}
        entries: dict[Raised, list[tuple[int, int, Rational]]] = {key: [] for key in lowerings}
        for group in self._groups:
            for key, row, column, coefficient in fits[tuple(group)]:
                entries[key].append((group[row], group[column], coefficient))
        return {key: Matrix.from_entries(found) for key, found in entries.items() if found}


def _fit(line: Line, fibre: dict[str, int], whole: Sums, lowerings: Mapping[Raised, Sums]) -> Fit:
    """Solve for the block of masters that differ in this line's slot only."""
    monomials = [line.xi**a / line.energy**b for b in range(len(line.ends) + 1) for a in range(b + 1)]
    unknowns = list(itertools.product(monomials, lowerings, fibre))
    equations = []
    for point, column in itertools.product(map(RandomPoint, range(_SAMPLES)), fibre.values()):
        known = {
            (key, slot): _value(point, lowerings[key], row, column) for key in lowerings for slot, row in fibre.items()
        }
        left = [point(monomial) * known[key, slot] for monomial, key, slot in unknowns]
        equations.append(left + [_value(point, whole, row, column) for row in fibre.values()])
    solved, rank = nmod_mat([list(map(int, equation)) for equation in equations], PRIME).rref()
    terms = []
    for row in solved.tolist()[:rank]:
        pivot = next(k for k, x in enumerate(row) if x)
        if pivot < len(unknowns):
            monomial, key, slot = unknowns[pivot]
            sides = zip(fibre, row[len(unknowns) :], strict=True)
            terms += [(key, target, slot, monomial * _small_number(int(x))) for target, x in sides if x]
    return terms


def _value(point: RandomPoint, sums: Sums, row: int, column: int) -> nmod:
    return sum(map(point, sums[row, column].terms.values())) if sums[row, column] else 0


def _small_number(residue: int) -> Rational:
    """Return the small real or imaginary fraction with this residue, or 0 if there is none."""
    for unit, inverse in ((constant(1), 1), (I, -ROOT_OF_MINUS_ONE)):
        numerator = (residue * inverse * _DENOMINATOR + PRIME // 2) % PRIME - PRIME // 2
        if abs(numerator) < 2**20:
            return unit * Fraction(numerator, _DENOMINATOR)
    return ZERO
