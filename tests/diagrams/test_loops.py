"""Loop integrands: the closure that IBP finds, and its relation to the conformally coupled families."""

from itertools import combinations

import pytest

import ibpws
from ibpws.algebra.rational import ZERO
from ibpws.algebra.substitution import Substitution
from ibpws.cohomology.closure import close
from ibpws.cohomology.reducer import Reducer
from ibpws.diagrams.diagram import cut
from ibpws.formats.syntax.read import rational
from ibpws.physics.seeds import survives
from ibpws.routes.ibp.integral import EulerIntegral
from ibpws.routes.ibp.masters import master_forms
from ibpws.routes.kronecker.route import KroneckerRoute


@pytest.mark.parametrize(("source", "count"), [("exchange", 5), ("bubble", 22), ("sunrise", 92), ("triangle", 121)])
def test_the_engine_alone_closes_on_as_many_independent_masters_as_there_are_labels(source, count):
    diagram = ibpws.load(source)
    integral = EulerIntegral(diagram)
    reducer = Reducer(integral.twist, thorough=True)
    forms = [reducer.normal_form(form) for form in master_forms(integral)]
    uncollapsed = [form for form, label in zip(forms, diagram.labels, strict=True) if "J" not in label]
    assert len(close(reducer, uncollapsed, 1000)) == len(close(reducer, forms, 1000)) == len(diagram.labels) == count


@pytest.mark.parametrize("source", ["bubble", "triangle"])
def test_matrices_hold_against_the_time_integrals(source):
    result = ibpws.derive(source, numeric=True, line=ibpws.load(source).lines[-1].name)
    assert result.passed and sum(verdict.certainty == "numerical" for verdict in result.verdicts) == 3


def test_a_tadpole_with_a_leg_holds_against_the_time_integrals():
    diagram = ibpws.Diagram(edges=[(1, 1)], legs=[1])
    assert diagram.basis[:3] == ("+,++", "+,+-", "+,--") and ibpws.derive(diagram, numeric=True).passed


def test_lines_may_share_a_mass_and_an_energy():
    shared = ibpws.Diagram(edges=[{"ends": (1, 2), "energy": "Y", "xi": "xi"}] * 2)
    assert ibpws.derive(shared).passed and ibpws.connection(shared).is_flat()
    assert ibpws.connection(shared) == ibpws.connection("bubble", at="Y12a=Y,Y12b=Y,xi12a=xi,xi12b=xi")


@pytest.mark.parametrize("graph", ["chain:3", "bubble", "sunrise", "triangle"])
def test_conformal_letters_of_the_full_coefficient_are_those_of_the_frw_family(graph):
    """The frw wavefunction includes the disconnected terms, so the letters of every cut are collected."""
    diagram = ibpws.load(graph)
    everything, letters = range(len(diagram.lines)), {}
    for edges in (chosen for size in range(len(everything) + 1) for chosen in combinations(everything, size)):
        part = cut(diagram, edges)
        alive = {k for k, label in enumerate(part.labels) if survives(part, label, everything)}
        route = KroneckerRoute(part)
        conformal = route.connection().substitute(
            Substitution(dict.fromkeys(map(str, (x.xi for x in part.lines)), ZERO)), part.kinematics
        )
        letters[edges] = {letter for letter, i, j, _ in conformal.terms() if i in alive and j in alive}
    frw = set(map(rational, ibpws.connection(f"frw-{graph}").letters))
    assert set().union(*letters.values()) == frw
    assert letters[()] <= frw and (letters[()] == frw) == (graph == "chain:3")
