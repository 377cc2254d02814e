"""The masters of a loop integral, chosen among the symmetric sums of dlog terms, and their connection."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, cached_property

from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.elimination import Row, solved
from ibpws.algebra.modular import Echelon
from ibpws.algebra.random_point import RandomPoint
from ibpws.algebra.rational import ONE, ZERO, Rational, symbol
from ibpws.algebra.size import current_limit
from ibpws.algebra.sparse import Matrix, add_multiple, add_term
from ibpws.algebra.substitution import Substitution
from ibpws.errors import LimitError
from ibpws.physics.seeds import survives
from ibpws.progress import track
from ibpws.subjects.loops.forms import Forms
from ibpws.subjects.loops.integrand import Integrand
from ibpws.subjects.loops.masters import Master, Term, numerators
from ibpws.subjects.loops.symmetries import orbits, symmetries

_TERMS_PER_MEGABYTE, _TERMS_PER_MASTER = 300, 10
Walls = tuple[int, ...]


class LoopBasis:
    """`regulator` is the symbol for the power of each variable in the twist. A sum that vanishes because some lines
    have nu = 1/2 is left out.
    """

    def __init__(self, integrand: Integrand, regulator: str) -> None:
        self._diagram, self._measure, self._regulator = integrand.diagram, integrand.measure, regulator
        self._symmetries, self._size = list(symmetries(self._diagram, self._measure)), len(self._measure.variables)
        self._numerators, self._split = self._representatives(), cache(self._single_walls)
        self._check_size()
        self._forms = Forms(integrand, symbol(regulator))
        found = orbits(self._terms(self._size, self._size), self._symmetries)
        self._sums: list[Master] = [master for orbit in found if len(master := dict(orbit)) == len(orbit)]
        self._places = {term: k for k, master in enumerate(self._sums) for term in master}
        relations = {frozenset(row.items()): row for row in map(self.mean, self._identities()) if row}
        self._relations = list(relations.values())
        self._chosen = self._choose()
        self.masters = [self._sums[k] for k in self._chosen]

    def mean(self, terms: Mapping[Term, Rational]) -> Row:
        """Return the mean of some dlog terms over the symmetries, in the sums. An even sum is its own mean."""
        mean: Row = {}
        for term, c in terms.items():
            for walls, weight in self._split(term.walls).items():
                if (k := self._places.get(single := Term(term.label, term.derivatives, walls))) is not None:
                    add_term(mean, k, c * (weight * self._sums[k][single] / len(self._sums[k])))
        return mean

    def coordinates(self, values: Substitution) -> Matrix:
        """Return each sum in terms of the masters. It raises ZeroDivisionError where they are no basis."""
        rows = ({k: image for k, c in row.items() if (image := values(c))} for row in self._relations)
        return solved(rows, self._chosen, len(self._sums))

    def connection(self, power: Rational) -> DlogMatrix:
        """Return A at a value of the regulator."""
        values = Substitution({self._regulator: power})
        coordinates, letters = self.coordinates(values), self._derivatives.items()
        return DlogMatrix({x: image for x, matrix in letters if (image := matrix.map(values) @ coordinates)})

    @cached_property
    def _derivatives(self) -> dict[Rational, Matrix]:
        """The residues in the sums. A master's derivative is the mean of its first term's, times their number."""
        letters = dict[Rational, Matrix]()
        for k, master in enumerate(track(self.masters, "differentiating masters", len(self.masters))):
            for function, terms in self._forms.derivative(next(iter(master))):
                row = self.mean(terms)
                for letter, power in function.factor()[1].items():
                    add_multiple(
                        letters.setdefault(letter, Matrix({})).rows.setdefault(k, {}), power * len(master), row
                    )
        return letters

    def _representatives(self) -> list[Term]:
        """Return the numerators of one label of each orbit."""
        diagram, conformal = self._diagram, [k for k, line in enumerate(self._diagram.lines) if not line.xi]
        found = orbits(diagram.labels, [symmetry.label for symmetry in self._symmetries])
        labels = {orbit[0][0] for orbit in found if any(survives(diagram, label, conformal) for label, _ in orbit)}
        return [term for term in numerators(diagram, self._measure) if term.label in labels]

    def _check_size(self) -> None:
        """Count the choices of walls, each of Heron's formulas having four. A momentum within a banana halves them."""
        size, formulas = self._size, (len(self._measure.planes) - self._size) // 4
        choices = [
            sum(math.comb(formulas, k) * 4**k * math.comb(size, n - k) for k in range(n + 1)) for n in range(size + 1)
        ]
        count = sum(choices[size - len(term.derivatives)] for term in self._numerators if len(term.derivatives) <= size)
        count >>= size - len(self._measure.energies)
        if count > (limit := _TERMS_PER_MEGABYTE * current_limit()):
            raise LimitError(
                f"These loops have about {count} dlog terms to reduce to roughly "
                f"{float(f'{count / _TERMS_PER_MASTER:.1g}'):.0f} masters, and the limit on size allows {limit:.0f} "
                "terms. Equal masses and lines with nu = 1/2 leave fewer, and --max-size MB (max_size= in Python) "
                "raises the limit. The total of `evaluate` and `expand` needs no masters."
            )

    def _terms(self, count: int, rank: int) -> Iterator[Term]:
        """Yield the terms with `count` coordinates of this rank, and at most one factor of each Heron's formula."""
        planes = range(len(self._measure.planes))
        choices = cache(lambda n: [x for x in itertools.combinations(planes, n) if not self._pair(x)])
        for label, derivatives, _ in track(self._numerators, "listing terms", len(self._numerators)):
            terms = (Term(label, derivatives, walls) for walls in choices(max(count - len(derivatives), 0)))
            yield from (term for term in terms if len(derivatives) <= count and self._forms.rank(term) == rank)

    def _identities(self) -> Iterator[Mapping[Term, Rational]]:
        """Yield the partial fractions of coordinates that vanish together, and the total derivatives."""
        for term in self._terms(self._size + 1, self._size):
            if not self._forms.offset(term):
                yield self._forms.partial_fractions(term)
        yield from map(self._forms.by_parts, self._terms(self._size - 1, self._size - 1))

    def _pair(self, walls: Walls) -> tuple[int, int] | None:
        """Return two factors of one Heron's formula. The planes are the variables, and then those, four by four."""
        pairs = itertools.pairwise(a for a in walls if a >= self._size)
        return next(((a, b) for a, b in pairs if (a - self._size) // 4 == (b - self._size) // 4), None)

    def _single_walls(self, walls: Walls) -> dict[Walls, Rational]:
        """The sum or the difference of two such factors is twice a variable, so partial fractions take them apart."""
        if (pair := self._pair(walls)) is None:
            return {walls: ONE}
        planes, result = self._measure.planes, dict[Walls, Rational]()
        for y, sign in itertools.product(range(self._size), (1, -1)):
            if scale := ((planes[pair[0]] + sign * planes[pair[1]]) / planes[y]).as_fraction():
                for a, weight in zip(pair, (ONE, sign * ONE), strict=True):
                    add_multiple(result, weight / scale, self._split(tuple(sorted({*walls, y} - {a}))))
        return result

    def _choose(self) -> list[int]:
        """Return a basis of the sums, found modulo a prime; the exact elimination proves it one.

        If it can, it stays a basis at conformal weights, so that A has no pole there.
        """

        def independent(names: Iterable[str]) -> list[int]:
            span, point = Echelon[int](), RandomPoint(0)
            values = Substitution(dict.fromkeys((*names, self._regulator), ZERO))
            for row in self._relations:
                span.add({k: int(point(values(row[k]))) for k in sorted(row, reverse=True)})
            return [k for k in range(len(self._sums)) if span.add({k: 1})]

        general, special = independent(()), independent(str(line.xi) for line in self._diagram.lines if line.xi)
        return special if len(special) == len(general) else general
