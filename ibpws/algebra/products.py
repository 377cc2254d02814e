"""Products and inverses of matrices that fill in, by the quickest arithmetic that their entries allow."""

from collections.abc import Sequence
from functools import reduce
from operator import mul

from flint import fmpq, fmpq_mat

from ibpws.algebra.balls import parts
from ibpws.algebra.elimination import solved
from ibpws.algebra.rational import ONE, I, constant, symbol_names
from ibpws.algebra.row_sums import RowSums
from ibpws.algebra.sparse import Matrix
from ibpws.progress import track


def multiplied(factors: Sequence[Matrix], size: int) -> Matrix:
    """Return the product of matrices with `size` columns, from the left, where the rows may be few and short.

    >>> from ibpws.algebra.rational import symbol
    >>> matrix = Matrix({0: {0: symbol("x"), 1: ONE}, 1: {0: ONE, 1: ONE}})
    >>> multiplied([matrix, inverted(matrix, 2)], 2) == Matrix.identity(2)
    True
    """
    if len(factors) == 1:
        return factors[0]
    entries = {c for factor in factors for *_, c in factor.entries()}
    if not (names := symbol_names(entries)):
        copies = 1 if all(c.is_real for c in entries) else 2
        return _sparse(reduce(mul, (_dense(factor, size, copies) for factor in factors)), copies)
    rows, sums = factors[0].rows, RowSums(names)
    for factor in track(factors[1:], "multiplying", len(factors) - 1):
        packed = {k: sums.packed(row) for k, row in factor.rows.items()}
        images = ((i, sums([(c, packed[k]) for k, c in row.items() if k in packed])) for i, row in rows.items())
        rows = {i: sums.plain(image) for i, image in images if image}
    return Matrix(rows)


def inverted(matrix: Matrix, size: int) -> Matrix:
    """Return the inverse, or raise ZeroDivisionError."""
    entries = {c for *_, c in matrix.entries()}
    if not symbol_names(entries):
        copies = 1 if all(c.is_real for c in entries) else 2
        return _sparse(_dense(matrix, size, copies).inv(), copies)
    relations = ({size + i: -ONE} | matrix.rows.get(i, {}) for i in range(size))
    return solved(relations, range(size, 2 * size), 2 * size).only_rows(range(size))


def _dense(matrix: Matrix, size: int, copies: int) -> fmpq_mat:
    """With two `copies`, a complex number is a real block of two rows."""
    result = fmpq_mat(copies * max(size, max(matrix.rows, default=0) + 1), copies * size)
    for i, j, c in matrix.entries():
        real, imaginary = (fmpq(x.numerator, x.denominator) for x in parts(c))
        for k in range(copies):
            result[copies * i + k, copies * j + k] = real
        if copies == 2:
            result[2 * i, 2 * j + 1], result[2 * i + 1, 2 * j] = imaginary, -imaginary
    return result


def _sparse(matrix: fmpq_mat, copies: int) -> Matrix:
    entries = ((i, j, x) for i, row in enumerate(matrix.tolist()[::copies]) for j, x in enumerate(row) if x)
    return Matrix.from_entries((i, j // copies, I * constant(x) if j % copies else constant(x)) for i, j, x in entries)
