"""Exact results at special values, against closed forms in mpmath."""

import json
import random
from fractions import Fraction

import mpmath
import pytest
import sympy
from helpers import GAUSS, ROOT, same

import ibpws
from ibpws.errors import PoleError

GAUSS_FILE = ROOT / "examples" / "gauss.toml"
TINY = sympy.Rational(1, 10**25)
t, z, k, X = sympy.symbols("t z k X")


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(90):
        yield


def number(expression, result=None):
    """Return an expression as an mpmath number, with the result's regulator tiny."""
    tiny = {sympy.Symbol(result.regulator): TINY} if result is not None and result.regulator else {}
    return mpmath.mpmathify(sympy.N(sympy.sympify(expression).subs(tiny), 90))


def euler(integrand, p, q, r, x):
    """The integral over (0, 1) of t^p (1 - t)^q (1 - x t)^r times a rational function, by Euler's formula."""
    total = 0
    for term in sympy.Add.make_args(sympy.apart(sympy.sympify(integrand), t)):
        c, powers = term, []
        for plane in (t, 1 - t, 1 - x * t):
            powers.append(0)
            while plane.has(t) and sympy.denom(sympy.cancel(c)).subs(t, sympy.solve(plane, t)[0]) == 0:
                c, powers[-1] = c * plane, powers[-1] - 1
        for (n,), weight in sympy.Poly(sympy.cancel(c), t).terms():
            b, rest = p + powers[0] + n + 1, q + powers[1] + 1
            total += number(weight) * mpmath.beta(b, rest) * mpmath.hyp2f1(-r - powers[2], b, b + rest, number(x))
    return total


def gauss_exponents(point, result=None, nudge=0):
    moved = {name: number(value, result) for name, value in (result.regulated or {}).items()} if result else {}
    a, b, c = (moved.get(name, number(point[name])) + nudge * w for name, w in zip("abc", (1, 3, 7), strict=True))
    return b, c - b, -a


def test_a_vanishing_coefficient_of_a_divergent_master_keeps_the_regulator(cli):
    integrand = "1/((x1+X1+Y12)^2*(x2+X2+Y12)^2)"
    status, output, note = cli("reduce", "frw-chain:2", integrand, "--at", "eps=0", "--format", "json")
    assert status == 0 and "keeps the regulator eps" in note and json.loads(output)["regulator"] == "eps"
    assert ibpws.from_json(output).coefficients == ibpws.reduce("frw-chain:2", integrand).coefficients


def test_gauss_at_a_divergent_master_with_and_without_a_region(caplog):
    point = {"a": "1/3", "b": 0, "c": 1, "z": "1/2"}
    kept = ibpws.reduce(GAUSS_FILE, 1, at=point, region="0 < t < 1", certificate=True)
    values = [euler(master, *gauss_exponents(point, kept), sympy.S.Half) for master in kept.basis]
    total = sum(number(c, kept) * value for c, value in zip(kept.coefficients, values, strict=True))
    assert abs(total - mpmath.quad(lambda x: (1 - x) / mpmath.cbrt(1 - x / 2), [0, 1])) < 1e-20
    assert ibpws.verify_certificate(kept) and ibpws.from_json(kept.to_json()) == kept and "regulator" in str(kept)
    caplog.clear()
    plain = ibpws.reduce(GAUSS_FILE, 1, at=point)
    assert plain.regulator is None and [number(c) for c in plain.coefficients] == [number(c).real for c in limits(kept)]
    assert all(part in caplog.text for part in ("flat {t}", "regions that do not touch", "--region"))


def limits(result):
    return [sympy.sympify(c).subs(sympy.Symbol(result.regulator), 0) for c in result.coefficients]


def test_a_region_that_avoids_the_flat_needs_no_regulator():
    at = "a=1/3,b=0,c=3/2,z=1/2"
    assert ibpws.reduce(GAUSS_FILE, 1, at=at, region="1 < t, z*t < 1").regulator is None
    assert ibpws.reduce(GAUSS_FILE, 1, at=at, region="0 < t < 1").regulator is not None


