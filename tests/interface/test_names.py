"""Indexed symbols, SymPy's symbols, comments in code pages, and square roots."""

import pickle

import pytest
import sympy
from helpers import same

import ibpws
from ibpws.formats.syntax.read import rational
from ibpws.formats.syntax.roots import rounded_values
from ibpws.results.codec import read_tree


def two_points(first, second):
    return f'variables = ["t"]\n[twist]\nt = "a"\n"t + {first}" = "b"\n"t + {second}" = "c"\n'


@pytest.mark.parametrize(
    ("first", "second", "names"),
    [
        ("Y[1,12]", "Y[11,2]", {"Y1_12", "Y11_2"}),
        ("Y[12]", "Y[1,2]", {"Y_12", "Y12"}),
        ("X1[2]", "Subscript[X, 1, 2]", {"X1_2", "X12"}),
        ("Subscript[k, ab]", "Subscript[k, a, b]", {"k_ab", "kab"}),
        ("X[1]", "Y[1,2]", {"X1", "Y12"}),
        ("X[10]", "Y[1,12]", {"X10", "Y112"}),
    ],
)
def test_indexed_symbols_stay_distinct_and_keep_their_spelling_where_they_can(write, first, second, names):
    path = write(two_points(first, second))
    found = ibpws.connection(path)
    assert (set(found.kinematics), len(found.basis), len(found.letters)) == (names, 2, 3)
    plain = ibpws.connection(write(two_points("u", "v"), "plain.toml"))
    assert ibpws.connection(path, at=f"{first}=u, {second}=v") == plain
    assert ibpws.connection(ibpws.load(path).at({first: "u", second: "v"})) == plain
    report = ibpws.check(path, str(plain.to_sympy()).replace("u", first).replace("v", second))
    assert report.passed and not report.renamed


def test_a_diagram_keeps_indexed_symbols_distinct_and_a_later_clash_is_refused():
    legs = [{"vertex": 1, "energy": energy} for energy in ("k[1,12]", "k[11,2]")]
    assert ibpws.Diagram(legs=legs).kinematics == ("X1", "k1_12", "k11_2")
    with pytest.raises(ibpws.IbpwsError, match="would both be the symbol k112"):
        ibpws.connection("contact", at="X=k[1,12],k=k[11,2]")


def test_round_brackets_make_a_function_and_square_ones_a_name():
    assert str(read_tree("G(0, 1, 1)*zeta(3)")) == "G(0, 1, 1)*zeta(3)" and rational("G[1] zeta[2]") == rational(
        "G1*zeta2"
    )


@pytest.mark.parametrize("q", [sympy.Symbol("q", positive=True), sympy.Symbol("ω"), sympy.IndexedBase("Y")[1, 2]])
def test_a_users_sympy_symbol_comes_back_as_itself(q):
    t, a = sympy.Symbol("t"), sympy.Symbol("a", real=True)
    family = ibpws.Family([t], {t: a, t + q: "b"})
    found = ibpws.connection(pickle.loads(pickle.dumps(family)).at("b=1/3"))
    expected = (a + sympy.Rational(1, 3)) / q
    assert same(found.to_sympy().diff(q)[0], expected)
    assert same(pickle.loads(pickle.dumps(found.change_basis([[2]]))).component(found.kinematics[0])[0], expected)
    assert ibpws.reduce(family, t).to_sympy()["coefficients"][0].has(q)
    shift = ibpws.shift("contact", line="k", at={"k": q})
    assert shift.to_sympy().has(q) and shift.apply([1, a])[0].has(a) and shift.apply([1, 0])[0].has(q)
    assert (
        ibpws.wavefunction(ibpws.Diagram(legs=[{"vertex": 1, "energy": q, "nu": "3/2"}]))
        .to_sympy()["coefficients"][0]
        .has(q)
    )


def test_a_sympy_symbol_does_not_leak_into_other_results():
    ibpws.connection("contact", at={"k": sympy.Symbol("X", positive=True) * 2})
    assert ibpws.connection("contact").to_sympy().has(sympy.Symbol("X"))


