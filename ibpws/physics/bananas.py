"""A bubble or a banana in position space, where it is a product of propagators.

Between the times t1 and t2 at the distance x, a propagator is a function of c = (t1^2 + t2^2 + x^2) / (2 t1 t2). A time
derivative or a gradient leaves a function of c times powers of the two times.
"""

import itertools
from functools import lru_cache
from typing import NamedTuple

from ibpws.algebra.rational import ONE, Rational, symbol, symbols, total
from ibpws.algebra.substitution import Substitution, monomial_coefficients
from ibpws.physics.loops import DIMENSION

Product = dict[tuple[int, ...], Rational]
"""A sum of products. A key has the power of c, and then the order of each propagator's derivative in c."""


class Banana(NamedTuple):
    """`times` lists the (line, end) with a time derivative, and `dots` the pairs of lines with a factor l . l'."""

    lines: int
    times: tuple[tuple[int, int], ...] = ()
    dots: tuple[tuple[int, int], ...] = ()


@lru_cache(maxsize=1 << 6)
def products(banana: Banana) -> dict[tuple[int, int], Product]:
    """Return what multiplies each t1^a t2^b. The coefficients are polynomials in d.

    >>> products(Banana(2, times=((0, 0),)))
    {(1, -1): {(0, 1, 0): 1}, (0, 0): {(1, 1, 0): -1}}
    """
    # Each line has its own x, and stands as exp(g c), so that a power of g counts its derivatives.
    lines, (t1, t2, c) = range(banana.lines), symbols("t1", "t2", "c")
    marks = [f"g{i}" for i in lines]
    exponents = [symbol(marks[i]) * (t1**2 + t2**2 + symbol(_dot(i, i))) / (2 * t1 * t2) for i in lines]
    result = ONE
    for i in lines:
        own = ONE
        for t in (("t1", "t2")[end] for line, end in banana.times if line == i):
            own = symbol(t) * _slope(own, exponents[i], t)
        result *= own
    for i, j in banana.dots:
        result = -_contracted(result, total(exponents), i, j, lines)
    square = 2 * t1 * t2 * c - t1**2 - t2**2
    result = Substitution({_dot(i, j): square for i in lines for j in lines})(result)
    depth, found = max(result.poles.values(), default=0), dict[tuple[int, int], Product]()
    for (a, b, *key), weight in monomial_coefficients(result * (t1 * t2) ** depth, ["t1", "t2", "c", *marks]).items():
        found.setdefault((a - depth, b - depth), {})[tuple(key)] = weight
    return dict(sorted(found.items(), reverse=True))


def _dot(i: int, j: int) -> str:
    return f"x{min(i, j)}_{max(i, j)}"


def _slope(f: Rational, exponent: Rational, name: str) -> Rational:
    """Return the derivative of f exp(exponent), over that exponential."""
    return f.derivative(name) + f * exponent.derivative(name)


def _contracted(f: Rational, exponent: Rational, i: int, j: int, lines: range) -> Rational:
    """Apply the product of the gradients in x_i and x_j to a function of the products x_k . x_m."""

    def slope(g: Rational, a: int, b: int) -> Rational:
        return (1 + (a == b)) * _slope(g, exponent, _dot(a, b))

    second = (symbol(_dot(k, m)) * slope(slope(f, i, k), j, m) for k, m in itertools.product(lines, repeat=2))
    return total(second) + symbol(DIMENSION) * slope(f, i, j)
