"""Families: masters, published connections, resonances, derivations and exports."""

import re
from dataclasses import replace
from itertools import permutations

import pytest
import sympy
from helpers import GAUSS, same, shared_json
from laporta import Laporta, modular

import ibpws
from ibpws.algebra import tree
from ibpws.algebra.rational import total
from ibpws.algebra.sparse import Matrix
from ibpws.cohomology.basis import Basis
from ibpws.errors import ResonanceError
from ibpws.formats.syntax.read import from_tree, rational

TWO_SITES = {
    "variables": ["x1", "x2"],
    "twist": {"x1": "eps", "x2": "eps"},
    "poles": ["x1 + X1 + Y", "x2 + X2 + Y", "x1 + x2 + X1 + X2"],
}
PSI = "2*Y/((x1 + X1 + Y)*(x2 + X2 + Y)*(x1 + x2 + X1 + X2))"


def published_family(data):
    return ibpws.Family(data["integration_variables"], data["twist"], data["untwisted_hyperplanes"], data["basis"])


@pytest.mark.parametrize("sites", [2, 3, 4])
def test_published_chains_come_out_in_their_authors_bases(sites):
    data = shared_json(f"published/abhjlp_chain{sites}.json")
    derived = ibpws.connection(published_family(data))
    eps = rational(data["connection_prefactor"])
    expected = {
        (rational(letter), i, j, eps * c) for letter, entries in data["connection"].items() for i, j, c in entries
    }
    assert set(derived._form.terms()) == expected and len(derived.basis) == data["rank"]


def test_published_annihilators_and_gauge_matrix():
    data, chain = (shared_json("published/fpsw_chain2_annihilators.json"), shared_json("published/abhjlp_chain2.json"))
    connection = ibpws.connection(published_family(chain))
    for operator in data["annihilators"]:
        assert connection.is_annihilated(0, operator, data["kinematic_variables"])
        assert not connection.is_annihilated(0, operator[1:], data["kinematic_variables"])
    # In the basis of psi and its derivatives, the first row of each component is a unit vector.
    gauge = sympy.Matrix(sympy.sympify(data["gauge_matrix"]["matrix"]))
    by_derivatives = connection.change_basis(gauge.inv())
    assert list(by_derivatives.component("X1")[0, :]) == [0, 1, 0, 0]
    assert list(by_derivatives.component("X2")[1, :]) == [0, 0, 0, 1]
    assert by_derivatives.change_basis(gauge) == connection


@pytest.mark.parametrize(
    ("graph", "masters", "rank"),
    [
        ("chain:2", 4, 4),
        ("chain:3", 16, 25),
        ("chain:4", 64, 213),
        ("star:4", 64, 312),
        ("bubble", 10, 10),
        ("sunrise", 22, 22),
        ("triangle", 50, 99),
        ("box", 226, 1525),
    ],
)
def test_frw_presets_have_the_known_counts(graph, masters, rank):
    info = ibpws.info(f"frw-{graph}", rank=True)
    assert (info.masters, info.rank) == (masters, rank)
    assert len(ibpws.connection(f"frw-{graph}", whole=True).basis) == rank


def test_the_first_frw_master_is_the_flat_space_wavefunction():
    assert rational(ibpws.info("frw-chain:2").basis[0]) == rational(PSI.replace("Y", "Y12"))


def test_masters_are_completed_and_kept_as_given():
    connection = ibpws.connection(ibpws.Family(**TWO_SITES, masters=[PSI]))
    assert connection.basis[0] == PSI and len(connection.basis) == 4
    assert len(ibpws.connection(ibpws.Family(**TWO_SITES, masters=["1/(x1*(x1 + x2 + X1 + X2))"])).basis) == 1


def test_masters_that_are_not_dlog_forms_get_one_matrix_for_each_derivative():
    family = ibpws.Family(["x"], {"x": "a"}, ["x + X"], ["1/(x + X)**2"])
    a, x = sympy.symbols("a X")
    connection = ibpws.connection(family)
    assert '"derivatives"' in connection.to_json() and same(connection.component("X")[0], (a - 1) / x)
    assert same(ibpws.shift(family, exponent="a").to_sympy()[0], -x * (a + 1) / a)


def test_dependent_masters_are_refused_with_their_relation():
    with pytest.raises(ibpws.IbpwsError, match=re.escape("I[1] = a/(a + b + 1)*I[0]")):
        ibpws.connection(ibpws.Family(["t"], {"t": "a", "1 - t": "b"}, masters=["1/t", "1"]))


