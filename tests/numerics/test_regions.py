"""Values of families on regions, against closed forms, published digits and quadrature."""

import itertools
import json
import pickle
from fractions import Fraction

import mpmath
import numpy
import pytest
import sympy
from chambers import agrees, check_against_quadrature, check_against_reduction, check_special_values, number
from helpers import GAUSS

import ibpws
from ibpws import Family, IbpwsError
from ibpws.algebra.rational import ZERO
from ibpws.algebra.substitution import Substitution
from ibpws.families.divergence import boundary_flats, pole_order
from ibpws.formats.syntax.read import rational

UNIT = "0 < t < 1"
EULER = Family(**GAUSS, masters=["1/(t*(1 - t))"], region=UNIT)
BETA = Family("t", {"t": "a", "1 - t": "b"}, region=UNIT)
SITES = {2: "X1=2,X2=3,Y12=1", 3: "X1=2,X2=3,X3=4,Y12=1,Y23=1/2"}
BUBBLE = Family(
    "y1 y2",
    {"(y1+y2-P)*(y1+y2+P)*(P+y1-y2)*(P-y1+y2)": "e", "P": "-1-2*e"},
    ["X1 + y1 + y2", "X2 + y1 + y2", "X1 + X2 + 2*y1", "X1 + X2 + 2*y2"],
    ["y1*y2/((X1+X2)*(X1+y1+y2)*(X2+y1+y2))*(1/(X1+X2+2*y1)+1/(X1+X2+2*y2))"],
    region="y1 + y2 > P > |y1 - y2|",
)


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(70):
        yield


def exact(*texts):
    return [mpmath.mpmathify(sympy.N(sympy.sympify(text, rational=True), 70)) for text in texts]


def first(result):
    return result.values[0], result.errors[0]


def total(result):
    return result.total, result.total_error


def euler(a, b, c, z):
    return mpmath.beta(b, c - b) * mpmath.hyp2f1(a, b, c, z)


def coefficients(result):
    """Return the first master's Laurent coefficients by power."""
    return {int(term["power"]): number(term["values"][0]) for term in json.loads(result.to_json())["terms"]}


@pytest.mark.parametrize(
    ("sites", "eps", "expected"),
    [
        (2, "-1/3", "0.371237064125691174501101105705"),
        (2, "1/5", "2.55280995189061332746743706527"),
        (3, "-1/3", "0.0371720179670618897299189821306"),
        (3, "1/5", "0.371547574663362278695048469792"),
    ],
)
def test_chains_in_a_power_law_cosmology(sites, eps, expected):
    found = ibpws.evaluate(f"frw-chain:{sites}", at=f"{SITES[sites]},eps={eps}", digits=30)
    assert abs(number(found.values[0]) / mpmath.mpf(expected) - 1) < 3e-30


@pytest.mark.parametrize(
    ("sites", "expected"),
    [
        (2, "0.870659873147800450830424912567 3.62316485593120916593720163352 12.1314979161578059501411524854"),
        (3, "0.104577661382626375678135012008 0.530702495277809319764945678412 1.97163814545056429848656303028"),
    ],
)
def test_their_laurent_coefficients(sites, expected):
    found = coefficients(ibpws.expand(f"frw-chain:{sites}", "eps", order=2, at=SITES[sites], digits=30))
    assert min(found) == -sites and not any(found[n] for n in range(-sites, 0))
    assert all(abs(found[n] / mpmath.mpf(x) - 1) < 5e-30 for n, x in enumerate(expected.split()))


@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize("at", ["1/3 2/5 1/7", "-4/3 -12/5 -5/7", "2 3 1", "-1/2 3/2 -1/3+I"])
def test_selberg(size, at):
    t = [f"t{k}" for k in range(size)]
    twist = dict.fromkeys(t, "a - 1") | {f"1 - {x}": "b - 1" for x in t}
    twist |= {f"{y} - {x}": "2*g" for x, y in itertools.combinations(t, 2)}
    family = Family(t, twist, masters=["1"], region=" < ".join(["0", *t, "1"]))
    a, b, g = exact(*at.split())
    factors = (
        mpmath.gammaprod([a + j * g, b + j * g, (j + 1) * g], [a + b + (size + j - 1) * g, g]) for j in range(size)
    )
    found = ibpws.evaluate(family, at=dict(zip("abg", at.split(), strict=True)), digits=30)
    assert agrees(*first(found), mpmath.fprod(factors), 30)