def special_point(draw):
    point = {name: draw.choice([-1, 0, 0, 1, 2, Fraction(1, 2), Fraction(1, 3)]) for name in "abc"}
    return point | {"z": draw.choice([Fraction(1, 2), -2, -2, 0])}


@pytest.mark.parametrize("seed", range(30))
def test_reductions_at_special_values_equal_the_integral_beside_them(seed):
    draw = random.Random(seed)
    point, masters = special_point(draw), draw.choice([None, ["1"], ["1/(t*(1 - t))"], ["t", "t**2"]])
    family, x = ibpws.Family(**GAUSS, masters=masters, region="0 < t < 1"), sympy.S(point["z"])
    integrand = t ** draw.randint(-2, 2) * (1 - t) ** draw.randint(-2, 1) * (1 - z * t) ** draw.randint(-2, 1)
    try:
        result = ibpws.reduce(family, integrand, at=point)
    except PoleError:
        assert abs(euler(integrand.subs(z, x), *gauss_exponents(point, nudge=number(TINY)), x)) > 1e20
        return
    exponents = gauss_exponents(point, result, 0 if result.regulator else number(TINY))
    # A regulator leaves harmless integers in place, at which the closed form needs a far smaller step.
    exponents = [e + w * mpmath.mpf(10) ** -70 for e, w in zip(exponents, (1, 3, 7), strict=True)]
    masters = [sympy.sympify(m).subs({sympy.Symbol(result.regulator or "none"): TINY}) for m in result.basis]
    terms = [
        number(c, result) * euler(m, *exponents, x) for c, m in zip(result.coefficients, masters, strict=True) if c
    ]
    expected = euler(integrand.subs(z, x), *exponents, x)
    assert abs(sum(terms) - expected) < 1e-12 * (1 + abs(expected))


@pytest.mark.parametrize("seed", range(20))
def test_shifts_at_special_values_equal_the_integrals_beside_them(seed):
    draw = random.Random(seed)
    point, name, by = special_point(draw), draw.choice("abc"), draw.choice([-2, -1, 1, 2])
    family, x = ibpws.Family(**GAUSS, masters=["1/(t*(1 - t))", "1"], region="0 < t < 1"), sympy.S(point["z"])
    step = {"a": (0, 0, -by), "b": (by, -by, 0), "c": (0, by, 0)}[name]

    def masters(basis, exponents, steps):
        moved = [e + n + w * mpmath.mpf(10) ** -70 for e, n, w in zip(exponents, steps, (1, 3, 7), strict=True)]
        return mpmath.matrix([euler(master, *moved, x) for master in basis])

    try:
        result = ibpws.shift(family, exponent=name, by=by, at=point)
    except PoleError:
        assert mpmath.norm(masters(family.masters, gauss_exponents(point, nudge=number(TINY)), step)) > 1e20
        return
    exponents = gauss_exponents(point, result, 0 if result.regulator else number(TINY))
    matrix = mpmath.matrix([[number(entry, result) for entry in row] for row in result.to_sympy().tolist()])
    expected = masters(result.basis, exponents, step)
    assert mpmath.norm(matrix * masters(result.basis, exponents, (0, 0, 0)) - expected) < 1e-12 * (
        1 + mpmath.norm(expected)
    )


def contact(alpha, xi):
    """Equation 3.16 of arXiv:2605.30475, at X = 2 and k = 1."""
    c = (
        2**alpha
        * mpmath.j ** (alpha + xi)
        * mpmath.gamma(xi - alpha)
        * mpmath.gamma(-alpha - xi)
        * mpmath.rgamma(-alpha)
    )
    parts = ((0, 1), (1, -xi / alpha))
    return mpmath.matrix([c * w * mpmath.hyp2f1(-alpha - xi, xi - alpha, n - alpha, -0.5) for n, w in parts])


