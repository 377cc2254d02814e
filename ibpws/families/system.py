"""A closed system of masters as the user sees it, on top of a dlog basis of the same span."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property

from ibpws.algebra import tree
from ibpws.algebra.change import Change
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.factored import expanded_tree, factored_tree
from ibpws.algebra.gauge import differentiated
from ibpws.algebra.generated import generated_rank
from ibpws.algebra.guided_span import GuidedSpan, constant_parts, residues_at
from ibpws.algebra.modular import Echelon
from ibpws.algebra.random_point import RandomPoint
from ibpws.algebra.rational import ONE, Rational, symbol_names
from ibpws.algebra.span import Span
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution, translation
from ibpws.cohomology.arrangement import Arrangement
from ibpws.cohomology.basis import Basis, Row, dependent_masters
from ibpws.cohomology.closure import close, is_plain
from ibpws.cohomology.dense import basis_of
from ibpws.cohomology.flats import refuse_resonance
from ibpws.cohomology.forecast import refuse_enormous
from ibpws.cohomology.partial_fractions import decompose
from ibpws.cohomology.reducer import Form, Reducer, distance
from ibpws.cohomology.twist import Shift, Twist, shifted
from ibpws.cohomology.wedge import Vector, members
from ibpws.errors import LimitError, PoleError
from ibpws.families.family import Family
from ibpws.families.offset import are_constant, dlog_offset
from ibpws.parallel.runner import Runner
from ibpws.results.connection import Connection
from ibpws.results.result import is_label

_MOST_MINIMISED = 120


@dataclass(frozen=True)
class System:
    """The masters are the `given` integrands, then the rest of `vectors`.

    If some master is not a dlog form, `gauge` changes the masters of `basis` to them. The twist of `basis` is the
    family's times `offset`, so its forms stand for `weight` times themselves.
    """

    basis: Basis
    names: tuple[str, ...]
    kinematics: tuple[str, ...]
    vectors: Sequence[Vector]
    given: Sequence[list[Rational]] = ()
    gauge: Change | None = None
    offset: Shift = ()

    @property
    def twist(self) -> Twist:
        """The twist that the masters' integrands multiply."""
        return self.basis.reducer.twist.times(tuple((a, -n) for a, n in self.offset))

    @cached_property
    def weight(self) -> Rational:
        return self.basis.reducer.twist.monomial(self.offset)

    @property
    def arrangement(self) -> Arrangement:
        return self.basis.reducer.arrangement

    def terms(self, k: int) -> list[Rational]:
        """Return the terms of a master's integrand."""
        if k < len(self.given):
            return self.given[k]
        return [c * self.function(frame) for frame, c in sorted(self.vectors[k].items())]

    def function(self, frame: int) -> Rational:
        """Return the integrand of a frame."""
        return self.weight * self.arrangement.function(frame)

    def form(self, terms: Iterable[Rational]) -> Form:
        """Return an integrand as a form for the basis's reducer."""
        return decompose(self.arrangement, [term / self.weight for term in terms])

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

    @cached_property
    def is_dlog(self) -> bool:
        """Whether the change of basis is free of the kinematics, so that A is a sum of dlog forms."""
        return not self.gauge or all(c.symbols.isdisjoint(self.kinematics) for *_, c in self.gauge.matrix.entries())

    def split(self, vector: Vector) -> tuple[Row, Vector]:
        """Return a normal form's coordinates in the masters, and the part of it outside their span."""
        return self.splits([vector])[0]

    def splits(self, vectors: Iterable[Vector]) -> list[tuple[Row, Vector]]:
        """Split many normal forms, whose size is judged together."""
        parts = list(map(self.basis.span.split, vectors))
        if not self.gauge:
            return parts
        (rows,) = self.gauge.divided([Matrix.from_rows(row for row, _ in parts)], len(parts))
        return [(rows.rows.get(k, {}), remainder) for k, (_, remainder) in enumerate(parts)]

    def connection(self) -> Connection:
        form = self.basis.connection()
        if not self.gauge:
            return Connection(self.names, self.kinematics, form)
        change = self.gauge.matrix
        if self.is_dlog:
            residues = self.gauge.divided((change @ residue for residue in form.letters.values()), len(self.names))
            return Connection(self.names, self.kinematics, DlogMatrix(dict(zip(form.letters, residues, strict=True))))
        return self._changed(self.gauge, {x: form.component(x) for x in self.kinematics})

    def connection_near(self, numbers: Mapping[str, Rational]) -> Connection:
        """Return A, with some numbers in already if they are generic and the change of basis holds the kinematics."""
        if numbers and self.gauge and not self.is_dlog:
            put, names = Substitution(numbers), [x for x in self.kinematics if x not in numbers]
            with suppress(PoleError):
                if _are_independent((change := self.gauge.matrix.map(put)).rows.values(), len(self.names)):
                    form = self.basis.connection()
                    return self._changed(Change(change), {x: form.component(x).map(put) for x in names})
        return self.connection()

    def _changed(self, gauge: Change, components: dict[str, Matrix]) -> Connection:
        products = (differentiated(gauge.matrix, x) + gauge.matrix @ a for x, a in components.items())
        slopes = gauge.divided(products, len(components) * len(self.names))
        return Connection(self.names, tuple(components), dict(zip(components, slopes, strict=True)))

    def contiguity(self, steps: Mapping[str, int]) -> Matrix:
        """Return M with I(parameters + steps) = M I(parameters)."""
        reducer, size = self.basis.reducer, len(self.names)
        shift, frames = reducer.twist.ratio(translation(steps))[0], map(max, self.basis.masters)
        refuse_enormous(reducer, [_product(shift, frame) for frame in frames], size)
        matrix = self.basis.contiguity(steps)
        if not self.gauge:
            return matrix
        return self.gauge.divided([self.gauge.matrix.map(translation(steps)) @ matrix], size)[0]


