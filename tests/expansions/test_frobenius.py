"""Local series of dlog systems, against the series of known functions."""

from fractions import Fraction

import pytest
from flint import acb, arb

from ibpws.algebra.balls import Estimate, ball, precision, real_ball
from ibpws.algebra.dlog import DlogMatrix
from ibpws.algebra.rational import ONE, ZERO, I, symbol
from ibpws.algebra.sparse import Matrix
from ibpws.solving.frobenius import Frobenius

X = symbol("x")


def gauss(a, b, c):
    """Return the series of F = 2F1(a, b; c; 1 - x), and F itself. The second master is (x - 1) dF/dx."""
    near = Matrix.from_entries([(1, 0, -a * b), (1, 1, c - a - b - 1)])
    far = Matrix.from_entries([(0, 1, ONE), (1, 1, 1 - c)])
    system = Frobenius(DlogMatrix({X: near, X - 1: far}), "x", 2)

    def values(x):
        z, p, q, r = acb(real_ball(1 - x)), ball(a), ball(b), ball(c)
        return [z.hypgeom_2f1(p, q, r), z * p * q / r * z.hypgeom_2f1(p + 1, q + 1, r + 1)]

    return system.matched(Estimate(values(system.start), [arb(1e-35)] * 2), system.start, 35), values


@pytest.mark.parametrize("gap", [ONE / 3, 2 * I, ZERO, ONE, -2 * ONE, 3 * ONE])
def test_the_series_is_the_function_near_the_singular_point(gap):
    with precision(60):
        series, values = gauss(ONE / 4, ONE / 8 + I, 3 * ONE / 8 + I + gap)
        log = -acb(1024).log()
        for k, expected in enumerate(values(Fraction(1, 1024))):
            found = sum(row[k] * (ball(power) * log).exp() * log**n for (power, n), row in series.items())
            assert found.overlaps(expected) and found.rad() < 1e-20 * abs(expected)


def test_the_logarithm_of_the_elliptic_integral():
    """2 K / pi = (log 16 - log x) / pi + O(x log x), with x = 1 - k^2."""
    with precision(60):
        series, _ = gauss(ONE / 2, ONE / 2, ONE)
        assert abs(series[ZERO, 1][0] + 1 / arb.pi()) < 1e-30
        assert abs(series[ZERO, 0][0] - arb(16).log() / arb.pi()) < 1e-30
