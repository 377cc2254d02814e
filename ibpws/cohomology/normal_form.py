"""The normal form of dlog forms modulo total derivatives, by lazy rewriting on frames.

Two relations rewrite a frame I.

- Partial fractions. If a hyperplane through the point of I precedes its whole circuit, e_I is the sum of the
  frames in which it replaces one member of the circuit. What is left holds no broken circuit.
- IBP. The line J = I - i gives d(u e_J) = u sum_a lambda_a dlog L_a ^ e_J. It is used when i is *active*: the
  first hyperplane that crosses the line. Every other point of the line then lies on the same earlier
  hyperplanes but off i, so the rewriting ends. The terms at the point itself are one pivot if i lies in no
  circuit there, and otherwise a small linear system.

For generic exponents the frames left over are the beta-nbc basis of Falk and Terao.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ibpws.algebra.rational import ONE, ZERO, Rational
from ibpws.algebra.sparse import add_multiple, add_term, scaled
from ibpws.cohomology.tableau import Tableau
from ibpws.cohomology.twist import Shift, Twist
from ibpws.cohomology.wedge import Vector, exchange, is_odd, members
from ibpws.errors import ResonanceError

PARTIAL_FRACTIONS = "partial fractions"
BY_PARTS = "integration by parts"


class Exact(NamedTuple):
    """The total derivative d(u * shift * e_line) / u, as a key of a traced vector."""

    shift: Shift
    line: int


class Rule(NamedTuple):
    """An identity that was used: left_shift * left = right_shift * right, with `Exact` terms as they stand."""

    kind: str
    left_shift: Shift
    left: Vector
    right_shift: Shift
    right: Vector


class NormalForm:
    """Reduces dlog forms for the twist u * shift, remembering every frame that it has met.

    With a `journal`, each rule used is appended to it, and results keep their total derivatives. With
    `thorough`, all relations at a point are solved together, so the frames left over are independent even
    where tied exponents make the generic choice a dependent one.
    """

    def __init__(self, twist: Twist, shift: Shift, thorough: bool, journal: list[Rule] | None) -> None:
        self.twist = twist.times(shift)
        self.arrangement = twist.arrangement
        self.shift, self.thorough, self.journal = shift, thorough, journal
        self.twisted = [(a, exponent) for a, exponent in enumerate(self.twist.exponents) if exponent]
        self._twisted_mask = sum(1 << a for a, _ in self.twisted)
        self._known: dict[int, Vector | None] = {}  # None for a frame that is its own normal form.
        self._point_rules: dict[int, Vector | None] = {}

    def __call__(
        self, vector: Vector, near: Tableau | None = None, origins: Mapping[int, Tableau] | None = None
    ) -> Vector:
        """Return the normal form. The frames are few pivots away from their `origins`, or else from `near`."""
        result: Vector = {}
        known = self._known
        for frame, coefficient in vector.items():
            if frame not in known and frame.__class__ is int:
                self._rewrite(frame, origins.get(frame, near) if origins else near)
            if (image := known.get(frame)) is not None:
                add_multiple(result, coefficient, image)
            elif frame in result or coefficient.__class__ is not Rational or coefficient is ZERO:
                add_multiple(result, coefficient, {frame: ONE})
            else:
                result[frame] = coefficient
        return result

    def of_frame(self, frame: int, near: Tableau | None = None) -> Vector:
        """Return the normal form of one frame, which the caller must not change."""
        if frame not in self._known:
            self._rewrite(frame, near)
        image = self._known[frame]
        return {frame: ONE} if image is None else image

    def is_normal(self, frame: int) -> bool:
        """Say whether no rule rewrites a frame that holds no broken circuit."""
        tableau = self.arrangement.tableau(frame)
        active, circuits, _ = _inspect(tableau)
        if active & ~circuits:
            return False
        if circuits & self._twisted_mask or active:
            return self._rule(tableau)[1] is None
        self._known[frame] = None
        return True

    def _rewrite(self, frame: int, near: Tableau | None) -> None:
        tableau, kind, rule = self._shared_rule(frame, near)
        if rule is not None and self.journal is not None:
            self.journal.append(Rule(kind, self.shift, {frame: ONE}, self.shift, rule))
        self._known[frame] = None if rule is None else self(rule, tableau)

    def _shared_rule(self, frame: int, near: Tableau | None) -> tuple[Tableau, str, Vector | None]:
        """Return the rule of a frame and a tableau near it. Most frames need no tableau but their model's."""
        if tableau := self.arrangement.tableaux.get(frame):
            return tableau, *self._rule(tableau)
        model, active, circuits, may_break = self.arrangement.outline(frame, near)
        active &= frame
        if first := active & -active & ~circuits:
            return model, BY_PARTS, self._line_rule(model, frame, first)
        if not (active or may_break or (self.thorough and circuits)):
            return model, "", None
        tableau = self.arrangement.tableau(frame, model)
        return tableau, *self._rule(tableau)

    def _line_rule(self, model: Tableau, frame: int, bit: int) -> Vector:
        """Solve the relation of a line for the frame, which is its only term at that point."""
        relation = self._relation(model, frame, bit.bit_length() - 1)
        return scaled(-relation.pop(frame).inverse(), relation)

    def _rule(self, tableau: Tableau) -> tuple[str, Vector | None]:
        frame = tableau.frame
        active, circuits, breaker = _inspect(tableau)
        if alone := active & ~circuits:
            return BY_PARTS, self._line_rule(tableau, frame, alone & -alone)
        if breaker is not None:
            return PARTIAL_FRACTIONS, _split(tableau, breaker)
        if active or (self.thorough and circuits & self._twisted_mask):
            if frame not in self._point_rules:
                self._solve_point(tableau)
            return BY_PARTS, self._point_rules[frame]
        return "", None

    def _relation(self, model: Tableau, frame: int, i: int) -> Vector:
        """Return the IBP relation of the line frame - i, a vector that is zero, from a parallel frame that has i."""
        supports, bit = model.supports, 1 << i
        relation: Vector = {}
        for a, exponent in self.twisted:
            if supports[a] & bit:
                other, sign = exchange(frame, i, a)
                relation[other] = exponent if sign > 0 else -exponent
        if frame not in relation:
            self.twist.flat_inverse(bit)
        if self.journal is not None:
            relation[Exact(self.shift, frame ^ bit)] = ONE if is_odd(bit, frame ^ bit) else -ONE
        return relation

    def _solve_point(self, tableau: Tableau) -> None:
        """Find the rules of the unbroken frames at a point, from the relations of its active lines."""
        point = tableau.closure(tableau.frame)
        queue = list(self.arrangement.unbroken_frames(point)) if self.thorough else [tableau.frame]
        active: dict[int, int] = {}
        relations = []
        for frame in queue:
            if frame not in active:
                local = self.arrangement.tableau(frame, tableau)
                active[frame] = _inspect(local)[0]
                for i in members(active[frame]):
                    relations.append(self._unbreak(self._relation(local, frame, i), point, local))
                    queue += [key for key in relations[-1] if _lies_in(key, point)]
        rules = _eliminate(relations, sorted(active, key=lambda frame: (bool(active[frame]), frame), reverse=True))
        if not self.thorough and set(rules) != {frame for frame in active if active[frame]}:
            names = ", ".join(str(self.arrangement.hyperplanes[a]) for a in members(point))
            raise ResonanceError(f"The exponents are too special at the flat {{{names}}}.")
        for frame in active:
            self._point_rules.setdefault(frame, rules.get(frame))

    def _unbreak(self, vector: Vector, point: int, near: Tableau) -> Vector:
        """Apply partial fractions to the frames at one point until none holds a broken circuit."""
        result: Vector = {}
        pending = dict(vector)
        while local := [key for key in pending if _lies_in(key, point)]:
            frame = max(local)  # Splitting a frame only gives smaller ones.
            coefficient = pending.pop(frame)
            tableau = self.arrangement.tableau(frame, near)
            breaker = _inspect(tableau)[2]
            if breaker is None:
                add_term(result, frame, coefficient)
            else:
                add_multiple(pending, coefficient, _split(tableau, breaker))
        return result | pending


