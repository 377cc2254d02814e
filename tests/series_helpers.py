"""Holding the exact coefficients of an expansion against its numbers, which come by another route."""

import random
from functools import cache

import pytest
import sympy
from helpers import random_diagram

import ibpws
from ibpws.algebra.rational import constant
from ibpws.errors import InputError, PoleError
from ibpws.formats.syntax.read import named_items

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
    values = {sympy.Symbol(name): sympy.sympify(value, rational=True) for name, value in (point or {}).items()}
    assert found.keys() == expected.keys() and found
    for power, term in found.items():
        pairs = list(zip(term["masters"], expected[power]["values"], strict=True)) if "masters" in term else []
        pairs += [(term["total"], expected[power]["total_value"])] if "total" in term else []
        assert all((expression is sympy.nan) == (value[0] == "nan") for expression, value in pairs)
        pairs = [pair for pair in pairs if pair[0] is not sympy.nan]
        scale = max(abs(number(value)) for _, value in pairs) + 1e-3
        for expression, value in pairs:
            assert abs(evaluated(expression.xreplace(values), 25) - number(value)) < 1e-9 * scale, (power, expression)


def checked_series(source, at, point="", **options):
    """Return the exact series in eps, after holding it against the numbers where `point` gives the other symbols."""
    exact = ibpws.expand(source, "eps", at=at, exact=True, digits=11, **options)
    numerical = ibpws.expand(source, "eps", at=f"{at},{point}", exact=False, digits=11, **options) if point else exact
    assert_exact_is_numerical(exact, numerical, dict(named_items(point)) if point else None)
    return exact


def assert_special_diagram(seed, most_masters):
    """The energies are on letters or complex, and some exponents stay put, so that masters diverge at every eps."""
    draw = random.Random(seed)
    diagram = random_diagram(seed, extra_edges=int(seed % 8 > 5), most_masters=most_masters)
    at = {name: draw.choice(["1", "2", "1 - I", "2 + I"] if seed % 4 == 3 else "12") for name in diagram.kinematics}
    slopes = ["0", "eps", "3*eps", "-eps", "eps^2 + 2*eps"]
    at |= {str(x.alpha): f"{draw.randint(-3, 0)} + {draw.choice(slopes)}" for x in diagram.vertices}
    at |= {str(x.xi): f"{draw.choice([0, 0, 1])} + {seed % 2 * draw.choice([0, 1, -2])}*eps" for x in diagram.lines}
    first = str(diagram.vertices[0].alpha)
    at[first] += " + 5*eps"
    options = {"at": at, "observable": ("wavefunction", "in-in", "ads")[seed % 3], "digits": 11}
    try:
        result = ibpws.expand(diagram, "eps", exact=True, **options)
    except PoleError:
        with pytest.raises(PoleError):
            ibpws.evaluate(diagram, **options | {"at": {name: x.replace("eps", "(1/23)") for name, x in at.items()}})
    else:
        assert_exact_is_numerical(result, result)


def assert_complex_family(seed, variables):
    """The last variable runs over a whole line, a half or an interval, and complex hyperplanes pass it at any angle."""
    draw, names = random.Random(seed), ["t", "s"][:variables]
    walls = names[1:] + [[], ["t"], ["t", "1 - t"]][seed % 3]
    others = [f"{draw.choice(['', '-', 'u*'])}(t - z{k}*({' + '.join([str(k + 1), *names[1:]])}))" for k in range(2)]
    twist = {plane: f"a{k}" for k, plane in enumerate(walls + others)}
    at = {name: f"{draw.randint(-1, 0)} + {draw.choice([1, 2, 4])}*eps" for name in twist.values()}
    family = ibpws.Family(names, twist, region=[f"{wall} > 0" for wall in walls] or "-oo < t < oo")
    at |= {name: f"{draw.randint(-2, 2)} + {draw.choice([-2, -1, 1, 3])}*I" for name in family.kinematics}
    try:
        result = ibpws.expand(family, "eps", order=int(variables < 2), at=at, exact=True, digits=11)
    except InputError:
        with pytest.raises(InputError, match="branch cut"):
            ibpws.expand(family, "eps", at=at, exact=False)
    else:
        assert_exact_is_numerical(result, result)


def assert_wavefunction_is_numerical(source, at, alphas, **options):
    """Return the result, after holding its Laurent expansion against the time integrals."""
    result = ibpws.wavefunction(source, at=at + "".join(f",{k}={v}" for k, v in alphas.items()), **options)
    moved = at + "".join(f",{k}={v}+z" for k, v in alphas.items())
    expected = {
        term.power: term for term in ibpws.expand(source, "z", at=moved, exact=False, digits=8, **options).terms
    }
    found = dict(result.to_sympy()["laurent"])
    assert min(found) == min(
        int(str(n)) for n, term in expected.items() if abs(number(term.total_value)) > 1e-7 or not n
    )
    for power, expression in found.items():
        value = complex(number(expected[constant(power)].total_value))
        assert complex(evaluated(expression, 15)) == pytest.approx(value, rel=1e-7, abs=1e-7)
    return result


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
