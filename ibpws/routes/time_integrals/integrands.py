"""Time integrals of a diagram that are products over its line ends: its masters, and the terms of its total."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from ibpws.algebra.rational import ONE, Rational
from ibpws.algebra.sparse import add_term
from ibpws.diagrams.diagram import Diagram
from ibpws.diagrams.labels import COLLAPSED, Label, clusters, collapsed_lines, is_self_loop

End = tuple[tuple[str, int, Rational], ...]
"""The function at a line end, as a sum over (s, n, c) of c (-eta)^n times the mode function of sign s."""
Weight = dict[tuple[int, ...], Rational]
"""A polynomial in -eta at the vertices: each key lists a vertex as often as its power."""
LinearForm = dict[Diagram, dict[tuple[int, tuple[int, ...]], Rational]]
"""For each diagram, the weight of each (master, key of a `Weight`). Each -eta lowers its vertex's alpha by one."""


@dataclass(frozen=True)
class Integrand:
    """`factor`, times -eta at each of the vertices `powers`, times the functions `ends` of each line.

    A line without functions is collapsed.
    """

    diagram: Diagram
    ends: tuple[tuple[End, ...], ...]
    factor: Rational = ONE
    powers: tuple[int, ...] = ()

    @property
    def collapsed(self) -> frozenset[int]:
        return frozenset(k for k, ends in enumerate(self.ends) if not ends)

    @property
    def degree(self) -> int:
        """The highest power of -eta."""
        return len(self.powers) + sum(max(n for _, n, _ in end) for ends in self.ends for end in ends)

    @property
    def numbers(self) -> list[Rational]:
        """The factor and the coefficients."""
        return [self.factor, *(c for ends in self.ends for end in ends for _, _, c in end)]

    def mapped(self, values: Callable[[Rational], Rational], diagram: Diagram) -> Integrand:
        """Return the integrand at some values, where its diagram becomes this one."""
        ends = tuple(tuple(tuple((s, n, values(c)) for s, n, c in end) for end in line) for line in self.ends)
        return Integrand(diagram, ends, values(self.factor), self.powers)

    def weights(self) -> Iterator[tuple[int, Weight]]:
        """Yield the masters whose weighted sum this is."""
        diagram, collapsed = self.diagram, self.collapsed
        root = clusters(len(diagram.vertices), diagram.lines, collapsed)
        for row, label in enumerate(diagram.labels):
            if collapsed_lines(label) == collapsed:
                weight = {self.powers: self.factor}
                for k, slot in enumerate(label):
                    merged = slot == "+-" and is_self_loop(diagram.lines[k], root)
                    weight = _times(weight, self._slot_weight(k, ("+-", "-+") if merged else (slot,)))
                yield row, weight

    def _slot_weight(self, k: int, slots: Iterable[str]) -> Weight:
        result: Weight = {}
        for slot in slots:
            weight: Weight = {(): ONE}
            for v, sign, end in zip(self.diagram.lines[k].ends, slot, self.ends[k], strict=False):
                weight = _times(weight, {(v,) * n: c for s, n, c in end if s == sign})
            for powers, coefficient in weight.items():
                add_term(result, powers, coefficient)
        return result


def master(diagram: Diagram, label: Label) -> Integrand:
    return Integrand(diagram, tuple(() if slot == COLLAPSED else tuple(((s, 0, ONE),) for s in slot) for slot in label))


def linear_form(terms: Iterable[Integrand]) -> LinearForm:
    """Return a sum of integrands as a weighted sum of masters."""
    form: LinearForm = {}
    for term in terms:
        weights = form.setdefault(term.diagram, {})
        for row, weight in term.weights():
            for powers, coefficient in weight.items():
                add_term(weights, (row, powers), coefficient)
    return form


def _times(first: Weight, second: Weight) -> Weight:
    result: Weight = {}
    for (a, x), (b, y) in itertools.product(first.items(), second.items()):
        add_term(result, tuple(sorted(a + b)), x * y)
    return result
