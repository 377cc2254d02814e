"""Certificates and derivations, from a reduction that keeps its total derivatives."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import factorial

from ibpws.algebra import span, tree
from ibpws.algebra.factored import factored_tree, polynomial_order
from ibpws.algebra.rational import ONE, ZERO, Rational, symbol, total
from ibpws.algebra.sparse import add_multiple, add_term
from ibpws.algebra.substitution import translation
from ibpws.cohomology.arrangement import Arrangement
from ibpws.cohomology.derivative import derivative
from ibpws.cohomology.normal_form import PARTIAL_FRACTIONS, Exact, Rule
from ibpws.cohomology.reducer import Form, Reducer, quotient
from ibpws.cohomology.twist import Shift
from ibpws.cohomology.wedge import Vector, members
from ibpws.families.system import System, sum_tree
from ibpws.results.records import product_tree
from ibpws.results.result import short_names
from ibpws.results.steps import Identity, Passage, Steps


class Tracer:
    """Repeats a system's reductions with a journal."""

    def __init__(self, system: System) -> None:
        self.system, self.arrangement = system, system.arrangement
        self.twist = system.basis.reducer.twist
        self.journal: list[Rule] = []
        self.reducer = Reducer(self.twist, system.basis.reducer.thorough, self.journal)
        self.passages: list[Passage] = []
        self._listed: set[Identity] = set()

    def primitive(self, terms: list[Rational]) -> list[list[Rational]]:
        """Return, for each variable, the terms of v with sum(terms) = sum of (d/dx)(u v) / u."""
        exact = self.reducer.reduce(self.system.form(terms))
        assert all(isinstance(key, Exact) for key in exact), "the integrand is not a total derivative"
        return self._fields(exact)

    def steps(self, conclusion: str) -> Steps:
        return Steps(product_tree(tuple(self.system.twist.factors())), tuple(self.passages), conclusion)

    def add_integrand(self, goal: str, terms: list[Rational], result: Mapping[int, Rational]) -> None:
        """Add the passage that reduces a rational function, and then those of the masters that need one."""
        form = self.system.form(terms)
        split = [term for shift in sorted(form) for term in self._terms(shift, form[shift])]
        first = [Identity(PARTIAL_FRACTIONS, sum_tree(terms), sum_tree(split))] if set(split) != set(terms) else []
        self.reducer.reduce(form)
        self._add(goal, sum_tree(terms), first, result)

    def add_derivatives(self) -> None:
        """Add a passage for each master and letter of the connection."""
        for name, master in self._dlog_masters():
            residues = derivative(self.reducer, master, {})
            for letter in sorted(residues, key=polynomial_order):
                self.journal += self._derivative_rules(master, letter)
                self._reduce(f"The coefficient of dlog({letter}) in d {name}", {(): residues[letter]}, ONE)

    def add_shift(self, steps: Mapping[str, int], normalisation: Rational = ONE) -> None:
        """Add a passage for each master with its parameters shifted."""
        step = translation(steps)
        shift, factor = self.twist.ratio(step)
        place = ", ".join(f"{name} {'-' if n < 0 else '+'} {abs(n)}" for name, n in steps.items())
        for name, master in self._dlog_masters():
            form = {shift: {frame: step(c) for frame, c in master.items()}}
            self._reduce(f"{name} at {place}", form, factor * normalisation)

    def _dlog_masters(self) -> Iterator[tuple[str, Vector]]:
        for k, (name, master) in enumerate(zip(short_names(self.system.names), self.system.basis.masters, strict=True)):
            yield (f"the dlog form numbered {k}" if self.system.gauge else f"I[{name}]"), master

    def _derivative_rules(self, master: Vector, letter: Rational) -> Iterator[Rule]:
        for frame in master:
            tableau = self.arrangement.tableau(frame)
            for a, _ in self.reducer.normal_form.twisted:
                if letter in tableau.offsets[a].factor()[1]:
                    yield Rule(PARTIAL_FRACTIONS, ((a, -1),), {frame: ONE}, (), quotient(tableau, None, a))

    def _reduce(self, goal: str, form: Form, scale: Rational) -> None:
        frames = {key: scale * c for key, c in self.reducer.reduce(form).items() if not isinstance(key, Exact)}
        terms = [scale * term for shift, vector in form.items() for term in self._terms(shift, vector)]
        self._add(goal, sum_tree(terms), [], self.system.split(frames)[0])

    def _add(self, goal: str, integrand: tree.Node, first: list[Identity], result: Mapping[int, Rational]) -> None:
        """Close a passage with the rules used since the last one."""
        found = dict.fromkeys([*first, *map(self._identity, self.journal)])
        identities = tuple(x for x in found if x.left != x.right and x not in self._listed)
        self._listed.update(identities)
        self.journal.clear()
        outcome = tuple((k, factored_tree(c)) for k, c in sorted(result.items()))
        self.passages.append(Passage(goal, integrand, identities, outcome))

    def _identity(self, rule: Rule) -> Identity:
        (left,) = self._terms(rule.left_shift, rule.left)
        sign = -ONE if isinstance(factored_tree(left), tree.Negative) else ONE
        right = [factored_tree(sign * term) for term in self._terms(rule.right_shift, rule.right)]
        for name, field in zip(self.arrangement.variables, self._fields(rule.right), strict=True):
            right += [tree.Call("nabla", (sum_tree(sign * v for v in field), tree.Name(name)))] if field else []
        return Identity(rule.kind, factored_tree(sign * left), tree.add(right))

    def _terms(self, shift: Shift, vector: Vector) -> list[Rational]:
        frames = sorted(key for key in vector if not isinstance(key, Exact))
        return [vector[frame] * self.twist.monomial(shift) * self.system.function(frame) for frame in frames]

    def _fields(self, vector: Vector) -> list[list[Rational]]:
        """Write d(u e_J) as a divergence: component k is (-1)^k times the minor of J without variable k."""
        count = len(self.arrangement.variables)
        fields: list[dict[Rational, Rational]] = [{} for _ in range(count)]
        for key in sorted(key for key in vector if isinstance(key, Exact)):
            base = self.system.weight * self.twist.monomial(key.shift) * self.arrangement.poles(key.line)
            rows = [self.arrangement.rows[a] for a in members(key.line)]
            for k, field in enumerate(fields):
                minor = _determinant([[*row[:k], *row[k + 1 : count]] for row in rows])
                add_term(field, base, vector[key] * minor * (-1) ** k)
        return [[c * base for base, c in field.items()] for field in fields]


