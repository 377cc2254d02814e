"""Wavefunction coefficients against the time integrals, beyond the instances in the paper."""

import mpmath
import numpy
import pytest
import sympy

import ibpws
from ibpws.algebra.rational import symbols
from ibpws.diagrams.diagram import cut
from ibpws.formats.syntax.read import named_items
from ibpws.paper.formula import Formula
from ibpws.physics.repeated import contact_form, exchange_forms

CHAIN = ibpws.Diagram(edges=[(1, 2), (2, 3)], legs=[1])
TADPOLE = ibpws.Diagram(edges=[(1, 1)])
EXCHANGE = "X1=1.3,X2=2.1,Y=0.7,alpha1=-2.4,alpha2=-2.7"
CASES = [
    (CHAIN, "X1=1,X2=1.3,X3=0.9,Y12=0.5,Y23=0.7,k1=0.4,alpha1=-3.3,alpha2=-2.6,alpha3=-2.2,xi1=1,xi12=0.3,xi23=1"),
    ("exchange", f"{EXCHANGE},xi=-1"),
    ("bubble", "X1=1.3,X2=2.1,Y12a=0.7,Y12b=0.4,alpha1=-3.4,alpha2=-3.7,xi12a=1,xi12b=1"),
    (
        "triangle",
        "X1=1.3,X2=2.1,X3=1.7,Y12=0.7,Y13=0.4,Y23=0.5,alpha1=-2.4,alpha2=-2.7,alpha3=-2.2,xi12=1,xi13=0,xi23=0",
    ),
    (TADPOLE, "X1=1.3,Y11=0.4,alpha1=-3.4,xi11=1"),
    ("contact", "X=1,k=1,alpha=-2.4,xi=2"),
]


def total(result):
    return complex(*map(float, result.total))


def through_the_seed(source, at, **options):
    result = ibpws.wavefunction(source, at=at, **options)
    diagram = ibpws.load(source)
    seed = dict(named_items(at)) | {str(line.xi): 0 for line in diagram.lines if line.name in result.lowered}
    seed |= {str(vertex.alpha): alpha for vertex, alpha in zip(diagram.vertices, result.seed_alphas, strict=True)}
    masters = ibpws.evaluate(source, at=seed, digits=11, observable=options.get("observable"))
    values = dict(zip(masters.basis, masters.to_numpy(), strict=True))
    largest = max(map(abs, values.values()))
    assert {label for label, value in values.items() if abs(value) > 1e-10 * largest} == set(result.basis)
    for label, node in zip(result.basis, result.to_sympy().get("seeds", ()), strict=False):
        assert complex(node) == pytest.approx(values[label], rel=1e-9)
    return numpy.array(result.to_sympy()["coefficients"], dtype=complex) @ [values[label] for label in result.basis]


@pytest.mark.parametrize(("source", "at"), CASES)
@pytest.mark.parametrize("with_alpha", [False, True])
def test_the_seed_gives_the_time_integral(source, at, with_alpha):
    if with_alpha and source == "contact":
        at = at.replace("X=1", "X=1.5")
    assert through_the_seed(source, at, with_alpha=with_alpha) == pytest.approx(
        total(ibpws.evaluate(source, at=at, digits=11)), rel=1e-8
    )


def test_an_ads_diagram_comes_from_its_seed_too():
    expected = 2 * 0.7 * total(ibpws.evaluate("exchange", at=f"{EXCHANGE},xi=1", observable="ads"))
    assert through_the_seed("exchange", f"{EXCHANGE},xi=1", observable="ads") == pytest.approx(expected, rel=1e-8)


def test_both_methods_give_the_same_coefficients():
    at = "xi1=1,xi23=1,X1=0"
    assert ibpws.wavefunction(CHAIN, at=at, part="full") == ibpws.wavefunction(
        CHAIN, at=at, part="full", method="kronecker"
    )


def test_the_disconnected_parts_of_a_chain_are_its_cut_diagrams():
    at = "X1=1,X2=1.2,X3=0.9,Y12=0.5,Y23=0.7,alpha1=-2.3,alpha2=-3.6,alpha3=-2.2,xi12=1,xi23=1"
    chain = ibpws.load("chain:3")
    expected = sum((-1) ** len(edges) * total(ibpws.evaluate(cut(chain, edges), at=at)) for edges in ([0], [1], [0, 1]))
    result = ibpws.wavefunction(chain, at=at, part="disconnected")
    assert complex(result.to_sympy()["closed_form"]) == pytest.approx(expected, rel=1e-10)
    assert "D++,D++" in result.basis and len(ibpws.wavefunction(chain, at=at, part="full").basis) == 16


def test_the_full_conformal_chain_is_the_flat_space_wavefunction():
    """At alpha = -1 each vertex is a plain integral over time."""
    result = ibpws.wavefunction("exchange", at="X1=3,X2=5,Y=2,alpha1=-1,alpha2=-1,xi=0", part="full")
    assert complex(result.to_sympy()["closed_form"]) == pytest.approx(-2 * 2 / ((3 + 2) * (5 + 2) * (3 + 5)))