def _inspect(tableau: Tableau) -> tuple[int, int, int | None]:
    """Return the active hyperplanes, those in a circuit at the point, and the first that breaks a circuit."""
    frame, offsets = tableau.frame, tableau.offsets
    crossed = circuits = 0
    breaker = None
    bit = 1
    for a, support in enumerate(tableau.supports):
        if support != bit:
            crossed |= support & -bit
            if offsets[a] is ZERO:
                circuits |= support | bit
                if breaker is None and not support & (bit - 1):
                    breaker = a
        bit <<= 1
    return frame & ~crossed, circuits, breaker


def _split(tableau: Tableau, a: int) -> Vector:
    return {frame: ONE if sign > 0 else -ONE for frame, sign in tableau.replacements(a)}


def _lies_in(key: int | Exact, point: int) -> bool:
    return isinstance(key, int) and not key & ~point


def _eliminate(relations: list[Vector], unknowns: list[int]) -> dict[int, Vector]:
    """Solve the relations for as many `unknowns` as possible, earlier ones first, in terms of later ones."""
    rules = {}
    for unknown in unknowns:
        holding = [relation for relation in relations if unknown in relation]
        if holding:
            chosen = min(holding, key=len)
            rules[unknown] = scaled(-chosen.pop(unknown).inverse(), chosen)
            chosen.clear()
            for relation in holding:
                if relation:
                    add_multiple(relation, relation.pop(unknown), rules[unknown])
    return rules
