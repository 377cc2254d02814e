"""Matrices that shift exponents."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from ibpws.algebra.expansion import differing_sums, expand, from_sums, refuse_enormous, specialise
from ibpws.algebra.fraction_sum import FractionSum, sum_trees
from ibpws.algebra.operator import Product, factor_entries
from ibpws.algebra.random_point import RandomPoint
from ibpws.algebra.rational import Rational, symbol_names
from ibpws.algebra.size import current_limit, size_limit
from ibpws.algebra.sparse import Matrix, Operator
from ibpws.algebra.substitution import Substitution, translation
from ibpws.algebra.tree import Call, Integer, Node, replaced
from ibpws.errors import InputError
from ibpws.formats.syntax.read import Value, rational, summands
from ibpws.results import codec, matrices
from ibpws.results.codec import Json
from ibpws.results.matrices import MatrixResult, Trees
from ibpws.results.steps import Steps

if TYPE_CHECKING:
    import sympy


@dataclass(frozen=True)
class ShiftRequest:
    """Which shift a matrix makes: of one line, vertex or exponent."""

    line: str | None = None
    vertex: str | None = None
    exponent: str | None = None
    by: int = 1
    with_alpha: bool = False

    def __str__(self) -> str:
        step = f"{'-' if self.by < 0 else '+'} {abs(self.by)}"
        if self.line is not None and self.with_alpha:
            return f"Curly M in I(alpha, nu {step}) = M I(alpha {step} at each end, nu) for line {self.line}"
        if self.line is not None:
            return f"M in I(nu {step}) = M I(nu) for line {self.line}"
        if self.vertex is not None:
            return f"M in I(alpha {step}) = M I(alpha) for vertex {self.vertex}"
        return f"M in I({self.exponent} {step}) = M I({self.exponent})" if self.exponent else "A shift matrix M"


@dataclass(frozen=True)
class Sides:
    """I(parameters + left) = M I(parameters + right).

    A shifted value that is not a symbol of its own, such as a mass that two lines share, has its symbols in `tied`.
    """

    left: dict[str, int] = field(default_factory=dict)
    right: dict[str, int] = field(default_factory=dict)
    tied: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class ShiftMatrix(MatrixResult):
    """An exact shift matrix. It is kept as a product of sparse factors, and expanded when its entries are asked for."""

    kind = "shift"
    basis: tuple[str, ...]
    parameters: tuple[str, ...]
    request: ShiftRequest
    _sides: Sides
    _operator: Operator
    steps: Steps | None = None
    _clearing: Operator | None = None
    _max_size: float | None = None
    constants: tuple[str, ...] = ()
    """The names in the entries that are numbers, such as the pi of a loop's measure."""

    def __post_init__(self) -> None:
        """Keep the limit of the command that is running, since the entries are written out after it."""
        object.__setattr__(self, "_max_size", self._max_size or current_limit())

    @property
    def sides(self) -> Sides:
        """How the parameters are shifted on each side."""
        return self._sides

    @property
    def operator(self) -> Operator:
        """The matrix as its factors."""
        return self._operator

    def at(self, values: Substitution, basis: tuple[str, ...]) -> ShiftMatrix:
        """Return the shift with numbers for some of its parameters, which are then no longer shifted."""
        left, right = (
            {k: n for k, n in side.items() if k not in values.values} for side in (self._sides.left, self._sides.right)
        )
        sides = Sides(left, right, tuple(name for name in self._sides.tied if name not in values.values))
        parameters = tuple(name for name in self.parameters if name not in values.values)
        return ShiftMatrix(
            basis, parameters, self.request, sides, specialise(self._operator, values, len(basis)), self.steps
        )

    def times(self, factor: Rational, constants: tuple[str, ...]) -> ShiftMatrix:
        """Return the shift times a scalar, in which some names may stand for constants."""
        operator = Product((Matrix.diagonal([factor] * len(self.basis)), self._operator))
        return replace(self, _operator=operator, constants=tuple(name for name in constants if name in factor.symbols))

    def cleared_by(self, clearing: Operator) -> ShiftMatrix:
        """Return the shift with an invertible matrix that cancels its poles, which makes comparisons cheap."""
        return replace(self, _clearing=clearing)

    def to_sympy(self) -> sympy.Matrix:
        return matrices.sympy_matrix(self.trees()["M"], len(self.basis))

    def apply(self, vector: Sequence[Value]) -> list[sympy.Expr]:
        """Return M * vector as SymPy expressions, without expanding M. The entries are rational functions."""
        if len(vector) != len(self.basis):
            raise InputError(f"The vector has {len(vector)} entries, but there are {len(self.basis)} masters.")
        column = Matrix.from_entries((k, 0, FractionSum([rational(x)])) for k, x in enumerate(vector))
        image = {i: entry.tidied().tree() for i, _, entry in self._operator.apply(column).entries()}
        result: list[sympy.Expr] = codec.sympy_data([self._shown(image.get(k, Integer(0))) for k in range(len(vector))])
        return result

    def change_basis(self, matrix: object) -> ShiftMatrix:
        """Return the shift of the masters matrix * I. The matrix may depend on the shifted parameters."""
        known = self.parameters + symbol_names(factor_entries(self._operator))
        change, inverse = matrices.read_change(matrix, len(self.basis), known)
        tied = sorted(set(self._sides.tied) & set().union(*(entry.symbols for _, _, entry in change.entries())))
        if tied:
            raise InputError(f"The change of basis depends on {tied[0]}, which this shift moves in one place only.")
        return self.in_basis(change, inverse, matrices.changed_basis(change, self.basis))

    def __eq__(self, other: object) -> bool:
        """Shift matrices are equal if their entries are, exactly."""
        if not isinstance(other, ShiftMatrix):
            return NotImplemented
        size, point = len(self.basis), RandomPoint(0)
        mine, theirs = self._operator, other._operator
        if size != len(other.basis) or mine.map(point).apply(point.column(size)) != theirs.map(point).apply(
            point.column(size)
        ):
            return False
        if self._clearing is None or other._clearing is None:
            return not differing_sums(self.expanded, other.expanded)
        # The clearing matrix is invertible, and keeps both products small where the entries of M are not.
        columns = self._clearing.apply(Matrix.identity(size))
        return mine.apply(columns) == theirs.apply(columns)

    @cached_property
    def expanded(self) -> Matrix[FractionSum]:
        """The entries."""
        return expand(self._operator, len(self.basis))

    def in_basis(self, change: Matrix, inverse: Matrix, basis: tuple[str, ...]) -> ShiftMatrix:
        left, right = change.map(translation(self._sides.left)), inverse.map(translation(self._sides.right))
        return replace(self, basis=basis, _operator=Product((left, self._operator, right)), _clearing=None)

    def title(self) -> str:
        return f"{self.request}, {self.exactness}."

    def trees(self) -> dict[str, Trees]:
        with size_limit(self._max_size):
            refuse_enormous(self._operator, len(self.basis))
        entries = {(i, j): entry for i, j, entry in self.expanded.sorted_entries()}
        return {"M": dict(zip(entries, map(self._shown, sum_trees(list(entries.values()))), strict=True))}

    def _shown(self, entry: Node) -> Node:
        return replaced(entry, {name: Call(name, ()) for name in self.constants}) if self.constants else entry

    def as_data(self) -> Json:
        fields = {"basis": self.basis, "parameters": self.parameters, "request": self.request, "sides": self._sides}
        entries = [(i, j, str(node)) for (i, j), node in self.trees()["M"].items()]
        extras = {"steps": self.steps, "constants": self.constants or None}
        data: Json = codec.plain(fields | {"entries": entries} | extras | self.qualifications())
        return data

    @classmethod
    def from_data(cls, data: Json) -> ShiftMatrix:
        basis, parameters = (
            codec.decode(names, tuple[str, ...]) for names in (data["basis"], data.get("parameters", []))
        )
        entries = Matrix.from_entries(
            (i, j, FractionSum(summands(codec.read_tree(str(x)))))
            for i, j, x in matrices.checked_entries(data["entries"], len(basis))
        )
        request, sides = (
            codec.decode(data.get("request", {}), ShiftRequest),
            codec.decode(data.get("sides", {}), Sides),
        )
        steps = codec.decode(data.get("steps"), Steps | None)
        constants = codec.decode(data.get("constants", []), tuple[str, ...])
        result = cls(basis, parameters, request, sides, from_sums(entries), steps, constants=constants)
        return result.qualified_as(data)
