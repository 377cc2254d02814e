"""Exact Laurent coefficients against numerical ones, for many diagrams and families."""

import random

import pytest
from series_helpers import (
    assert_complex_family,
    assert_random_diagram,
    assert_random_family,
    assert_special_diagram,
    assert_wavefunction_is_numerical,
)


@pytest.mark.parametrize("seed", range(100, 160))
def test_diagrams(seed):
    assert_random_diagram(seed, most_masters=30)


@pytest.mark.parametrize("seed", range(100, 160))
def test_families(seed):
    assert_random_family(seed, variables=1 + (seed % 3 > 0))


@pytest.mark.parametrize("seed", range(100, 148))
def test_special_diagrams(seed):
    assert_special_diagram(seed, most_masters=25)


@pytest.mark.parametrize("seed", range(100, 136))
def test_complex_families(seed):
    assert_complex_family(seed, variables=1 + (seed % 4 == 0))


@pytest.mark.parametrize("seed", range(12))
def test_wavefunctions_at_any_alphas(seed):
    draw = random.Random(seed)
    at = {name: draw.choice([1, 2, 3, "2-I"][: 3 + (name == "X1")]) for name in ("X1", "X2", "X3", "Y12", "Y23")}
    at |= {"xi12": draw.choice([0, 1]), "xi23": int(seed % 4 == 0)}
    alphas = dict(zip(("alpha1", "alpha2", "alpha3"), draw.sample(["1/3", "-1/3", str(seed % 2)], 3), strict=True))
    options = [{}, {"part": "full"}, {"part": "disconnected"}][seed % 3]
    assert_wavefunction_is_numerical("chain:3", ",".join(f"{k}={v}" for k, v in at.items()), alphas, **options)
