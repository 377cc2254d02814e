"""A quadrature rule for a twist whose exponents are so large that it is a narrow peak.

The twist is integrated on a fine grid of Hermite's nodes, against each monomial up to some degree. What multiplies it
is then needed only at as many nodes as there are monomials. The error falls like the fourth power of the exponents.
"""

import cmath
import itertools
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy

from ibpws.algebra.rational import ZERO, Rational, constant
from ibpws.algebra.substitution import Substitution
from ibpws.crosscheck.quadrature import Array, as_complex

MOST_VARIABLES = 6
_STOPS = numpy.array([0, 1.15, -1.15, 2.35, -2.35, 3.75, -3.75])
"""The nodes along an axis, in widths of the peak. Their number is one more than the degree."""
_FINE, _CLIMBS, _GRID = 12, 500, 2**60


class Rule(NamedTuple):
    """The integral of the twist times f is exp(logarithm) times the sum of weight * f(node)."""

    nodes: list[dict[str, Rational]]
    weights: Array
    logarithm: complex


def peak_rule(twist: Sequence[tuple[Rational, Rational]], start: Mapping[str, float]) -> Rule:
    """Return the rule on the chamber that holds `start`. Each base is real and linear, and takes its principal value.

    >>> from ibpws.algebra.rational import symbol
    >>> t = symbol("t")
    >>> rule = peak_rule([(t, constant(999)), (1 - t, constant(2999))], {"t": 0.5})
    >>> round(float(rule.weights @ [as_complex(node["t"]).real for node in rule.nodes] / rule.weights.sum()), 9)
    0.25
    """
    names, origin = list(start), Substitution(dict.fromkeys(start, ZERO))
    slopes = numpy.array([[as_complex(base.derivative(x)).real for x in names] for base, _ in twist])
    offsets, powers = numpy.array([[as_complex(x).real for x in (origin(base), power)] for base, power in twist]).T
    top = numpy.array(list(start.values()))
    for _ in range(_CLIMBS):  # Newton's method, with the exponents' signs dropped so that each step climbs.
        normals = slopes / (offsets + slopes @ top)[:, None]
        top += numpy.linalg.solve(normals.T * abs(powers) @ normals, powers @ normals) / 2
    axes = numpy.linalg.cholesky(numpy.linalg.inv(normals.T * powers @ normals))
    degrees = numpy.array([x for x in itertools.product(range(len(_STOPS)), repeat=len(names)) if sum(x) < len(_STOPS)])
    stops, moments = _STOPS[degrees], _moments(normals @ axes, powers)[tuple(degrees.T)]
    weights = numpy.linalg.solve((stops ** degrees[:, None]).prod(axis=2), moments)
    nodes = [
        {x: constant(Fraction(round(y * _GRID), _GRID)) for x, y in zip(names, node, strict=True)}
        for node in top + stops @ axes.T
    ]
    height = sum(power * cmath.log(base) for base, power in zip(offsets + slopes @ top, powers, strict=True))
    return Rule(nodes, weights * axes.diagonal().prod(), height)


def _moments(normals: Array, powers: Array) -> Array:
    """Return the integral of each monomial in z times the product of (1 + normal . z)^power, a near Gaussian."""
    nodes, weights = numpy.polynomial.hermite_e.hermegauss(_FINE)
    grid = numpy.meshgrid(*[nodes] * normals.shape[1], indexing="ij", sparse=True)
    logarithms = numpy.zeros([_FINE] * len(grid))
    with numpy.errstate(invalid="ignore"):
        for normal, power in zip(normals, powers, strict=True):
            logarithms += power * numpy.log1p(sum(slope * z for slope, z in zip(normal, grid, strict=True)))
    samples = numpy.nan_to_num(numpy.exp(logarithms))  # The corners of the grid may lie outside the chamber.
    monomials = numpy.vander(nodes, len(_STOPS), increasing=True) * (weights * numpy.exp(nodes**2 / 2))[:, None]
    for _ in grid:
        samples = numpy.tensordot(samples, monomials, (0, 0))
    return numpy.asarray(samples)
