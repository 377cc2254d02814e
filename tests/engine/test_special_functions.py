"""Contiguity and differential equations of known integrals."""

import mpmath
import pytest
import sympy
from helpers import GAUSS, same

import ibpws


def lauricella(a, bs, c, zs):
    """Return the Euler integral of F_D, with mpmath's own functions in one and two variables."""
    if len(bs) < 3:
        return mpmath.beta(a, c - a) * (
            mpmath.hyp2f1(a, *bs, c, *zs) if len(bs) == 1 else mpmath.appellf1(a, *bs, c, *zs)
        )
    return mpmath.quad(
        lambda t: (
            t ** (a - 1) * (1 - t) ** (c - a - 1) * mpmath.fprod((1 - z * t) ** -b for b, z in zip(bs, zs, strict=True))
        ),
        [0, 1],
    )


@pytest.mark.parametrize("count", [1, 2, 3], ids=["Gauss", "Appell F1", "Lauricella D"])
@pytest.mark.parametrize(("name", "by"), [("a", 1), ("a", -2), ("b0", 1), ("b0", -1), ("c", 2), ("c", -1)])
def test_contiguity_agrees_with_mpmath(count, name, by):
    twist = {"t": "a - 1", "1 - t": "c - a - 1"} | {f"1 - z{k}*t": f"-b{k}" for k in range(count)}
    family = ibpws.Family("t", twist, masters=["1"] + [f"1/(1 - z{k}*t)" for k in range(count)])
    point = (
        {"a": "33/10", "c": "79/10"}
        | {f"b{k}": f"{3 + 2 * k}/7" for k in range(count)}
        | {f"z{k}": f"{2 * k - 1}/9" for k in range(count)}
    )

    def masters(step):
        v = {key: mpmath.mpf(sympy.Rational(value)) + step * (key == name) for key, value in point.items()}
        zs = [v[f"z{k}"] for k in range(count)]
        return mpmath.matrix(
            [lauricella(v["a"], [v[f"b{k}"] + (k == j) for k in range(count)], v["c"], zs) for j in range(-1, count)]
        )

    with mpmath.workdps(30):
        matrix = mpmath.matrix(ibpws.shift(family, exponent=name, by=by, at=point).to_sympy().evalf(35).tolist())
        assert mpmath.norm(matrix * masters(0) - masters(by)) < 1e-22 * mpmath.norm(masters(by))


def test_the_annihilator_of_the_euler_integral_is_gauss_equation():
    family = ibpws.Family(**GAUSS, masters=["1/(t*(1 - t))"])
    found = [sympy.sympify(str(c)) for _, c in ibpws.connection(family).annihilator(0, "z").terms]
    a, b, c, z = sympy.symbols("a b c z")
    assert same(found, [-a * b / (z * (1 - z)), (c - (a + b + 1) * z) / (z * (1 - z)), 1])


@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize(("name", "by"), [("a", 1), ("b", -1), ("g", 1), ("g", -1)])
def test_selberg_integral_shifts_as_its_gamma_functions(size, name, by):
    ts = [f"t{k}" for k in range(size)]
    twist = dict.fromkeys(ts, "a - 1") | {f"1 - {t}": "b - 1" for t in ts}
    twist |= {f"{s} - {t}": "2*g" for k, s in enumerate(ts) for t in ts[:k]}
    family = ibpws.Family(ts, twist, masters=["1"])
    a, b, g = sympy.symbols("a b g")
    gamma = sympy.gamma
    selberg = sympy.prod(
        gamma(a + j * g)
        * gamma(b + j * g)
        * gamma(1 + (j + 1) * g)
        / (gamma(a + b + (size + j - 1) * g) * gamma(1 + g))
        for j in range(size)
    )
    (ratio,) = ibpws.shift(family, exponent=name, by=by).to_sympy()
    expected = selberg.subs(sympy.Symbol(name), sympy.Symbol(name) + by) / selberg
    for point in (
        {a: sympy.Rational(23, 7), b: sympy.Rational(31, 9), g: sympy.Rational(17, 11)},
        {a: 5, b: sympy.Rational(9, 2), g: 3},
    ):
        assert abs(sympy.N((ratio / expected).subs(point), 40) - 1) < 1e-30
