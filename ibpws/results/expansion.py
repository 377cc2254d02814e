"""The series of the masters and the total in a parameter or an energy."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from ibpws.algebra import tree
from ibpws.algebra.factored import expanded_tree, factored_tree
from ibpws.algebra.rational import Rational
from ibpws.algebra.tree import Node
from ibpws.formats.documents.blocks import Block, Formula, Heading, Paragraph, Table
from ibpws.formats.syntax.ginac import GinacPrinter
from ibpws.results.codec import Json, plain
from ibpws.results.result import Result, legend, short_names
from ibpws.results.values import TOTALS, UNDEFINED, Complex, numerical_mathematica
from ibpws.results.wavefunction import inequalities, with_pi

T = TypeVar("T")
Symbol = tuple[tuple[Rational, tuple[Rational, ...]], ...]
"""(coefficient, letters) pairs, first entry first."""
NO_VALUE = tree.Call(UNDEFINED, ())
"""The expression of a master that diverges at every value of the variable."""


@dataclass(frozen=True)
class Term:
    """The coefficient of variable^power log(variable)^log: exact where that is known, and as numbers with errors."""

    power: Rational
    log: int = 0
    masters: tuple[Node, ...] | None = None
    total: Node | None = None
    values: tuple[Complex, ...] | None = None
    errors: tuple[str, ...] | None = None
    total_value: Complex | None = None
    total_error: str | None = None
    symbols: tuple[Symbol, ...] | None = None
    total_symbol: Symbol | None = None


@dataclass(frozen=True)
class Signal:
    """Two conjugate terms of a real total: amplitude x^power log(x)^log cos(frequency log(x) + phase)."""

    power: Rational
    log: int
    frequency: Rational
    amplitude: str
    amplitude_error: str
    phase: str
    phase_error: str


@dataclass(frozen=True, eq=False, repr=False)
class Expansion(Result):
    """The series about `variable` = 0, through the powers whose real part is at most `order`.

    Exact expressions hold where each of `domain` is positive. At a zero of one of `exceptions` they hold as a limit.
    `pole` says why masters are left out or "nan", if some diverge.
    """

    kind = "expansion"
    basis: tuple[str, ...]
    variable: str
    terms: tuple[Term, ...]
    order: Rational | None = None
    observable: str = "wavefunction"
    domain: tuple[Rational, ...] | None = None
    exceptions: tuple[Rational, ...] | None = None
    signals: tuple[Signal, ...] | None = None
    method: str | None = None
    error_kind: str | None = None
    pole: str | None = None

    def as_data(self) -> Json:
        """The expressions are long, and flat already, so they are not rebuilt."""
        bare = tuple(
            replace(term, masters=term.masters and (), total=term.total and tree.Integer(0)) for term in self.terms
        )
        data: Json = plain(replace(self, terms=bare))
        for found, term in zip(data["terms"], self.terms, strict=True):
            found |= {key: x for key, x in (("masters", list(term.masters or ())), ("total", term.total)) if x}
        return data

    @classmethod
    def from_data(cls, data: Json) -> Expansion:
        result = super().from_data(data)

        def master(node: Node) -> Node:
            return NO_VALUE if result.pole and node == tree.Name(UNDEFINED) else with_pi(node)

        terms = (
            replace(x, masters=x.masters and tuple(map(master, x.masters)), total=x.total and with_pi(x.total))
            for x in result.terms
        )
        return replace(result, terms=tuple(terms))

    def to_mathematica(self) -> str:
        return numerical_mathematica(self)

    def to_ginac(self) -> str:
        """Return statements for GiNaC's shell, which set master0, master1, ... and total to their series."""
        show, names = GinacPrinter(), [f"master{k}" for k in range(len(self.basis))] + ["total"]
        sums: dict[str, list[str]] = {}
        for term in self.terms:
            exact = (*(term.masters or [None] * len(self.basis)), term.total)
            numbers = (*(term.values or [None] * len(self.basis)), term.total_value)
            for name, node, value in zip(names, exact, numbers, strict=True):
                if (
                    text := show(node)
                    if node is not None and node != NO_VALUE
                    else value and UNDEFINED not in value and "{} + ({})*I".format(*value)
                ):
                    sums.setdefault(name, []).append(f"({text})*{show(self._monomial(term.power, term.log))}")
        return "\n".join(f"{name} = {' + '.join(terms)}:" for name, terms in sums.items())

    def blocks(self) -> list[Block]:
        blocks: list[Block] = [Paragraph(f"The series about {self.variable} = 0, through order {self.order}.")]
        for term in self.terms:
            monomial = _readable(self._monomial(term.power, term.log))
            blocks += [Heading(f"Coefficient of {monomial}"), *self._coefficient(term)]
        if not self.terms:
            blocks.append(Paragraph("No term is of so low an order."))
        if self.signals:
            header = ["power", "log", "frequency", "amplitude", "error", "phase", "error"]
            rows = [
                (*map(_readable, (s.power, s.log, s.frequency)), s.amplitude, s.amplitude_error, s.phase, s.phase_error)
                for s in self.signals
            ]
            x = self.variable
            form = f"Each row is amplitude * {x}**power * log({x})**log * cos(frequency * log({x}) + phase)."
            blocks += [Heading(f"Oscillations of the {TOTALS[self.observable]}"), Paragraph(form), Table(header, rows)]
        if integrands := legend(self.basis):
            blocks += [Heading("Masters"), *integrands]
        return [*blocks, *map(Paragraph, self._notes())]

    def _monomial(self, power: Rational, log: int) -> Node:
        x = tree.Name(self.variable)
        logs = [tree.power(tree.Call("log", (x,)), log)] if log else []
        return tree.multiply([tree.Power(x, expanded_tree(power)), *logs])

    def _coefficient(self, term: Term) -> Iterator[Block]:
        names: list[Node] = [tree.Indexed("I", name) for name in short_names(self.basis)]
        total = tree.Indexed(TOTALS[self.observable], "")

        def named(masters: Sequence[T] | None, own: T | None) -> list[tuple[Node, T]]:
            return [*zip(names, masters or (), strict=False), *([] if own is None else [(total, own)])]

        yield from (Formula(name, node) for name, node in named(term.masters, term.total))
        lost = {name for name, node in named(term.masters, None) if node == NO_VALUE}
        for name, words in named(term.symbols, term.total_symbol):
            if name in lost:
                continue
            products = ((c, tree.List(tuple(map(factored_tree, letters)))) for c, letters in words)
            yield Formula(f"symbol of {name}", tree.add(tree.times(factored_tree(c), x) for c, x in products))
        if numbers := named(term.values, term.total_value):
            errors = dict(named(term.errors, term.total_error))
            yield Table(["master", "real", "imaginary", "error"], [(name, *x, errors[name]) for name, x in numbers])

    def _notes(self) -> Iterator[str]:
        if self.pole:
            yield f"Masters without a value are {'nan' if self.basis else 'left out'}. {self.pole}"
        if self.domain is not None:
            where = inequalities(self.domain)
            yield f"The expressions are exact{where and ' wherever ' + where}."
        if self.exceptions:
            zeros = ", ".join(f"{expanded_tree(x)} = 0" for x in self.exceptions)
            yield f"Single terms may be singular at {zeros}; give such values with --at."
        if self.method:
            yield f"The numbers are by {self.method}. Each error is an absolute estimate, not a rigorous bound."


def _readable(power: object) -> str:
    """Write a long fraction, which a rounded square root leaves in a power, as a decimal."""
    return re.sub(r"(\d{30,})(\*I)?/(\d{30,})", lambda m: f"{int(m[1]) / int(m[3]):.15g}{m[2] or ''}", str(power))