def free_primitive(arrangement: Arrangement, terms: Iterable[Rational]) -> list[list[Rational]]:
    """Return the primitive where no hyperplane depends on some direction, along which the integrand is a polynomial."""
    columns: span.Span[int] = span.Span()
    names = arrangement.variables
    for k in range(len(names)):
        relation = columns.add({a: row[k] for a, row in enumerate(arrangement.rows) if row[k]})
        if relation is not None:
            break
    direction = {j: -c for j, c in (relation or {}).items()} | {k: ONE}
    antiderivative, slope, order = ZERO, total(terms), 1
    while slope:
        antiderivative -= slope * (-symbol(names[k])) ** order / factorial(order)
        slope, order = total(c * slope.derivative(names[j]) for j, c in direction.items()), order + 1
    return [[antiderivative * direction[j]] if j in direction else [] for j in range(len(names))]


def _determinant(rows: Sequence[Sequence[Rational]]) -> Rational:
    sparse = [{k: x for k, x in enumerate(row) if x} for row in rows]
    result = ONE
    for k in range(len(rows)):
        position = next((i for i, row in enumerate(sparse) if k in row), None)
        if position is None:
            return ZERO
        pivot = sparse.pop(position)
        result *= pivot[k] * (-1) ** position
        for row in sparse:
            if k in row:
                add_multiple(row, -row[k] / pivot[k], pivot)
    return result
