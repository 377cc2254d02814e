"""Remembered results only save time: they stay within their budget, and forgetting them changes nothing."""

import gc
import importlib
import inspect
import pkgutil
import weakref

import pytest
from helpers import random_diagram

import ibpws
from ibpws.algebra import rational
from ibpws.algebra.memory import Memory
from ibpws.algebra.ring import ring


def test_tables_share_one_budget_and_keep_what_is_pinned():
    memory = Memory(budget=100)
    first, second = memory.table(), memory.table()
    memory.store(first, "one", 1, 10)
    memory.pin()
    for k in range(1000):
        memory.store(first if k % 3 else second, k, k, 10)
        assert len(first) + len(second) <= 11 and first["one"] == 1 and k in first | second


@pytest.mark.parametrize("seed", range(6))
def test_results_are_the_same_when_the_tables_are_emptied_all_the_time(seed, monkeypatch):
    diagram = random_diagram(seed, extra_edges=seed % 2, most_masters=12)
    expected = ibpws.connection(diagram, method="kronecker")
    monkeypatch.setattr(rational._memory, "budget", 20_000)
    assert ibpws.connection(diagram) == expected
    assert ibpws.derive(diagram, line=diagram.lines[0].name).passed
    assert rational.constant(1) is rational.ONE


def test_a_ring_stays_unique_while_it_is_used_and_is_then_forgotten():
    kept, dropped = ring(["kept"]), weakref.ref(ring(["dropped"]))
    for k in range(5000):
        ring([f"passing{k}"])
    gc.collect()
    assert ring(["kept"]) is kept and dropped() is None


def test_every_cache_that_outlives_a_command_is_bounded():
    """The paper's caches are left out, as only its fixed catalogue supplies their arguments."""
    names = [m.name for m in pkgutil.walk_packages(ibpws.__path__, "ibpws.") if not m.name.startswith("ibpws.paper")]
    sizes = {
        f"{name}.{key}": value.cache_info().maxsize
        for name in names
        for key, value in vars(importlib.import_module(name)).items()
        if callable(value) and hasattr(value, "cache_info") and value.__module__.startswith(("ibpws", "builtins"))
        if value.__wrapped__ is str or inspect.signature(value).parameters
    }
    assert "ibpws.algebra.ring.join" in sizes
    assert {name: size for name, size in sizes.items() if size is None or size > 1 << 12} == {}