@pytest.mark.parametrize(
    ("source", "at", "alphas", "options"),
    [
        ("contact", "X=1.3,k=0.7,xi=2", {"alpha": "1"}, {}),
        ("contact", "X=1.3,k=0.7,xi=1,d=3", {"alpha": "2"}, {"dt": "k"}),
        ("exchange", "X1=1.3,X2=2.1,Y=0.7,xi=0", {"alpha1": "0", "alpha2": "0"}, {}),
        ("exchange", "X1=1.3,X2=2.1,Y=0.7,xi=1", {"alpha1": "0", "alpha2": "-1"}, {"part": "full"}),
        ("exchange", "X1=1.3,X2=2.1,Y=0.7,xi=1", {"alpha1": "1/2", "alpha2": "1/2"}, {"with_alpha": True}),
        ("exchange", "X1=1.3,X2=2.1,Y=0.7,xi=1", {"alpha1": "1", "alpha2": "-1/3"}, {}),
    ],
)
def test_the_laurent_expansion_follows_the_values_near_the_pole(source, at, alphas, options):
    def result(step):
        return ibpws.wavefunction(
            source, at=at + "".join(f",{k}={v}+{step}" for k, v in alphas.items()), **options
        ).to_sympy()

    epsilon = sympy.Rational(1, 10**10)
    series = sum(sympy.N(coefficient, 50) * epsilon**order for order, coefficient in result(0)["laurent"])
    assert abs(series - sympy.N(result(epsilon)["closed_form"], 50)) < 1e-6


def test_the_cutoff_form_is_the_integral_up_to_a_late_time():
    result = ibpws.wavefunction("contact", at="X=1.3,k=0.7,xi=1", dimension=3)
    assert [str(alpha) for alpha in result.seed_alphas] == ["epsilon"]
    with mpmath.workdps(40):
        late = mpmath.mpf(10) ** -12
        # g = (1 + i k x) e^(-i k x) / k at x = -eta, and the integral of x^(-n) e^(-i E x) is an exponential integral.
        expected = (mpmath.expint(2, 2j * late) / late + 0.7j * mpmath.expint(1, 2j * late)) / mpmath.mpf("0.7")
        found = result.to_sympy()["cutoff"].subs("eta0", -sympy.Rational(1, 10**12))
        assert abs(mpmath.mpmathify(sympy.N(found, 40)) - expected) < 1e-9


def test_the_dimension_needs_the_number_of_conformal_legs(refused, write):
    assert "conformal_legs" in refused("wavefunction", "contact:2", "--dimension", 3)
    path = write("vertices = [{ conformal_legs = 3 }]\nlegs = [{ vertex = 1, nu = 0.5 }, { vertex = 1 }]")
    assert [str(alpha) for alpha in ibpws.wavefunction(path, dimension=4).seed_alphas] == ["-7/2"]


def test_a_dot_product_that_momentum_conservation_leaves_open_is_a_symbol():
    options = {"grad": "k1,k2", "at": "xi1=0,xi2=0"}
    (found,) = ibpws.wavefunction("contact:2", **options).to_sympy()["coefficients"]
    dot, alpha, energy = sympy.sympify("dot_k1_k2, alpha, X + k1 + k2")
    assert sympy.cancel(found - dot * alpha * (alpha - 1) / energy**2) == 0
    assert ibpws.wavefunction("contact:2", grad="k1,k2", at="xi1=0,xi2=0,dot_k1_k2=0").coefficients == (0,)


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["exchange", "--dt", "Y"], "Y@1"),
        (["contact", "--dt", "k", "--dt", "k"], "already"),
        (["collider", "--grad", "k1,k3"], "at one vertex"),
        (["bubble", "--dt", "Y12a@1", "--dt", "Y12a@2", "--dt", "Y12b@1", "--dt", "Y12b@2"], "delta(0)"),
        (["exchange", "--part", "ful"], "Did you mean 'full'"),
        (["exchange", "--at", "d=3"], "Unknown symbol 'd'"),
        (["frw-chain:2"], "needs a diagram"),
    ],
)
def test_bad_couplings_name_their_cause(refused, words, named):
    assert named in refused("wavefunction", *words)


def test_a_symmetric_coefficient_prints_in_elementary_polynomials():
    text = str(ibpws.wavefunction("contact:3", at="X=0,xi1=1,xi2=1,xi3=1"))
    assert "e3 = k1*k2*k3" in text and "k1" not in text.split("\n")[2]


@pytest.mark.parametrize("n", range(1, 11))
def test_the_finite_sums_equal_n_shifts(n):
    x1, x2, y, a, b = symbols("X1", "X2", "Y", "alpha1", "alpha2")
    forms = exchange_forms(n, (a, b), x1 / y, x2 / y)
    assert tuple(Formula(form)() for form in forms) == ibpws.wavefunction("exchange", at={"xi": n}).coefficients
    contact = ibpws.wavefunction("contact", at={"xi": n, "X": x1, "k": y, "alpha": a})
    assert (Formula(contact_form(n, a, x1 / y))(),) == contact.coefficients


