"""Pickles that a release wrote. They are never regenerated."""

import pickle

import pytest
from helpers import ROOT

import ibpws

DATA = ROOT / "tests" / "data"
SOURCES = {
    "diagram": lambda: ibpws.load("collider").observing("in-in", "+-"),
    "family": lambda: ibpws.load(ROOT / "examples" / "gauss.toml"),
    "family-frw": lambda: ibpws.load("frw-chain:2"),
}
RESULTS = sorted(path.stem for path in (DATA / "pickles").glob("*.pickle") if path.stem not in SOURCES)


def stored(name):
    return pickle.loads((DATA / "pickles" / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", RESULTS)
def test_a_pickled_result_equals_the_json_of_its_release(name):
    old, expected = stored(name), ibpws.from_json((DATA / f"{name}.json").read_text())
    assert old == expected == ibpws.from_json(old.to_json()) == pickle.loads(pickle.dumps(old))
    assert str(old) and old.to_latex() and old.to_mathematica() and old.to_sympy() is not None


@pytest.mark.parametrize("name", SOURCES)
def test_a_pickled_source_still_derives(name):
    old, fresh = stored(name), SOURCES[name]()
    assert (old.kinematics, old.parameters) == (fresh.kinematics, fresh.parameters)
    assert ibpws.connection(old).to_json() == ibpws.connection(fresh).to_json()
    values = {old.parameters[0]: "1/7"}
    assert ibpws.info(old.at(values)).letters == ibpws.info(fresh.at(values)).letters


def test_a_pickled_shift_keeps_its_factors():
    old, vector = stored("shift-factored"), [1, 0, 0, 0, "Y"]
    assert old.apply(vector) == ibpws.shift("exchange", line="Y", by=-1).apply(vector)
    assert old == ibpws.shift("exchange", line="Y", by=-1, method="kronecker")