def test_appell_at_a_complex_point_and_lauricella():
    twist = {"t": "-1/2", "1 - t": "1/2", "1 - x*t": "-1/3", "1 - y*t": "-1/4", "1 - z*t": "b"}
    for z, b in [("0", "0"), ("9/10", "-2/7")]:
        found = ibpws.evaluate(Family("t", twist, region=UNIT), at=f"x=-3,y=2+3*I,z={z},b={b}", integrand=1, digits=30)
        z, b, third = exact(z, b, "1/3")

        def integrand(u, z=z, b=b, third=third):
            t = mpmath.sin(u) ** 2
            return 2 * (1 - t) * (1 + 3 * t) ** -third * (1 - (2 + 3j) * t) ** -0.25 * (1 - z * t) ** b

        with mpmath.workdps(40):
            expected = mpmath.quad(integrand, mpmath.linspace(0, mpmath.pi / 2, 5))
        assert agrees(*total(found), expected, 30)


@pytest.mark.parametrize(
    "at",
    [
        "1/7 1/5 1/2 1-1e-30",
        "1/7 1/5 1/2 1",
        "1/7 1/5 1/2 0",
        "1/7 1/5 1/2 -1e40",
        "1/7 1/5 1/2 2+1e-25*I",
        "1/7 1/5 1/2 2-1e-25*I",
        "601/2 801/4 1000 -3",
        "1/2+40*I -201/4 1/3 -3",
        "1e-40 1e-30 2e-30 -3",
        "-2 1/3 3/2 2",
        "1 1 2 1/2",
    ],
)
def test_gauss_at_extreme_and_special_values(at):
    found = ibpws.evaluate(EULER, at=dict(zip("abcz", at.split(), strict=True)), digits=20)
    assert agrees(*first(found), euler(*exact(*at.split())), 20)


def test_complex_slopes_and_a_strip():
    twist = {"u": "-3/2", "v": "-1/4", "1 - u": "3/4", "1 - v": "-3/2", "1 - x*u - y*v": "-1/8"}
    found = ibpws.evaluate(Family("u v", twist, region="0 < u < 1, 0 < v < 1"), at="x=I/4,y=1/4-I/8", integrand=1)
    with mpmath.workdps(25):
        series = mpmath.appellf2(0.125, -0.5, 0.75, 1.25, 0.25, 0.25j, 0.25 - 0.125j)
        assert agrees(*total(found), mpmath.beta(-0.5, 1.75) * mpmath.beta(0.75, -0.5) * series, 16)
    strip = Family("x y", {"x*(1 - x)": "1/2", "(y - z*x)*(y + z*x)": "-3/2"}, region="0 < x < 1")
    assert agrees(*total(ibpws.evaluate(strip, at="z=I", integrand=1)), 2 * mpmath.beta(-0.5, 1.5), 16)


def test_many_digits():
    found = ibpws.evaluate(EULER, at="a=1/4,b=1/8,c=1/2,z=-1/2", digits=200)
    with mpmath.workdps(220):
        assert agrees(*first(found), euler(0.25, mpmath.mpf(0.125), 0.5, -0.5), 200)


@pytest.mark.parametrize(
    ("twist", "region", "at", "function", "ends"),
    [
        ({"t - 1": "1/3", "t": "a"}, UNIT, "", lambda t: mpmath.cbrt(mpmath.mpc(t - 1)) * t**0.5, [0, 1]),
        ({"t*(t - 1)": "a"}, "-1 < t < 0", "", lambda t: (t * (t - 1)) ** 0.5, [-1, 0]),
        ({"t": "a", "t - 1": "a"}, "-1 < t < 0", "", lambda t: -((t * (t - 1)) ** 0.5), [-1, 0]),
        (
            {"t^2": "1/4", "z": "a", "-3 - 3*t": "a"},
            "-1 < t < 0",
            "z=-2",
            lambda t: -((-6 * t * (1 + t)) ** 0.5),
            [-1, 0],
        ),
        ({"(t - z)*(t - 2*z)": "a"}, "0 < t < 3", "z=I", lambda t: ((t - 1j) * (t - 2j)) ** 0.5, [0, 3]),
        (
            {"(t - z)*(t + z)": "-3*a"},
            "-oo < t < oo",
            "z=I",
            lambda t: (1 + t * t) ** -1.5,
            [-mpmath.inf, 0, mpmath.inf],
        ),
        ({"t": "a", "1 - z*t": "2"}, "0 < t < 1, t > -5", "z=2", lambda t: t**0.5 * (1 - 2 * t) ** 2, [0, 1]),
    ],
)
def test_each_key_takes_its_principal_value(twist, region, at, function, ends):
    found = ibpws.evaluate(Family("t", twist, region=region), at=f"a=1/2,{at}", integrand=1, digits=12)
    with mpmath.workdps(20):
        assert abs(number(found.total) / mpmath.quad(function, ends) - 1) < 1e-12


