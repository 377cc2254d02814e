"""The dlog terms of a loop integral: their relations and their derivatives, from the integrand's own connection.

With D_c the derivative in the energy of a cluster c, and L_c that energy, the row of a master of the integrand has

    L_c D_c I = B_c I,        dI = sum over the lines of R_y I dlog y + sum over the clusters of D_c I dL_c,

where B_c and R_y are constant. So D_c is like a pole on L_c, and a term is a dlog form if its walls and its L_c are
coordinates for the loop variables. The Euler variables never appear.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

from flint import fmpz_mat

from ibpws.algebra.rational import ONE, ZERO, Rational, symbol, total
from ibpws.algebra.sparse import Matrix, add_multiple, add_term
from ibpws.algebra.substitution import Substitution
from ibpws.diagrams.labels import Label, clusters, collapsed_lines
from ibpws.subjects.loops.integrand import Integrand
from ibpws.subjects.loops.masters import Term

Terms = dict[Term, Rational]
Slopes = tuple[int, ...]


class _Form(NamedTuple):
    """A function of degree 1 in the loop variables."""

    slopes: Slopes
    offset: Rational


class _Cluster(NamedTuple):
    """L and the row of B."""

    energy: _Form
    row: dict[Label, Rational]


class Forms:
    """The twist has the power `regulator` of each variable, beyond the measure's."""

    def __init__(self, integrand: Integrand, regulator: Rational) -> None:
        self._diagram, self._measure = diagram, measure = integrand.diagram, integrand.measure
        self._slots, self._letters = integrand.slots(Substitution({})), integrand.connection.letters
        self._names = [str(vertex.energy) for vertex in integrand.general.vertices]
        self._rows, self._planes = {x: k for k, x in enumerate(diagram.labels)}, list(map(self._form, measure.planes))
        self._exponents = dict(measure.twist)
        for name in measure.variables:
            add_term(self._exponents, symbol(name), regulator)
        self._lines = {self._slots(line.energy): self._letters.get(line.energy) for line in integrand.general.lines}
        self._fixed = [x for x in {**self._lines, **self._exponents} if x not in measure.planes]
        self._clusters, self._residue = cache(self._clusters_of), cache(self._residue_row)
        self._roots = cache(lambda label: clusters(len(diagram.vertices), diagram.lines, collapsed_lines(label)))

    def rank(self, term: Term) -> int:
        """Return the number of independent coordinates among a term's walls and energies."""
        slopes = tuple(form.slopes for form in self._axes(term))
        return len(slopes) - len(_dependencies(slopes))

    def by_parts(self, seed: Term) -> Terms:
        """Return the total derivative of a term that lacks one coordinate, at fixed values of the others."""
        axes, count = self._axes(seed), len(self._measure.variables)
        (direction,) = _dependencies(tuple(tuple(form.slopes[k] for form in axes) for k in range(count)))
        relation: Terms = {}
        for form, terms in self._neighbours(seed):
            add_multiple(relation, sum(map(int.__mul__, direction, form.slopes)), terms)
        return relation

    def offset(self, term: Term) -> Rational:
        """Return the combination of a term's coordinates that is free of the variables, if it has one too many."""
        return _combination(self._axes(term))[1]

    def partial_fractions(self, term: Term) -> Terms:
        """Return such a term times its `offset`, as dlog terms."""
        weights, result = _combination(self._axes(term))[0], Terms()
        for k, v in enumerate(term.derivatives):
            rest = term.derivatives[:k] + term.derivatives[k + 1 :]
            for label, c in self._clusters(term.label)[v].row.items() if weights[k] else ():
                add_term(
                    result, Term(label, tuple(sorted(self._roots(label)[w] for w in rest)), term.walls), weights[k] * c
                )
        for k, weight in enumerate(weights[len(term.derivatives) :]):
            add_term(result, Term(*term[:2], term.walls[:k] + term.walls[k + 1 :]), weight * ONE)
        return result

    def derivative(self, term: Term) -> Iterator[tuple[Rational, Terms]]:
        """Yield what multiplies the dlog of some functions, in the derivative of a dlog term at fixed coordinates."""
        for base in self._fixed:
            yield base, {Term(label, *term[1:]): c for label, c in self._residue(base, term.label).items()}
        axes = self._axes(term)
        for form, terms in self._neighbours(term):
            weights, offset = _combination([*axes, form])
            if offset:
                result: Terms = {}
                for other, c in terms.items():
                    add_multiple(result, c * offset / (self.offset(other) * weights[-1]), self.partial_fractions(other))
                yield offset, result

    def _neighbours(self, term: Term) -> Iterator[tuple[_Form, Terms]]:
        """Yield each function that is no coordinate of a term, and what its differential multiplies."""
        for a, (plane, form) in enumerate(zip(self._measure.planes, self._planes, strict=True)):
            if a not in term.walls:
                walls, row = tuple(sorted((*term.walls, a))), self._residue(plane, term.label)
                yield form, {Term(label, term.derivatives, walls): c for label, c in row.items()}
        for v, cluster in self._clusters(term.label).items():
            if v not in term.derivatives:
                yield cluster.energy, {Term(term.label, tuple(sorted((*term.derivatives, v))), term.walls): ONE}

    def _axes(self, term: Term) -> list[_Form]:
        own = self._clusters(term.label)
        return [own[v].energy for v in term.derivatives] + [self._planes[a] for a in term.walls]

    def _residue_row(self, base: Rational, label: Label) -> dict[Label, Rational]:
        row = self._labelled(self._lines.get(base) or Matrix({}), label)
        add_term(row, label, self._exponents.get(base, ZERO))
        return row

    def _clusters_of(self, label: Label) -> dict[int, _Cluster]:
        found, own = {}, [letter for letter, matrix in self._letters.items() if self._rows[label] in matrix.rows]
        for v in sorted(set(self._roots(label))):
            (letter,) = (x for x in own if self._names[v] in x.symbols)
            energy = self._form(self._slots(letter / letter.derivative(self._names[v])))
            found[v] = _Cluster(energy, self._labelled(self._letters[letter], label))
        return found

    def _labelled(self, matrix: Matrix, label: Label) -> dict[Label, Rational]:
        row = matrix.rows.get(self._rows[label], {})
        return {self._diagram.labels[j]: image for j, c in row.items() if (image := self._slots(c))}

    def _form(self, function: Rational) -> _Form:
        variables = self._measure.variables
        slopes = tuple(int(function.derivative(x).as_fraction() or Fraction(0)) for x in variables)
        return _Form(slopes, Substitution(dict.fromkeys(variables, ZERO))(function))


def _combination(forms: Sequence[_Form]) -> tuple[Slopes, Rational]:
    (weights,) = _dependencies(tuple(form.slopes for form in forms))
    return weights, total(n * form.offset for n, form in zip(weights, forms, strict=True) if n and form.offset)


@lru_cache(maxsize=1 << 12)
def _dependencies(vectors: Sequence[Slopes]) -> list[Slopes]:
    """Return a basis of the linear relations between some vectors, in coprime integers."""
    if not vectors:
        return []
    kernel, count = fmpz_mat(list(map(list, vectors))).transpose().nullspace()
    rows = [list(map(int, row)) for row in kernel.transpose().tolist()[:count]]
    return [tuple(x // math.gcd(*row) for x in row) for row in rows]
