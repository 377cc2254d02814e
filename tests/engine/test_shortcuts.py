"""Symmetries and shared tableaux only save work: with them and without them, the matrices are the same."""

import itertools
import random

import pytest
from helpers import random_diagram

import ibpws
from ibpws.algebra.rational import ONE, product, symbols, total
from ibpws.algebra.sparse import Matrix
from ibpws.cohomology import basis, symmetry
from ibpws.cohomology.arrangement import Arrangement
from ibpws.cohomology.involutions import Involutions
from ibpws.cohomology.parallels import Parallels
from ibpws.cohomology.reducer import Reducer
from ibpws.cohomology.symmetry import Orbits
from ibpws.cohomology.wedge import mask_of
from ibpws.crosscheck.laws import ExactLaws
from ibpws.parallel.runner import Runner
from ibpws.routes.ibp.route import EulerRoute, line_steps
from ibpws.sources.load import load


@pytest.fixture
def eager(monkeypatch):
    """Seek exchanges in the smallest problems too."""
    monkeypatch.setattr(symmetry, "FRAMES_WORTH_A_SEARCH", 0)


def plainly(compute):
    """Compute with no symmetry, and with a tableau for every frame."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(basis, "find_reflections", lambda *_: [])
        patch.setattr(Arrangement, "parallels", Parallels(()))
        return compute()


def orbit_count(found):
    return len(Orbits(found.reflections, len(found.masters)).representatives)


def with_parallels(seed):
    """Return a family with several hyperplanes in each of a few directions, shuffled, so that many points coincide."""
    draw, size = random.Random(seed), 2 + seed % 2
    *xs, s = symbols(*"xyz"[:size], "s")
    directions = [*xs, *(draw.choice([1, 2]) * x + draw.choice([1, -1]) * y for x, y in itertools.combinations(xs, 2))]
    twisted, poles = [], []
    for k, direction in enumerate(directions[: size + 2]):
        for offset in draw.sample([0, s, -s, 2 * s, 1], draw.randint(1, 5 - size) + (k == 0)):
            (twisted if k < size or draw.random() < 0.3 else poles).append(
                draw.choice([1, -1, 2]) * (direction + offset)
            )
    draw.shuffle(twisted)
    return ibpws.Family(list("xyz"[:size]), {plane: draw.choice("ab") for plane in twisted}, poles)


def mirrored(seed):
    """Return a basis that x <-> y permutes, together with r <-> s and a <-> b."""
    draw = random.Random(seed)
    x, y, r, s, a, b = symbols(*"xyrsab")
    shift, slope, power = draw.choice([0, 1, 2]), draw.choice([1, 2, -3]), draw.choice([0, 1])
    twist = {x: a, y: b, x + slope * r + shift: a + power * b, y + slope * s + shift: b + power * a, r: a, s: b}
    middle = x + y + draw.choice([1, r + s + 1, r * s])
    reducer = Reducer(ibpws.Family(["x", "y"], twist | {middle: "c"}).twist, thorough=True)
    return basis.Basis(reducer, [{mask_of(frame): ONE} for frame in [(0, 4), (1, 4), (0, 1), (2, 3)]])


@pytest.mark.parametrize("seed", range(16))
def test_a_frame_has_the_normal_form_and_the_rules_that_its_own_tableau_gives(seed):
    def rewritten():
        twist, journal = with_parallels(seed).twist, []
        arrangement, reducer = twist.arrangement, Reducer(twist, thorough=seed % 4 < 2, journal=journal)
        subsets = itertools.combinations(range(len(arrangement.hyperplanes)), len(arrangement.variables))
        frames = [mask_of(s) for s in subsets if arrangement.greedy_tableau(s).frame == mask_of(s)]
        return [reducer.normal_form({frame: ONE}) for frame in frames], journal

    assert with_parallels(seed).twist.arrangement.parallels.later
    assert rewritten() == plainly(rewritten)


@pytest.mark.parametrize("seed", range(8))
def test_families_with_parallels_have_the_plain_matrices(seed):
    def matrices():
        shift = ibpws.shift(with_parallels(seed), exponent="a", by=-1) if seed % 4 == 0 else None
        return ibpws.connection(with_parallels(seed)), shift

    assert matrices() == plainly(matrices)


@pytest.mark.parametrize("seed", range(10))
def test_separated_poles_sum_to_the_product(seed):
    arrangement, draw = with_parallels(seed).twist.arrangement, random.Random(seed)
    planes = arrangement.hyperplanes
    powers = {a: draw.choice([-1] * 6 + [-2, 1]) if seed % 2 else -1 for a in range(len(planes))}
    terms = arrangement.parallels.separated(powers)
    assert len(terms) > 1 or seed % 2
    assert total(c * product(planes[a] ** n for a, n in term.items()) for term, c in terms) == product(
        planes[a] ** n for a, n in powers.items()
    )


@pytest.mark.parametrize("seed", range(6))
def test_mirrored_families_have_the_plain_matrices(seed, eager):
    def matrices():
        found = mirrored(seed)
        return found.connection(), found.contiguity({"c": 1}), found.contiguity({"a": -1})

    (found,) = Involutions(mirrored(seed).reducer.twist).exchanges()
    assert {name: image for name, (image, _) in found.renaming.items()} == dict(zip("xyrsab", "yxsrba", strict=True))
    assert orbit_count(mirrored(seed)) == 3
    assert matrices() == plainly(matrices)


@pytest.mark.parametrize(
    "spoiler", [{"x - 1": "a", "y + 1": "b"}, {"x + 1": "a", "y + 1": "-b"}, {"r + 1": "a", "s - 1": "b"}]
)
def test_a_sign_spoils_an_exchange(spoiler):
    twist = {"x": "a", "y": "b", "x + r": "c", "y + s": "c"}
    assert list(Involutions(ibpws.Family("x y", twist).twist).exchanges())
    assert not list(Involutions(ibpws.Family("x y", twist | spoiler).twist).exchanges())


@pytest.mark.parametrize("seed", range(24))
def test_random_diagrams_have_the_plain_matrices(seed, eager):
    draw, diagram = random.Random(seed), random_diagram(seed, extra_edges=seed % 3, most_masters=40)
    if seed % 2:
        diagram = diagram.observing(branches="".join(draw.choice("+-") for _ in diagram.vertices))
    vertex, line = draw.randrange(len(diagram.vertices)), draw.randrange(len(diagram.lines))

    def matrices():
        route = EulerRoute(diagram, Runner())
        shift = route.contiguity(line_steps(diagram, line, 1)) if len(diagram.lines) < 4 else None
        return route.connection(), route.lowering(vertex), shift

    assert matrices() == plainly(matrices)


@pytest.mark.parametrize(
    ("source", "count"),
    # An edge has the orbits ++, +- and J. Burnside's lemma counts those of three edges, permuted or reversed.
    [("star:4", 10), ({"edges": [(1, 3), (2, 3), (3, 4)]}, 10), ("chain:4", 18)],
)
def test_every_symmetry_of_a_tree_is_found_and_gives_the_flow_rule(source, count, eager):
    diagram = load(source) if isinstance(source, str) else ibpws.Diagram(**source)
    assert orbit_count(EulerRoute(diagram, Runner()).basis) == count
    assert ibpws.connection(diagram) == ibpws.connection(diagram, method="kronecker")


def test_the_exact_checks_pass_with_exchanges(eager):
    assert ibpws.derive(ibpws.Diagram(edges=[(1, 2), (1, 3)], legs=[1]), line="k1").passed


def test_a_law_is_not_taken_on_trust_in_rows_that_a_symmetry_would_spare(eager):
    diagram = load("star:3")
    route = EulerRoute(diagram, Runner())
    laws = ExactLaws(route.connection(), diagram.kinematics, diagram.basis, route.basis.reflections)
    flips = [g for g in route.basis.reflections if g.fixes(diagram.parameters)]
    assert len(flips) < len(route.basis.reflections)
    assert not laws.intertwining(route.lowering(0), {"alpha1": -1}, {})
    # Each of these keeps every change of sign, but not the exchange of the two edges.
    for slots in itertools.permutations(["J", "++ --"]):
        spoilt = [k for k, label in enumerate(diagram.labels) if all(map(str.__contains__, slots, label))]
        scale = Matrix.diagonal(ONE * (1 + (k in spoilt)) for k in range(len(diagram.labels)))
        assert laws.intertwining(scale @ route.lowering(0), {"alpha1": -1}, {})