@pytest.mark.parametrize(
    ("twist", "integrand", "expected"),
    [
        ({"t": -3, "1 - t": 1}, 1, 1 / 2),
        ({"t": -3, "1 + t": 1}, 1, -3 / 2),
        ({"t": -1, "1 + t": 2}, "1/t^3", -7 / 3),
        ({"t": -3, "1 - 2*t": 1}, 1, 3 / 2),
        ({"t^3*(1 + t)": -1, "1 + t": 2}, 1, -3 / 2),
    ],
)
def test_a_polynomial_factor_keeps_its_power_in_a_continuation(twist, integrand, expected):
    """Term by term, t^n gives 1/(n + 1)."""
    found = ibpws.evaluate(Family("t", twist, region=UNIT), integrand=integrand, digits=12)
    assert float(found.total[0]) == pytest.approx(expected, rel=1e-11)


def test_a_continuation_in_two_integer_exponents_has_no_limit():
    """The integral is Gamma(a - 1) Gamma(b + 1) / Gamma(a + b), whose limit at a = b = 0 depends on a/b."""
    with pytest.raises(ibpws.IbpwsError, match="depends on how"):
        ibpws.evaluate(Family("t", {"t": -2, "1 - t": -1}, region=UNIT), integrand="1 - t")


def test_the_values_on_a_wall_without_an_exponent_obey_the_connection():
    family, step = Family(**GAUSS, masters=["1/(t*(1 - t))"], region="0 < t < 1/2"), Fraction(1, 10**5)
    at = "a=1/3,b=1/5,c=1/2"
    behind, here, ahead = (
        ibpws.evaluate(family, at=f"{at},z={Fraction(1, 3) + n * step}").to_numpy() for n in (-1, 0, 1)
    )
    matrix = numpy.array(ibpws.connection(family, at=at).component("z").subs("z", Fraction(1, 3)), dtype=complex)
    assert matrix @ here == pytest.approx((ahead - behind) / float(2 * step), rel=1e-7)


def test_a_rounded_value_stays_out_of_the_masters_names():
    found = ibpws.evaluate(Family(**GAUSS, region=UNIT), at="a=1/3,b=1/5,c=1/2,z=1/sqrt(2)", digits=4)
    assert any("z" in name for name in found.basis) and max(map(len, found.basis)) < 20


def test_walls_that_are_not_of_the_twist():
    found = ibpws.evaluate(BETA, region="0 < t < 1/2", at="a=-3/2,b=1/4", integrand=1)
    assert agrees(*total(found), mpmath.betainc(-0.5, 1.25, 0, 0.5), 16)
    flat = Family("x y", {"x": "1/2", "1 - x": "1/2"}, ["y", "y + 1"], region="0 < x < 1, 1 < y < 2")
    found = ibpws.evaluate(flat, integrand="1/(y*(y + 1))")
    assert agrees(*total(found), mpmath.pi / 8 * mpmath.log(mpmath.mpf(4) / 3), 16)
    assert agrees(*total(ibpws.evaluate(Family("t", {"t": -2}, region=UNIT), integrand=1)), -1, 16)


@pytest.mark.parametrize(
    ("source", "at", "integrand", "expected"),
    [
        ("frw-chain:2", f"{SITES[2]},eps=0", "1/((x1+X1+Y12)^2*(x2+X2+Y12)^2)", "0.083333333333333"),
        (EULER, "b=0,c=1,a=1/3,z=1/2", 1, "0.533928944905"),
        ("frw-chain:2", "X1=1,X2=2,Y12=1,eps=1/3", "1/((x1+X1+Y12)*(x2+X2+Y12)*(x1+x2+X1+X2)^2)", "0.092907223135"),
        (Family("t", {"(1-t^2)*(1-k^2*t^2)": "-1/2"}, masters=["1"], region=UNIT), "k=1/2", 1, "1.685750354813"),
        (Family("t", {"t": "a", "1 - t": "1/3"}, region=UNIT), "a=0", "a/t", "1"),
    ],
)
def test_finite_integrals_at_special_values(source, at, integrand, expected):
    assert abs(number(ibpws.evaluate(source, at=at, integrand=integrand).total) - mpmath.mpf(expected)) < 1e-12


