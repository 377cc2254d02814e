"""Tables of integrands: their rows, their sources, their exports and their limits."""

import json
import random

import mpmath
import pytest
import sympy
from helpers import GAUSS, ROOT

import ibpws
from ibpws.algebra import tree
from ibpws.errors import LimitError
from ibpws.formats.syntax.parse import parse
from ibpws.formats.syntax.read import from_tree

EULER = ROOT / "examples" / "gauss.toml"
NUMBERS = "a=1/3,b=1/5,c=1/2,z=1/2"
THREE = ["1/t", "t", "t^2"]
FAMILIES = {
    "gauss": ibpws.Family(**GAUSS, masters=["1", "t/z"]),
    "appell": ibpws.Family("s t", {"s": "e", "t": "2*e", "1 - s": "3*e", "1 - t": "5*e", "1 - x*s - y*t": "7*e"}),
    "selberg": ibpws.Family("s t", {"s*t": "a", "(1 - s)*(1 - t)": "b", "s - t": "1/3"}),
    "complex": ibpws.Family("t", {"t": "a + I", "1 - t": "I/2"}, ["t + x"]),
    "part": ibpws.Family("s t", {"s*t": "e"}, ["s + X", "t + Y", "s + t + 1"], ["1/(s*(s + t + 1))"]),
    "sites": ibpws.load("frw-chain:2"),
}


def used(basis, coefficients):
    return {master: c for master, c in zip(basis, coefficients, strict=True) if c}


@pytest.mark.parametrize("name", FAMILIES)
def test_a_walk_gives_the_rows_of_lone_reductions(name):
    family, draw = FAMILIES[name], random.Random(name)
    planes = family.twist.arrangement.hyperplanes
    integrands = ["0", *("*".join(f"({p})^({draw.randint(-2, 1)})" for p in planes) + " + 2" for _ in range(7))]
    table = ibpws.reduce(family, integrands)
    for integrand, row in zip(integrands, table.rows, strict=True):
        lone = ibpws.reduce(family, integrand)
        assert used(table.basis, row) == used(lone.basis, lone.coefficients)


@pytest.mark.parametrize("name", FAMILIES)
def test_a_product_taken_as_a_shift_has_the_row_of_its_partial_fractions(name, monkeypatch):
    family, draw = FAMILIES[name], random.Random(f"far {name}")
    planes = family.twist.arrangement.hyperplanes
    integrands = ["*".join(f"({p})^({draw.randint(-2, 1)})" for p in planes) for _ in range(5)]
    integrands.append("*".join(f"({p})^(-2)" for p in planes))
    table = ibpws.reduce(family, integrands)
    monkeypatch.setattr("ibpws.cohomology.walk._FAR", 0)
    lone = ibpws.reduce(family, integrands[-1])
    assert ibpws.reduce(family, integrands) == table
    assert used(lone.basis, lone.coefficients) == used(table.basis, table.rows[-1])


@pytest.mark.parametrize(("by", "value"), [(4, "1/3"), (-3, "2*q + I"), (3, "2")])
def test_unit_steps_at_a_value_give_the_shift_with_the_value_put_in_last(by, value):
    late = ibpws.shift(EULER, exponent="a", by=by).to_sympy().subs("a", sympy.sympify(value))
    difference = ibpws.shift(EULER, exponent="a", by=by, at={"a": value}).to_sympy() - late
    assert difference.subs({"b": 5, "c": 17, "z": 3, "q": 7}).expand(complex=True).is_zero_matrix


@pytest.mark.parametrize("at", [None, "xi=1/3,Y=2", "X1=X2,alpha1=0"])
def test_a_diagrams_walk_gives_the_rows_of_lone_reductions(at):
    poles = "(X1 + w1 + T)^{}*(X2 + w2 + T)^{}*(T - Y)*(S - Y)"
    integrands = [f"T^{n % 2}/({poles.format(1 + n % 3, 1 + n // 3)})" for n in range(6)]
    table = ibpws.reduce("exchange", integrands, at=at)
    for integrand, row in zip(integrands, table.rows, strict=True):
        lone = ibpws.reduce("exchange", integrand, at=at)
        assert used(table.basis, row) == used(lone.basis, lone.coefficients)


@pytest.mark.parametrize("source", [EULER, "contact"], ids=["family", "diagram"])
def test_each_row_has_a_true_certificate(source):
    integrands = THREE if source == EULER else [f"w^{n}/((k - T)*(X + w + T)^2)" for n in range(3)]
    table = ibpws.from_json(ibpws.reduce(source, integrands, certificate=True, steps=True).to_json())
    assert all(ibpws.verify_certificate(table.reduction(k)) for k in range(3)) and "Integrand 2" in str(table)


