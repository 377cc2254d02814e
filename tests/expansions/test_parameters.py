"""Laurent series in a parameter: exact expressions against known forms, and against the numbers."""

import itertools
import json
import shutil
import subprocess
from collections import Counter
from functools import cache

import mpmath
import pytest
import sympy
from helpers import GAUSS
from series_helpers import (
    assert_exact_is_numerical,
    assert_random_diagram,
    assert_random_family,
    by_power,
    evaluated,
    number,
)

import ibpws
from ibpws.formats.syntax.read import named_items

R = sympy.Rational
CHAIN = {"X1": 2, "X2": 3, "X3": 4, "Y12": 1, "Y23": R(1, 2)}
ORDERS = {
    2: ["0.870659873147800450830424912567", "3.62316485593120916593720163352", "12.1314979161578059501411524854"],
    3: ["0.104577661382626375678135012008", "0.530702495277809319764945678412", "1.97163814545056429848656303028"],
}
EULER = ibpws.Family(**GAUSS, masters=["1/(t*(1 - t))"], region="0 < t < 1")
SQUARE = ibpws.Family(
    ["s", "t"],
    {"s": "a", "1 - s": "b", "t": "2*a", "1 - t": "b", "1 - x*s - y*t": "c"},
    masters=["1/(s*t)"],
    region="0 < s < 1, 0 < t < 1",
)


@cache
def two_sites():
    return ibpws.expand("frw-chain:2", "eps", order=1, symbol=True)


@pytest.mark.parametrize("sites", [2, 3])
def test_the_orders_of_the_chain_to_thirty_digits(sites):
    point = {name: CHAIN[name] for name in ibpws.load(f"frw-chain:{sites}").kinematics}
    terms = ibpws.expand(f"frw-chain:{sites}", "eps", order=2, digits=30, at=point).terms
    assert [str(term.masters[0]) for term in terms[:sites]] == ["0"] * sites and terms[sites].power == 0
    for power, (term, text) in enumerate(zip(terms[sites:], ORDERS[sites], strict=True)):
        assert abs(number(term.values[0]) / sympy.Float(text, 40) - 1) < 1e-29
        if sites + power < 5:
            assert abs(evaluated(sympy.sympify(term.masters[0]), 36) / sympy.Float(text, 40) - 1) < 1e-29


@pytest.mark.parametrize("energies", [(2, 3, 1), (1, 5, 3), (1, 2, 7), (3, 2, 3), (2, 2, 2), (0, 1, 2), (-1, 3, 2)])
def test_one_expression_holds_on_both_sides_of_the_folded_letters_and_on_them(energies):
    point = dict(zip(("X1", "X2", "Y12"), energies, strict=True))
    assert [str(x) for x in two_sites().domain] == ["X1 + X2", "X1 + Y12", "X2 + Y12"]
    assert_exact_is_numerical(two_sites(), ibpws.expand("frw-chain:2", "eps", order=1, at=point, exact=False), point)


@pytest.mark.parametrize(("options", "constant"), [({"observable": "in-in"}, 2), ({"part": "full"}, -1)])
def test_the_conformal_exchange_in_three_dimensions_is_its_known_dilogarithms(options, constant):
    """arXiv:1503.08043 has the correlator. The wavefunction has the constant that makes it vanish with Y."""
    result = ibpws.expand("exchange", "eps", dimension="3-2*eps", at="nu=1/2", **options)
    totals = {power: term["total"] for power, term in by_power(result).items()}
    assert totals[-2] == totals[-1] == 0 and "G" not in str(result.terms[-1].total)
    for x1, x2, y in [(2, 3, 1), (1, 4, 2), (2, 2, 2)]:
        u, v = R(x1 + y, x1 + x2), R(x2 + y, x1 + x2)
        known = (
            sympy.polylog(2, 1 - u) + sympy.polylog(2, 1 - v) + sympy.log(u) * sympy.log(v) + constant * sympy.zeta(2)
        )
        scale = R(1, y) if constant == 2 else -1
        assert abs((totals[0].subs({"X1": x1, "X2": x2, "Y": y}) - scale * known).evalf(30, maxn=40)) < 1e-25


def test_the_symbol_of_two_sites_is_the_known_one():
    """arXiv:1709.02813: the ratio (X1 + Y)/(X1 + X2) is followed by (X2 - Y)/(X2 + Y), and the same with 1 and 2."""
    expected = Counter()
    for a, b in ((1, 2), (2, 1)):
        for (first, m), (second, n) in itertools.product(
            [(f"X{a} + Y12", 1), ("X1 + X2", -1)], [(f"X{b} - Y12", 1), (f"X{b} + Y12", -1)]
        ):
            expected[first, second] += m * n
    term = next(term for term in json.loads(two_sites().to_json())["terms"] if term["power"] == "0")
    assert {tuple(word): int(c) for c, word in term["symbols"][0]} == dict(expected)


