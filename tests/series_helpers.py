"""Holding the exact coefficients of an expansion against its numbers, which come by another route."""

import random
from functools import cache

import sympy
from helpers import random_diagram

import ibpws

_value = cache(lambda function, digits: function.evalf(digits))


def number(pair):
    return sympy.Float(pair[0], 40) + sympy.I * sympy.Float(pair[1], 40)


def by_power(result):
    return {term["power"]: term for term in result.to_sympy()["terms"]}


def evaluated(expression, digits):
    """Take the functions one by one, since SymPy would chase the digits of a sum that vanishes."""
    return expression.xreplace({f: _value(f, digits) for f in expression.atoms(sympy.Function)}).evalf(digits)


def assert_exact_is_numerical(exact, numerical, point=None):
    found, expected = by_power(exact), by_power(numerical)
    values = {sympy.Symbol(name): sympy.Rational(value) for name, value in (point or {}).items()}
    assert found.keys() == expected.keys() and found
    for power, term in found.items():
        pairs = list(zip(term["masters"], expected[power]["values"], strict=True)) if "masters" in term else []
        pairs += [(term["total"], expected[power]["total_value"])] if "total" in term else []
        scale = max(abs(number(value)) for _, value in pairs) + 1e-3
        for expression, value in pairs:
            assert abs(evaluated(expression.xreplace(values), 25) - number(value)) < 1e-9 * scale, (power, expression)


def assert_random_diagram(seed, most_masters):
    """With an even seed the weights are half-integers and the energies often on letters; else the weights move."""
    draw = random.Random(seed)
    diagram = random_diagram(seed, extra_edges=int(seed % 8 > 5), most_masters=most_masters)
    at = {name: draw.choice([1, 2, 3]) for name in diagram.kinematics}
    at |= {str(x.alpha): f"{draw.randint(-2, 1)} + {draw.choice([1, 2, 3])}*eps/7" for x in diagram.vertices}
    at |= {str(x.xi): f"{draw.choice([0, 0, 1])} + {seed % 2 * draw.choice([0, 1, -2])}*eps" for x in diagram.lines}
    at |= {
        name: f"{draw.randint(1, 40)}/{(7, 11, 13, 17, 19)[k % 5]}"
        for k, name in enumerate(diagram.kinematics)
        if seed % 2
    }
    observable = ("wavefunction", "in-in", "ads")[seed % 3]
    result = ibpws.expand(diagram, "eps", exact=True, at=at, observable=observable, digits=11)
    assert_exact_is_numerical(result, result)


def assert_random_family(seed, variables):
    """Take a simplex, a cube or an orthant, with further hyperplanes that miss it or touch its boundary."""
    draw, names = random.Random(seed), [f"x{k}" for k in range(variables)]
    walls = names + draw.choice([[], ["1 - " + " - ".join(names)], [f"1 - {x}" for x in names]])
    sums = ([f"{draw.randint(0, 3)}*({wall})" for wall in [*walls, "1"]] for _ in range(2))
    others = [" + ".join([f"{k + 1}*x0/5", *terms]) for k, terms in enumerate(sums)]
    twist = {plane: f"a{k}" for k, plane in enumerate(walls + others[:1])}
    at = {name: f"{draw.randint(-1, 1)} + {draw.choice([1, 2, 4])}*eps" for name in twist.values()}
    family = ibpws.Family(names, twist, others[1:], region=[f"{wall} > 0" for wall in walls])
    result = ibpws.expand(family, "eps", order=int(variables < 2), at=at, exact=True, digits=11)
    if result.basis:
        assert_exact_is_numerical(result, result)
    else:  # Every hyperplane passes through the origin, so the integrals are scaleless.
        assert ibpws.info(family, rank=True).rank == 0
