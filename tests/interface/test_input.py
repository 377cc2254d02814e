"""Input as people write it, and input that must be refused."""

import random
from fractions import Fraction

import mpmath
import numpy
import pytest
import sympy
from helpers import ROOT

import ibpws
from ibpws.errors import LimitError
from ibpws.formats.syntax.read import rational

CLEAN = (ROOT / "examples" / "exchange.toml").read_text()
FAMILY = (ROOT / "examples" / "gauss.toml").read_text()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        ("# Zo\xeb\n" + CLEAN).encode("cp1252"),
        f"```toml\n{CLEAN}```\n",
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("alpha", "α").replace("xi", "ξ").replace("nu", "ν").replace("X1", "X₁"),
        CLEAN.replace('"3/2"', "1.5"),
        CLEAN.replace('"3/2"', '"2 − ½"'),
        CLEAN.replace('nu = "3/2"', "XI = 1").replace("edges", "Edges").replace("energy", "Energy"),
        CLEAN.replace('"Y"', "“Y”").replace(" = ", "\u00a0= "),
        CLEAN.replace("[1, 2]", "[1, 0]").replace("vertex = 1", "vertex = 0"),
        'edges = [{ ends = ["left", "right"], energy = "Y", xi = "xi" }]\n[[legs]]\nvertex = "left"\nnu = 1.5',
    ],
)
def test_a_diagram_file_as_people_save_it_gives_the_clean_result(cli, write, content):
    expected = cli("connection", write(CLEAN, "clean.toml"))
    assert expected[0] == 0 and cli("connection", write(content)) == expected


@pytest.mark.parametrize(
    "content",
    [
        FAMILY.replace("z*t", "z t"),
        FAMILY.replace(" - ", " − "),
        FAMILY.replace("[twist]", "[TWIST]"),
        FAMILY.replace("1/(t*(1 - t))", "t^-1 (1 - t)**-1"),
    ],
)
def test_a_family_file_as_people_save_it_gives_the_clean_result(write, content):
    assert ibpws.connection(write(content)) == ibpws.connection(write(FAMILY, "clean.toml"))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("x^-1 y", "y/x"),
        ("2x(1 + y)^2", "2*x*(1 + y)**2"),
        ("-x^2", "-(x*x)"),
        ("2^3^2", "512"),
        ("1/2 x", "x/2"),
        ("a/b/c", "a/(b*c)"),
        ("0.1 + 1e-2 + 2.*^1", "2011/100"),
        ("gamma(1 + x)", "gamma + gamma*x"),
        ("x² − x⁻¹", "x*x - 1/x"),
        ("1½", "3/2"),
        (r"Subscript[Y, 1, 2] \[Alpha]1 X[3]", "Y12*alpha1*X3"),
        ("αξ", "alpha*xi"),
        (r"\[ImaginaryI]^2", "-1"),
    ],
)
def test_spellings(text, value):
    assert rational(text) == rational(value)


def test_symbols_that_may_be_slips_get_a_note(cli, write):
    status, _, note = cli("info", write('variables = ["x", "y"]\n[twist]\nx = "eps"\ny = "EPS"'))
    assert status == 0 and "EPS and eps are two different symbols" in note
    path = write('legs = [{ vertex = 1, energy = "k2" }, { vertex = 1 }]')
    assert "k2 is also the default name" in cli("info", path)[2]


def test_python_values_are_read_exactly():
    assert rational(0.1) == rational(Fraction(1, 10)) == rational(sympy.Rational(1, 10)) and rational(2j) == rational(
        "2*I"
    )
    assert ibpws.shift("contact", line="k", at={sympy.Symbol("xi"): sympy.Symbol("m") ** 2}).parameters == (
        "alpha",
        "m",
    )


