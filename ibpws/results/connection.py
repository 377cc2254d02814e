"""The matrix A of dI = A I."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, cast

from ibpws.algebra import gauge, tree
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.factored import factored_tree, polynomial_order
from ibpws.algebra.flatness import curved_entries
from ibpws.algebra.rational import ONE, Rational, symbol, symbol_names
from ibpws.algebra.span import Span
from ibpws.algebra.sparse import Matrix, add_multiple
from ibpws.algebra.substitution import Substitution
from ibpws.errors import InputError, unknown
from ibpws.formats.documents.blocks import Block
from ibpws.formats.syntax.read import Value, aliases, rational
from ibpws.results import codec, matrices
from ibpws.results.codec import Json
from ibpws.results.matrices import MatrixResult, Trees
from ibpws.results.operators import DifferentialOperator
from ibpws.results.result import counted, short_names
from ibpws.results.steps import Steps

if TYPE_CHECKING:
    import sympy

Master = str | int | Sequence[Value]
"""A label, an index from 0, or one coefficient for each master."""


@dataclass(frozen=True, eq=False, repr=False)
class Connection(MatrixResult):
    """A in dI = A I, exact: a sum of dlog forms or, in a basis that has none, one matrix for each derivative."""

    kind = "connection"
    basis: tuple[str, ...]
    kinematics: tuple[str, ...]
    _form: DlogMatrix | dict[str, Matrix]
    steps: Steps | None = None

    @property
    def form(self) -> DlogMatrix | dict[str, Matrix]:
        """The matrix of dlog forms, or the components by name."""
        return self._form

    @property
    def letters(self) -> tuple[str, ...]:
        """The irreducible polynomials in the kinematics on which A is singular."""
        return tuple(map(str, self.letter_polynomials()))

    def component(self, name: str) -> sympy.Matrix:
        """Return the sympy.Matrix with d/d(name) I = matrix * I."""
        return matrices.sympy_matrix(_entry_trees(self.matrix_along(str(name))), len(self.basis))

    def to_sympy(self) -> sympy.Matrix | dict[str, sympy.Matrix]:
        """Return the matrix of logarithms whose differential is A or, if there is none, each component by name."""
        if isinstance(self._form, DlogMatrix):
            return matrices.sympy_matrix(_logarithms(self._form, "log"), len(self.basis))
        return {name: self.component(name) for name in self.kinematics}

    def is_flat(self) -> bool:
        """Say, exactly, whether dA = A ^ A."""
        if isinstance(self._form, DlogMatrix):
            return not curved_entries(self._form, self.kinematics)
        return not any(gauge.curvatures(self._components()))

    def change_basis(self, matrix: object) -> Connection:
        """Return the connection of the masters matrix * I, for any invertible matrix of rational functions."""
        change, inverse = matrices.read_change(matrix, len(self.basis), self._symbols())
        return self.in_basis(change, inverse, matrices.changed_basis(change, self.basis))

    def annihilator(self, master: Master, variable: str) -> DifferentialOperator:
        """Return the monic operator of lowest order in one variable that annihilates a master.

        A master is a label, an index from 0, or a list of coefficients, one for each master.
        """
        variable = str(variable)
        derivatives = gauge.Derivatives({variable: self.matrix_along(variable)}, [variable], self.row_of(master))
        span: Span[int] = Span()
        relation = next(found for n in itertools.count() if (found := span.add(derivatives[n,])) is not None)
        terms = [((n,), -c) for n, c in sorted(relation.items())] + [((len(span),), ONE)]
        notes = self.qualifications()
        return DifferentialOperator((variable,), tuple(terms), "The sum of these terms is zero.", **notes)

    def is_annihilated(self, master: Master, operator: Any, variables: Sequence[str] | None = None) -> bool:
        """Say, exactly, whether the differential equation implies that an operator annihilates a master.

        The operator is one from `annihilator`, or (orders, coefficient) pairs with one order of derivative for
        each of `variables`, which default to `kinematics`.
        """
        if isinstance(operator, DifferentialOperator):
            operator, variables = operator.terms, operator.variables
        names, spelled = list(map(str, self.kinematics if variables is None else variables)), aliases(self._symbols())
        derivatives = gauge.Derivatives({x: self.matrix_along(x) for x in names}, names, self.row_of(master))
        result: gauge.Row = {}
        for orders, coefficient in operator.items() if isinstance(operator, dict) else operator:
            if len(orders) != len(names) or not all(isinstance(n, int) and 0 <= n <= 100 for n in orders):
                raise InputError(f"{orders} must give an order from 0 to 100 for each of {', '.join(names)}.")
            add_multiple(result, spelled(rational(coefficient)), derivatives[tuple(orders)])
        return not result

    def __eq__(self, other: object) -> bool:
        """Connections are equal if their entries are; what the masters are called plays no part."""
        if not isinstance(other, Connection):
            return NotImplemented
        if isinstance(self._form, DlogMatrix) and isinstance(other._form, DlogMatrix):
            return len(self.basis) == len(other.basis) and self._form == other._form
        mine, theirs = ({x: m for x, m in side._components().items() if m} for side in (self, other))
        return len(self.basis) == len(other.basis) and mine == theirs

    def letter_polynomials(self) -> Sequence[Rational]:
        if isinstance(self._form, DlogMatrix):
            return self._form.sorted_letters()
        poles = {pole for matrix in self._form.values() for _, _, entry in matrix.entries() for pole in entry.poles}
        return sorted((p for p in poles if p.symbols & set(self.kinematics)), key=polynomial_order)

    def _parts(self) -> Iterable[Matrix]:
        return (self._form.letters if isinstance(self._form, DlogMatrix) else self._form).values()

    def _symbols(self) -> tuple[str, ...]:
        return self.kinematics + symbol_names({entry for part in self._parts() for *_, entry in part.entries()})

    def matrix_along(self, name: str) -> Matrix:
        if name not in self.kinematics:
            raise unknown("kinematic symbol", name, self.kinematics)
        return self._form.component(name) if isinstance(self._form, DlogMatrix) else self._form.get(name, Matrix({}))

    def _components(self) -> dict[str, Matrix]:
        return {name: self.matrix_along(name) for name in self.kinematics}

    def row_of(self, master: Master) -> gauge.Row:
        if isinstance(master, list | tuple):
            if len(master) != len(self.basis):
                raise InputError(f"A combination of the masters needs {len(self.basis)} coefficients.")
            spelled = aliases(self._symbols())
            return {k: value for k, c in enumerate(master) if (value := spelled(rational(c)))}
        if master in self.basis:
            return {self.basis.index(master): ONE}
        if master not in range(len(self.basis)):
            raise unknown("master", master, short_names(self.basis))
        return {range(len(self.basis)).index(cast(int, master)): ONE}

    def in_basis(self, change: Matrix, inverse: Matrix, basis: tuple[str, ...]) -> Connection:
        form: DlogMatrix | dict[str, Matrix]
        if isinstance(self._form, DlogMatrix) and all(
            x.symbols.isdisjoint(self.kinematics) for *_, x in change.entries()
        ):
            form = DlogMatrix({letter: change @ matrix @ inverse for letter, matrix in self._form.letters.items()})
        else:
            form = gauge.transformed(self._components(), change, inverse)
        return replace(self, basis=basis, _form=form)

    def at(self, values: Substitution, basis: tuple[str, ...]) -> Connection:
        """Return the pull-back along `values`."""
        images = {name: values(symbol(name)) for name in self.kinematics}
        names = symbol_names(images.values())
        if isinstance(self._form, DlogMatrix):
            return Connection(basis, names, self._form.substitute(values, names), self.steps)
        form = {name: Matrix({}) for name in names}
        for old, image in images.items():
            for name in image.symbols:
                form[name] += self.matrix_along(old).map(values).times(image.derivative(name))
        return Connection(basis, names, form, self.steps)

    def title(self) -> str:
        if isinstance(self._form, DlogMatrix):
            return f"A in dI = A I, exact, with {counted(len(self._form.letters), 'letter')}."
        return f"The components A_x in d/dx I = A_x I, {self.exactness}. The basis is not of dlog form."

    def trees(self) -> dict[str, Trees]:
        if isinstance(self._form, DlogMatrix):
            return {"A": _logarithms(self._form, "dlog")}
        return {f"A_{name}": _entry_trees(matrix) for name, matrix in self._components().items()}

    def entries(self) -> Iterable[tuple[int, int, Rational]]:
        """Yield (row, column, entry) of each letter's matrix, or of each component."""
        return (entry for part in self._parts() for entry in part.entries())

    def positions(self) -> Iterable[tuple[int, int]]:
        return ((i, j) for i, j, _ in self.entries())

    def preview(self) -> list[Block]:
        return super().preview() + ([self.sparsity()] if len(self.basis) > matrices.PREVIEW_MASTERS else [])

    def as_data(self) -> Json:
        if isinstance(self._form, DlogMatrix):
            key, parts = (
                "letters",
                {str(letter): self._form.letters[letter] for letter in self._form.sorted_letters()},
            )
        else:
            key, parts = "derivatives", self._components()
        entries = {name: matrix.sorted_entries() for name, matrix in parts.items()}
        data: Json = codec.plain(
            {"basis": self.basis, "kinematics": self.kinematics, key: entries, "steps": self.steps}
            | self.qualifications()
        )
        return data

    @classmethod
    def from_data(cls, data: Json) -> Connection:
        basis = codec.decode(data["basis"], tuple[str, ...])
        parts = {
            name: Matrix.from_entries(
                (i, j, codec.decode(x, Rational)) for i, j, x in matrices.checked_entries(entries, len(basis))
            )
            for name, entries in data["letters" if "letters" in data else "derivatives"].items()
        }
        names = symbol_names(map(rational, parts))
        form: DlogMatrix | dict[str, Matrix] = parts
        if "letters" in data:
            form = DlogMatrix.from_terms((rational(name), *entry) for name, m in parts.items() for entry in m.entries())
        steps = codec.decode(data.get("steps"), Steps | None)
        return cls(basis, tuple(data.get("kinematics", names)), form, steps).qualified_as(data)


def _entry_trees(matrix: Matrix) -> Trees:
    return {(i, j): factored_tree(entry) for i, j, entry in matrix.sorted_entries()}


def _logarithms(form: DlogMatrix, function: str) -> Trees:
    """Return each entry as a sum of coefficient * function(argument), with opposite coefficients in one quotient."""
    groups: dict[tuple[int, int], dict[Rational, tuple[list[tree.Node], list[tree.Node]]]] = {}
    for letter in form.sorted_letters():
        for i, j, coefficient in form.letters[letter].entries():
            negative = isinstance(factored_tree(coefficient), tree.Negative)
            sides = groups.setdefault((i, j), {}).setdefault(-coefficient if negative else coefficient, ([], []))
            sides[negative].append(factored_tree(letter))

    def term(coefficient: Rational, top: list[tree.Node], bottom: list[tree.Node]) -> tree.Node:
        call = tree.Call(function, (tree.multiply(top, bottom) if top else tree.multiply(bottom),))
        return tree.times(factored_tree(coefficient if top else -coefficient), call)

    return {position: tree.add(term(c, *sides) for c, sides in groups[position].items()) for position in sorted(groups)}