def test_symbols_are_integrable_and_follow_the_connection():
    result = ibpws.expand("frw-chain:3", "eps", symbol=True)
    letters = ibpws.connection("frw-chain:3").form.letters
    for lower, upper in itertools.pairwise(result.terms):
        expected = [Counter() for _ in result.basis]
        for letter, matrix in letters.items():
            for i, j, entry in matrix.entries():
                for c, word in lower.symbols[j]:
                    expected[i][*word, letter] += (c * entry.derivative("eps")).as_fraction()
        assert [{word: c for c, word in each} for each in upper.symbols] == [
            {word: c for word, c in each.items() if c} for each in expected
        ]
    point = {name: 7**k + 2 for k, name in enumerate(CHAIN)}
    slope = cache(lambda letter, x: (sympy.diff(letter, x) / sympy.sympify(letter)).subs(point))
    for place, (x, y) in itertools.product((0, 1), itertools.combinations(sympy.symbols("X1 X2 Y23"), 2)):
        wedges = Counter()
        for c, word in result.terms[-1].symbols[0]:
            a, b = word[place : place + 2]
            wedges[word[:place], word[place + 2 :]] += int(c.as_fraction()) * (
                slope(a, x) * slope(b, y) - slope(a, y) * slope(b, x)
            )
        assert len(wedges) > 3 and not any(wedges.values())


@pytest.mark.parametrize(
    ("at", "z"),
    [
        ("a=eps,b=2*eps,c=1+3*eps", "1/3"),
        ("a=1+eps,b=-1-eps,c=2-3*eps", "-4"),
        ("a=eps,b=1,c=3", "1/2"),
        ("a=2,b=eps,c=0", "-1"),
        ("a=eps,b=eps,c=2+eps,z=1", "1"),
    ],
)
def test_gauss_against_mpmath(at, z):
    result = ibpws.expand(EULER, "eps", order=2, at=at, exact=True)
    step = R(1, 10**8)
    a, b, c = (sympy.sympify(value).subs("eps", step) for _, value in named_items(at)[:3])
    series = sum(term["masters"][0].subs("z", R(z)) * step**power for power, term in by_power(result).items())
    with mpmath.workdps(60):
        a, b, c, tiny = *(mpmath.mpf(x.p) / x.q for x in (a, b, c)), mpmath.mpf(10) ** -40
        expected = mpmath.beta(b, c + tiny - b) * mpmath.hyp2f1(a, b, c + tiny, R(z))
        assert abs(mpmath.mpmathify(series.evalf(50)) - expected) < 1e-20


def test_gauss_keeps_its_other_parameters_and_prints_a_dilogarithm():
    result = ibpws.expand(EULER, "eps", order=1, at="a=p*eps,b=q*eps,c=1+r*eps")
    p, q, r, z = sympy.symbols("p q r z")
    assert sympy.expand(by_power(result)[1]["masters"][0] - p * sympy.polylog(2, z) - (q - r) * sympy.zeta(2)) == 0
    assert [str(x) for x in result.domain] == ["1 - z"] and "wherever 1 - z > 0" in str(result)


@pytest.mark.parametrize(
    ("family", "at", "point", "options"),
    [
        (SQUARE, "a=eps,b=1-eps,c=3*eps", "x=1/3,y=-2", {}),
        (
            ibpws.Family(["t"], {"t": "a", "1 - t": "b", "x*t - 1": "a", "1 - y*t": "b"}, region="0 < t < 1"),
            "a=eps,b=-2*eps",
            "x=-3,y=1/2",
            {"integrand": "t/(1 - y*t)^2"},
        ),
        (
            ibpws.Family(["s", "t"], {"s": "a", "t": "a", "z - s - t": "a", "1 + s - t": "b"}, region="s>0,t>0,s+t<z"),
            "a=eps,b=-eps-1",
            "z=2/3",
            {},
        ),
        (EULER, "a=eps,b=1+2*eps,c=-eps", "z=-3", {"region": "t > 1"}),
        (EULER, "a=eps,b=2*eps,c=1", "z=3/2", {"region": "0 < t < 1/2", "order": 1}),
        ("frw-chain:2", "X1=Y12", "X2=4,Y12=2", {"integrand": "x1/(x2 + X2 + Y12)^2"}),
        ("frw-bubble", "", "X1=1,X2=3,Y12a=2,Y12b=1/2", {}),
    ],
)
def test_families_are_exactly_their_numbers(family, at, point, options):
    exact = ibpws.expand(family, "eps", at=at, **options)
    numerical = ibpws.expand(family, "eps", at=f"{at},{point}", digits=11, exact=False, **options)
    assert_exact_is_numerical(exact, numerical, {name: R(value) for name, value in named_items(point)})