@pytest.mark.parametrize("alpha", ["-2", "-1", "0", "1", "-1/2", "1/2", "1/3"])
@pytest.mark.parametrize("xi", ["0", "1", "1/2", "-1/3"])
def test_the_shifts_of_a_contact_hold_on_its_poles(alpha, xi):
    a, weight = number(alpha) + number(TINY), number(xi)
    for request, left, right in [
        ({"vertex": 1, "by": -1}, (a - 1, weight), a),
        ({"vertex": 1}, (a + 1, weight), a),
        ({"line": "k"}, (a, weight + 1), a),
        ({"line": "k", "with_alpha": True}, (a, weight + 1), a + 1),
    ]:
        try:
            result = ibpws.shift("contact", at=f"X=2,k=1,alpha={alpha},xi={xi}", **request)
        except PoleError:
            assert mpmath.norm(contact(*left)) > 1e20 > mpmath.norm(contact(right, weight))
            continue
        matrix = mpmath.matrix([[number(entry, result) for entry in row] for row in result.to_sympy().tolist()])
        assert mpmath.norm(matrix * contact(right, weight) - contact(*left)) < 1e-15
        assert result.regulator is None or mpmath.norm(contact(right, weight)) > 1e20


def test_a_regulated_shift_says_so_and_is_stored_whole(cli):
    status, output, note = cli(
        "shift", "contact", "--vertex", 1, "--by", -1, "--at", "alpha=0,xi=0", "--format", "json"
    )
    result, epsilon = ibpws.from_json(output), sympy.Symbol("epsilon")
    assert status == 0 and "diverge" in note and json.loads(output)["regulated"] == {"alpha": "epsilon"}
    assert result.regulator == "epsilon" and same(result.to_sympy()[0, 0], sympy.I * epsilon / (X + k))
    assert all("regulator" in text for text in (str(result), result.to_latex(), result.to_mathematica()))


def test_a_diagram_keeps_the_regulator_in_a_reduction():
    integrand = "1/((k - T)*(X + w + T)**2)"
    generic, kept = (ibpws.reduce("contact", integrand, at=at) for at in ("alpha=epsilon,xi=0", "alpha=0,xi=0"))
    assert kept.regulator == "epsilon" and kept.coefficients == generic.coefficients and any(kept.coefficients)
    assert ibpws.reduce("contact", integrand, at="alpha=-1,xi=0").regulator is None


def test_a_shift_operator_keeps_the_regulator_beside_divergent_masters():
    generic, kept = (
        ibpws.shift_operator("exchange", line="Y", at=f"alpha1={a},alpha2={a},xi=0") for a in ("epsilon", "0")
    )
    assert kept.regulator == "epsilon" and (kept.terms, kept.sources) == (generic.terms, generic.sources)


def test_a_connection_of_divergent_masters_comes_with_a_note(caplog):
    assert not ibpws.connection("frw-chain:2", at="eps=0").letters and "leading poles" in caplog.text
    caplog.clear()
    assert ibpws.connection("frw-chain:2", at="eps=1/3").letters and not caplog.text


def test_a_value_on_a_letter_reduces_in_the_family_there():
    integrand = "1/((x1+X1+Y12)*(x2+X2+Y12)*(x1+x2+X1+X2)^2)"
    result = ibpws.reduce("frw-chain:2", integrand, at="X1=1,X2=2,Y12=1,eps=1/3", certificate=True)
    assert ibpws.verify_certificate(result) and len(result.basis) == 3
    a, b, c = sympy.symbols("a b c")
    beta = ibpws.reduce(GAUSS_FILE, "t", at="z=0")
    assert same(sympy.sympify(beta.coefficients[0]), b * (b + 1) * (c - b) / (c * (c + 1) * (c + 2)))
    gauss_sum = ibpws.shift(GAUSS_FILE, exponent="a", at="z=1")
    assert same(gauss_sum.to_sympy()[0, 0], (c - a - 1) / (c - a - b - 1))


