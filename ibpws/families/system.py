"""A closed system of masters as the user sees it, on top of a dlog basis of the same span."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ibpws.algebra import span, tree
from ibpws.algebra.factored import expanded_tree, factored_tree
from ibpws.algebra.rational import ONE, Rational
from ibpws.algebra.span import Span
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution, translation
from ibpws.cohomology.arrangement import Arrangement
from ibpws.cohomology.basis import Basis, Row, dependent_masters
from ibpws.cohomology.closure import close, constant_parts
from ibpws.cohomology.flats import refuse_resonance
from ibpws.cohomology.partial_fractions import decompose
from ibpws.cohomology.reducer import Reducer
from ibpws.cohomology.wedge import Vector, members
from ibpws.families.family import Family
from ibpws.parallel.runner import Runner
from ibpws.results.connection import Connection
from ibpws.results.result import is_label


@dataclass(frozen=True)
class System:
    """The masters are the `given` integrands, then the rest of `vectors`.

    If some master is not a dlog form, they are change * (the masters of `basis`), and `gauge` holds that matrix
    and its inverse.
    """

    basis: Basis
    names: tuple[str, ...]
    kinematics: tuple[str, ...]
    vectors: Sequence[Vector]
    given: Sequence[list[Rational]] = ()
    gauge: tuple[Matrix, Matrix] | None = None

    @property
    def arrangement(self) -> Arrangement:
        return self.basis.reducer.arrangement

    def terms(self, k: int) -> list[Rational]:
        """Return the terms of a master's integrand."""
        if k < len(self.given):
            return self.given[k]
        return [c * self.arrangement.function(frame) for frame, c in sorted(self.vectors[k].items())]

    def written(self, k: int, values: Substitution) -> tree.Node:
        """Return a dlog master with values put in, over its hyperplanes as they were written."""
        planes = [expanded_tree(values(plane)) for plane in self.arrangement.hyperplanes]
        tops = (
            (frame, values(c * self.arrangement.tableau(frame).determinant))
            for frame, c in sorted(self.vectors[k].items())
        )
        return tree.add(tree.multiply([factored_tree(top)], (planes[a] for a in members(frame))) for frame, top in tops)

    def names_at(self, values: Substitution) -> tuple[str, ...]:
        """Return the masters' names with values put in."""
        if not values.values:
            return self.names
        sums = (name if is_label(name) else sum_tree(map(values, self.terms(k))) for k, name in enumerate(self.names))
        return tuple(map(str, sums))

    def split(self, vector: Vector) -> tuple[Row, Vector]:
        """Return a normal form's coordinates in the masters, and the part of it outside their span."""
        row, remainder = self.basis.span.split(vector)
        return ((Matrix({0: row}) @ self.gauge[1]).rows.get(0, {}) if self.gauge else row), remainder

    def connection(self) -> Connection:
        result = Connection(self.names, self.kinematics, self.basis.connection())
        return result.in_basis(*self.gauge, self.names) if self.gauge else result

    def contiguity(self, steps: Mapping[str, int]) -> Matrix:
        """Return M with I(parameters + steps) = M I(parameters)."""
        matrix = self.basis.contiguity(steps)
        return self.gauge[0].map(translation(steps)) @ matrix @ self.gauge[1] if self.gauge else matrix


def family_system(family: Family, runner: Runner, whole: bool = False) -> System:
    """Return the family's masters, completed to a closed system or, with `whole`, the frames of its cohomology."""
    arrangement = family.twist.arrangement
    if arrangement.first is not None:
        refuse_resonance(family.twist)
    reducer = Reducer(family.twist, thorough=True)
    if whole or not family.masters:
        frames = reducer.frames(family.max_masters)
        vectors: list[Vector] = [{frame: ONE} for frame in frames]
        names = tuple(frame_names(arrangement, frames))
        return System(Basis(reducer, vectors, runner), names, family.kinematics, vectors)
    given = [family.terms(master) for master in family.masters]
    vectors = [reducer.reduce(decompose(arrangement, terms)) if arrangement.first else {} for terms in given]
    independent: Span[int] = Span()
    for k, vector in enumerate(vectors):
        if (relation := independent.add(vector)) is not None:
            raise dependent_masters(k, relation)
    parts = [part for vector in vectors for part in constant_parts(vector, family.kinematics)]
    basis = Basis(reducer, close(reducer, parts, family.max_masters), runner)
    vectors += [vector for vector in basis.masters if independent.add(vector) is None]
    gauge = None
    if vectors != basis.masters:
        change = Matrix.from_rows(basis.coordinates(vector, "A master") for vector in vectors)
        gauge = change, span.inverse(change, list(range(len(vectors))))
    added = (sum_tree(c * arrangement.function(f) for f, c in sorted(v.items())) for v in vectors[len(given) :])
    return System(basis, tuple(map(str, (*family.masters, *added))), family.kinematics, vectors, given, gauge)


def sum_tree(terms: Iterable[Rational]) -> tree.Node:
    """Return a sum term by term."""
    return tree.add(factored_tree(term) for term in terms if term)


def frame_names(arrangement: Arrangement, frames: Sequence[int]) -> list[str]:
    """Return the integrand of each frame, with the hyperplanes as they were written."""
    show = tree.InlinePrinter()
    planes = [show.wrapped(expanded_tree(plane), (tree.Add, tree.Negative)) for plane in arrangement.hyperplanes]
    names = []
    for frame in frames:
        top = factored_tree(ONE * arrangement.tableau(frame).determinant)
        bottom = "*".join(planes[a] for a in members(frame))
        bare = frame.bit_count() == 1 and (bottom.isidentifier() or bottom.startswith("("))
        names.append(f"{show.wrapped(top, (tree.Add,))}/{bottom if bare else f'({bottom})'}")
    return names
