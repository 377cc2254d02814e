"""Closed forms of the smallest diagrams, against which numbers are held at 70 digits."""

from fractions import Fraction

import mpmath
import pytest
from mpmath import gamma, hyp2f1, j, mpf


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(70):
        yield


def number(value):
    return mpf(value.numerator) / value.denominator if isinstance(value, Fraction) else mpmath.mpmathify(value)


def read(result):
    return [mpmath.mpc(*value) for value in result.values]


def total(result):
    return mpmath.mpc(*result.total)


def contact(x, k, alpha, xi):
    """Equation 3.16 of arXiv:2605.30475."""
    x, k, alpha, xi = map(number, (x, k, alpha, xi))
    c = (2 * k) ** alpha * j ** (alpha + xi) * gamma(xi - alpha) * gamma(-alpha - xi) / gamma(-alpha)
    return [
        c * weight * hyp2f1(-alpha - xi, xi - alpha, n - alpha, (k - x) / (2 * k))
        for n, weight in ((0, 1), (1, -xi / alpha))
    ]


def conformal_exchange(x1, x2, y, alpha):
    """Equation 4.20."""
    x1, x2, y, alpha = map(number, (x1, x2, y, alpha))
    f12, f21 = (
        -((a + y) ** (2 * alpha)) / alpha * hyp2f1(-alpha, -2 * alpha, 1 - alpha, (y - b) / (a + y))
        for a, b in ((x1, x2), (x2, x1))
    )
    return [j ** (2 * alpha) * gamma(-2 * alpha) * entry for entry in (0, f12, f21, 0, (x1 + x2) ** (2 * alpha))]


def assert_covers(result, expected, digits):
    """The reported errors cover the true ones, and are as small as was asked for."""
    scale = max(map(abs, expected))
    assert result.error_kind == "estimate"
    for value, error, true in zip(read(result), result.errors, expected, strict=True):
        assert abs(value - true) <= mpf(error) + mpf(10) ** -65 and mpf(error) < scale * mpf(10) ** -digits
