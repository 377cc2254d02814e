"""Faults in what the routes share, each of which `derive` or the certificate must notice."""

import sys
from dataclasses import replace

import pytest
from helpers import GAUSS

import ibpws
from ibpws.algebra.operator import Product
from ibpws.algebra.rational import ONE
from ibpws.algebra.sparse import Matrix
from ibpws.cohomology.basis import Basis
from ibpws.diagrams import diagram
from ibpws.families import system
from ibpws.families.system import System
from ibpws.routes.contiguity import Contiguity

OWN_MASTERS = ibpws.Family(**GAUSS, masters=["1", "t"])
either_certainty = pytest.mark.parametrize("exact", [True, False])


def mutate(monkeypatch, owner, name, change):
    """Pass a method's result, with its arguments, through `change`."""
    original = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda self, *given: change(original(self, *given), *given))


def failed(source, **options):
    return {(v.matrix, v.check) for v in ibpws.derive(source, **options).verdicts if not v.passed}


@either_certainty
def test_a_negated_step_of_a_line(monkeypatch, exact):
    minus = Matrix.identity(5).times(-ONE)
    mutate(monkeypatch, Contiguity, "line_shift", lambda m, *_: Product(tuple(Product((minus, f)) for f in m.factors)))
    assert failed("exchange", exact=exact) == {(name, "equals Kronecker") for name in ("curly M of Y", "M of Y")}


@either_certainty
@pytest.mark.parametrize("source", ["contact", "exchange"])
def test_misordered_steps_of_a_line(monkeypatch, source, exact):
    mutate(monkeypatch, Contiguity, "line_shift", lambda m, *_: Product(m.factors[::-1]))
    assert {name.split(" of ")[0] for name, _ in failed(source, exact=exact)} == {"curly M", "M"}


def test_misordered_steps_of_an_alpha(monkeypatch):
    mutate(monkeypatch, Contiguity, "move", lambda m, *_: Product(m.factors[::-1]))
    assert {("alpha at 1, up", "equals Kronecker"), ("alpha at 1, down", "equals Kronecker")} <= failed("contact")


@either_certainty
@pytest.mark.parametrize("owner", [Basis, System])
@pytest.mark.parametrize("source", [OWN_MASTERS, "frw-chain:2"])
def test_negated_shifts_of_a_family(monkeypatch, source, owner, exact):
    mutate(monkeypatch, owner, "contiguity", lambda m, *_: -m)
    assert {check for _, check in failed(source, exact=exact, numeric=True)} == {
        "equals intersection",
        "fits the quadrature",
    }


@either_certainty
def test_a_family_shift_that_is_wrong_beyond_one_step(monkeypatch, exact):
    mutate(monkeypatch, System, "contiguity", lambda m, steps: m if abs(steps["eps"]) == 1 else m.transpose())
    assert failed("frw-chain:2", exact=exact) == {(f"eps, {way}", "equals intersection") for way in ("up", "down")}


@either_certainty
def test_a_change_to_the_users_masters_that_is_not_shifted(monkeypatch, exact):
    assert not failed(OWN_MASTERS, exact=exact, numeric=True)
    monkeypatch.setattr(system, "translation", lambda steps: lambda entry: entry)
    assert {("b, up", "equals intersection"), ("b, up", "fits the quadrature")} <= failed(
        OWN_MASTERS, exact=exact, numeric=True
    )


@either_certainty
@pytest.mark.parametrize("source", [OWN_MASTERS, "frw-chain:2"])
def test_a_connection_in_another_basis_than_the_users(monkeypatch, source, exact):
    def rescaled(connection):
        size = len(connection.basis)
        scale = [Matrix.diagonal([ONE * x] + [ONE] * (size - 1)) for x in (-1, -1)]
        return connection.in_basis(*scale, connection.basis)

    mutate(monkeypatch, System, "connection", rescaled)
    assert failed(source, exact=exact, numeric=True) == {("A", "equals intersection"), ("A", "fits the quadrature")}


@pytest.mark.parametrize("options", [{}, {"branches": "-"}])
def test_a_flipped_phase(monkeypatch, options):
    assert not failed("contact", numeric=True, **options)
    phase = diagram.phase
    for name, module in list(sys.modules.items()):
        if name.startswith("ibpws.") and getattr(module, "phase", None) is phase:
            monkeypatch.setattr(module, "phase", lambda *given: -phase(*given))
    assert failed("contact", numeric=True, **options) == {
        (name, "fits the time integrals") for name in ("curly M of k", "M of k")
    }


def test_a_certificate_holds_for_its_own_basis_only():
    result = ibpws.reduce(OWN_MASTERS, "t^3", certificate=True)
    assert ibpws.verify_certificate(result) and ibpws.verify_certificate(replace(result, basis=("1", "t^2*t^(-1)")))
    for basis in [("t", "1"), ("1", "2*t"), ("1", "s"), ("1",), ("1", "t", "t^2"), ("1", "t^b"), ("1", "(")]:
        assert not ibpws.verify_certificate(replace(result, basis=basis))
    labelled = ibpws.reduce("contact", "1/((k - T)*(X + w + T)^2)", certificate=True)
    assert ibpws.verify_certificate(labelled)
    for basis in [("-", "+"), ("+", "+"), ("1/T", "1/w")]:
        assert not ibpws.verify_certificate(replace(labelled, basis=basis))


def test_the_quadrature_says_when_it_cannot_run(cli, write):
    crossed = write('variables = ["x"]\npoles = ["x - 1", "x + 1"]\n[twist]\nx = "a"')
    status, output, note = cli("derive", crossed, "--numeric")
    assert status == 0 and "quadrature" not in output and "no chamber" in note
    many = write('variables = ["x", "y", "z", "w"]\n[twist]\n"x*y*z*w*(1 - x - y - z - w)" = "a"')
    assert "up to 3 variables" in cli("derive", many, "--numeric")[2]
