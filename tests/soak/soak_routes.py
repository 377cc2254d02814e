"""Seeded random arrangements and diagrams, each through all its routes. A test's name gives its seed."""

import random
from fractions import Fraction

import pytest
from helpers import random_diagram

import ibpws
from ibpws.algebra.rational import ONE, ZERO, product, symbol, total

ARRANGEMENTS = {1: 600, 2: 650, 3: 250, 4: 100}
DIAGRAMS = 400


class Arrangement:
    """Small integer coefficients give parallel hyperplanes and multiple points, and a few symbols tied exponents."""

    def __init__(self, size, seed):
        self.draw = draw = random.Random(f"soak {size} {seed}")
        self.variables = [f"x{k}" for k in range(size)]
        xs, s = list(map(symbol, self.variables)), symbol("s")
        moving = [s] * (size < 3 and seed % 4 == 0)
        planes, count = dict.fromkeys(xs), size + draw.randint(1, 4 if size < 3 else 3 if size == 3 else 2)
        while len(planes) < count:
            plane = total(draw.choice([0, 0, 1, 1, -1, 2, *moving]) * x for x in xs)
            plane += draw.choice([0, 0, 1, -1, s, s, s + 1, -s] + [symbol("r")] * (size < 3))
            planes.update(dict.fromkeys(f for f in plane.factor()[1] if f.symbols & set(self.variables)))
        self.planes = list(planes)
        a, b = symbol("a"), symbol("b")
        pool = [a, a, a, -a, 2 * a, a + Fraction(1, 3)] + [b, a + b, ONE / 2] * (size < 3 and seed % 2)
        exponents = [a] + [draw.choice(pool) if k < size or draw.random() < 0.6 else ZERO for k in range(1, count)]
        self.twist = {plane: exponent for plane, exponent in zip(self.planes, exponents, strict=False) if exponent}

    def family(self, masters=None):
        return ibpws.Family(self.variables, self.twist, [p for p in self.planes if p not in self.twist], masters)

    def integrand(self):
        """Return a function with a numerator, a higher pole or more poles than variables."""
        size, draw = len(self.variables), self.draw
        tops, bottoms = (draw.choices(self.planes, k=k) for k in (draw.randint(0, 1), size + draw.randint(0, 1)))
        return product(tops) / product(bottoms)


def assert_passes(result):
    assert result.passed, str(result)


@pytest.mark.parametrize(("size", "seed"), [(n, seed) for n, count in ARRANGEMENTS.items() for seed in range(count)])
def test_arrangement(size, seed):
    case = Arrangement(size, seed)
    family, integrand = case.family(), case.integrand()
    info = ibpws.info(family, rank=True)
    assert info.masters == info.rank
    reduction = ibpws.reduce(family, integrand, certificate=True)
    assert ibpws.verify_certificate(reduction)
    # In every third case that integrand is the user's master, and the routes meet in its closure.
    if seed % 3 == 0 and size < 3 and any(reduction.coefficients):
        family = case.family([integrand])
    assert_passes(ibpws.derive(family, exact=size < 3 and seed % 5 != 0, numeric=size == 1 or size == 2 > seed % 8))
    pairing = ibpws.intersection(family)
    assert len({i for i, _, _ in pairing.entries}) == len(pairing.basis) or family.masters


@pytest.mark.parametrize("seed", range(DIAGRAMS))
def test_diagram(seed):
    draw = random.Random(f"soak {seed}")
    diagram = random_diagram(1000 + seed, draw.choice([0, 0, 1, 1, 2]), 25 if seed % 10 == 0 else 12)
    branches = "".join(draw.choices("+-", k=len(diagram.vertices)))
    options = draw.choice([{}, {"observable": "ads"}, {"branches": branches}])
    line = draw.choice(diagram.lines).name
    assert_passes(ibpws.derive(diagram, line=line, numeric=seed % 8 == 0 and len(diagram.basis) < 6, **options))


SELBERG = {"x*y*z": "a", "(1 - x)*(1 - y)*(1 - z)": "b", "(x - y)*(x - z)*(y - z)": "2*g"}


@pytest.mark.parametrize("source", ["selberg", "frw-chain:4", "frw-star:4", "frw-triangle", "frw-box"])
def test_large_families(source):
    result = ibpws.derive(ibpws.Family("x y z", SELBERG) if source == "selberg" else source)
    assert_passes(result)
    connection, *shifts = (verdict.certainty for verdict in result.verdicts if verdict.check == "equals intersection")
    assert connection == ("probabilistic" if source == "frw-box" else "exact")
    assert set(shifts) == {"exact" if source == "selberg" else "probabilistic"}


def test_the_box_passes_exactly():
    result = ibpws.derive("box")
    assert result.passed and len(result.basis) == 620
    assert {verdict.certainty for verdict in result.verdicts} == {"exact"}
