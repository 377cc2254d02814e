"""Exact series where masters diverge at every value, on letters, at complex kinematics, and on whole lines."""

import mpmath
import pytest
import sympy
from series_helpers import assert_complex_family, assert_special_diagram, by_power, checked_series, evaluated

import ibpws
from ibpws.errors import InputError, PoleError

R = sympy.Rational
LINE = ibpws.Family(["t"], {"t - z": "a", "t - w": "b"}, region="-oo < t < oo")
UNIT = ibpws.Family(["t"], {"t": "a", "1 - t": "b", "1 - z*t": "c"}, region="0 < t < 1")


def summed(result, step, point=None):
    """Return the total's series at a small value of its variable."""
    terms = (term["total"].subs(point or {}) * step**power for power, term in by_power(result).items())
    return complex(sum(evaluated(term, 25) for term in terms))


def test_a_finite_witten_diagram_has_its_expression_beside_masters_that_have_none():
    result = checked_series("exchange", "alpha1=eps,alpha2=0,nu=1/2", "X1=2,X2=3,Y=1", observable="ads")
    assert summed(result, 1, {"X1": 2, "X2": 3, "Y": 1}) == pytest.approx(0.43532993657390023, rel=1e-14)
    lost = [label for label, x in zip(result.basis, by_power(result)[0]["masters"], strict=True) if x is sympy.nan]
    assert lost == ["++", "+-"] and "I[++] = nan" in str(result) and "nan" not in result.to_ginac()
    assert ibpws.from_json(result.to_json()) == result and "Indeterminate" in result.to_mathematica()


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(
    ("source", "at", "options"),
    [
        ("exchange", "alpha1=eps,alpha2=0,nu=1/2,X1=2,X2=3,Y=1", {}),
        (UNIT, "a=0,b=eps,c=eps,z=1/2", {"integrand": "eps^3/t", "digits": 4}),
        ("contact", "alpha=-eps,nu=1/2+eps,X=1,k=1", {"order": -2}),
    ],
)
def test_a_residue_that_stays_is_refused_even_if_it_starts_beyond_the_order(source, at, options, exact):
    with pytest.raises(PoleError, match="every"):
        ibpws.expand(source, "eps", at=at, exact=exact, **options)


def test_a_family_has_its_expression_where_the_residues_of_two_ends_cancel():
    """The twist is symmetric about t = 1/2, so the odd terms of the integrand add nothing."""
    family = ibpws.Family(["t"], {"t*(1 - t)": "a", "(1 + t)*(2 - t)": "c"}, region="0 < t < 1")
    result = checked_series(family, "a=0,c=eps", integrand="1/t - 1/(1 - t) + 1", order=1)
    assert [term["total"] for term in by_power(result).values()] == [1, 4 * sympy.log(2) - 2]


def test_a_wall_without_an_exponent_is_regulated_where_the_residue_vanishes():
    """By parts, the first order is the integral of 2 / ((1 + t) (1 + 2 t))."""
    family = ibpws.Family(["t"], {"1 + t": "2*c", "1 + 2*t": "-c"}, ["t"], region="t > 0")
    result = checked_series(family, "c=eps", integrand="1/t^2", order=1)
    assert [term["total"] for term in by_power(result).values()] == [0, 0, 2 * sympy.log(2)]


def test_a_polynomial_factor_may_cross_the_region():
    result = checked_series(UNIT, "a=eps,b=0,c=2,z=3", integrand="1/t", order=1)
    assert [term["total"] for term in by_power(result).values()] == [1, -6 + R(9, 2), 6 - R(9, 4)]


@pytest.mark.parametrize(
    ("source", "at", "point", "options"),
    [
        ("contact", "alpha=-2+eps,nu=3/2+eps/3,X=k", "k=2", {"order": 1}),
        ("exchange", "alpha1=-2+2*eps,alpha2=-1+3*eps,nu=3/2-eps,X2=Y", "X1=2,Y=3", {}),
        ("exchange", "alpha1=-3,alpha2=-2,nu=1/2+eps,X1=1,X2=1,Y=1", "", {"observable": "ads"}),
    ],
)
def test_a_weight_that_moves_has_its_expression_at_negative_alpha_on_a_letter(source, at, point, options):
    checked_series(source, at, point, **options)


