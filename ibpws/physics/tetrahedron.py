"""The tetrahedron that a loop momentum makes with the triangle of the momenta that enter a three-site loop.

Its height over that triangle gives, with B = 144 volume^2 and H = 16 (the triangle's area)^2,

    d^d l = 4 pi^((d - 2)/2) / Gamma((d - 2)/2) H^((3 - d)/2) y12 y23 y31 B^((d - 4)/2) dy12 dy23 dy31.
"""

from collections.abc import Sequence

from ibpws.algebra.rational import Rational, product, total


def cayley_menger(energies: Sequence[Rational], momenta: Sequence[Rational]) -> Rational:
    """Return B. The momentum at a vertex is the edge of the tetrahedron opposite the line that avoids the vertex, and
    `energies` are those of the lines that avoid each vertex in turn.

    >>> from ibpws.algebra.rational import ONE
    >>> cayley_menger([ONE] * 3, [ONE] * 3)
    2
    """
    y, p = ([edge * edge for edge in edges] for edges in (energies, momenta))
    opposite = (y[k] * p[k] * (total(y + p) - 2 * (y[k] + p[k])) for k in range(3))
    faces = (y[k - 1] * y[k - 2] * p[k] for k in range(3))
    return total(opposite) - total(faces) - product(p)
