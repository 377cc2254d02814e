"""Seeded random families on random chambers, and their integrals by plain quadrature."""

import itertools
import random
from fractions import Fraction

import mpmath
import numpy
import sympy

import ibpws


def number(pair):
    return mpmath.mpc(*pair)


def agrees(pair, error, expected, digits):
    """Say whether a printed value has its digits, and an error that covers its distance from the expected one."""
    with mpmath.workdps(2 * digits + 20):
        return abs(number(pair) - expected) <= mpmath.mpf(error) <= abs(expected) * mpmath.mpf(10) ** -digits


class Chamber:
    """Small integer coefficients give parallel hyperplanes and multiple points; keys have either sign in the region.

    `rows` are positive in it. A last factor, which is complex for some seeds, makes the integrals converge at infinity.
    """

    def __init__(self, size, seed):
        self.draw = draw = random.Random(f"chamber {size} {seed}")
        self.variables = sympy.symbols(f"x:{size}")
        inside = [*(Fraction(draw.randint(-200, 200), p) for p in (101, 103, 107, 109)[:size]), 1]
        rows = []
        while len(rows) < size + 1 + seed % 3 or sympy.Matrix(rows)[:, :-1].rank() < size:
            row = [*(draw.choice([0, 1, 1, -1, 2]) for _ in range(size)), draw.choice([0, 0, 1, -1, 2, -3])]
            height = numpy.dot(row, inside)
            if any(row[:-1]) and height and all(sympy.Matrix([row, other]).rank() == 2 for other in rows):
                rows.append([x if height > 0 else -x for x in row])
        self.rows = rows
        self.planes = [self.form(row) for row in rows]
        damping = [sum(column) for column in zip(*rows, strict=True)]
        self.keys = [[x * sign for x in row] for row in rows for sign in [draw.choice([1, 1, -1])]]
        self.twist = {self.form(key): f"a{k}" for k, key in enumerate(self.keys)} | {
            self.form(damping) + sympy.Symbol("z"): "b"
        }
        self.at = {f"a{k}": sympy.Rational(draw.randint(7, 22), sympy.prime(9 + k)) for k in range(len(rows))}
        self.at["b"] = -sum(self.at.values()) - size - sympy.Rational(17, 7)
        self.at["z"] = draw.choice([1, 2, sympy.Rational(1, 3), 1 + sympy.I])
        self.at["a0"] += draw.choice([0, 0, sympy.I / 2])
        self.keys.append([*damping[:-1], damping[-1] + complex(self.at["z"])])
        self.top = [*(draw.choice([0, 0, 1]) for _ in range(size)), draw.choice([1, -3])]
        self.bottom = draw.choice([[0] * size + [1], rows[0]])

    def form(self, row):
        return sum(c * x for c, x in zip(row, (*self.variables, 1), strict=True))

    def family(self):
        return ibpws.Family(self.variables, self.twist, region=[f"{plane} > 0" for plane in self.planes])

    def integrand(self):
        """Return a ratio of linear forms whose integral converges at `at`."""
        return self.form(self.top) / self.form(self.bottom)

    def quadrature(self, step):
        """Return `integrand`'s integral in double precision, by tanh-sinh on the barycentric subdivision."""
        size = len(self.variables)
        u = numpy.arange(-4.5, 4.5, step)
        s = numpy.pi * numpy.sinh(u)
        y, rest = 1 / (1 + numpy.exp(-s)), 1 / (1 + numpy.exp(s))
        weights = step * numpy.pi * numpy.cosh(u) * y * rest
        exponents = [complex(self.at[name]) for name in self.twist.values()]
        total = 0
        for corners in self._simplices():
            shares, left, measure = [], 1, abs(float(sympy.Matrix(corners).det()))
            for k in range(size):
                shape = [-1 if j == k else 1 for j in range(size)]
                shares.append(left * rest.reshape(shape))
                measure, left = measure * left * weights.reshape(shape), left * y.reshape(shape)

            def value(row, corners=corners, shares=(*shares, left)):
                return sum(
                    complex(numpy.dot(row, corner)) * share for corner, share in zip(corners, shares, strict=True)
                )

            w = value([0] * size + [1]).real
            logarithm = sum(e * numpy.log(value(key) / w + 0j) for key, e in zip(self.keys, exponents, strict=True))
            function = value(self.top) / value(self.bottom)
            total += (numpy.exp(logarithm + numpy.log(measure + 1e-300) - (size + 1) * numpy.log(w)) * function).sum()
        return total

    def _simplices(self):
        size = len(self.variables)
        rows, vertices = [*self.rows, [0] * size + [1]], set()
        for chosen in itertools.combinations(rows, size):
            if len(kernel := sympy.Matrix(chosen).nullspace()) == 1:
                for point in (kernel[0], -kernel[0]):
                    if min(sympy.Matrix(rows) * point) >= 0:
                        vertices.add(tuple(Fraction(str(x / max(map(abs, point)))) for x in point))

        def flags(face):
            centre = [sum(column) / len(face) for column in zip(*face, strict=True)]
            sides = {frozenset(v for v in face if numpy.dot(row, v) == 0) for row in rows} - {face, frozenset()}
            facets = [side for side in sides if not any(side < other for other in sides)]
            return [[*flag, centre] for facet in facets for flag in flags(facet)] or [[centre]]

        return flags(frozenset(vertices))