@pytest.mark.parametrize("powers", [[(60, 0)], [(1000, 0)], [(200, 50), (59, 0), (3, 45)]], ids=str)
def test_far_integrands_at_numbers_have_eulers_value(powers):
    """Euler's integral of t^n/(1 - z t)^m is B(b + n + 1, c - b + 1) 2F1(a + m, b + n + 1; c + n + 2; z)."""
    with mpmath.workdps(400):  # The rows cancel to hundreds of digits.
        a, b, c, z = (mpmath.mpf(1) / n for n in (3, 5, 2, 2))

        def euler(n, m, k=0):
            return mpmath.beta(b + n + 1, c - b + k + 1) * mpmath.hyp2f1(a + m, b + n + 1, c + n + k + 2, z)

        masters = euler(-1, 0, -1), -euler(0, 0, -1) + z * euler(0, 1)
        table = ibpws.reduce(EULER, [f"t^{n}/(1 - z*t)^{m}" for n, m in powers], at=NUMBERS)
        for (n, m), row in zip(powers, table.rows, strict=True):
            fractions = [x.as_fraction() for x in row]
            found = mpmath.fdot([mpmath.mpf(f.numerator) / f.denominator for f in fractions], masters)
            assert abs(found / euler(n, m) - 1) < 1e-30


def test_a_shift_by_sixty_at_numbers():
    matrix = ibpws.shift(EULER, exponent="a", by=60, at=NUMBERS).to_sympy()
    assert list(map(float, matrix[0, :])) == pytest.approx([4.40959599195e16, -2.79919904183e17], rel=1e-11)


@pytest.mark.parametrize(
    "given",
    [
        THREE,
        tuple(THREE),
        "{1/t, t, t^2}",
        " [1/t, {t, t²},]",
        '["1/t", "t", "t^2"]',
        sympy.Matrix(sympy.sympify(THREE)),
    ],
    ids=str,
)
def test_every_kind_of_list_gives_one_table(given):
    assert ibpws.reduce(EULER, given) == ibpws.reduce(EULER, *THREE) == ibpws.reduce(EULER, iter(THREE))


def test_one_expression_is_a_reduction_and_a_list_of_one_a_table():
    assert [ibpws.reduce(EULER, x).kind for x in ("t", "(t)", ["t"], "{t}")] == ["reduction"] * 2 + ["table"] * 2


@pytest.mark.parametrize(
    "content",
    [
        "1/t\nt\nt^2",
        "# wanted\r\n\r\n1/t  # a pole\r\n  t,\r\n(* a square *) t^2;\r\n".encode("utf-16"),
        '\ufeff"1/t"\n"t"\n"t^2"\n',
        "integrands = {1/t,\n t, t^\n2};\n",
        '[\n  "1/t",\n  "t",\n  "t**2"\n]\n',
        "// exported\n{1/t, t}\nt^2\n",
    ],
)
def test_a_file_gives_the_table_of_its_integrands(cli, write, content):
    status, output, _ = cli("reduce", EULER, "--from", write(content, "list.txt"), "--format", "json")
    assert status == 0 and ibpws.from_json(output) == ibpws.reduce(EULER, THREE)


def test_arguments_may_stand_among_the_options(cli):
    status, output, _ = cli("reduce", EULER, "-1/t", "--format", "json", "t", "--at", "z=1/2", "t^2")
    assert status == 0 and json.loads(output)["integrands"] == ["-1/t", "t", "t**2"]


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ("t\n\n# note\n1/(t + 2)\n", "line 4: The pole t + 2"),
        ("t\nq*t\n", "line 2: Unknown symbol 'q'"),
        ("t\n(t + 1\nt\n", "line 2: Cannot read"),
        ("t\n1,5*t\n", "line 2: Cannot read"),
        ("{t,\n t^2,\n 1/0}", "line 3: Division by zero"),
        ("t\n{t,\n t^2\n", "line 2: The list that opens here is never closed"),
        ("{t + 1}*t", "line 1: A list must hold integrands"),
        ("{t\n t^2}", "line 2: A comma"),
        ("# nothing\n", "holds no integrand"),
    ],
)
def test_a_bad_integrand_is_named_by_its_line_before_any_work(refused, write, monkeypatch, content, named):
    monkeypatch.setattr("ibpws.cohomology.reducer.Reducer.__init__", None)
    assert named in refused("reduce", EULER, "--from", write(content, "list.txt"))