@pytest.mark.parametrize(
    "name", ["E", "N", "S", "Q", "beta", "gamma", "zeta", "lambda", "w1", "T", "xi_Y", "epsilon", "pi", "é"]
)
def test_any_name_is_a_plain_symbol_and_collides_with_nothing(name):
    renamed = ibpws.Diagram([{"energy": name}, {}], [{"ends": (1, 2), "energy": "Y", "nu": "m"}])
    expected = ibpws.shift("exchange", line="Y", at="nu=m").to_sympy().subs("X1", sympy.Symbol(name))
    assert (ibpws.shift(renamed, line="Y").to_sympy() - expected).applyfunc(sympy.cancel).is_zero_matrix
    assert name not in ibpws.info(renamed).variables


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ('\nedges = [{ ends = [1, 2], enrgy = "Y" }]', "line 2: Unknown edge key 'enrgy'. Did you mean 'energy'?"),
        ("egdes = []", "Did you mean 'edges'?"),
        ('legs = [{ vertex = 1, energy = "I" }]', "I is the imaginary unit"),
        ('variables = ["I"]\n[twist]\nx = "a"', "I is the imaginary unit"),
        ("\n\nlegs = [{ vertex = 1, nu = 3/2 }]", "line 3"),
        ('legs = [{ vertex = 1, nu = "1,5" }]', "line 1: Cannot read '1,5'"),
        ('legs = [{ vertex = 1, energy = "1/2k" }]', "ambiguous"),
        ('legs = [{ vertex = 1, energy = "1 000" }]', "side by side"),
        ("legs = [{ vertex = 1, nu = 1, xi = 1 }]", "both xi and nu"),
        ("legs = [{ vertex = 1, nu = true }]", "neither a number nor an expression"),
        ("legs = [{ vertex = 1, nu = nan }]", "neither a number nor an expression"),
        ("edges = [{ ends = [1, 2, 3] }]", "two vertices"),
        ("vertices = 2\nedges = [{ ends = [1, 3] }]", "Unknown vertex '3'"),
        ('legs = [{ vertex = 1, name = "a" }, { vertex = 1, name = "a" }]', "Two lines are called 'a'"),
        ('vertices = [{ branch = "-" }]', "only if the observable is 'in-in'"),
        ('legs = [1]\nvariables = ["x"]', "belongs in a diagram file"),
        ("# nothing", "empty"),
        ('\nlegs = [{ vertex = 1, xi = "" }]', "line 2: An expression is missing"),
        ('\nlegs = [{ vertex = 1, energy = "k\xe9" }]'.encode("latin-1"), "line 2: the byte 0xe9"),
        ("legs = " + "[" * 20000, "nested more deeply"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_bad_files_name_the_cause(refused, write, content, named):
    assert named in refused("connection", write(content))


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["connection", "exchnage"], "Did you mean 'exchange'?"),
        (["conection", "exchange"], "Did you mean 'connection'?"),
        (["shift", "exchange", "--lines", "Y"], "Did you mean '--line'?"),
        (["shift", "exchange", "--line", "y"], "Did you mean 'Y'?"),
        (["connection", "chain:x"], "whole number"),
        (["connection", "missing.toml"], "Cannot read missing.toml"),
        (["connection", "contact", "--at", "X"], "NAME=VALUE"),
        (["connection", "contact", "--at", "X=1/0"], "Division by zero"),
        (["connection", "contact", "--jobs", "0"], "positive integer"),
        (["connection", "chain:400"], "--max-masters"),
        (["connection", "frw-chain:40"], "--max-masters"),
        (["connection", "chain:3", "--max-masters", "24"], "more than 24"),
        (["connection", "frw-chain:3", "--whole", "--max-masters", "24"], "more than 24"),
        (["shift", "contact", "--line", "k", "--by", "100000"], "limit"),
        (["reduce", "contact", "T**(9**9**9)"], "limit"),
        (["reduce", "contact", "(" * 20000 + "T" + ")" * 20000], "nested more deeply"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_bad_commands_name_the_cause(refused, words, named):
    assert named in refused(*words)


@pytest.mark.parametrize(
    "text",
    [
        "-" * 5000 + "x",
        "x" + "^2" * 5000,
        "((9^999)^999)^999",
        "(a+b+c+d+e+f)^900",
        "1/(a+b+c+d+e+f)^900",
        "1e99999999",
        "(t^100)^100",
    ],
    ids=len,
)
def test_huge_expressions_are_refused(text):
    with pytest.raises(LimitError):
        rational(text)


def test_the_limit_on_masters_can_be_raised_and_that_on_files_holds(write):
    assert len(ibpws.load("contact:17", max_masters=200_000).lines) == 17
    with pytest.raises(LimitError, match="MiB"):
        ibpws.load(write("#" * 2**23))


def test_text_is_never_executed(refused, tmp_path):
    mark = tmp_path / "mark"
    assert "Cannot read" in refused("reduce", "contact", f"__import__('pathlib').Path('{mark}').touch()")
    assert not mark.exists()


TOKENS = [
    "x",
    "y",
    "α",
    "I",
    "2",
    "0",
    "1.5",
    "1e3",
    "+",
    "-",
    "*",
    "/",
    "^",
    "**",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    ",",
    " ",
    "Log",
    "(*",
    "*)",
    "\\\n",
    "\\[Xi]",
    "Subscript",
    "->",
    "=",
    ";",
    "//",
    "²",
    "\0",
    "'",
    "_",
    "$",
]


@pytest.mark.parametrize("seed", range(20))
def test_any_text_is_read_or_refused_and_what_is_read_prints_back(seed):
    draw, read = random.Random(seed), 0
    for _ in range(400):
        try:
            value = rational("".join(draw.choices(TOKENS, k=draw.randint(0, 7))))
        except ibpws.IbpwsError:
            continue
        read += 1
        assert rational(str(value)) == value
    assert read


@pytest.mark.parametrize("seed", range(100))
def test_random_expressions_have_the_value_that_python_gives_their_parts(seed):
    draw = random.Random(seed)

    def build(depth):
        """Return text, its value at x = 3/7, and its precedence."""
        if not depth:
            return draw.choice([("x", Fraction(3, 7), 3), ("2", Fraction(2), 3), ("0.25", Fraction(1, 4), 3)])
        (a, x, p), (b, y, q) = build(depth - 1), build(draw.randrange(depth))

        def at_least(text, has, needs):
            return text if has >= needs else f"({text})"

        n = draw.choice([2, 3, -1] if x else [2])
        options = [
            (f"{a} + {b}", x + y, 0),
            (f"{a} - {at_least(b, q, 1)}", x - y, 0),
            (f"{at_least(a, p, 1)}{draw.choice(['*', ' '])}({b})", x * y, 1),
            (f"{at_least(a, p, 3)}{draw.choice(['^', '**'])}{n}", x**n, 2),
            (f"-{at_least(a, p, 2)}", -x, 1),
        ]
        return draw.choice(options + ([(f"{at_least(a, p, 1)}/{at_least(b, q, 2)}", x / y, 1)] if y else []))

    text, value, _ = build(3)
    assert sympy.sympify(str(rational(text))).subs("x", sympy.Rational(3, 7)) == value


@pytest.mark.parametrize("kind", [complex, numpy.complex64, numpy.complex128, mpmath.mpc])
def test_complex_numbers_of_any_library_are_read(kind):
    assert rational(kind(0.5 - 2j)) == rational("1/2 - 2*I")


@pytest.mark.parametrize("kind", [numpy.int64, sympy.Integer])
def test_integers_of_any_library_are_steps(kind):
    assert ibpws.shift("contact", line="k", by=kind(2)).to_json() == ibpws.shift("contact", line="k", by=2).to_json()


def test_other_spellings_of_the_imaginary_unit_are_pointed_out(cli, refused):
    assert "write 2*I" in refused("connection", "contact", "--at", "nu=2j")
    assert "the imaginary unit is I" in cli("connection", "contact", "--at", "nu=i*mu")[2]


def test_a_third_scan_is_refused(refused):
    words = ["evaluate", "contact", "--scan", "k=1:2:2", "--scan", "X=1:3:2"]
    assert "At most two" in refused(*words, "--scan", "alpha=1:2:2")
    assert "scanned twice" in refused(*words[:4], *words[2:4])


def test_a_users_d_is_kept_apart_from_the_dimension(caplog):
    plain = ibpws.wavefunction("contact", at="nu=3/2", dt="k").to_sympy()["coefficients"][0]
    found = ibpws.wavefunction("contact", at="nu=3/2,X=d", dt="k").to_sympy()["coefficients"][0]
    assert sympy.cancel(found - plain.subs("d", "d_").subs("X", "d")) == 0 and "called d_" in caplog.text
    massless = ibpws.Diagram([{"energy": "X", "conformal_legs": 2}], legs=[{"vertex": 1, "nu": "d/2"}])
    ibpws.connection(massless, dimension=3)
    assert "--at sets the d in a weight" in caplog.text


def test_a_diagram_whose_own_energies_are_on_a_pole_has_letters_and_verdicts_but_no_connection(cli, refused, write):
    path = write(
        'vertices = [{ energy = "2*k" }, { energy = "X" }]\n'
        'edges = [{ ends = [1, 2], energy = "k" }]\nlegs = [{ vertex = 1, energy = "k" }]'
    )
    assert set(map(str, ibpws.info(path).letters)) == {"k", "X + k", "X - k", "X + 3*k"}
    status, _, note = cli("derive", path)
    assert status == 0 and "independent symbols" in note and "vanishes" in refused("connection", path)


def test_derive_says_which_shifts_of_a_family_it_leaves_out(caplog):
    family = ibpws.Family(["t"], {"t": "a", "1 - t": "b/2", "2 - t": "c"}, masters=["1/t"])
    assert ibpws.derive(family).passed
    assert "shifts of a are not checked" in caplog.text and "shifts of b are not checked" in caplog.text