def family_system(family: Family, runner: Runner, whole: bool = False) -> System:
    """Return the family's masters, completed to a closed system or, with `whole`, the frames of its cohomology."""
    arrangement, kinematics = family.twist.arrangement, family.kinematics
    if arrangement.first is not None:
        refuse_resonance(family.twist)
    reducer = Reducer(family.twist, thorough=True)
    if whole or not family.masters:
        frames = reducer.frames(family.max_masters)
        vectors: list[Vector] = [{frame: ONE} for frame in frames]
        names = tuple(frame_names(arrangement, frames))
        return System(Basis(reducer, vectors, runner), names, kinematics, vectors)
    if arrangement.first is None:
        raise dependent_masters(0, {})
    given = [family.terms(master) for master in family.masters]
    everything = whole_basis(reducer, len(given))
    forms = [decompose(arrangement, terms) for terms in given]
    if found := dlog_offset(family.twist, given, forms, kinematics, complete=everything is not None):
        offset, shifted = found
        moved = Reducer(family.twist.times(offset), thorough=True)
        system = _closed(family, given, shifted, moved, runner, offset, everything)
        if (system.is_dlog or not are_constant(family.twist, given, kinematics)) and _is_smallest(system):
            return system
    return _closed(family, given, forms, reducer, runner, (), everything)


def _closed(
    family: Family,
    given: list[list[Rational]],
    forms: list[Form],
    reducer: Reducer,
    runner: Runner,
    offset: Shift,
    everything: list[Vector] | None,
) -> System:
    """Return the system of the given masters. `everything` is a basis of the cohomology if they are as many."""
    kinematics = family.kinematics
    farthest = (max(form.items(), key=lambda part: distance(part[0])) for form in forms if form)
    refuse_enormous(
        reducer, [_product(shift, max(vector)) for shift, vector in farthest if shift and vector], len(forms)
    )
    normal = list(map(reducer.reduce, forms))
    independent: Span[int] = GuidedSpan()
    for k, vector in enumerate(normal):
        if (relation := independent.add(vector)) is not None:
            raise dependent_masters(k, relation)
    vectors = [_plainer(vector, form, kinematics) for vector, form in zip(normal, forms, strict=True)]
    if everything is None:
        parts = [part for vector in vectors for _, part in constant_parts(vector, kinematics)]
        masters = close(reducer, parts, family.max_masters, are_given=parts == vectors)
        masters = (offset and whole_basis(reducer, len(masters))) or masters
    else:
        masters = vectors if all(map(is_plain, normal)) else everything
    basis = basis_of(reducer, masters, runner)
    system = _completed(System(basis, (), kinematics, vectors, given, None, offset), normal)
    added = (sum_tree(system.terms(k)) for k in range(len(given), len(masters)))
    return replace(system, names=tuple(map(str, (*(family.masters or ()), *added))))


