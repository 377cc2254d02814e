"""The connection, the shifts and the intersection matrix of given masters."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.rational import ONE, Rational, product, total
from ibpws.algebra.scalars import F
from ibpws.algebra.span import Span
from ibpws.algebra.sparse import Matrix, add_multiple, scaled
from ibpws.algebra.substitution import translation
from ibpws.errors import InputError
from ibpws.progress import track
from ibpws.routes.intersection.classes import Classes
from ibpws.routes.intersection.lattice import Lattice
from ibpws.routes.intersection.matroid import planes_of
from ibpws.routes.intersection.monomials import Monomials, Powers

Form = dict[int, Rational]
Factors = Sequence[tuple[Rational, Rational]]


@dataclass(frozen=True)
class Integrals:
    """The integrals of u times each master, a list of terms. u is the product of base^exponent over `hyperplanes`,
    where an untwisted pole has the exponent 0, and `prefactors`.
    """

    variables: tuple[str, ...]
    kinematics: tuple[str, ...]
    parameters: tuple[str, ...]
    hyperplanes: Factors
    prefactors: Factors
    masters: Sequence[Sequence[Rational]]


class IntersectionRoute:
    """Exact matrices. A class is decomposed by its intersection numbers with every dual form, so a set of masters
    that is dependent or not closed is found out.
    """

    def __init__(self, integrals: Integrals) -> None:
        self.integrals = integrals
        self.lattice = Lattice(integrals.variables, [plane for plane, _ in integrals.hyperplanes])
        exponents = [exponent for _, exponent in integrals.hyperplanes]
        self.exponents = [-total(exponents), *exponents]
        self._exact = self.classes(lambda value: value)

    def classes(self, number: Callable[[Rational], F]) -> Classes[F]:
        """Return the cohomology in another number type."""
        return Classes(self.lattice, self.exponents, number)

    @cached_property
    def forms(self) -> list[Form]:
        """A dlog form in the class of each master."""
        return list(map(self._exact.logarithmic, self._masters))

    def connection(self) -> DlogMatrix | dict[str, Matrix]:
        """Return A as dlog forms if the masters' classes are free of the kinematics, and otherwise its components."""
        kinematics = self.integrals.kinematics
        varying = [any(not c.symbols.isdisjoint(kinematics) for c in row.values()) for row in self._coordinates]
        terms = [(base, k, k, exponent) for base, exponent in self.integrals.prefactors for k in range(len(varying))]
        if not any(varying):
            for k, form in enumerate(track(self.forms, "pairing derivatives", len(varying))):
                for letter, residue in self._exact.derivative(form).items():
                    terms += [(letter, k, j, c) for j, c in self._decomposed(residue, "A derivative").items()]
            return DlogMatrix.from_terms(terms)
        prefactors, residues = DlogMatrix.from_terms(terms), list(map(self._exact.derivative, self.forms))
        return {
            name: prefactors.component(name)
            + Matrix.from_rows(self._partial(*pair, name) for pair in zip(self.forms, residues, strict=True))
            for name in track(kinematics, "pairing derivatives", len(kinematics))
        }

    def contiguity(self, steps: Mapping[str, int]) -> Matrix:
        """Return M with I(parameters + steps) = M I(parameters)."""
        step, (shift, factor) = translation(steps), self.twist_ratio(steps)
        moved = (
            self._exact.logarithmic({shift: {simplex: step(c) for simplex, c in form.items()}})
            for form in track(self.forms, "pairing shifted masters", len(self.forms))
        )
        return Matrix.from_rows(scaled(factor, self._decomposed(form, "A shifted master")) for form in moved)

    def twist_ratio(self, steps: Mapping[str, int]) -> tuple[Powers, Rational]:
        """Return u(parameters + steps) / u, as a product of hyperplanes and the prefactors' part."""
        step = translation(steps)

        def power(base: Rational, exponent: Rational) -> int:
            change = step(exponent) - exponent
            value = change.as_integer()
            if value is None:
                raise InputError(f"A shift must change every exponent by an integer, and {base} would get {change}.")
            return value

        powers = [power(*pair) for pair in self.integrals.hyperplanes]
        return (-sum(powers), *powers), product(pair[0] ** power(*pair) for pair in self.integrals.prefactors)

    def self_pairing(self) -> Matrix:
        """Return the intersection numbers of the masters with the same forms for 1 / u. No pole may be untwisted."""
        dual = Classes(self.lattice, [-exponent for exponent in self.exponents], lambda value: value)
        columns = Matrix.from_rows(map(dual.logarithmic, self._masters)).transpose()
        weighted = Matrix.from_rows(map(self._exact.pairing.weighted, self.forms))
        return weighted @ Matrix({k: scaled(1 / self._weight(k), row) for k, row in columns.rows.items()})

    def relative_pairing(self) -> tuple[Matrix, list[Rational]]:
        """Return an invertible matrix of intersection numbers, and the integrands of its dual forms.

        A dual form is multiplied by the vanishing exponent of each of its untwisted poles, which puts it on them.
        """
        columns = Matrix.from_rows(self._coordinates).transpose().rows
        own = [simplex for form in self.forms if len(form) == 1 for simplex in form if simplex in columns]
        span: Span[int] = Span()
        candidates = dict.fromkeys([*own, *sorted(columns, key=lambda simplex: (len(columns[simplex]), simplex))])
        chosen = [k for k in candidates if len(span) < len(self.forms) and span.add(columns[k]) is None]
        matrix = Matrix.from_rows(scaled(self.exponents[0] / self._weight(k), columns[k]) for k in chosen).transpose()
        poles = (product(1 / self.lattice.planes[a] for a in planes_of(k)) for k in chosen)
        return matrix, [self.lattice.determinant(k) * bottom for k, bottom in zip(chosen, poles, strict=True)]

    @cached_property
    def _masters(self) -> list[dict[Powers, Form]]:
        monomials = Monomials(self.lattice, [a for a, exponent in enumerate(self.exponents) if a and exponent])
        return list(map(monomials.shifted_forms, self.integrals.masters))

    @cached_property
    def _coordinates(self) -> list[Form]:
        return list(map(self._exact.coordinates, self.forms))

    @cached_property
    def _span(self) -> Span[int]:
        span: Span[int] = Span()
        for k, row in enumerate(self._coordinates):
            if span.add(row) is not None:
                raise InputError(f"By its intersection numbers, master {k} depends on earlier ones, counting from 0.")
        return span

    def _decomposed(self, form: Form, what: str) -> dict[int, Rational]:
        row, remainder = self._span.split(self._exact.coordinates(form))
        if remainder:
            raise InputError(f"{what} does not lie in the span of the masters. Use the whole cohomology (--whole).")
        return row

    def _partial(self, form: Form, residues: dict[Rational, Form], name: str) -> dict[int, Rational]:
        result = {simplex: slope for simplex, c in form.items() if (slope := c.derivative(name))}
        for letter, residue in residues.items():
            add_multiple(result, letter.derivative(name) / letter, residue)
        return self._decomposed(result, "A derivative")

    def _weight(self, simplex: int) -> Rational:
        return product(self.exponents[a] or ONE for a in planes_of(simplex))
