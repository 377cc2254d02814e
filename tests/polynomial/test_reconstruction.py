"""Functions that are put on a tape come back from their samples."""

import random

import pytest
from polynomial_families import SUNRISE

import ibpws
from ibpws.algebra.rational import ZERO, product, symbol, symbols, total
from ibpws.errors import InputError, LimitError
from ibpws.formats.syntax.read import rational
from ibpws.polynomial import limits, replay
from ibpws.polynomial.arrays import SPARE_PRIME
from ibpws.polynomial.reconstruction import Hints, linear_poles, reconstruct
from ibpws.polynomial.sampling import Place
from ibpws.polynomial.tape import Tape


def recovered(functions, **hints):
    tape = Tape()
    return reconstruct(tape, [tape.function(f) for f in functions], Hints(**hints))


@pytest.mark.parametrize("seed", range(20))
def test_random_functions_are_recovered(seed):
    draw = random.Random(seed)
    names, height = symbols(*"abcd"[: 1 + seed % 4]), 10 ** draw.choice([1, 1, 12, 30])

    def polynomial(degree):
        terms = (product(draw.choices(names, k=draw.randint(0, degree))) * draw.randint(1, height) for _ in range(3))
        return total(terms)

    factors = [polynomial(2) for _ in range(4)]
    functions = [polynomial(5) / product(draw.choices(factors, k=draw.randint(0, 4))) for _ in range(5)] + [ZERO]
    assert recovered(functions, groups=[("a", "b")]) == functions


@pytest.mark.parametrize("texts", [["(s - m^2)/(m*s^3)", "a*m/(s + 4*m^2)", "7/3"], ["s/(m^2 + s)", "s + m"]])
def test_a_scaling_is_used_only_if_every_function_obeys_it(texts):
    functions = list(map(rational, texts))
    assert recovered(functions, scalings=[{"m": 1, "s": 2}]) == functions


def test_a_symbol_vanishes_from_the_start_only_if_no_pivot_does():
    assert recovered([rational("(x + e)/(1 + e)"), symbol("e")], vanishing=["e"]) == [symbol("x"), ZERO]
    assert recovered([rational("x/e")], vanishing=["e"]) == [rational("x/e")]


def test_linear_poles_are_those_free_of_the_other_symbols():
    tape = Tape()
    nodes = [tape.function(rational(text)) for text in ("x/((2*a + b + 3)*(a + x))", "1/((a^2 + b)*(b - 1))")]
    found = {factor for pole in linear_poles(tape, nodes, ["a", "b"], Place()) for factor in pole.factor()[1]}
    assert found == {rational("2*a + b + 3"), rational("b - 1")}


def test_a_wrong_sample_is_never_reconstructed(monkeypatch):
    """The samples modulo every prime but the spare one belong to another function, which only the last check sees."""
    run = replay.Program.run

    def shifted(program, points, prime):
        return (run(program, points, prime) + (prime != SPARE_PRIME)) % prime

    monkeypatch.setattr(replay.Program, "run", shifted)
    monkeypatch.setattr(limits, "PRIMES", 5)
    with pytest.raises(LimitError, match="limit of 5 primes"):
        recovered([rational("x^2 + 3")])


def test_too_many_samples_are_refused_by_name():
    with pytest.raises(LimitError, match="samples for each prime, above the limit"):
        recovered([rational("a^20*b^20*c^20*d^20*e^20 + 1")])


def test_jobs_and_a_checkpoint_give_the_same_connection(tmp_path, monkeypatch):
    expected = ibpws.connection(SUNRISE, at="M1=1,M2=2")
    assert ibpws.connection(SUNRISE, at="M1=1,M2=2", jobs=2, checkpoint=tmp_path) == expected
    monkeypatch.setattr(replay.Program, "run", None)
    assert ibpws.connection(SUNRISE, at="M1=1,M2=2", checkpoint=tmp_path) == expected
    with pytest.raises(InputError, match="another input"):
        ibpws.connection(SUNRISE, at="M1=1,M2=3", checkpoint=tmp_path)


def test_a_scheduler_gives_the_same_connection():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster:
        assert ibpws.connection(SUNRISE, scheduler=cluster.scheduler_address) == ibpws.connection(SUNRISE)
