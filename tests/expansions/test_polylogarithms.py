"""The functions of exact expansions, against GiNaC, mpmath and their defining identities."""

import random
import shutil
import subprocess

import mpmath
import pytest
import sympy
from series_helpers import evaluated

from ibpws.algebra import tree
from ibpws.algebra.polylogs import as_tree, function, shuffle, symbol_of
from ibpws.algebra.rational import ONE, ZERO, constant, symbol
from ibpws.algebra.sympy_functions import G
from ibpws.solving.domain import Domain
from ibpws.solving.zeros import ZeroTest
from ibpws.solving.zeta_values import zeta_value

R = sympy.Rational
LETTERS = [0, 1, -1, R(1, 3), R(3, 4), R(7, 5), R(-1, 50), 40, R(1, 2) - sympy.I / 9, 2 * sympy.I]


def value(expression):
    return tree.to_sympy(as_tree(expression)).evalf(30)


def test_g_agrees_with_ginac_for_letters_on_and_off_the_path():
    if not shutil.which("ginsh"):
        pytest.skip("GiNaC's ginsh is not installed")
    draw = random.Random(0)
    words = [word for k in range(30) if (word := draw.choices(LETTERS, k=1 + k % 4))[0] != 1]
    script = "Digits=40:" + "".join(f"evalf(G({{{str(word)[1:-1]}}}, 1));" for word in words)
    lines = subprocess.run(["ginsh"], input=script, capture_output=True, text=True, check=True).stdout.split()
    for word, line in zip(words, lines, strict=True):
        assert abs(G(*word, 1).evalf(35) - sympy.sympify(line).evalf(40)) < 1e-30, word


def test_g_is_the_classical_polylogarithm_at_high_precision():
    with mpmath.workdps(210):
        assert abs(mpmath.mpmathify(G(0, 0, -5, 2).evalf(200)) + mpmath.polylog(3, mpmath.mpf(-2) / 5)) < 1e-199
    tiny = R(1, 10**40)
    assert abs((G(1 + tiny, 1) - sympy.log(tiny / (1 + tiny))).evalf(30, maxn=40)) < 1e-28


def test_g_has_its_derivative_and_goes_through_lambdify():
    z, step = sympy.Symbol("z"), R(1, 10**12)
    f = G(1 / z, 1, 0, z - 3, 1)
    difference = (f.subs(z, -2 + step) - f.subs(z, -2 - step)) / (2 * step)
    assert abs((f.diff(z).subs(z, -2) - difference).evalf(20)) < 1e-18
    assert sympy.lambdify(z, f)(-2.0) == pytest.approx(complex(f.subs(z, -2).evalf()))
    assert f.subs(z, 0) == 0


@pytest.mark.parametrize("seed", range(25))
def test_simplified_functions_equal_their_definition(seed):
    draw = random.Random(seed)
    letters = [constant(x) for x in draw.sample([-3, -1, 2, 5], 2)] + [ZERO, ONE, ONE * 2 / 5]
    word = (draw.choice(letters[:3] + letters[4:]), *draw.choices(letters, k=seed % 3 // 2), draw.choice(letters[:2]))
    assert abs(value(Domain({}).goncharov(word)) - value(function("G", *word, ONE))) < 1e-25


@pytest.mark.parametrize("known", [-3, 1, 4])
@pytest.mark.parametrize("anywhere", [-7, -R(1, 2), R(2, 5), 2, 9, R(1, 3) + sympy.I / 8, 5 - sympy.I])
def test_weight_two_is_in_dilogarithms_wherever_its_other_letter_lies(known, anywhere):
    for word in [(symbol("x"), constant(known)), (constant(known), symbol("x"))][: 1 + (known != 1)]:
        found, defined = (tree.to_sympy(as_tree(f)) for f in (Domain({}).goncharov(word), function("G", *word, ONE)))
        assert (
            not found.has(G) and abs(evaluated((found - defined).xreplace({sympy.Symbol("x"): anywhere}), 20)) < 1e-17
        )


@pytest.mark.parametrize("weight", range(2, 10))
def test_zeta_values_are_reduced_to_products_below_weight_eight(weight):
    draw = random.Random(weight)
    word = (0, *draw.choices((0, 1), k=weight - 2), 1)
    assert abs(value(zeta_value(word)) - G(*word, 1).evalf(30)) < 1e-25
    assert weight > 7 or "G" not in str(as_tree(zeta_value(word)))


def test_a_shuffle_identity_has_no_symbol_and_vanishes():
    x, y, domain = symbol("x"), symbol("y"), Domain({"x": 3 * ONE, "y": -2 * ONE})
    difference = function("G", x, ONE) * function("G", ZERO, y, ONE)
    for word, count in shuffle((x,), (ZERO, y)).items():
        assert symbol_of(difference) and not ZeroTest(domain).vanishes(difference)
        difference -= function("G", *word, ONE) * count
    assert not symbol_of(difference) and ZeroTest(domain).vanishes(difference)
    assert symbol_of(function("polylog", 2 * ONE, x)) == ((-ONE, (x - 1, x)),)
