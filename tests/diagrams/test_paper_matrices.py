"""The contact and the exchange by IBP, against the matrices that arXiv:2605.30475 prints."""

import pytest
import sympy
from helpers import same, shared_json

import ibpws

X, k, alpha, xi = sympy.symbols("X k alpha xi")
NU = xi + sympy.Rational(1, 2)
METHODS = ["ibp", "kronecker"]


@pytest.mark.parametrize("method", METHODS)
def test_contact(method):
    plus, minus = (NU / k * (X + s * k) / (1 + alpha + xi) for s in (1, -1))
    assert same(
        sympy.I * ibpws.shift("contact", line="k", method=method).to_sympy(),
        sympy.Matrix([[plus - 1, minus], [plus, minus + 1]]),
    )
    curly = sympy.Matrix(
        [
            [NU / k - (alpha + 1) / (X + k), NU / k - xi / (X + k)],
            [NU / k + xi / (X - k), NU / k + (alpha + 1) / (X - k)],
        ]
    )
    assert same(ibpws.shift("contact", line="k", with_alpha=True, method=method).to_sympy(), curly)
    log = sympy.log
    logarithms = sympy.Matrix(
        [[alpha * log(X + k), xi * log((X + k) / k)], [xi * log((X - k) / k), alpha * log(X - k)]]
    )
    assert ibpws.connection("contact", method=method).to_sympy() == logarithms


@pytest.mark.parametrize(
    ("name", "source", "line", "with_alpha"),
    [
        ("contact_M", "contact", "k", False),
        ("contact_curly_M", "contact", "k", True),
        ("exchange_M", "exchange", "Y", False),
        ("exchange_curly_M", "exchange", "Y", True),
    ],
)
def test_shifts_equal_the_records_of_the_paper(name, source, line, with_alpha):
    (record,) = (record for record in shared_json("paper/formulas.json") if record["id"] == name)
    printed = sympy.Matrix(sympy.sympify(record["printed"])).subs(sympy.Symbol("nu"), NU)
    assert same(ibpws.shift(source, line=line, with_alpha=with_alpha).to_sympy(), printed)


@pytest.mark.parametrize("at", ["xi=0", "xi=1", "X=0", "X=k", "alpha=xi-1", "nu=2*I", "k=0.5,X=3/2"])
@pytest.mark.parametrize("method", METHODS)
def test_values_are_put_in_after_the_derivation(at, method):
    values = {
        sympy.Symbol(name): sympy.sympify(value, rational=True)
        for name, value in (pair.split("=") for pair in at.split(","))
    }
    values = {xi: values[sympy.Symbol("nu")] - NU + xi} if "nu" in at else values
    general = ibpws.shift("contact", line="k").to_sympy()
    assert same(ibpws.shift("contact", line="k", at=at, method=method).to_sympy(), general.subs(values))


def test_a_fixed_or_shared_weight_moves_on_the_named_line_alone():
    tied = ibpws.Diagram([{"energy": "X", "alpha": "alpha"}], legs=[{"vertex": 1, "nu": "m"}, {"vertex": 1, "nu": "m"}])
    assert ibpws.shift(tied, line="k2") == ibpws.shift("contact:2", line="k2", at="nu1=m,nu2=m")
    with pytest.raises(ibpws.IbpwsError, match="depends on m"):
        ibpws.shift(tied, line="k2").change_basis(sympy.diag(sympy.Symbol("m"), 1, 1, 1))


def test_a_change_of_basis_is_shifted_on_the_left():
    change = sympy.Matrix([[xi, alpha], [0, X]])
    curly = ibpws.shift("contact", line="k", with_alpha=True)
    expected = change.subs(xi, xi + 1) * curly.to_sympy() * change.subs(alpha, alpha + 1).inv()
    assert same(curly.change_basis(change).to_sympy(), expected)
    with pytest.raises(ibpws.IbpwsError, match="singular"):
        curly.change_basis([[1, 1], ["X", "X"]])


def test_a_shift_acts_on_vectors():
    matrix = ibpws.shift("exchange", line="Y")
    vector = [1, "X1", 0, "1/Y", 2]
    assert same(matrix.apply(vector), list(matrix.to_sympy() * sympy.Matrix(sympy.sympify(vector))))


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["shift", "contact", "--line", "k", "--at", "alpha=-3/2,xi=1/2"], "alpha + xi + 1 vanishes"),
        (["derive", "contact", "--at", "alpha=-1-xi"], "alpha + xi + 1 vanishes"),
        (["shift", "contact", "--line", "k", "--with-alpha", "--at", "X=k"], "X - k vanishes"),
        (["connection", "exchange", "--at", "Y=0"], "Y vanishes"),
        (["shift", "collider", "--line", "k5"], "Unknown line 'k5'"),
        (["shift", "exchange", "--vertex", "3"], "Unknown vertex '3'"),
        (["shift", "exchange"], "Say what to shift"),
        (["connection", "exchange", "--at", "X1=xi"], "xi appears both"),
        (["connection", "frw-chain:2", "--method", "kronecker"], "needs a diagram"),
    ],
)
def test_bad_requests_name_their_cause(refused, words, named):
    assert named in refused(*words)


def test_a_disconnected_graph_is_refused(refused, write):
    assert "{1, 2} and {3, 4}" in refused("derive", write("edges = [{ ends = [1, 2] }, { ends = [3, 4] }]"))