def test_products_are_factored_and_prefactors_count():
    written = ibpws.Family(["t"], {"k*(t^2 - 1)": "a"}, ["t - k"])
    split = ibpws.Family(["t"], {"t + 1": "a", "t - 1": "a", "k": "a"}, ["t - k"])
    assert ibpws.connection(written) == ibpws.connection(split)
    assert ibpws.connection(written) != ibpws.connection(ibpws.Family(["t"], {"t^2 - 1": "a"}, ["t - k"]))


@pytest.mark.parametrize(
    ("family", "integrand"),
    [
        (ibpws.Family(["x"], {"x": "a"}), "1/x + x**2"),
        (ibpws.Family(["x", "y"], {"x + y": "a", "x + y + 1": "b"}), "x*y/(x + y)"),
    ],
)
def test_scaleless_integrals_are_zero(family, integrand):
    result = ibpws.reduce(family, integrand, certificate=True, steps=True)
    assert result.coefficients == () and "integral = 0" in str(result) and ibpws.verify_certificate(result)


@pytest.mark.parametrize(
    ("variables", "twist", "message"),
    [
        ("x", {"x": "a", "1 - x": "-a"}, "sum to 0 over the flat {infinity}"),
        ("x", {"x": 2, "1 - x": "a"}, "sum to 2 over the flat {x}"),
        ("x y", {"x": "a", "y": "b", "x - y": "1 - a - b", "x + 1": "c"}, "sum to 1 over the flat {x, y, x - y}"),
    ],
)
def test_resonant_exponents_name_their_flat(variables, twist, message, caplog):
    assert ibpws.connection(ibpws.Family(variables, twist)).is_flat() and message in caplog.text


@pytest.mark.parametrize(
    ("twist", "poles", "message"),
    [
        ({"x": "a", "1 - x": "b"}, ["y", "y + 1"], "no twist in y, so the twist is constant along some direction"),
        ({"x - 2*y": "a", "1 - x + 2*y": "b"}, ["y + 1"], "which moves x by 2, y by 1"),
    ],
)
def test_a_direction_without_twist_is_named(twist, poles, message):
    with pytest.raises(ResonanceError, match=re.escape(message)):
        ibpws.connection(ibpws.Family("x y", twist, poles))


@pytest.mark.parametrize("at", ["X1=X2", "Y=0", "eps=1/3", "X1=3/2"])
def test_specialising_early_and_late_agree(at):
    family = ibpws.Family(**TWO_SITES, masters=["1/((x1 + X1 + Y)*(x2 + X2 + Y))"])
    assert ibpws.connection(family.at(at)) == ibpws.connection(family, at=at)
    assert ibpws.shift(family.at(at.replace("eps", "X2")), exponent="eps") == ibpws.shift(
        family, exponent="eps", at=at.replace("eps", "X2")
    )


def test_equal_exponents_early_and_late_agree():
    family = ibpws.Family(**GAUSS)
    assert ibpws.connection(family.at("a=b")) == ibpws.connection(family, at="a=b")


def test_resonances_are_the_sums_over_dense_flats():
    info = ibpws.info(ibpws.Family("x y", {"x": "a", "y": "b", "x - y": "c", "x + y + 1": "d"}))
    assert set(info.resonances) == set(map(rational, ["a", "b", "c", "d", "a + b + c", "-a - b - c - d"]))


def test_an_integrand_outside_the_masters_extends_the_basis(cli):
    status, output, note = cli(
        "reduce", "exchange", "1/((X1 + w1 + T)*(X2 + w2 + T)*(T - Y)*(S - Y))", "--certificate", "--format", "json"
    )
    result = ibpws.from_json(output)
    assert status == 0 and len(result.basis) > 5 and "added to the basis" in note and ibpws.verify_certificate(result)


def test_a_diagram_reduces_in_its_euler_variables():
    result = ibpws.reduce("contact", "1/((k - T)*(X + w + T)**2)", certificate=True, at="xi=1")
    assert result.coefficients == (rational("-alpha/(X + k)"), rational("-1/(X + k)"))
    assert ibpws.verify_certificate(result) and not ibpws.verify_certificate(replace(result, twist=result.twist[:-1]))


def identities(result):
    return [identity for passage in result.steps.passages for identity in passage.identities]