def check_against_quadrature(size, seed):
    chamber = Chamber(size, seed)
    found = ibpws.evaluate(chamber.family(), at=chamber.at, integrand=chamber.integrand(), digits=10)
    expected = chamber.quadrature(1 / 12 if size < 3 else 1 / 6)
    assert abs(number(found.total) - expected) < (1e-8 if size < 3 else 1e-4) * abs(expected)


def check_against_reduction(size, seed):
    """At divergent exponents, the value of an integrand is that of its reduction. Evaluation reduces nothing."""
    chamber = Chamber(size, seed)
    at = {name: value - chamber.draw.randint(0, 3) for name, value in chamber.at.items() if name != "z"} | {"z": 2}
    at["b"] += chamber.draw.randint(0, 12)
    family, integrand = chamber.family(), chamber.integrand() / chamber.draw.choice(chamber.planes)
    coarse, fine = (ibpws.evaluate(family, at=at, integrand=integrand, digits=digits) for digits in (12, 30))
    reduction = ibpws.reduce(family, integrand, at=at)
    masters = fine.values
    if len(reduction.basis) != len(fine.basis):  # On a letter's zero fewer masters remain.
        masters = [ibpws.evaluate(family, at=at, integrand=master, digits=30).total for master in reduction.basis]
    with mpmath.workdps(45):
        factors = [mpmath.mpmathify(sympy.N(sympy.sympify(c), 45)) for c in reduction.coefficients]
        terms = [c * number(value) for c, value in zip(factors, masters, strict=True)]
        assert abs(number(fine.total) - sum(terms)) <= 1e-29 * sum(map(abs, terms)) + float(fine.total_error)
        for k, value in enumerate(fine.values):
            assert abs(number(coarse.values[k]) - number(value)) <= float(coarse.errors[k]) + float(fine.errors[k])


def check_special_values(size, seed):
    """Hold a value at integer exponents against those at a tiny regulator. Return whether it was a pole."""
    chamber = Chamber(size, seed)
    draw, family = chamber.draw, chamber.family()
    # One regulator moves every exponent, as the dimension does.
    near = {name: f"{draw.randint(-1, 2)} + {draw.randint(1, 3)}*e" for name in chamber.at if name != "z"}
    near |= {"b": f"{draw.randint(-9, -2)} + e/7", "z": draw.choice([1, 2, 0])}
    family = family.at(near)
    integrand = chamber.integrand() * draw.choice([1, 1, sympy.Symbol("e")])

    def total(e, digits):
        return number(ibpws.evaluate(family, at={"e": e}, integrand=integrand, digits=digits).total)

    with mpmath.workdps(40):
        close = total("1e-20", 16)
        try:
            found = total(0, 16)
        except ibpws.IbpwsError as error:
            assert "has a pole" in str(error) and "expand" in str(error)
            assert abs(close) > 1e9 * abs(total("1e-10", 6))
            return True
        assert abs(found - close) <= 1e-14 * (abs(found) or 1)
        return False