@pytest.mark.parametrize("seed", range(9))
def test_diagrams_are_exactly_their_numbers(seed):
    assert_random_diagram(seed, most_masters=10)


@pytest.mark.parametrize("seed", range(10))
def test_random_families_are_exactly_their_numbers(seed):
    assert_random_family(seed, variables=1 + seed // 6)


@pytest.mark.parametrize("point", [{"X": 1, "k": 3}, {"X": 5, "k": 2}, {"X": 0, "k": 1}])
def test_a_weight_that_moves_has_one_expression_on_both_sides_of_its_letter(point):
    at = "nu=3/2+eps/2,alpha=-1-2*eps"
    exact = ibpws.expand("contact", "eps", order=1, at=at)
    assert "X - k" in map(str, exact.exceptions)
    numerical = ibpws.expand("contact", "eps", order=1, at=dict(named_items(at)) | point, digits=11, exact=False)
    assert_exact_is_numerical(exact, numerical, point)


def test_a_coupled_massless_exchange_is_exactly_its_numbers():
    at = "X1=1,X2=2,Y=3/2,nu=3/2"
    result = ibpws.expand("exchange", "eps", at=at, dimension="3+eps", dt=["Y@1", "Y@2"], part="full", digits=11)
    assert_exact_is_numerical(result, result)


def test_a_massive_line_has_numbers_alone():
    """The contact with X = 0 is a product of Gamma functions (DLMF 10.43.19)."""
    result = ibpws.expand("contact", "eps", order=1, at="X=0,k=2,nu=1/3,alpha=1/6+eps", observable="ads")
    step = mpmath.mpf(1) / 10**5
    power = mpmath.mpf(1) / 3 - step
    expected = mpmath.sqrt(4 / mpmath.pi) / 4 * mpmath.gamma((power - mpmath.mpf(1) / 3) / 2)
    expected *= mpmath.gamma((power + mpmath.mpf(1) / 3) / 2)
    assert all(term.total is None for term in result.terms)
    series = sum(float(term.total_value[0]) * step ** int(str(term.power)) for term in result.terms)
    assert series == pytest.approx(expected, abs=1e-5)


def test_a_hyperplane_along_the_cut_between_two_simplices_crosses_the_region():
    family = ibpws.Family(["s", "t"], dict.fromkeys(["s", "t", "1-s", "1-t", "z*(s-t)"], "a"), region="0<s<1, 0<t<1")
    with pytest.raises(ibpws.IbpwsError, match="crosses the region"):
        ibpws.expand(family, "a")


def test_ginac_reads_the_export():
    if not shutil.which("ginsh"):
        pytest.skip("GiNaC's ginsh is not installed")
    script = two_sites().to_ginac() + "\nevalf(subs(coeff(master0, eps, 1), {X1 == 2, X2 == 3, Y12 == 1}));"
    run = subprocess.run(["ginsh"], input=script, capture_output=True, text=True, check=True)
    assert complex(sympy.sympify(run.stdout)) == pytest.approx(float(ORDERS[2][1]))


def test_expressions_load_back_and_go_to_polylogtools():
    result = ibpws.expand("exchange", "eps", order=1, at="X1=1,X2=3,Y=2,nu=1/2,alpha1=eps,alpha2=eps", digits=5)
    copy = ibpws.from_json(result.to_json())
    assert copy == result and copy.to_sympy() == result.to_sympy()
    assert all(head in copy.to_mathematica() for head in ("G[", "PolyLog[2, ", "Zeta[3]", "Pi", "EulerGamma"))


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["exchange", "eps"], "Unknown symbol 'eps'"),
        (["frw-chain:2", "eps", "--at", "eps=0"], "is given a value"),
        (["frw-chain:2", "eps+1"], "in one symbol"),
        (["frw-chain:2", "eps", "--order", "1000"], "limit of 100"),
        (["frw-chain:2", "eps", "--no-exact"], "X1, X2, Y12"),
        (["contact", "alpha", "--at", "nu=2*I"], "does not tend to an integer with alpha"),
        (["contact", "alpha", "--at", "X=1,k=1,nu=2*I", "--symbol"], "no exact form"),
        (["contact", "k", "--at", "X=1"], "alpha, xi"),
        (["contact", "k", "--at", "X=1,alpha=0,xi=0"], "expand in a parameter"),
    ],
)
def test_bad_requests_name_their_cause(refused, words, named):
    assert named in refused("expand", *words)
