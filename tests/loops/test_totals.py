"""The totals that come from towers of weights, against integrals over the loop momenta."""

import mpmath
import pytest
from loop_momenta import BUBBLE, over_a_bubble, total


@pytest.mark.parametrize("observable", ["wavefunction", "in-in"])
def test_a_massive_bubble_is_its_integrand_summed_over_a_plane(observable):
    expected = over_a_bubble("bubble", BUBBLE, observable, count=12)
    assert total("bubble", BUBBLE | {"P": 1, "d": 2}, observable=observable, digits=3) == pytest.approx(expected, 1e-3)


def test_the_flat_in_in_sunrise_is_an_integral_over_phase_space():
    """The branches sum to 4 (E + s) / (E (X1 + s) (X2 + s)) over each 2 y, where s is the sum of the y.

    The density of s is the inverse Laplace transform of the cube of a propagator, at the momentum 1.
    """
    d = mpmath.mpf(7) / 4
    nu, scale = d - 1.5, mpmath.gamma((d - 1) / 2) / (4 * mpmath.pi ** ((d + 1) / 2))
    density = 2 * scale**3 * mpmath.pi ** ((d + 1) / 2) / (4**nu * mpmath.gamma(nu + d / 2) * mpmath.gamma(nu + 0.5))

    def integrand(u):
        s = mpmath.cosh(u)
        return mpmath.sinh(u) ** (2 * nu) * 4 * (3.4 + s) / (3.4 * (1.3 + s) * (2.1 + s))

    at = "X1=13/10,X2=21/10,P=1,alpha1=-1,alpha2=-1,xi12a=0,xi12b=0,xi12c=0,d=7/4"
    expected = float(density * mpmath.quad(integrand, [0, 5, 20, 80]))
    assert total("sunrise", at, observable="in-in", digits=6) == pytest.approx(expected, rel=1e-6)


def test_a_soft_energy_gives_the_total_alone_and_says_so(caplog):
    soft = BUBBLE | {"X1": "1/40"}
    expected = over_a_bubble("bubble", soft, "wavefunction", count=16)
    assert total("bubble", soft | {"P": 1, "d": 2}, digits=3) == pytest.approx(expected, 2e-3)
    assert "far below P" in caplog.text