def test_a_bad_or_missing_argument_is_named(refused):
    assert "Integrand 2 of the list: Unknown symbol 'q'" in refused("reduce", EULER, "t", "q")
    assert "Give an integrand" in refused("reduce", EULER) and "Give an integrand" in refused("reduce", EULER, "{}")


def test_the_mathematica_export_is_a_list_of_rules():
    table = ibpws.reduce(EULER, ["1/t", "t^2", "0"])
    masters = [tree.Call("int", (parse(master),)) for master in table.basis]
    rules = parse(table.to_mathematica()).items
    for rule, row in zip(rules[:2], table.rows, strict=False):
        left, right = rule.arguments
        assert rule.function == "Rule" and left.function == "int"
        parts = [term.operand if isinstance(term, tree.Negative) else term for term in right.terms]
        assert [part.factors[-1] for part in parts] == masters
        text = str(right).replace(str(masters[0]), "1").replace(str(masters[1]), "q")
        assert from_tree(parse(text)) == row[0] + row[1] * from_tree(tree.Name("q"))
    assert len(rules) == 3 and 'int["+"]' in ibpws.reduce("contact", ["1/((k - T)*(X + w + T))"]).to_mathematica()


@pytest.mark.parametrize("at", [None, NUMBERS])
def test_jobs_and_checkpoints_give_the_same_table(tmp_path, monkeypatch, at):
    table, other = ibpws.reduce(EULER, THREE, at=at), ibpws.reduce(EULER, THREE, at=at, whole=True)
    assert ibpws.reduce(EULER, THREE, at=at, jobs=2, checkpoint=tmp_path) == table
    assert ibpws.reduce(EULER, THREE, at=at, whole=True, checkpoint=tmp_path) == other != table
    monkeypatch.setattr("ibpws.cohomology.walk.Walk.row", None)
    assert ibpws.reduce(EULER, THREE, at=at, checkpoint=tmp_path) == table


@pytest.mark.parametrize(
    "words",
    [
        ("reduce", EULER, "t^200/(1-z*t)^50"),
        ("reduce", EULER, "t", "1/(1 - t)^300"),
        ("reduce", "exchange", "1/((X1 + w1 + T)^60*(X2 + w2 + T)^60*(T - Y)*(S - Y))"),
        ("shift", EULER, "--exponent", "a", "--by", "100"),
        ("shift", "exchange", "--line", "Y", "--by", "-100"),
        ("shift", "frw-chain:3", "--exponent", "eps", "--by", "10"),
    ],
    ids=lambda words: words[-1],
)
def test_an_enormous_request_is_refused_with_its_size_and_the_option(refused, words):
    message = refused(*words)
    assert ("GB" in message or "TB" in message or "0 MB by" in message) and "--max-size" in message


def test_few_steps_are_enormous_with_many_symbols():
    twist = {x: f"a{x}" for x in "uvw"} | {f"1 - {x}": f"b{x}" for x in "uvw"} | {"1 - x*u - y*v - z*w": "c"}
    with pytest.raises(LimitError, match="max_size"):
        ibpws.reduce(ibpws.Family("u v w", twist), "u*v*w")


@pytest.mark.parametrize(
    "derive",
    [
        lambda **limit: ibpws.reduce(EULER, "t^14", **limit),
        lambda **limit: ibpws.reduce(EULER, [f"t^{n}" for n in range(12)], **limit),
        lambda **limit: ibpws.shift(EULER, exponent="a", by=10, **limit),
        lambda **limit: ibpws.shift("contact:4", line="k1", **limit),
    ],
)
def test_the_estimate_is_within_a_factor_of_four_and_the_option_moves_the_limit(derive):
    megabytes = len(derive().to_json()) / 1e6
    assert derive(max_size=4 * megabytes).to_json()
    with pytest.raises(LimitError, match="max_size"):
        derive(max_size=megabytes / 4).to_json()


@pytest.mark.parametrize("twist", [{"x": "b", "x + s": "2*b"}, {"x": "b", "x + s": "c", "x + s + 1": "b"}])
def test_a_table_with_few_symbols_has_true_certificates(twist):
    table = ibpws.reduce(ibpws.Family("x", twist), ["x^2/(x + s)", "s*x/(x + s)^2", "1/x^2", "x"], certificate=True)
    assert all(ibpws.verify_certificate(table.reduction(k)) for k in range(4))