@pytest.mark.parametrize(
    ("value", "named"),
    [
        (sympy.E, "E is a number"),
        (2 * sympy.pi + sympy.Symbol("pi"), "pi is a number"),
        (sympy.GoldenRatio, "GoldenRatio is a number"),
        (sympy.Symbol("I"), "imaginary unit"),
        (sympy.Symbol("a-b"), "needs a name"),
        (sympy.Symbol("q") + sympy.Symbol("q", positive=True), "different SymPy symbols"),
    ],
    ids=str,
)
def test_sympy_values_that_would_change_their_meaning_are_refused(value, named):
    with pytest.raises(ibpws.IbpwsError, match=named):
        ibpws.Diagram([{"energy": value}], legs=[1])


def test_sympys_constants_are_no_keys_but_may_stand_beside_logarithms():
    family = ibpws.Family(["t"], {"t": "a", "t + E": "b"})
    with pytest.raises(ibpws.IbpwsError, match="E is not a symbol"):
        family.at({sympy.E: 1})
    assert ibpws.check(family, ibpws.connection(family).to_sympy() + sympy.Matrix([sympy.I * sympy.pi + sympy.E]))


@pytest.mark.parametrize("name", ["E", "S", "N", "pi", "gamma", "lambda", "log", "oo", "Symbol", "max", "None", "é"])
def test_the_sympy_format_survives_sympify(cli, write, name):
    path = write(two_points(name, "k"))
    for words in (["connection", path], ["reduce", path, "t"], ["shift", path, "--exponent", "a"]):
        expected = getattr(ibpws, words[0])(*words[1:3]) if len(words) < 4 else ibpws.shift(path, exponent="a")
        assert sympy.sympify(cli(*words, "--format", "sympy")[1]) == expected.to_sympy()


@pytest.mark.parametrize("encoding", ["cp1252", "mac-roman", "shift-jis", "utf-8"])
def test_comments_may_be_in_any_code_page(write, encoding):
    word = "表" if encoding == "shift-jis" else "Gebühr"
    clean = two_points("u", "v")
    path = write(clean.replace('"a"', f'"a"  # it\'s "{word}').encode(encoding))
    assert ibpws.load(path) == ibpws.load(write(clean, "clean.toml"))
    claim = f'(* a (* # *) "{word} *)\n{ibpws.connection(path).to_mathematica()} (* {word} *)  # {word}\n'
    assert ibpws.check(path, write(claim.encode(encoding), "claim.m")).passed


def test_a_code_page_is_not_guessed_after_a_hash_in_a_string(refused, write):
    assert "byte 0xfc" in refused("info", write('legs = [{ vertex = 1, name = "#ü" }]'.encode("cp1252")))


def test_exact_commands_take_the_roots_of_squares_and_name_the_others(refused):
    assert ibpws.connection("contact", at="nu=sqrt(9/4 - 25/4),k=4^(-3/2)") == ibpws.connection(
        "contact", at="nu=2*I,k=1/8"
    )
    assert "sqrt(2) is not rational" in refused("connection", "contact", "--at", "k=sqrt(2)")


@pytest.mark.parametrize(
    "text",
    [
        "sqrt(9/4 - 3)",
        "1/(1 + sqrt(2) - sqrt(3))",
        "sqrt(1 + sqrt(5))",
        "sqrt(3 - 4*I)",
        "12**(-3/2)",
        "sqrt(8)*sqrt(-18)",
    ],
)
def test_roots_are_the_principal_ones_to_more_than_the_digits_asked_for(text):
    assert abs((sympy.sympify(rounded_values({"x": text}, 20)["x"]) - sympy.sympify(text)).evalf(80)) < 1e-60


def test_equal_roots_stay_equal():
    found = rounded_values(
        {"a": "Sqrt[8] + 1", "b": "c^2/sqrt(2) + 1", "c": 2, "d": "sqrt(6)/sqrt(3)*2 + (a - 1)^2/8"}, 5
    )
    assert found["a"] == found["b"] == found["d"]
