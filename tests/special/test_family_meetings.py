"""Where the features of a family meet: values on a letter, regulators, checkpoints and numbers."""

import mpmath
import pytest
import sympy

import ibpws

TWIST = {"t": "b", "1 - t": "c - b", "1 - z*t": "-a"}
GAUSS = ibpws.Family("t", TWIST, masters=["1/(t*(1 - t))"])
EXPONENTS = "a=1/3,b=1/5,c=1/2"


def total(family, integrand, at):
    return float(ibpws.evaluate(family, at=at, integrand=integrand, region="0 < t < 1").total[0])


def euler(n, z):
    """Return the integral of t^n at `EXPONENTS`."""
    return float(mpmath.beta(n + 1.2, 1.3) * mpmath.hyp2f1(1 / 3, n + 1.2, n + 2.5, z))


def test_hyperplanes_that_merge_into_a_resonance_keep_the_boundary_term():
    family = ibpws.Family("t", {"t": "1/5", "1 - t": "1/3", "1 - z*t": "-1/3"}, masters=["1/(t - t^2)"])
    found = ibpws.reduce(family, "t", at="z=1", region="0 < t < 1")
    assert found.regulator == "epsilon" and len(found.basis) == 1
    # The master is B(1/5, epsilon), whose residue is 1, and the integral is that of t^(6/5).
    epsilon = sympy.Symbol("epsilon")
    assert sympy.cancel(sympy.sympify(found.coefficients[0]) / epsilon).subs(epsilon, 0) == sympy.Rational(5, 11)


def test_the_note_names_a_flat_that_exists_only_on_a_letter(caplog):
    ibpws.reduce(GAUSS, "t", at="z=1,a=c-b")
    assert "sum to 0 over the flat {1 - t}" in caplog.text


def test_a_regulator_does_not_cancel_that_of_a_wall():
    family = ibpws.Family("t", {"1 - t": "-a"}, masters=["1"], region="0 < t < 1")
    assert str(ibpws.reduce(family, "t", at="a=0").coefficients[0]) == "1/2"


def test_a_variable_may_stand_in_the_region_alone():
    family = ibpws.Family(["x", "y"], {"x": 1, "1 - x": "a"}, masters=["1"], region="0 < x < 1, 0 < y < 1")
    assert str(ibpws.reduce(family, "y^2").coefficients[0]) == "1/3"


@pytest.mark.parametrize("z", ["1/2", "1", "0"])
def test_a_high_power_on_a_letter_with_a_checkpoint(z, tmp_path):
    at = f"{EXPONENTS},z={z}"
    table = ibpws.reduce(GAUSS, ["t^60", "1/(1 - z*t)^2"], at=at, checkpoint=tmp_path)
    assert table == ibpws.reduce(GAUSS, ["t^60", "1/(1 - z*t)^2"], at=at, checkpoint=tmp_path)
    masters = [ibpws.evaluate(GAUSS, at=at, integrand=f, region="0 < t < 1", digits=50) for f in table.basis]
    found = sum(sympy.sympify(c) * sympy.Float(x.total[0], 50) for c, x in zip(table.rows[0], masters, strict=True))
    assert float(found) == pytest.approx(euler(60, float(sympy.Rational(z))), rel=1e-10)


def test_masters_with_a_root_take_a_checkpoint(tmp_path):
    family = ibpws.Family("t", TWIST, masters=["sqrt(z)/t"])
    assert ibpws.connection(family, checkpoint=tmp_path) == ibpws.connection(family)


def test_the_pairing_on_a_letter_is_that_of_the_merged_hyperplanes():
    a, b, c = sympy.symbols("a b c")
    assert sympy.cancel(ibpws.intersection(GAUSS, at="z=1").to_sympy()[0, 0] - 1 / b - 1 / (c - b - a)) == 0


def test_an_integrand_may_be_written_with_the_values_in():
    expected = float(mpmath.beta(1.2, 1.3) * mpmath.hyp2f1(4 / 3, 1.2, 2.5, 0.5) / 2)
    assert total(GAUSS, "1/(2 - t)", f"{EXPONENTS},z=1/2") == pytest.approx(expected, rel=1e-12)
    with pytest.raises(ibpws.IbpwsError, match="not a hyperplane"):
        total(GAUSS, "1/(3 - t)", f"{EXPONENTS},z=1/2")
    options = {"at": "X1=2,Y12=1,eps=1/3", "scan": "X2=1:2:4"}
    scan = ibpws.evaluate("frw-chain:2", integrand="2/((x1 + 3)*(x2 + X2 + 1)*(x1 + x2 + 2 + X2))", **options)
    assert scan.totals == pytest.approx(scan.values[:, 0], rel=1e-12)


