"""Intersection numbers with matrices for exponents, on Knizhnik and Zamolodchikov's connection."""

import itertools
import random

import pytest
from flint import nmod

from ibpws.algebra.modular import Echelon
from ibpws.algebra.ring import PRIME
from ibpws.algebra.sparse import Matrix
from ibpws.errors import ResonanceError
from ibpws.routes.intersection.fibred import FibredClasses, mapped
from ibpws.routes.intersection.modular import ModularLattice

SIZES = [(1, 3), (2, 1), (2, 2), (2, 3), (3, 2)]


class Spins:
    """Particles of spin 1/2, some moving and some fixed. The residue of a pair exchanges them, or projects on that."""

    def __init__(self, moving, fixed, projects=False, seed=0):
        self.draw, self.moving = random.Random(seed), moving
        count, strength = moving + fixed, self.number()
        states = [x for x in itertools.product((0, 1), repeat=count) if sum(x) == count // 2]
        self.labels, places = range(len(states)), [self.number() for _ in range(count)]
        self.rows, self.residues = [[nmod(k == 0, PRIME) for k in range(moving + 1)]], []
        for i, j in (pair for pair in itertools.combinations(range(count), 2) if pair[0] < moving):
            slopes = [nmod((k == i) - (k == j), PRIME) for k in range(moving)]
            self.rows.append([-places[j] * (j >= moving), *slopes])
            swap, own = {i: j, j: i}, strength if projects else self.number()
            images = (states.index(tuple(x[swap.get(k, k)] for k in range(count))) for x in states)
            entries = (entry for k, image in enumerate(images) for entry in ((k, image, strength), (k, k, own)))
            self.residues.append(Matrix.from_entries(entries))
        self.residues.insert(0, -sum(self.residues, Matrix({})))
        self.lattice = ModularLattice(self.rows)
        self.classes = FibredClasses(self.lattice, self.residues, self.labels)

    def number(self):
        return nmod(self.draw.randrange(PRIME), PRIME)

    def is_affine(self, planes):
        return self.lattice.independent([0, *planes]).bit_count() == len(planes) + 1

    def products(self, degree):
        return [x for x in itertools.combinations(range(1, len(self.rows)), degree) if self.is_affine(x)]

    def form(self, degree):
        rows = {sum(1 << a for a in x): {k: self.number() for k in self.labels} for x in self.products(degree)}
        return mapped(Matrix(rows), self.lattice.unbroken)

    def total_derivative(self):
        primitive, result = self.form(self.moving - 1), Matrix({})
        for (mask, row), a in itertools.product(primitive.rows.items(), range(1, len(self.rows))):
            if self.is_affine([a, *(b for b in range(len(self.rows)) if mask >> b & 1)]):
                image = Matrix({0: row}) @ self.residues[a]
                result += mapped(image, lambda _, a=a, mask=mask: self.lattice.product(1 << a, mask))
        return result


@pytest.mark.parametrize("projects", [False, True])
@pytest.mark.parametrize(("moving", "fixed"), SIZES)
def test_a_total_derivative_pairs_to_zero(moving, fixed, projects):
    spins = Spins(moving, fixed + 1, projects)
    derivative = spins.total_derivative()
    assert derivative and not spins.classes.coordinates(derivative)


@pytest.mark.parametrize(("moving", "fixed"), SIZES)
def test_the_rank_is_the_euler_characteristic_times_the_states(moving, fixed):
    spins, span = Spins(moving, fixed), Echelon()
    while span.add({(i, j): int(c) for i, j, c in spins.classes.coordinates(spins.form(moving)).entries()}):
        pass
    characteristic = 1
    for k in range(moving):
        characteristic *= fixed - 1 + k
    assert len(span) == characteristic * len(spins.labels)


@pytest.mark.parametrize("seed", range(6))
def test_shifts_obey_the_linear_relations_of_the_hyperplanes(seed):
    """The planes 1, 2 and 4 are t1 - t2, t1 - z and t2 - z. Each is divided by two random ones."""
    spins = Spins(2, 2, seed=seed)
    form, below = spins.form(2), spins.draw.choices([0, 3, 5], k=2)

    def reduced(a):
        powers = tuple((k == a) + (k == 2) - below.count(k) for k in range(len(spins.rows)))
        return spins.classes.coordinates(spins.classes.logarithmic({powers: form}))

    assert reduced(1) and reduced(1) == reduced(2) - reduced(4)


def test_a_resonance_at_infinity_is_refused():
    spins = Spins(1, 2)
    classes = FibredClasses(spins.lattice, [Matrix({}), spins.residues[1], -spins.residues[1]], spins.labels)
    with pytest.raises(ResonanceError, match="singular sum"):
        classes.coordinates(spins.form(1))
