"""A basis of dlog masters, with its connection and its contiguity matrices."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import cast

from ibpws.algebra import tree
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.factored import factored_tree
from ibpws.algebra.fraction_sum import FractionSum
from ibpws.algebra.rational import ONE, Rational, product
from ibpws.algebra.scalars import N
from ibpws.algebra.span import Span
from ibpws.algebra.sparse import Matrix, scaled
from ibpws.algebra.substitution import translation
from ibpws.cohomology.derivative import reduced_derivative
from ibpws.cohomology.reducer import Form, Reducer
from ibpws.cohomology.symmetry import Orbits, Reflection, find_reflections
from ibpws.cohomology.wedge import Vector
from ibpws.errors import InputError
from ibpws.parallel.runner import Runner

Row = dict[int, Rational]


class Basis:
    """Independent sums of frames whose coefficients are free of the kinematics.

    Every matrix is computed on one master of each orbit of the arrangement's reflections.
    A `span`, if given, is an empty one that is to hold the masters.
    """

    def __init__(
        self, reducer: Reducer, masters: Sequence[Vector], runner: Runner | None = None, span: Span[int] | None = None
    ) -> None:
        self.reducer, self.masters, self.runner = reducer, list(masters), runner or Runner()
        self.span: Span[int] = Span() if span is None else span
        unshifted: list[Form] = [{(): master} for master in masters]
        forms = self.runner.map(Reducer.reduce, reducer, unshifted, "reducing masters")
        for k, form in enumerate(forms):
            if (relation := self.span.add(form)) is not None:
                raise dependent_masters(k, relation)

    @cached_property
    def reflections(self) -> list[Reflection]:
        return find_reflections(self.reducer.twist, self.masters, self._locate)

    @cached_property
    def _by_first_frame(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        for k, master in enumerate(self.masters):
            found.setdefault(min(master), []).append(k)
        return found

    def _locate(self, vector: Vector) -> tuple[int, int] | None:
        """Return (k, sign) if a dlog form is plus or minus master k, modulo total derivatives."""
        for k in self._by_first_frame.get(min(vector), ()):
            if vector == self.masters[k]:
                return k, 1
            if {frame: -c for frame, c in vector.items()} == self.masters[k]:
                return k, -1
        coordinates, remainder = self.span.split(self.reducer.normal_form(vector))
        if remainder or len(coordinates) != 1:
            return None
        ((k, c),) = coordinates.items()
        return (k, 1) if c == ONE else (k, -1) if c == -ONE else None

    def coordinates(self, vector: Vector, what: str) -> Row:
        """Return a vector in normal form as a combination of the masters; `what` names it if it is none."""
        coordinates, remainder = self.span.split(vector)
        if remainder and any(not isinstance(c, FractionSum) or not c.is_zero() for c in remainder.values()):
            raise InputError(f"{what} does not lie in the span of the masters. Use the whole cohomology (--whole).")
        return coordinates

    def connection(self) -> DlogMatrix:
        """Return A with dI = A I."""
        return self._connection

    @cached_property
    def _connection(self) -> DlogMatrix:
        orbits = Orbits(self.reflections, len(self.masters))
        chosen = [self.masters[k] for k in orbits.representatives]
        rows = [
            [(letter, self.coordinates(vector, "A derivative")) for letter, vector in residues.items()]
            for residues in self.runner.map(reduced_derivative, self.reducer, chosen, "differentiating masters")
        ]
        letters: dict[Rational, dict[int, Row]] = {}
        by_serial: dict[int, dict[int, Row]] = {}
        for k, row in enumerate(orbits.spread(rows, _reflect_residues)):
            for letter, entries in row:
                if letter.serial not in by_serial:
                    by_serial[letter.serial] = letters.setdefault(letter, {})
                by_serial[letter.serial][k] = entries
        return DlogMatrix({letter: Matrix(rows) for letter, rows in letters.items()})

    def contiguity(self, steps: Mapping[str, int], scale: Rational = ONE) -> Matrix:
        """Return M with scale * I(parameters + steps) = M I(parameters); `scale` holds no kinematics."""
        parity = self.parities(steps, scale)
        orbits = Orbits(list(parity), len(self.masters))

        def reflect(g: Reflection, k: int, row: Row) -> Row:
            return g.row(k, row, parity[g])

        return Matrix.from_rows(orbits.spread(self.shifted_rows(steps, orbits.representatives, scale, ONE), reflect))

    def shifted_rows(
        self, steps: Mapping[str, int], rows: Sequence[int], scale: Rational, one: N
    ) -> list[dict[int, N]]:
        """Return some rows of `contiguity`, with entries of the type of `one`."""
        step = translation(steps)
        shift, factor = self.reducer.twist.ratio(step)
        unit = cast(Rational, one)  # The engine only adds its coefficients, and multiplies them by exact ones.
        # Each pole of a shift costs a step, and its coefficients swell with every step.
        terms = self.reducer.arrangement.parallels.separated(dict(shift))
        parts = [(tuple(powers.items()), unit * weight) for powers, weight in terms]
        forms: list[Form] = [
            {part: {frame: weight * step(c) for frame, c in self.masters[k].items()} for part, weight in parts}
            for k in rows
        ]
        reduced = self.runner.map(Reducer.reduce, self.reducer, forms, "shifting masters")
        found = [scaled(factor * scale, self.coordinates(vector, "A shifted master")) for vector in reduced]
        return cast(list[dict[int, N]], found)

    def parities(self, steps: Mapping[str, int], scale: Rational) -> dict[Reflection, int]:
        """Return the reflections that change scale * (the shifted twist) by no more than a sign, and that sign."""
        shift, factor = self.reducer.twist.ratio(translation(steps))
        pieces = [factor, scale] + [self.reducer.arrangement.hyperplanes[a] ** n for a, n in shift]
        return {g: sign for g in self.reflections if g.fixes(steps) and (sign := _parity(g, pieces))}


def dependent_masters(k: int, relation: Row) -> InputError:
    """Return the error for a master that is a combination of earlier ones."""
    terms = tree.add(tree.times(factored_tree(c), tree.Indexed("I", str(j))) for j, c in sorted(relation.items()))
    return InputError(f"The masters are dependent: I[{k}] = {terms}, counting from 0.")


def _reflect_residues(g: Reflection, k: int, row: list[tuple[Rational, Row]]) -> list[tuple[Rational, Row]]:
    return [(g.letter(letter), g.constant_row(k, entries)) for letter, entries in row]


def _parity(g: Reflection, pieces: list[Rational]) -> int:
    """Return the sign that a reflection gives the product of `pieces`, or 0 if it changes the product."""
    ratio = product(g.values(piece) / piece for piece in pieces)
    return 1 if ratio == 1 else -1 if ratio == -1 else 0
