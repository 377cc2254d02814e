"""Seeded random families on random chambers. A test's name gives its number of variables and its seed."""

import json

import mpmath
import pytest
from chambers import agrees, check_against_quadrature, check_against_reduction, check_special_values, number

import ibpws

CASES = [(size, seed) for size, count in {1: 60, 2: 60, 3: 12}.items() for seed in range(count)]


@pytest.mark.parametrize("check", [check_against_quadrature, check_against_reduction, check_special_values])
@pytest.mark.parametrize(("size", "seed"), CASES)
def test_random_chamber(check, size, seed):
    check(size, seed)


def test_the_four_site_chain():
    at = "X1=2,X2=3,X3=4,X4=5,Y12=1,Y23=1/2,Y34=1/3,eps=-1/3"
    assert abs(number(ibpws.evaluate("frw-chain:4", at=at).values[0]) - 0.002130170070026043) < 1e-18


def test_two_loop_momenta_of_a_banana_that_factorise():
    """With 1/(A + 2 y)^3 on two of its lines, each momentum is integrated by itself, in d = 3 + 2 e dimensions."""
    twist = {
        "(y1+y2-q)*(y1+y2+q)*(q+y1-y2)*(q-y1+y2)": "e",
        "(q+y3-P)*(q+y3+P)*(P+q-y3)*(P-q+y3)": "e",
        "q": "-2*e",
        "P": "-1-2*e",
    }
    region = "y1 + y2 > q > |y1 - y2|, q + y3 > P > |q - y3|"
    banana = ibpws.Family("y1 y2 y3 q", twist, ["A + 2*y1", "A + 2*y2"], region=region)
    options = {"integrand": "y1*y2*y3/((A + 2*y1)*(A + 2*y2))^3", "digits": 10}

    def expected(e):
        d = 3 + 2 * e
        sphere = 2 * mpmath.pi ** (d / 2) / mpmath.gamma(d / 2)
        measure = 2 ** (4 - d) * mpmath.pi ** (1 + e) / mpmath.gamma(1 + e)
        return (sphere / measure * 3 ** (d - 3) / 2**d * mpmath.beta(d, 3 - d)) ** 2

    with mpmath.workdps(30):
        found = ibpws.evaluate(banana, at="A=3,P=2,e=-1/2", **options)
        assert agrees(found.total, found.total_error, expected(mpmath.mpf(-0.5)), 10)
        series = json.loads(ibpws.expand(banana, "e", order=0, at="A=3,P=2", exact=False, **options).to_json())
        taylor = mpmath.taylor(lambda e: e**2 * expected(e), 0, 2, singular=True)
        totals = {int(term["power"]): number(term["total_value"]) for term in series["terms"]}
        assert all(abs(totals[n - 2] / c - 1) < 1e-10 for n, c in enumerate(taylor))