def test_values_number_their_masters_as_other_results_do():
    family = ibpws.Family("t", TWIST, masters=["1", "t"], region="0 < t < 1")
    text = str(ibpws.evaluate(family, at=f"{EXPONENTS},z=1/2"))
    assert "I[0] = 1\n" in text and "I[1] = t\n" in text


def test_a_master_that_is_a_boundary_term_has_a_value():
    family = ibpws.Family("t", {"1 + z*t": "a"}, masters=["1"], region="0 < t < 1")
    scan = ibpws.evaluate(family, at="a=1/2", scan="z=1:4:4")
    assert scan.basis == ibpws.connection(family, at="a=1/2").basis
    assert scan.values[:, 0] == pytest.approx([((1 + z) ** 1.5 - 1) / (1.5 * z) for z in range(1, 5)], rel=1e-12)


def test_equal_complex_kinematics_are_on_a_letter():
    family = ibpws.Family("t", {"t": "1/3", "1 - t": "1/5", "1 - x*t": "1/7", "1 - y*t": "2/7"}, masters=["1"])
    merged = ibpws.reduce(family, "1/((1 - x*t)*(1 - y*t))", at="x=I,y=I")
    combination = sum(
        sympy.sympify(c) * sympy.sympify(f) for c, f in zip(merged.coefficients, merged.basis, strict=True)
    )
    f = sympy.lambdify("t", combination, "mpmath")

    def difference(t):
        return t ** (1 / 3) * (1 - t) ** 0.2 * (1 - 1j * t) ** (3 / 7) * (f(t) - (1 - 1j * t) ** -2)

    with mpmath.workdps(60):
        assert abs(mpmath.quad(difference, [0, 1])) < 1e-9
    assert len(ibpws.intersection(family, at="x=I,y=I").basis) == 2


def test_a_result_with_a_regulator_can_be_expanded_as_it_is_printed():
    options = {"at": "a=1/3,b=-1,c=0,z=1/2", "region": "0 < t < 1"}
    found = ibpws.reduce(GAUSS, "t", **options)
    integrand = " + ".join(f"({c})*({f})" for c, f in zip(found.coefficients, found.basis, strict=True))
    at = {"a": "1/3", "c": 0, "z": "1/2"} | {name: str(value) for name, value in found.regulated.items()}
    series = ibpws.expand(GAUSS, found.regulator, at=at, integrand=integrand, region="0 < t < 1")
    assert float(series.terms[-1].total_value[0]) == pytest.approx(0.533928944905, rel=1e-11)


def test_a_shift_does_not_move_the_regulator_of_merged_hyperplanes():
    family = ibpws.Family("t", {"t": "-1/2", "t + z": "-1/2", "t + 1": "a"}, masters=["1/(t + 1)"], region="t > 0")
    found = ibpws.shift(family, exponent="a", at="a=0,z=0")
    a, e = (sympy.sympify(found.regulated[key]) for key in ("a", "exponent of t"))
    # The master is B(e + 1, -a - e).
    assert found.basis == ("1/(t + 1)",) and sympy.cancel(found.to_sympy()[0, 0] - a / (a + e + 1)) == 0


def test_a_limit_that_depends_on_the_regulator_of_a_wall_is_not_taken():
    family = ibpws.Family("t", {"1 - t": "b"}, masters=["1"], region="0 < t < 1")
    assert ibpws.reduce(family, "1/(1 - t)^2", at="b=0").regulator == "epsilon"
    assert str(ibpws.reduce(family, "1/(1 - t)^2", at="b=e").coefficients[0]) == "(e + 1)/(e - 1)"
    beta = ibpws.Family("t", {"t": "a", "1 - t": "b"}, masters=["1"], region="0 < t < 1")
    assert ibpws.reduce(beta, "1/(1 - t)^2", at="a=0,b=0").regulator == "epsilon"
    assert ibpws.reduce(beta, "t", at="a=0,b=0").regulator is None
    curved = ibpws.Family("t", {"1 - t": "b", "1 + t + t^2": "c"}, region="0 < t < 1")
    assert ibpws.reduce(curved, "1/(1 - t)^2", at="b=0,c=0").regulator == "epsilon"
