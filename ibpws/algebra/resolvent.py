"""The inverse of a sparse matrix as a product of sparse factors.

The matrix is put in block-triangular form. Where the diagonal blocks, after scaling the rows, are sums of
symbols times commuting constant matrices, constant changes of basis diagonalise them, and the only new
denominators are their eigenvalues. Any other block is inverted by elimination.
"""

from collections.abc import Hashable
from fractions import Fraction
from functools import lru_cache

from flint import fmpq, fmpq_mat

from ibpws.algebra import span
from ibpws.algebra.connected import connected_parts
from ibpws.algebra.gauge import differentiated
from ibpws.algebra.operator import BackSubstitution, Product
from ibpws.algebra.rational import ONE, Rational, constant, product
from ibpws.algebra.sparse import Matrix, Operator


def factored_inverse(matrix: Matrix, size: int, parameters: tuple[str, ...]) -> Operator:
    """Return the inverse of an invertible matrix, whose eigenvalues are sought among the `parameters`."""
    import networkx as nx

    scale = Matrix.diagonal(_row_scale(matrix[i, i], frozenset(parameters)) for i in range(size))
    core = scale @ matrix
    graph = nx.DiGraph((j, i) for i, j, _ in core.entries())
    blocks = nx.condensation(graph)
    block_of = blocks.graph["mapping"]
    diagonal = Matrix.from_entries(entry for entry in core.entries() if block_of[entry[0]] == block_of[entry[1]])
    groups = [sorted(rows) for _, rows in blocks.nodes(data="members")]
    inverse: Operator | None = _repeated_inverse(diagonal, groups, parameters) if len(graph) == size else None
    if inverse is None:
        parts = (span.inverse(diagonal, rows) for rows in groups)
        inverse = Matrix({i: row for part in parts for i, row in part.rows.items()})
    levels = tuple(
        tuple(sorted(i for block in generation for i in blocks.nodes[block]["members"]))
        for generation in nx.topological_generations(blocks)
    )
    return Product((BackSubstitution(inverse, core - diagonal, levels), scale))


@lru_cache(maxsize=1 << 11)
def _row_scale(entry: Rational, parameters: frozenset[str]) -> Rational:
    """Return the factor that leaves only the parameters' part of a diagonal entry."""
    if not entry:
        return ONE
    kept = (f**power for f, power in entry.factor()[1].items() if f.symbols and f.symbols <= parameters)
    return product(kept) / entry


def _repeated_inverse(matrix: Matrix, groups: list[list[int]], parameters: tuple[str, ...]) -> Product | None:
    """Return the spectral inverse of a block-diagonal matrix, from one copy of each distinct block."""
    starts: dict[Hashable, int] = {}
    distinct: dict[int, dict[int, Rational]] = {}
    copies = []
    for rows in groups:
        position = {i: k for k, i in enumerate(rows)}
        block = [{position[j]: x for j, x in matrix.rows.get(i, {}).items()} for i in rows]
        content = tuple(frozenset((j, x.serial) for j, x in row.items()) for row in block)
        if content not in starts:
            start = starts[content] = len(distinct)
            distinct |= {start + k: {start + j: x for j, x in row.items()} for k, row in enumerate(block)}
        copies.append(dict(enumerate(rows, starts[content])))
    factors = _spectral_factors(Matrix.from_rows(distinct.values()), len(distinct), parameters)
    if factors is None:
        return None
    spread = (
        {i: {copy[j]: x for j, x in factor.rows[k].items()} for copy in copies for k, i in copy.items()}
        for factor in factors
    )
    return Product(tuple(map(Matrix, spread)))


def _spectral_factors(matrix: Matrix, size: int, parameters: tuple[str, ...]) -> list[Matrix] | None:
    forward: list[Matrix] = []
    backward: list[Matrix] = []
    for name in parameters:
        coefficient = differentiated(matrix, name)
        if any(slope.as_fraction() is None for slope in {slope for _, _, slope in coefficient.entries()}):
            return None
        links = [(i, j) for i, j, _ in coefficient.entries() if i != j]
        if not links:
            continue
        vectors, covectors = Matrix.identity(size), Matrix.identity(size)
        for rows in map(sorted, connected_parts({i for link in links for i in link}, links)):
            change = _eigenbasis(tuple(tuple(coefficient[i, j] for j in rows) for i in rows))
            if change is None:
                return None
            for target, block in zip((vectors, covectors), change, strict=True):
                for i, row in zip(rows, block, strict=True):
                    target.rows[i] = {j: x for j, x in zip(rows, row, strict=True) if x}
        matrix = covectors @ matrix @ vectors
        forward.append(vectors)
        backward.insert(0, covectors)
    if any(list(matrix.rows.get(i, ())) != [i] for i in range(size)):
        return None
    return [*forward, matrix.map(Rational.inverse), *backward]


@lru_cache(maxsize=1 << 7)
def _eigenbasis(block: tuple[tuple[Rational, ...], ...]) -> list[list[list[Rational]]] | None:
    """Return a matrix of rational eigenvectors and its inverse, if there are enough of them."""
    size = len(block)
    numbers = [entry.as_fraction() or Fraction(0) for row in block for entry in row]
    matrix = fmpq_mat(size, size, [fmpq(x.numerator, x.denominator) for x in numbers])
    identity = fmpq_mat(size, size, [int(i == j) for i in range(size) for j in range(size)])
    columns = []
    for value, _ in sorted(matrix.charpoly().roots()):
        kernel, dimension = (matrix - identity * value).numer_denom()[0].nullspace()
        columns += kernel.transpose().tolist()[:dimension]
    if len(columns) < size:
        return None
    vectors = fmpq_mat(columns).transpose()
    return [[[constant(x) for x in row] for row in part.tolist()] for part in (vectors, vectors.inv())]