@pytest.mark.parametrize("at", ["X=k", "X=-k", "X=1,k=1,alpha=1/7,xi=1/11", "X=0"])
def test_a_diagram_reduces_at_folded_energies(at):
    assert ibpws.verify_certificate(ibpws.reduce("contact", "1/((k + T)**2*(X + w + T)**2)", at=at, certificate=True))


@pytest.mark.parametrize("seed", range(8))
def test_numbers_put_in_first_give_what_symbols_give(seed):
    draw = random.Random(seed)
    source, integrand = draw.choice(
        [("frw-chain:2", "x1/(x1 + X1 + Y12)**3"), (GAUSS_FILE, "t**3/(1 - z*t)**2"), ("contact", "w/(X + w + T)**3")]
    )
    loaded = ibpws.load(source)
    names = draw.sample(loaded.kinematics + loaded.parameters, draw.randint(2, 4))
    at = {name: Fraction(draw.randint(1, 90), p) for name, p in zip(names, (97, 101, 103, 107), strict=False)}
    early, late = ibpws.reduce(source, integrand, at=at), ibpws.reduce(source, integrand)
    put = {sympy.Symbol(name): sympy.S(value) for name, value in at.items()}
    assert same([sympy.sympify(c) for c in early.coefficients], [sympy.sympify(c).subs(put) for c in late.coefficients])


LEGENDRE = {"variables": ["t"], "twist": {"(1-t^2)*(1-k^2*t^2)": "-1/2"}}


@pytest.mark.parametrize("region", [None, "0 < t < 1", "-1 < t < 1"])
def test_legendres_equations_are_the_limit_of_a_regulator(region):
    both = ibpws.connection(ibpws.Family(**LEGENDRE, masters=["1", "1 - k^2*t^2"], region=region))
    assert both.regulator is None
    assert same(both.component("k"), sympy.Matrix([[-1 / k, 1 / (k * (1 - k**2))], [-1 / k, 1 / k]]))


def test_the_elliptic_integral_alone_closes_on_its_second_order_equation():
    alone = ibpws.connection(ibpws.Family(**LEGENDRE, masters=["1"]))
    assert alone.is_annihilated(0, [((2,), "k*(1 - k^2)"), ((1,), "1 - 3*k^2"), ((0,), "-k")])


def test_a_polynomial_factor_of_the_twist_is_accepted():
    family = ibpws.Family("t", {"t": "b", "1 - t": "c", "1 - z*t": 2})
    result, (b, c) = ibpws.connection(family), sympy.symbols("b c")

    def beta_integral(master):
        """In units of B(b, c)."""
        polynomial = sympy.Poly(sympy.cancel(sympy.sympify(master) * (1 - z * t) ** 2 * t * (1 - t)), t)
        return sum(weight * sympy.rf(b, n) / sympy.rf(b + c, n) for (n,), weight in polynomial.terms())

    values = sympy.Matrix([beta_integral(master) for master in result.basis])
    assert result.regulator is None and same(values.diff(z), result.component("z") * values)


def test_a_resonant_family_keeps_its_regulator_where_there_is_no_limit():
    result = ibpws.reduce(ibpws.Family("t", {"t": 1, "1 - t": "b"}, masters=["1"]), "1/t**2")
    epsilon, b = sympy.symbols("epsilon b")
    assert {name: str(value) for name, value in result.regulated.items()} == {"exponent of t": "epsilon + 1"}
    assert same(
        sympy.sympify(result.coefficients[0]), (epsilon + b + 1) * (epsilon + b + 2) / (epsilon * (epsilon + 1))
    )


def test_a_wall_without_exponent_is_regulated_so_no_boundary_term_is_lost():
    """On (0, 1) the integral of the total derivative of (1 - t)^b is -1."""
    result = ibpws.reduce(ibpws.Family("t", {"1 - t": "b"}, region="0 < t < 1"), "-b/(1 - t)", at="b=1/3")
    values = [euler(master, number(TINY), mpmath.mpf(1) / 3, 0, sympy.S.Zero) for master in result.basis]
    assert abs(sum(number(c, result) * x for c, x in zip(result.coefficients, values, strict=True)) + 1) < 1e-20