@pytest.mark.parametrize("master", ["psi", "+-", "J"])
@pytest.mark.parametrize("request_", [{"line": "Y", "by": -1}, {"line": "Y", "with_alpha": True}, {"vertex": 2}])
def test_a_shift_operator_has_the_row_of_its_matrix(master, request_):
    at = "alpha1=2/7,alpha2=3/11,xi=5/13,Y=1"
    operator = ibpws.shift_operator("exchange", master=master, at=at, **request_)
    source = ibpws.connection(
        "exchange", at=at.replace("2/7", "9/7").replace("3/11", "14/11") if "with_alpha" in request_ else at
    )
    row = sympy.Matrix([[1, 1, 1, 1, 0] if master == "psi" else [int(label == master) for label in source.basis]])
    found = sympy.zeros(1, 5)
    for orders, coefficient in operator.to_sympy()["terms"]:
        term = row
        for name in [x for x, n in zip(operator.variables, orders, strict=True) for _ in range(n)]:
            term = term.diff(name) + term * source.component(name)
        found += coefficient * term
    found[4] += sum(c for _, c in operator.to_sympy()["sources"])
    assert (
        (found - row * ibpws.shift("exchange", at=at, **request_).to_sympy())
        .subs({"X1": 17, "X2": 29})
        .expand()
        .is_zero_matrix
    )


def at_a_tiny_regulator(source, at, **options):
    """Return the result, and the sum of its coefficients times the time integrals of its seed."""
    result, diagram = ibpws.wavefunction(source, at=at, **options), ibpws.load(source)
    tiny = {result.regulator or "none": sympy.Rational(1, 10**14)}
    seed = dict(named_items(at)) | {str(line.xi): 0 for line in diagram.lines if line.name in result.lowered}
    seed |= {
        str(x.alpha): a.subs(tiny) for x, a in zip(diagram.vertices, result.to_sympy()["seed_alphas"], strict=True)
    }
    seed.pop("d", None)
    masters = ibpws.evaluate(source, at=seed, digits=16 + 14 * len(diagram.vertices) * bool(result.regulator))
    values = dict(zip(masters.basis, masters.to_sympy(), strict=True))
    pairs = zip(result.basis, result.to_sympy()["coefficients"], strict=True)
    return result, complex(sum(c.subs(tiny) * values[label] for label, c in pairs).expand())


def test_the_regulator_stays_where_a_massive_seed_diverges():
    at = "X1=0,X2=0,xi1=1,xi2=1,xi3=1,xi4=1,nu=2*I,k1=1,k2=1,k3=1,k4=2,Y=1/10"
    result, value = at_a_tiny_regulator("collider", at, dimension=3, dt=["k1", "k2", "k3", "k4"])
    assert result.regulator == "epsilon"
    assert value == pytest.approx(-0.0009984822136585401 + 0.0001099128178942207j, rel=1e-11)


def test_a_vanishing_coefficient_times_a_divergent_seed_is_finite():
    """With its derivative, the massless leg is k eta^2 e^(i k eta), and the integral has no pole."""
    at = "X=1,k1=2,k2=4,xi1=1,xi2=I"
    options = {"at": f"{at},alpha=I,d=3", "dt": "k1"}
    result, value = at_a_tiny_regulator("contact:2", **options)
    assert result.regulator and value == pytest.approx(total(ibpws.evaluate("contact:2", **options)), rel=1e-11)


def test_a_two_point_vertex_has_a_seed_although_a_letter_vanishes():
    mixing = ibpws.Diagram(
        [{"energy": 0}] * 2,
        [{"ends": [1, 2], "energy": "k3", "nu": "2*I", "name": "s"}],
        [{"vertex": 1}, {"vertex": 1}, {"vertex": 2, "energy": "k3", "name": "p"}],
    )
    options = {"at": "k1=1,k2=2,k3=2,xi1=1,xi2=1,xi3=1", "dimension": 3, "dt": ["k1", "k2", "p"]}
    _, value = at_a_tiny_regulator(mixing, **options)
    assert value == pytest.approx(total(ibpws.evaluate(mixing, **options)), rel=1e-11)


@pytest.mark.parametrize(("weight", "options"), [(0, {"part": "full"}), (1, {}), (0, {"observable": "ads"})])
def test_three_vertices_have_their_laurent_expansion(weight, options):
    at = f"X1=1,X2=2,X3=3,Y12=2,Y23=1,xi12={weight},xi23=0,alpha1=0+z,alpha2=0+z,alpha3={-weight}+z"
    found = dict(ibpws.wavefunction("chain:3", at=at.replace("+z", ""), **options).to_sympy()["laurent"])
    expected = ibpws.expand("chain:3", "z", at=at, exact=False, digits=8, **options).terms
    scale = 8 if "observable" in options else 1  # The Witten diagram has 1/(2 Y) for each edge.
    for term in expected:
        value = scale * complex(*map(float, term.total_value))
        assert complex(sympy.N(found.get(int(str(term.power)), 0))) == pytest.approx(value, rel=1e-7, abs=1e-7)
