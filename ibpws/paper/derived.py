"""What the sections' derivations share: the general code's results, each computed once."""

from collections.abc import Callable
from functools import cache
from typing import Any

from flint import acb, arb

from ibpws.algebra.rational import Rational
from ibpws.algebra.scalars import N
from ibpws.algebra.sparse import Matrix
from ibpws.algebra.substitution import Substitution
from ibpws.commands.connection import connection
from ibpws.commands.evaluate import evaluate
from ibpws.commands.shift import shift
from ibpws.commands.wavefunction import wavefunction
from ibpws.diagrams.diagram import Diagram
from ibpws.formats.syntax.read import named_items, rational

cached_connection = cache(connection)
cached_wavefunction: Callable[..., Any] = cache(wavefunction)


def values(text: str) -> dict[str, Rational]:
    """Return the values of "NAME=VALUE,NAME=VALUE"."""
    return {name: rational(value) for name, value in named_items(text)}


def at(matrix: Matrix, text: str) -> Matrix:
    return matrix.map(Substitution(values(text)))


@cache
def shift_matrix(source: str | Diagram, **request: Any) -> Matrix:
    """Return a shift by IBP, with each entry on one denominator."""
    result = shift(source, **request)
    return result.operator.apply(Matrix.identity(len(result.basis)))


def component(source: str | Diagram, name: str) -> Matrix:
    """Return a component of A by IBP."""
    return cached_connection(source).matrix_along(name)


def row(matrix: Matrix[N], index: int, size: int) -> list[N]:
    return [matrix[index, j] for j in range(size)]


def column(entries: list[N]) -> Matrix[N]:
    return Matrix({k: {0: entry} for k, entry in enumerate(entries)})


@cache
def integrals(source: str | Diagram, point: str) -> list[acb]:
    """Return the masters from their time integrals."""
    return [acb(arb(real), arb(imaginary)) for real, imaginary in evaluate(source, at=point, digits=18).values]
