"""Laws of the reduction on seeded random arrangements, with parallel lines, multiple points and tied exponents."""

import random
from dataclasses import replace

import pytest
import sympy
from laporta import PRIME, Laporta, modular

import ibpws
from ibpws.algebra.rational import ONE, ZERO, product, symbol, total
from ibpws.formats.syntax.read import rational

CASES = [(size, seed) for size, count in ((1, 6), (2, 16), (3, 10), (4, 5)) for seed in range(count)]


class Case:
    """Small integer coefficients make the arrangement degenerate; some depend on the kinematic symbol s."""

    def __init__(self, size, seed, kinematics=True):
        self.draw = draw = random.Random(f"{size} {seed}")
        self.variables = [f"x{k}" for k in range(size)]
        xs, s = list(map(symbol, self.variables)), symbol("s") if kinematics else ONE * 5
        planes = dict.fromkeys(xs)
        while len(planes) < size + (4 if size < 3 else 3):
            slopes = [draw.choice([0, 0, 1, 1, -1] + [s] * (seed % 3 == 0)) for _ in xs]
            plane = total(c * x for c, x in zip(slopes, xs, strict=True)) + draw.choice([0, 0, 1, -1, s, s + 1])
            factors = [f for f in plane.factor()[1] if f.symbols & set(self.variables)]
            planes.update(dict.fromkeys(factors))
        self.planes = list(planes)
        names = ["a"] if seed % 2 else ["a", "b"]
        self.exponents = [
            symbol(draw.choice(names)) if k < size or draw.random() < 0.6 else ZERO for k in range(len(planes))
        ]
        twist = {plane: exponent for plane, exponent in zip(planes, self.exponents, strict=True) if exponent}
        self.family = ibpws.Family(self.variables, twist, [plane for plane in planes if plane not in twist])

    def indices(self, poles, numerators):
        n = [0] * len(self.planes)
        for step in [1] * poles + [-1] * numerators:
            n[self.draw.randrange(len(n))] += step
        return tuple(n)

    def function(self, n):
        return product(plane**-k for plane, k in zip(self.planes, n, strict=True))


@pytest.mark.parametrize(("size", "seed"), CASES)
def test_masters_number_the_euler_characteristic_and_the_connection_is_flat(size, seed):
    case = Case(size, seed)
    info = ibpws.info(case.family, rank=True)
    assert info.masters == info.rank
    two = ibpws.Family(
        case.variables, {str(p).replace("s + 1", "r + 1"): e for p, e in zip(case.planes, case.exponents, strict=True)}
    )
    assert ibpws.connection(two).is_flat()


@pytest.mark.parametrize(("size", "seed"), CASES)
def test_total_derivatives_reduce_to_zero(size, seed):
    case = Case(size, seed)
    v, x = case.function(case.indices(size, seed % 3)), case.draw.choice(case.variables)
    terms = [v.derivative(x)] + [v * e * p.derivative(x) / p for p, e in zip(case.planes, case.exponents, strict=True)]
    assert not any(ibpws.reduce(case.family, " + ".join(f"({term})" for term in terms)).coefficients)


@pytest.mark.parametrize(("size", "seed"), CASES)
def test_certificates_verify_and_wrong_ones_do_not(size, seed):
    case = Case(size, seed, kinematics=size < 4)
    result = ibpws.reduce(case.family, case.function(case.indices(size + 1, seed % 2)), certificate=True)
    assert ibpws.verify_certificate(ibpws.from_json(result.to_json()))
    if result.coefficients:
        assert not ibpws.verify_certificate(
            replace(result, coefficients=(result.coefficients[0] + 1, *result.coefficients[1:]))
        )


@pytest.mark.parametrize(("size", "seed"), [case for case in CASES if case[1] < (4, 8, 3, 1)[case[0] - 1]])
def test_reductions_agree_with_laporta(size, seed):
    case = Case(size, seed)
    point = {"s": sympy.Rational(7, 3), "a": sympy.Rational(11, 97), "b": sympy.Rational(-23, 89)}

    def number(value):
        return sympy.sympify(str(value)).subs(point)

    rows = [
        [number(plane.derivative(x)) for x in case.variables] + [number(plane).subs(dict.fromkeys(case.variables, 0))]
        for plane in case.planes
    ]
    numerators = int(size < 3)
    solver = Laporta(rows, list(map(number, case.exponents)), size + 1, numerators + (size < 3))
    targets = [case.indices(size + 1, numerators) for _ in range(4)]
    for n in [
        n
        for n in targets
        if size < 3 or sympy.Matrix([r[:-1] for r, k in zip(rows, n, strict=True) if k]).rank() == size
    ]:
        result = ibpws.reduce(case.family, case.function(n))
        difference = {n: 1}
        for master, coefficient in zip(map(rational, result.basis), result.coefficients, strict=True):
            m = tuple(int(plane in master.poles) for plane in case.planes)
            difference[m] = (difference.get(m, 0) - modular(number(coefficient * master / case.function(m)))) % PRIME
            assert solver.reduce({m: 1})
        assert not solver.reduce(difference)


@pytest.mark.parametrize(("size", "seed"), [case for case in CASES if case[0] < 3])
def test_shifts_obey_their_laws(size, seed):
    assert ibpws.derive(Case(size, seed).family).passed


@pytest.mark.parametrize("seed", range(25))
def test_numeric_exponents_give_the_generic_answer_or_name_a_flat(seed, caplog):
    case = Case(2, 2 * seed)
    at = {
        name: f"{case.draw.choice([-3, -1, 1, 2])}/{case.draw.choice([2, 3, 5, 7])}" for name in case.family.parameters
    }
    integrand = case.function(case.indices(3, 1))
    early = ibpws.reduce(case.family.at(at), integrand, certificate=True)
    if early.regulator:
        assert "over the flat {" in caplog.text
        return
    assert ibpws.verify_certificate(early)
    assert len(early.basis) == ibpws.info(case.family, rank=True).rank
    late = ibpws.reduce(case.family, integrand, at=at)
    assert list(map(rational, early.basis)) == list(map(rational, late.basis))
    assert early.coefficients == late.coefficients
