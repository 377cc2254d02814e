"""The matrices at a vertex whose energies cancel, against the time integrals, which use none of them."""

from fractions import Fraction

import numpy
import pytest
import sympy

import ibpws
from ibpws.errors import PoleError
from ibpws.routes.folds import Folds

MIXING = {
    "vertices": [{"energy": 0}, {"energy": "X"}],
    "edges": [{"ends": [1, 2], "energy": "k", "name": "s", "nu": "nu1"}],
    "legs": [{"vertex": 1, "energy": "k", "name": "p", "nu": "nu2"}],
}
FOLDED = {
    "vertices": [{"energy": 0, "alpha": "alpha1"}],
    "legs": [{"vertex": 1, "energy": x, "nu": nu} for x, nu in (("k", "nu1"), ("X", "nu2"), ("X + k", "1/2"))],
}
INSERTION = {
    "vertices": [{"energy": "X"}, {"energy": 0, "alpha": "alpha1"}, {"energy": "X", "alpha": "alpha2"}],
    "edges": [{"ends": [1, 2], "energy": "k", "nu": "nu1"}, {"ends": [2, 3], "energy": "k", "nu": "nu2"}],
}
INSERTION["vertices"][0]["alpha"] = -2
POINT = {"X": Fraction(3, 2), "k": 1, "alpha1": Fraction(-7, 3), "alpha2": Fraction(-9, 4)}
POINT |= {"nu1": Fraction(1, 5), "nu2": Fraction(6, 7)}
CASES = [
    (MIXING, {}),
    (MIXING, {"observable": "ads"}),
    (MIXING, {"branches": "-+"}),
    (FOLDED, {}),
    (INSERTION, {"observable": "in-in"}),
]


def point_of(diagram, **steps):
    return {x: value + steps.get(x, 0) for x, value in POINT.items() if x in diagram.kinematics + diagram.parameters}


def masters(diagram, options, digits=10, **steps):
    return ibpws.evaluate(diagram, at=point_of(diagram, **steps), digits=digits, **options).to_numpy()


def dense(matrix):
    return numpy.array(matrix.subs({sympy.Symbol(x): value for x, value in POINT.items()}), dtype=complex)


def assert_close(found, expected, tolerance=1e-8):
    assert abs(found - expected).max() < tolerance * abs(expected).max()


@pytest.mark.parametrize(("keys", "options"), CASES)
def test_the_connection_gives_the_derivatives(keys, options):
    diagram, step = ibpws.Diagram(**keys), Fraction(1, 10**4)
    connection = ibpws.connection(diagram, **options)
    assert connection.is_flat() and connection == ibpws.connection(diagram, method="kronecker", **options)
    for name in ("X", "k"):
        ahead, behind = (masters(diagram, options, **{name: side * step}) for side in (1, -1))
        found = dense(connection.component(name)) @ masters(diagram, options)
        assert_close(found, (ahead - behind) / float(2 * step), 1e-6)


@pytest.mark.parametrize(("keys", "options"), CASES)
@pytest.mark.parametrize("by", [-1, -2])
def test_alpha_is_lowered(keys, options, by):
    diagram = ibpws.Diagram(**keys)
    shift = ibpws.shift(diagram, vertex=1 + (keys is INSERTION), by=by, at=point_of(diagram), **options)
    assert_close(dense(shift.to_sympy()) @ masters(diagram, options), masters(diagram, options, alpha1=by))


@pytest.mark.parametrize(("line", "weight", "raised"), [("p", "nu2", ["alpha1"]), ("s", "nu1", ["alpha1", "alpha2"])])
@pytest.mark.parametrize("by", [1, -1])
def test_curly_m_moves_the_weight(line, weight, raised, by):
    diagram = ibpws.Diagram(**MIXING)
    shift = ibpws.shift(diagram, line=line, by=by, with_alpha=True, at=point_of(diagram))
    source = masters(diagram, {}, **dict.fromkeys(raised, by))
    assert_close(dense(shift.to_sympy()) @ source, masters(diagram, {}, **{weight: by}))


def test_the_note_names_the_vertex_once_and_derive_checks_the_shift(cli, write, monkeypatch):
    path = write('vertices = [{ energy = 0 }]\nlegs = [{ vertex = 1, energy = "k" }, { vertex = 1, energy = "k" }]')
    status, output, notes = cli("derive", path)
    assert status == 0 and "holds where energies cancel" in output and notes.count("cancel at vertex 1") == 1
    lowering = Folds._lowering
    monkeypatch.setattr(Folds, "_lowering", lambda self, vertex: -lowering(self, vertex))
    assert not ibpws.derive(path).passed


def test_the_physical_alpha_keeps_a_regulator_or_names_its_pole():
    diagram = ibpws.Diagram(**MIXING)
    assert ibpws.shift(diagram, vertex=1, by=-1, at="alpha1=1,nu1=1/2,nu2=3/2").regulator == "epsilon"
    with pytest.raises(PoleError, match="alpha1 - 1 vanishes"):
        ibpws.shift(diagram, vertex=1, by=-1, at="alpha1=1")


def test_energies_at_which_the_integrals_diverge_are_still_a_pole():
    with pytest.raises(PoleError):
        ibpws.connection(ibpws.Diagram([{"energy": 0}], [[1, 1]]))


def test_the_wavefunction_with_curly_m_is_the_integral():
    diagram = ibpws.Diagram(**MIXING)
    options = {"at": "X=3/2,k=1,alpha1=-7/3,alpha2=-13/4,nu1=3/2,nu2=3/2,d=3", "dt": "p"}
    closed = ibpws.wavefunction(diagram, with_alpha=True, **options).to_sympy()["closed_form"]
    assert complex(closed) == pytest.approx(complex(*map(float, ibpws.evaluate(diagram, **options).total)), rel=1e-10)