def test_a_total_that_cancels_has_its_digits_and_one_that_vanishes_is_zero():
    at = "a=1/2,b=1/2"
    expected = mpmath.beta(30.5, 1.5) / mpmath.mpf(2) ** 62
    assert agrees(*total(ibpws.evaluate(BETA, at=at, integrand="(t - 1/2)^60", digits=8)), expected, 8)
    odd = ibpws.evaluate(BETA, at=at, integrand="t - 1/2")
    assert odd.total == ("0", "0") and float(odd.total_error) < 1e-50


def test_a_pole_beside_the_point_of_an_expansion_is_not_taken_for_one_on_it():
    family = Family("t", {"t": "a", "1 - t": "b"}, masters=["1/(t*(1 - t))"], region=UNIT)
    series = coefficients(ibpws.expand(family, "e", order=0, at="a=1e-80+e,b=e", exact=False))
    assert abs(series[-1] - 1) < 1e-16 and abs(series[0] / mpmath.mpf(10) ** 80 - 1) < 1e-16


def test_a_listed_master_is_given_where_the_others_diverge(caplog):
    found = ibpws.evaluate("frw-chain:2", at=f"{SITES[2]},eps=0", digits=30)
    logarithms = sum(sign * mpmath.polylog(2, mpmath.mpf(1) / n) for sign, n in [(-1, 3), (-1, 2), (1, 6)])
    assert agrees(*first(found), mpmath.zeta(2) + logarithms, 30)
    assert numpy.isnan(found.to_numpy()[1:]).all() and "has a pole" in caplog.text
    assert ibpws.from_json(found.to_json()) == found


def test_the_flat_bubble_in_two_dimensions_and_near_three():
    at = "X1=13/10,X2=21/10,P=1"
    # In d = 3 + 2 e dimensions the measure has the factor 2^(1 - 2 e) pi^(1 + e) / Gamma(1 + e).
    assert abs(4 * number(ibpws.evaluate(BUBBLE, at=f"{at},e=-1/2", digits=20).values[0]) - 0.197249799051924) < 1e-15
    series = coefficients(ibpws.expand(BUBBLE, "e", order=0, at=at))
    finite = series[0] + series[-1] * (mpmath.log(mpmath.pi / 4) + mpmath.euler)
    assert abs(series[-1] + 1 / 13.6) < 1e-15 and abs(2 * mpmath.pi * finite + 2.02174001331599) < 1e-13


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (BETA, {"at": "a=-1,b=1/2", "integrand": 1}, r"sum to -1 over the flat \{t\}.*expand"),
        ("frw-chain:2", {"at": f"{SITES[2]},eps=1"}, "has a pole.*expand"),
        (Family("t", {"t": "a", "1 - z*t": "1/3"}, region=UNIT), {"at": "a=-8,z=1e-8", "integrand": 1}, "has a pole"),
        (BETA, {"at": "a=-2,b=0", "integrand": 1}, "depends on how the exponents approach"),
        (EULER, {"at": "a=1/3,b=1/3,c=1,z=2"}, r"1 - t\*z = 0, the branch .* crosses the region"),
        ("frw-chain:2", {"at": "X1=-2,X2=3,Y12=1,eps=1/3"}, r"X1 \+ Y12 \+ x1 = 0, a pole, crosses"),
        (Family("t", {"t^2": "1/2", "1 - t^2": "1/3"}, region="|t| < 1"), {"integrand": 1}, "t = 0, the branch"),
        (Family("t", {"(t - z)*(t - 2*z)": "1/3"}, region="|t| < 1"), {"at": "z=I", "integrand": 1}, "branch cut"),
        (EULER, {"at": "a=1/3,b=1/3,c=1,z=2", "region": "1 < t < 1/z"}, "is empty at z = 2"),
        (EULER, {"at": "a=1/3,b=1/3,c=1,z=I", "region": "0 < t < 1/z"}, "must be real"),
        (Family(**GAUSS), {"at": "a=1/3,b=1/3,c=1,z=0"}, 'no region.*--region "x > 0'),
        (EULER, {"region": "0 < t^2 < 1"}, "not linear"),
        (EULER, {"region": "0 < s < 1"}, "Unknown symbol 's'"),
        (EULER, {"region": "t = 1"}, "Cannot read"),
        (EULER, {"region": "|t| > 1"}, "two separate pieces"),
        ("contact", {"region": UNIT}, "needs a family"),
    ],
)
def test_refusals_name_their_cause(source, options, message):
    with pytest.raises(IbpwsError, match=message):
        ibpws.evaluate(source, **options)