ROOTED = {"variables": ["t"], "twist": {"t": "a", "1 - t": "b", "1 - z*t": "c"}}


@pytest.mark.parametrize(
    ("masters", "plain", "root"),
    [
        (["Sqrt[z]/t"], ["1/t"], "sqrt(z)"),
        (["1/(t*sqrt(z)) + sqrt(z)", "z^(3/2)/(1 - t)"], ["1/(t*z) + 1", "z/(1 - t)"], "sqrt(z)"),
        (["z^a*(1 - z)^(1/3)/t"], ["1/t"], "z**a*(1 - z)**(1/3)"),
    ],
)
def test_a_root_in_the_masters_adds_its_dlog_to_the_diagonal(masters, plain, root):
    rooted, rational, root = (
        ibpws.Family(**ROOTED, masters=masters),
        ibpws.Family(**ROOTED, masters=plain),
        sympy.S(root),
    )
    found, expected = ibpws.connection(rooted), ibpws.connection(rational)
    assert same(
        found.component("z"),
        expected.component("z") + sympy.expand_log(sympy.log(root), force=True).diff(z) * sympy.eye(2),
    )
    assert [
        sympy.simplify(sympy.S(a) / sympy.S(b) / root) for a, b in zip(found.basis, expected.basis, strict=True)
    ] == [1, 1]
    up, ratio = ibpws.shift(rooted, exponent="a"), z if root.has(sympy.Symbol("a")) else 1
    assert same(up.to_sympy(), ratio * ibpws.shift(rational, exponent="a").to_sympy())
    assert ibpws.reduce(rooted, "t").coefficients == ibpws.reduce(rational, "t").coefficients


@pytest.mark.parametrize(
    ("masters", "message"), [(["sqrt(z)/t", "1"], "different roots"), (["sqrt(t)"], "belongs in the twist")]
)
def test_roots_that_would_make_the_matrices_irrational_are_refused(masters, message):
    with pytest.raises(ibpws.IbpwsError, match=message):
        ibpws.Family(**ROOTED, masters=masters)


@pytest.mark.parametrize(
    ("legs", "at", "factor"),
    [
        (["q", "2*q"], "X=q", "vanishes at X = q"),
        (["q", "-q"], "X=0", "vanishes at X = 0"),
        (["X/2", "X/2"], None, "X/2"),
    ],
)
def test_a_pole_is_named_in_the_users_own_symbols(legs, at, factor):
    diagram = ibpws.Diagram([{"energy": "X"}], legs=[{"vertex": 1, "energy": energy} for energy in legs])
    with pytest.raises(PoleError) as error:
        ibpws.connection(diagram, at=at)
    assert factor in str(error.value) and "energy_" not in str(error.value)


def test_a_claim_is_compared_beside_a_pole():
    request = {"vertex": 1, "by": -1, "at": "alpha=0,xi=0"}
    assert ibpws.check("contact", ibpws.shift("contact", **request).to_mathematica(), **request)
    assert ibpws.check("contact", ibpws.shift("contact", vertex=1, by=-1), **request)
    assert not ibpws.check("contact", "{{-I alpha/(X + k), 0}, {0, I alpha/(X - k)}}", **request)
    assert not ibpws.check("contact", [[0, 0], [0, 0]], **request)


def test_a_constant_ratio_of_two_regulators_on_divergent_masters_is_said():
    """The boundary terms of (1 + t)^a (3 + t)^a on [0, 1] come with epsilon/a, and the masters on the walls diverge."""
    family = ibpws.Family("t", {"1 + t": "a", "3 + t": "a"}, region="0 < t < 1")
    for integrand in ("1/(1 + t)", "1/(3 + t)"):
        result = ibpws.reduce(family, integrand, at="a=0")
        assert (result.regulator is None) == (
            integrand.replace("1 + t", "t + 1").replace("3 + t", "t + 3") in result.basis
        )
