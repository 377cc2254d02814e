"""Many reductions that share their work.

One reduction pushes a single form down to the dlog forms. A table is a walk on the lattice of exponents the other
way: every product of hyperplanes, and every frame at every shift, is a short combination of nearer ones, and its row
is worked out once from theirs.
"""

from collections.abc import Mapping, Sequence

from ibpws.algebra.rational import ONE, Rational, symbol_names
from ibpws.algebra.row_sums import Row, RowSums
from ibpws.algebra.sparse import add_term
from ibpws.cohomology.partial_fractions import form_of, on_frame, partial_fraction
from ibpws.cohomology.reducer import Reducer, distance
from ibpws.cohomology.twist import Shift
from ibpws.cohomology.wedge import Vector

Place = tuple[Shift, int | None]
"""A shift times a frame, or times d^n x for None."""
Step = list[tuple[Rational, Place]]
Products = Sequence[tuple[Shift, Rational]]
"""A sum of coefficients times products of hyperplanes."""
_FAR = 40


def lone_reduction(reducer: Reducer, products: Products) -> Vector:
    """Return the normal form of an integrand."""
    form = form_of(reducer.arrangement, {monomial: c for monomial, c in products if not _is_far(monomial)})
    for monomial, c in products:
        if _is_far(monomial):
            weight, (shift, frame) = _as_it_stands(reducer, monomial)
            add_term(form.setdefault(shift, {}), frame, c * weight)
    return reducer.reduce(form)


def _is_far(monomial: Shift) -> bool:
    """Say whether a product is better taken as a shift, since its partial fractions would fill a whole region."""
    return distance(monomial) > _FAR


def _as_it_stands(reducer: Reducer, monomial: Shift) -> tuple[Rational, Place]:
    tableau = reducer.arrangement.greedy_tableau(())
    weight, shift = on_frame(tableau, monomial)
    return weight, (shift, tableau.frame)


class Walk:
    """Returns normal forms, or their coordinates if `leaves` gives those of every frame in normal form."""

    def __init__(self, reducer: Reducer, leaves: Mapping[int, Vector] | None = None) -> None:
        self.reducer, self.leaves = reducer, leaves
        self._rows: dict[Place, Row] = {}
        names = symbol_names(part for factor in reducer.twist.factors() for part in factor)
        self._sum = RowSums({*names, *symbol_names(reducer.arrangement.hyperplanes)} - {*reducer.arrangement.variables})

    def __reduce__(self) -> tuple[object, ...]:
        return Walk, (self.reducer, self.leaves)

    def __str__(self) -> str:
        return str(self.reducer)

    def row(self, products: Products) -> Vector:
        """Return the reduction of an integrand, which the caller must not change."""
        step: Step = [(c, (monomial, None)) for monomial, c in products]
        self._visit([place for _, place in step])
        return self._sum.plain(self._combined(step))

    def _visit(self, places: Sequence[Place]) -> None:
        """Work out the rows of some places. A walk can be too long for recursion."""
        stack, steps = list(places), dict[Place, Step]()
        while stack:
            shift, frame = place = stack[-1]
            if place in self._rows:
                stack.pop()
            elif place in steps:
                self._rows[place] = self._combined(steps.pop(place))
            elif frame is not None and not shift:
                self._rows[place] = self._leaf(frame)
            else:
                steps[place] = self._step(shift, frame)
                stack += [nearer for _, nearer in steps[place]]

    def _step(self, shift: Shift, frame: int | None) -> Step:
        weight = ONE
        if frame is None:
            far = _is_far(shift)
            step = [_as_it_stands(self.reducer, shift)] if far else partial_fraction(self.reducer.arrangement, shift)
            weight, (shift, frame) = step[0]
            # A product on its frame goes on at once, which spares scaling a row.
            if frame is None or not shift or weight is ONE or step[0][1] in self._rows:
                return step
        return [
            (weight * c, (target, other))
            for target, vector in self.reducer.step(shift, frame)
            for other, c in self.reducer.simplified(target, vector).items()
        ]

    def _leaf(self, frame: int) -> Row:
        normal, packed = self.reducer.normal_form({frame: ONE}), self._sum.packed
        if self.leaves is None:
            return packed(normal)
        return self._sum([(c, packed(self.leaves[key])) for key, c in normal.items()])

    def _combined(self, step: Step) -> Row:
        if len(step) == 1 and step[0][0] is ONE:
            return self._rows[step[0][1]]
        return self._sum([(c, self._rows[place]) for c, place in step])