def test_a_scan_is_transported_between_letters_and_keeps_its_branch():
    family = Family("t", {"t": "b", "1 - t": "c - b", "1 - z*t": "-a", "z + 1/4": "1/2"}, masters=["1/(t*(1 - t))"])
    scan = ibpws.evaluate(family, region=UNIT, at="a=1/7,b=1/5,c=1/2", scan="z=-3:1:21", integrand="1/(1 - t)")
    a, b, c = exact("1/7", "1/5", "1/2")
    for z, row in zip(exact(*scan.coordinates["z"]), scan.rows, strict=True):
        root = mpmath.sqrt(z + 0.25)
        assert agrees(*first(row), root * euler(a, b, c, z), 16)
        assert agrees(*total(row), root * euler(a, b + 1, c + 1, z), 16)
    assert sum("transport" in row.method for row in scan.rows) > 15


def test_arrays_with_a_letter_that_is_not_linear():
    family = Family("t", {"t": "1/3", "1 - t": "1/2", "x - t*y": "1/4", "1 + t*x": "-1/5"}, region=UNIT)
    at = {"x": [1, 2, 1.5, 2.5, 4, 3], "y": [0.5, 0.1, -4, -8, -20, -30]}
    scan = ibpws.evaluate(family, at=at, integrand=1, digits=14)
    for x, y, found in zip(at["x"], at["y"], scan.totals, strict=True):
        with mpmath.workdps(20):
            expected = mpmath.quad(
                lambda t, x=x, y=y: mpmath.cbrt(t) * (1 - t) ** 0.5 * (x - t * y) ** 0.25 / mpmath.root(1 + t * x, 5),
                [0, 1],
            )
        assert abs(found / expected - 1) < 1e-14
    assert any("transport" in row.method for row in scan.rows)


def test_one_pole_does_not_abort_a_scan(cli, tmp_path):
    scan = ibpws.evaluate(EULER, at="a=1/4,c=1/2,z=1/2", scan="b=-1:0.25:6")
    assert list(numpy.isnan(scan.values[:, 0])) == [True, False, False, False, True, False]
    assert agrees(*first(scan.rows[1]), euler(0.25, mpmath.mpf(-0.75), 0.5, 0.5), 16)
    pytest.importorskip("matplotlib")
    words = ["--at", SITES[2], "--scan", "eps=0:1:3", "--plot", str(tmp_path / "scan.svg"), "--digits", "5"]
    status, output, _ = cli("evaluate", "frw-chain:2", *words)
    assert status == 0 and "0.870659" in output and (tmp_path / "scan.svg").stat().st_size


def test_a_family_carries_its_region_and_its_keys():
    family = Family("t", {"t*(t - z)": "a"}, region="-1 < t < 0")
    for copy in (pickle.loads(pickle.dumps(family)).at("z=1"), family.at("z=1")):
        found = ibpws.evaluate(copy, at="a=1/2", integrand=1)
        assert found.total == ibpws.evaluate(family, at="a=1/2,z=1", integrand=1).total and found.total[1] == "0"
    assert family != family.on("t > z")


def test_flats_and_poles_from_the_exponents_alone():
    assert sorted(str(flat.weight) for flat in boundary_flats(BUBBLE, Substitution({}))) == ["-2*e", "e", "e", "e"]
    chain, zero = ibpws.load("frw-chain:2"), Substitution({"eps": ZERO})
    integrands = ["1/(x1 + x2 + X1 + X2)^3", "1/(x1 + x2 + X1 + X2)^2", "1/((x1 + X1 + Y12)*(x2 + X2 + Y12))"]
    assert [pole_order(chain, [rational(f)], zero) for f in integrands] == [0, 1, 2]


@pytest.mark.parametrize("check", [check_against_quadrature, check_against_reduction, check_special_values])
@pytest.mark.parametrize(("size", "seed"), [*((1, seed) for seed in range(8)), (2, 3), (2, 4), (2, 6)])
def test_random_chambers(check, size, seed):
    check(size, seed)


def test_a_random_chamber_in_three_variables():
    check_against_quadrature(3, 0)