@pytest.mark.parametrize(
    "derive",
    [
        lambda: ibpws.shift("contact", line="k", steps=True),
        lambda: ibpws.shift("exchange", vertex=2, steps=True),
        lambda: ibpws.connection("exchange", steps=True),
        lambda: ibpws.shift(ibpws.Family(**GAUSS), exponent="c", steps=True),
        lambda: ibpws.reduce(
            ibpws.Family("x y", {"x": "a", "y": "a", "x - y": "b", "1 - x": "c"}), "y**2/(x*(x - y)**2)", steps=True
        ),
    ],
)
def test_every_step_is_a_true_identity(derive):
    result = derive()
    powers = result.steps.twist.factors
    twist = [(from_tree(power.base), from_tree(power.exponent)) for power in powers]

    def value(node):
        if isinstance(node, tree.Call):
            v, x = from_tree(node.arguments[0]), node.arguments[1].name
            return v.derivative(x) + v * total(exponent * base.derivative(x) / base for base, exponent in twist)
        return total(map(value, node.terms)) if isinstance(node, tree.Add) else from_tree(node)

    assert "integration by parts" in {identity.kind for identity in identities(result)}
    assert all(value(identity.left) == value(identity.right) for identity in identities(result))


def test_the_contact_steps_hold_the_partial_fraction_of_appendix_a():
    expected = "(1/(w*(T - k)) - 1/((X + w + T)*(T - k)) - 1/(w*(X + w + T)))/(X + k)"
    first = identities(ibpws.shift("contact", line="k", steps=True))[0]
    assert from_tree(first.right) == rational(expected) and len(first.right.terms) == 3


def test_the_kira_system_holds_and_reduces_the_derivatives_of_dlog_forms():
    family = ibpws.Family(**TWO_SITES)
    planes = [*TWO_SITES["twist"], *TWO_SITES["poles"]]
    solver = Laporta()
    for block in family.to_kira().split("\n\n"):
        terms = re.findall(r"^T\[([-\d,]+)\]\*\((.*)\)$", block, re.MULTILINE)
        assert len(terms) == sum(not line.startswith("#") for line in block.splitlines())
        indices = [tuple(map(int, n.split(","))) for n, _ in terms]
        forms = ["*".join(f"({p})**({-k})" for p, k in zip(planes, n, strict=True)) for n in indices]
        assert not any(
            ibpws.reduce(
                family, " + ".join(["0", *(f"({c})*{f}" for (_, c), f in zip(terms, forms, strict=True))])
            ).coefficients
        )
        point = {"X1": 3, "X2": 7, "Y": 19, "eps": sympy.Rational(5, 11)}
        solver.add({n: modular(sympy.sympify(c).subs(point)) for n, (_, c) in zip(indices, terms, strict=True)})
    derivatives = [(0, 0, 2, 1, 0), (0, 0, 1, 0, 2), (1, 0, 0, 0, 2), (0, 1, 2, 0, 0), (0, 0, 1, 1, 1)]
    left = {m for n in [*derivatives, *set(permutations((1, 1, 0, 0, 0)))] for m in solver.reduce({n: 1})}
    assert len(left) == ibpws.info(family, rank=True).rank


@pytest.mark.parametrize(
    ("text", "integrand", "named"),
    [
        ('variables = ["t"]\npoles = ["t^2 + 1"]\n[twist]\nt = "a"', "1", "line 2: The pole t**2 + 1 is not linear"),
        ('variables = ["s", "t"]\n[twist]\n"s*t + 1" = "0"', "1", "s*t + 1 is not linear"),
        ('variables = ["t"]\n[twist]\nt = "a"', "1/(t + 2)", "pole t + 2 is not a hyperplane"),
        ('variables = ["t"]\n[twist]\nt = "a"', "q/t", "Unknown symbol 'q'"),
        ('variables = ["t"]\n[twist]\n"t + a" = "a"', "1", "a appears both"),
        ('variables = ["t"]\n[twist]\nt = "a"\nmasters = ["1"]', "1", "stands below [twist]"),
    ],
)
def test_bad_families_and_integrands_are_named(refused, write, text, integrand, named):
    assert named in refused("reduce", write(text), integrand)


@pytest.mark.parametrize("exact", [True, False])
def test_one_flipped_sign_in_a_shift_of_a_family_is_caught(monkeypatch, exact):
    derived = Basis.contiguity

    def flipped(basis, steps, *rest):
        matrix = derived(basis, steps, *rest)
        (i, j, entry), *others = matrix.sorted_entries()
        return Matrix.from_entries([(i, j, -entry), *others]) if steps == {"eps": 1} else matrix

    assert ibpws.derive("frw-chain:2", exact=exact).passed
    monkeypatch.setattr(Basis, "contiguity", flipped)
    passed = [verdict.passed for verdict in ibpws.derive("frw-chain:2", exact=exact).verdicts]
    assert passed == [True, False, False, True, False, True]
