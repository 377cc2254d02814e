"""Splitting a line's shift into terms that act on that line's slot alone.

M is curly M times inverse lowerings, and the kinematic poles of curly M cancel only in that product, which makes
it costly to write out. So curly M is fitted as a sum of lowerings, with coefficients that are polynomials in the
line's own xi and 1 / energy. The fit is a guess, made modulo a prime, and is kept only if it holds exactly.
"""

import itertools
from collections.abc import Mapping
from fractions import Fraction

from flint import nmod_mat

from ibpws.algebra.random_point import RandomPoint
from ibpws.algebra.rational import ZERO, I, Rational, constant
from ibpws.algebra.ring import PRIME, ROOT_OF_MINUS_ONE
from ibpws.algebra.sparse import Matrix
from ibpws.diagrams.diagram import Diagram
from ibpws.diagrams.parts import Line

Raised = tuple[int, ...]
Fit = list[tuple[Raised, str, str, Rational]]
"""(lowering, row slot, column slot, coefficient) terms."""
_SAMPLES = 30
_DENOMINATOR = 720


def local_terms(diagram: Diagram, line: int, whole: Matrix, lowerings: Mapping[Raised, Matrix]) -> dict[Raised, Matrix] | None:
    """Return T with whole = sum of T[key] @ lowerings[key], or None if there is no local one."""
    fibres: dict[tuple[str, ...], dict[str, int]] = {}
    for row, label in enumerate(diagram.labels):
        fibres.setdefault(label[:line] + label[line + 1 :], {})[label[line]] = row
    fits: dict[tuple[str, ...], Fit] = {}
    entries: dict[Raised, list[tuple[int, int, Rational]]] = {key: [] for key in lowerings}
    for fibre in fibres.values():
        if (slots := tuple(fibre)) not in fits:
            fits[slots] = _fit(diagram.lines[line], fibre, whole, lowerings)
        for key, row, column, coefficient in fits[slots]:
            entries[key].append((fibre[row], fibre[column], coefficient))
    terms = {key: Matrix.from_entries(found) for key, found in entries.items() if found}
    rebuilt = Matrix.from_entries(entry for key, term in terms.items() for entry in (term @ lowerings[key]).entries())
    return terms if rebuilt == whole else None


def _fit(line: Line, fibre: dict[str, int], whole: Matrix, lowerings: Mapping[Raised, Matrix]) -> Fit:
    """Solve for the block of masters that differ in this line's slot only."""
    monomials = [line.xi**a / line.energy**b for b in range(len(line.ends) + 1) for a in range(b + 1)]
    unknowns = list(itertools.product(monomials, lowerings, fibre))
    equations = []
    for point, column in itertools.product(map(RandomPoint, range(_SAMPLES)), fibre.values()):
        known = {(key, slot): point(lowerings[key][row, column]) for key in lowerings for slot, row in fibre.items()}
        left = [point(monomial) * known[key, slot] for monomial, key, slot in unknowns]
        equations.append(left + [point(whole[row, column]) for row in fibre.values()])
    solved, rank = nmod_mat([list(map(int, equation)) for equation in equations], PRIME).rref()
    terms = []
    for row in solved.tolist()[:rank]:
        pivot = next(k for k, x in enumerate(row) if x)
        if pivot < len(unknowns):
            monomial, key, slot = unknowns[pivot]
            sides = zip(fibre, row[len(unknowns) :], strict=True)
            terms += [(key, target, slot, monomial * _small_number(int(x))) for target, x in sides if x]
    return terms


def _small_number(residue: int) -> Rational:
    """Return the small real or imaginary fraction with this residue, or 0 if there is none."""
    for unit, inverse in ((constant(1), 1), (I, -ROOT_OF_MINUS_ONE)):
        numerator = (residue * inverse * _DENOMINATOR + PRIME // 2) % PRIME - PRIME // 2
        if abs(numerator) < 2**20:
            return unit * Fraction(numerator, _DENOMINATOR)
    return ZERO