def _product(shift: Shift, frame: int) -> Shift:
    """Return shift * e_frame as a product of hyperplanes, up to a constant."""
    return shifted(shift, *((a, -1) for a in members(frame)))


def _is_smallest(system: System) -> bool:
    """Say whether the given masters' derivatives fill the system. At shifted exponents a closure can be larger.

    That takes the fourth power of the size, so a large system is taken as it is.
    """
    count, size = len(system.given), len(system.names)
    if count == size or size > _MOST_MINIMISED:
        return True
    rows = [system.gauge.matrix.rows[k] if system.gauge else {k: ONE} for k in range(count)]
    return generated_rank(system.basis.connection(), size, rows, system.kinematics) == size


def whole_basis(reducer: Reducer, most: int) -> list[Vector] | None:
    """Return the frames in normal form, unless there are more than `most`."""
    try:
        return [{frame: ONE} for frame in reducer.frames(most)]
    except LimitError:
        return None


def _plainer(normal: Vector, form: Form, kinematics: Sequence[str]) -> Vector:
    """Return a master in normal form, unless it is a multiple of one dlog form and IBP brings exponents into it.

    In a sum of several forms with kinematics for coefficients, some may cancel by IBP, and must not seed a closure.
    """
    if list(form) != [()] or len(constant_parts(form[()], kinematics)) != 1:
        return normal
    return normal if symbol_names(normal.values()) == symbol_names(form[()].values()) else form[()]


def _completed(system: System, normal: list[Vector]) -> System:
    """Return the system of the given masters, whose normal forms these are, and the basis's that they leave."""
    basis, size = system.basis, len(system.basis.masters)
    if list(system.vectors) == basis.masters[: len(normal)]:
        return replace(system, vectors=basis.masters)
    rows = [basis.coordinates(vector, "A master") for vector in normal]
    # The inverse divides by the coefficients of the forms that give way, so those should be the simplest.
    order = sorted(range(size), key=lambda j: -max([1, *(len(row[j].numerator) for row in rows if j in row)]))
    taken: Echelon[int] = Echelon()
    point = RandomPoint(0)
    for row in rows:
        taken.add(residues_at(point, row))
    kept = sorted(j for j in order if taken.add({j: 1}))
    change = Matrix.from_rows(rows + [{j: ONE} for j in kept])
    return replace(system, vectors=[*system.vectors, *(basis.masters[j] for j in kept)], gauge=Change(change))


def _are_independent(rows: Iterable[Row], size: int) -> bool:
    taken, point = Echelon[int](), RandomPoint(0)
    return sum(taken.add(residues_at(point, row)) for row in rows) == size


def sum_tree(terms: Iterable[Rational]) -> tree.Node:
    """Return a sum term by term."""
    return tree.add(factored_tree(term) for term in terms if term)


def frame_names(arrangement: Arrangement, frames: Sequence[int]) -> list[str]:
    """Return the integrand of each frame, with the hyperplanes as they were written."""
    show = tree.InlinePrinter()
    planes = [show.wrapped(expanded_tree(plane), (tree.Add, tree.Negative)) for plane in arrangement.hyperplanes]
    top = cache(lambda determinant: show.wrapped(factored_tree(ONE * determinant), (tree.Add,)))
    names = []
    for frame in frames:
        bottom = "*".join(planes[a] for a in members(frame))
        bare = frame.bit_count() == 1 and (bottom.isidentifier() or bottom.startswith("("))
        names.append(f"{top(arrangement.tableau(frame).determinant)}/{bottom if bare else f'({bottom})'}")
    return names
