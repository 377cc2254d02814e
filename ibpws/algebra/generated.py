"""The number of independent derivatives of some combinations of masters, modulo a prime."""

from collections.abc import Collection, Mapping, Sequence

from flint import fmpq_mpoly_ctx, nmod_mat, nmod_poly

from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.random_point import RandomPoint
from ibpws.algebra.rational import Rational
from ibpws.algebra.ring import PRIME, reduced

_LINE = fmpq_mpoly_ctx.get(("t",), "lex")


def generated_rank(
    connection: DlogMatrix, size: int, rows: Sequence[Mapping[int, Rational]], kinematics: Collection[str]
) -> int:
    """Return the rank of the rows and all their derivatives; it is too low only by chance.

    That is the rank of the Taylor coefficients of row * Y along a random line, where Y' = A Y and Y starts as 1.
    """
    point, direction = RandomPoint(0), RandomPoint(1)

    def on_line(f: Rational) -> nmod_poly:
        """Return the numerator along the line."""
        triples = zip((*f.ring.names, "I"), point.coordinates(f.ring), direction.coordinates(f.ring), strict=True)
        image = f.numerator.compose(*(x + v * (name in kinematics) * _LINE.gen(0) for name, x, v in triples), ctx=_LINE)
        return nmod_poly([reduced(image[n,]) for n in range(int(image.total_degree()) + 1)], PRIME)

    residues = []
    for letter, matrix in connection.letters.items():
        residue = nmod_mat(size, size, PRIME)
        for i, j, entry in matrix.entries():
            residue[i, j] = point(entry)
        residues.append((on_line(letter), residue))
    solution, coefficients = _taylor(residues, size), []
    for row in rows:
        series = {j: on_line(c) * on_line(c.denominator()).inverse_series_trunc(size) for j, c in row.items()}
        terms = [nmod_mat(1, size, [series[j][k] if j in row else 0 for j in range(size)], PRIME) for k in range(size)]
        for k in range(size):
            products = (terms[m] * solution[k - m] for m in range(k + 1) if terms[m])
            coefficients.append(sum(products, nmod_mat(1, size, PRIME)).entries())
    return int(nmod_mat(coefficients, PRIME).rank())


def _taylor(residues: list[tuple[nmod_poly, nmod_mat]], size: int) -> list[nmod_mat]:
    """Return the first `size` coefficients of Y, with Y' the sum of residue * Z and letter * Z = letter' * Y."""
    zero = nmod_mat(size, size, PRIME)
    solution = [nmod_mat(size, size, [int(i == j) for i in range(size) for j in range(size)], PRIME)]
    latest: list[list[nmod_mat]] = [[] for _ in residues]
    for k in range(size - 1):
        slope = zero
        for (letter, residue), earlier in zip(residues, latest, strict=True):
            orders = range(1, min(k + 1, letter.degree()) + 1)
            part = sum((solution[k + 1 - m] * (m * letter[m]) for m in orders), zero)
            part -= sum((z * letter[m] for m, z in enumerate(earlier, 1)), zero)
            earlier[:] = [part * (1 / letter[0]), *earlier][: max(1, letter.degree())]
            slope += residue * earlier[0]
        solution.append(slope * pow(k + 1, -1, PRIME))
    return solution