@pytest.mark.parametrize(
    ("source", "at", "point", "domain"),
    [
        ("exchange", "alpha1=eps,alpha2=eps,nu=1/2,X1=2-I", "X2=-1/2,Y=1", ["X2 + Y"]),
        ("exchange", "alpha1=2*eps,alpha2=-1+3*eps,nu=1/2-eps,X1=-2-I,X2=1-2*I,Y=1-I/2", "", []),
        ("frw-chain:2", "X1=x+I*y", "x=-7,y=3,X2=3,Y12=1", ["y", "X2 + Y12"]),
        (LINE, "a=eps,b=2*eps,z=x+I*y,w=-I", "x=-1,y=2", ["y"]),
    ],
)
def test_complex_kinematics_have_expressions_on_their_domain(source, at, point, domain):
    assert list(map(str, checked_series(source, at, point).domain)) == domain


def test_a_whole_line_gives_a_beta_function():
    """With t = x + y tan(u) it is a Beta function."""
    family = ibpws.Family(["t"], {"(t - z)*(t - w)": "a"}, region="-oo < t < oo")
    result = ibpws.expand(family, "eps", order=2, at="a=eps-1,z=x+I*y,w=x-I*y", integrand="1")
    a = mpmath.mpf(10) ** -4 - 1
    expected = 3 ** (2 * a + 1) * mpmath.beta(0.5, -a - 0.5)
    assert summed(result, R(1, 10**4), {"x": -2, "y": 3}) == pytest.approx(complex(expected), rel=1e-10)


def test_the_symbol_at_complex_kinematics_has_linear_letters():
    result = ibpws.expand("frw-chain:2", "eps", at="X1=x+I", symbol=True)
    real = ibpws.expand("frw-chain:2", "eps", at="X1=x+u", symbol=True).terms[-1].symbols[0]

    def words(symbol):
        found = ((c, tuple(sympy.sympify(x).subs("u", sympy.I) for x in word)) for c, word in symbol)
        return {tuple(x / x.as_poly(*sorted(x.free_symbols, key=str)).LC() for x in word): c for c, word in found}

    assert len(real) == 8 and words(result.terms[-1].symbols[0]) == words(real)


def test_a_branch_cut_across_the_region_has_no_expression():
    family = ibpws.Family(["t"], {"z*t + w": "a", "t*(1 - t)": "a"}, region="0 < t < 1")
    with pytest.raises(InputError, match="branch cut"):
        ibpws.expand(family, "a", at="z=2*I,w=-1-I", exact=True)


@pytest.mark.parametrize(
    ("source", "at"),
    [(UNIT, "a=eps/(1-eps),b=eps^2,c=-eps,z=-2"), ("exchange", "alpha1=eps^2,alpha2=-1-eps^2,nu=1/2,X1=2,X2=3,Y=1")],
)
def test_exponents_need_not_be_linear_in_the_parameter(source, at):
    checked_series(source, at, order=1)


@pytest.mark.parametrize("seed", range(4))
def test_special_diagrams_are_exactly_their_numbers(seed):
    assert_special_diagram(seed, most_masters=10)


@pytest.mark.parametrize("seed", range(3))
def test_complex_families_are_exactly_their_numbers(seed):
    assert_complex_family(seed, variables=1)


def test_the_flat_bubble_has_its_ultraviolet_pole_and_finite_part_for_symbolic_energies():
    """Without the measure's (2 pi)^-d, quadrature gives pi / ((X1 + X2) (3 - d)) - 2.02174001331599 at this point."""
    terms = by_power(ibpws.expand("flat-bubble", "eps", dimension="3-2*eps"))
    pole, finite = (terms[n]["total"] * (2 * sympy.pi) ** 3 for n in (-1, 0))
    assert pole == sympy.pi / 2 / sum(sympy.symbols("X1 X2")) and "G(" not in str(finite)
    value = (finite - 2 * sympy.log(2 * sympy.pi) * pole).xreplace(
        dict(zip(sympy.symbols("X1 X2 P"), (R(13, 10), R(21, 10), R(1)), strict=True))
    )
    assert complex(evaluated(value, 20)) == pytest.approx(-2.02174001331599, rel=1e-13)
