"""Reduction of any form on an arrangement to the normal form.

A form with higher poles or numerators is a dlog form for the twist u * shift. One step takes a factor out of
the shift: IBP, at the shifted exponents, moves the form to where that factor is harmless, and partial fractions
absorb it. A numerator is a pole at infinity, so it takes the same step in another projective chart.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import islice

from ibpws.algebra.rational import ONE
from ibpws.algebra.sparse import add_multiple, add_term
from ibpws.cohomology.avoidance import Avoidance
from ibpws.cohomology.normal_form import BY_PARTS, PARTIAL_FRACTIONS, Exact, NormalForm, Rule
from ibpws.cohomology.tableau import Tableau
from ibpws.cohomology.twist import Shift, Twist, shifted
from ibpws.cohomology.wedge import Vector, exchange, members
from ibpws.limits import too_many_masters

Form = dict[Shift, Vector]
"""The sum of shift * vector."""


class Reducer:
    """The twisted cohomology of one twist. For `thorough` and `journal`, see `NormalForm`."""

    def __init__(self, twist: Twist, thorough: bool = False, journal: list[Rule] | None = None) -> None:
        self.twist, self.thorough, self.journal = twist, thorough, journal
        self.arrangement = twist.arrangement
        self.normal_form = NormalForm(twist, (), thorough, journal)
        self._levels: dict[Shift, NormalForm] = {(): self.normal_form}
        self._avoidances: dict[tuple[Shift, int], Avoidance] = {}
        self._steps: dict[tuple[Shift, int], list[tuple[Shift, Vector]]] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return Reducer, (self.twist, self.thorough)

    def __str__(self) -> str:
        planes = zip(self.arrangement.hyperplanes, self.twist.exponents, strict=True)
        factors = " ".join(f"({base})^({exponent})" for base, exponent in (*self.twist.prefactors, *planes))
        return f"{factors} over {', '.join(self.arrangement.variables)}"

    def frames(self, limit: int) -> list[int]:
        """Return the frames in normal form, a basis of the whole cohomology, in ascending order."""
        everything = (1 << len(self.arrangement.hyperplanes)) - 1
        found = list(
            islice(filter(self.normal_form.is_normal, self.arrangement.unbroken_frames(everything)), limit + 1)
        )
        if len(found) > limit:
            raise too_many_masters(limit)
        return sorted(found)

    def reduce(self, form: Form) -> Vector:
        """Return the normal form of a form."""
        pending = {shift: dict(vector) for shift, vector in form.items()}
        result = pending.setdefault((), {})
        while shift := max(pending, key=lambda shift: (distance(shift), shift)):
            for key, coefficient in self.simplified(shift, pending.pop(shift)).items():
                if isinstance(key, Exact):
                    add_term(result, key, coefficient)
                    continue
                for target, vector in self.step(shift, key):
                    add_multiple(pending.setdefault(target, {}), coefficient, vector)
        return self.normal_form(result)

    def step(self, shift: Shift, frame: int) -> list[tuple[Shift, Vector]]:
        """Return shift * frame as a sum of forms with a factor less in their shifts."""
        if (shift, frame) not in self._steps:
            lowers = any(n < 0 for _, n in shift)
            self._steps[shift, frame] = (self._divide if lowers else self._multiply)(shift, frame)
        return self._steps[shift, frame]

    def simplified(self, shift: Shift, vector: Vector) -> Vector:
        """Let equal forms cancel between steps. This only saves work, so it is skipped for a lone frame."""
        return vector if len(vector) == 1 else self._level(shift)(vector)

    def _level(self, shift: Shift) -> NormalForm:
        if shift not in self._levels:
            self._levels[shift] = NormalForm(self.twist, shift, self.thorough, self.journal)
        return self._levels[shift]

    def _avoid(self, shift: Shift, a: int, frame: int, in_chart: bool) -> tuple[Vector, Vector]:
        if (shift, a) not in self._avoidances:
            twist = self._level(shift).twist
            self._avoidances[shift, a] = Avoidance(twist.in_chart(a) if in_chart else twist, a)
        return self._avoidances[shift, a](frame)

    def _divide(self, shift: Shift, frame: int) -> list[tuple[Shift, Vector]]:
        """Take one pole out of the shift, and with it a numerator where that stays a dlog form."""
        b = next(b for b, n in shift if n < 0)
        moved, primitive = self._avoid(shift, b, frame, in_chart=False)
        exact = self._record(shift, frame, shift, moved, primitive) if primitive else {}
        results: Form = {(): exact}
        near = self.arrangement.tableau(frame)
        for other, coefficient in moved.items():
            tableau = self.arrangement.tableau(other, near)
            a = next((a for a, n in shift if n > 0 and not tableau.supports[a] & ~tableau.supports[b]), None)
            target = shifted(shift, (b, 1)) if a is None else shifted(shift, (b, 1), (a, -1))
            parts = quotient(tableau, a, b)
            if self.journal is not None:
                self.journal.append(Rule(PARTIAL_FRACTIONS, shift, {other: ONE}, target, parts))
            add_multiple(results.setdefault(target, {}), coefficient, parts)
        return list(results.items())

    def _multiply(self, shift: Shift, frame: int) -> list[tuple[Shift, Vector]]:
        """Take one numerator out of the shift, in the chart where its hyperplane is at infinity."""
        # Leaving an odd power first makes half the shifts of a table the last of their walks, which need one frame.
        a = next((a for a, n in shift[1:] if n % 2 and n > 1), shift[0][0])
        tableau = self.arrangement.tableau(frame)
        charted = _change_chart(frame, a, members(tableau.supports[a]))
        if not frame >> a & 1 and not tableau.offsets[a]:
            del charted[frame]
        result: Vector = {}
        primitive: Vector = {}
        for start, sign in charted.items():
            moved, lines = self._avoid(shift, a, start, in_chart=True)
            for other, c in moved.items():
                add_term(result, other, sign * c * self.arrangement.tableau(other, tableau).offsets[a])
            if self.journal is not None:
                for line, c in lines.items():
                    add_multiple(primitive, sign * c, _change_chart(line, a, members(line)))
        target = shifted(shift, (a, -1))
        return [(target, result), ((), self._record(shift, frame, target, result, primitive))]

    def _record(self, shift: Shift, frame: int, target: Shift, result: Vector, primitive: Vector) -> Vector:
        """Enter an IBP step in the journal, if there is one, and return its total derivatives."""
        if self.journal is None:
            return {}
        exact: Vector = {Exact(shift, line): c for line, c in primitive.items()}
        self.journal.append(Rule(BY_PARTS if exact else PARTIAL_FRACTIONS, shift, {frame: ONE}, target, result | exact))
        return exact


def distance(shift: Shift) -> int:
    """Return the number of factors in a shift, which bounds the steps of its reduction."""
    return sum(abs(n) for _, n in shift)


def quotient(tableau: Tableau, a: int | None, b: int) -> Vector:
    """Return e_frame * L_a / L_b in dlog forms, with L_a = 1 for None. The point must lie off b."""
    constant = (ONE if a is None else tableau.offsets[a]) / tableau.offsets[b]
    result: Vector = {}
    add_term(result, tableau.frame, constant)
    for j, slope in tableau.slopes[b].items():
        other, sign = exchange(tableau.frame, j, b)
        ratio = 0 if a is None else tableau.slopes[a].get(j, 0) * (Fraction(1) / slope)
        add_term(result, other, (ratio - constant) * sign)
    return result


def _change_chart(mask: int, a: int, replaceable: list[int]) -> Vector:
    """Return e_mask in the chart of `a`, or back: each dlog L_j becomes dlog L_j - dlog L_a."""
    if mask >> a & 1:
        return {mask: -ONE}
    return {mask: ONE} | {other: ONE * -sign for other, sign in (exchange(mask, j, a) for j in replaceable)}
