"""Writing expressions from FLINT's text, and reading them back without the grammar."""

import json
import pickle
import random

import pytest
import sympy

import ibpws
from ibpws.algebra import tree
from ibpws.algebra.factored import expanded_tree, factored_tree
from ibpws.algebra.rational import I, product, symbols, total
from ibpws.formats.syntax.latex import LatexPrinter
from ibpws.formats.syntax.mathematica import MathematicaPrinter
from ibpws.formats.syntax.mathml import MathmlPrinter
from ibpws.formats.syntax.parse import parse
from ibpws.formats.syntax.plain import plain_items, plain_tree
from ibpws.formats.syntax.read import from_tree, rational

NAMES = ["x", "x0", "x1", "x10", "E", "k_é", "alpha2", "N", "y", "z", "w", "x2"]
ATOMS = ["x", "y1", "I", "_a", "0", "1", "2", "007", "15", "x**2", "1*x", "x**1", "log", "1e3", "2x"]


def random_polynomial(draw, size, unit=False):
    generators = symbols(*NAMES) + [I] * unit
    terms = (draw.randint(-99, 99) * product(draw.choices(generators, k=draw.randint(0, 4))) for _ in range(size))
    return total(terms) or generators[0]


@pytest.mark.parametrize("seed", range(30))
def test_what_is_written_has_the_value_and_is_printed_as_its_terms_would_be(seed):
    draw = random.Random(seed)
    f = random_polynomial(draw, draw.choice([1, 3, 8, 80, 400]), unit=seed % 3 == 0) * draw.choice([1, -1, 6])
    f *= product(random_polynomial(draw, 2) ** draw.choice([-2, -1, 1]) for _ in range(seed % 4))
    f /= draw.choice([1, 35])
    node = factored_tree(f)
    slow = pickle.loads(pickle.dumps(node))  # A pickle holds plain sums and products.
    assert from_tree(slow) == f == rational(str(node)) and slow == node and hash(slow) == hash(node)
    for printer in (tree.InlinePrinter(), MathematicaPrinter(), LatexPrinter(), LatexPrinter(True), MathmlPrinter()):
        assert printer(node) == printer(slow)


@pytest.mark.parametrize("text", ["y - x", "3*y - 2*x**2 - 1", "z - x + 1 - y", "I*y - x"])
def test_a_polynomial_starts_with_a_positive_term(text):
    assert factored_tree(rational(text)) == expanded_tree(rational(text)) and str(rational(text))[0] != "-"


def test_a_long_product_of_short_factors_stays_factored():
    a, b = sympy.symbols("a b")
    beta = ibpws.Family(["t"], {"t": "a", "1 - t": "b"}, masters=["1"])
    table = ibpws.reduce(beta, [f"t^{n}*(1 - t)^{n}" for n in range(20, 25)])
    (entry,) = json.loads(table.to_json())["rows"][-1]
    assert len(table.rows[-1][0].numerator) == 25**2 and entry.startswith("(a + 24)*(a + 23)*") and len(entry) < 1200
    assert sympy.sympify(entry).subs({a: 0, b: 0}) == sympy.factorial(24) ** 2 / sympy.factorial(49)


def random_text(draw, depth):
    if not depth or draw.random() < 0.2:
        return draw.choice(ATOMS)
    left, right = random_text(draw, depth - 1), random_text(draw, depth - 1)
    shape = draw.choice([" + ", " - ", "-", "*", "*", "/", "**", "^", "*-", "", " ", "//"])
    return draw.choice(["{}", "{}", "({})", "-({})", "( {} )"]).format(left + shape + right)


def test_the_quick_reader_gives_the_grammars_tree_or_nothing():
    draw, read = random.Random(0), 0
    for text in [random_text(draw, 3) for _ in range(1500)] + ["", "()", "(x", "x)", "(*x*)y", "x +", "²", "x\n+ y"]:
        if (quick := plain_tree(text)) is not None:
            read += 1
            slow = parse(text + " # a comment sends it to the grammar")
            assert quick == slow and str(quick) == str(slow), text
    assert read > 300


def test_items_of_a_list_are_read_quickly_as_the_grammar_reads_them_alone():
    draw, quick = random.Random(1), 0
    for _ in range(1500):
        text = random_text(draw, 3).replace(" + ", draw.choice([" + ", " +\n "]))
        whole = f'{{"a, {text[:25].splitlines()[0]}]" -> {text}, f[{text}], # , {"x + " * 9}x,\n {text}}}'
        try:
            alone = parse(text + " # a comment sends it to the grammar")
        except ibpws.IbpwsError:
            with pytest.raises(ibpws.IbpwsError):
                parse(whole)
            continue
        quick += len(plain_items(whole)[1]) == 2
        rule, _, last = parse(whole).items
        assert rule.arguments[1] == last == alone and rule.arguments[0].arguments[0].name.startswith("a, "), text
    assert quick > 20


def test_an_error_after_a_quickly_read_item_keeps_its_place():
    with pytest.raises(ibpws.IbpwsError, match="line 3, column 6: unexpected character '@'"):
        parse("{(x^2 + 3*y)/\n(2*z + 1) + 7*x,\n y + @}")


def test_a_long_result_for_sympy_is_what_sympy_would_build(cli, write, monkeypatch):
    monkeypatch.setattr("ibpws.results.sympy_source._LONG", 0)
    path = write('variables = ["t"]\n[twist]\nt = "gamma + I"\n"1 - t" = "1/2"\n"1 - E*t" = "N"')
    point = {sympy.Symbol(name): sympy.Rational(k + 2, 11) for k, name in enumerate(["gamma", "E", "N"])}
    rows = sympy.sympify(cli("reduce", path, "t", "1/t^2", "--format", "sympy")[1])["rows"]
    shift = sympy.sympify(cli("shift", path, "--exponent", "N", "--format", "sympy")[1])
    expected = ibpws.reduce(path, "t", "1/t^2").to_sympy()["rows"], ibpws.shift(path, exponent="N").to_sympy()
    for found, wanted in zip((rows, shift), expected, strict=True):
        assert sympy.simplify((sympy.Matrix(found) - sympy.Matrix(wanted)).subs(point)).is_zero_matrix
