"""Right matrices in other bases and symbols, and proofs that a wrong one is in none."""

import json
import random

import pytest
import sympy
from helpers import GAUSS, SHARED, same, shared_json

import ibpws

TWO_SITES = """eps {{dlog[X1+Y]+dlog[X2+Y], dlog[X1-Y]-dlog[X1+Y], dlog[X2-Y]-dlog[X2+Y], 0},
{0, dlog[X1-Y]+dlog[X2+Y], 0, dlog[X1+X2]-dlog[X2+Y]},
{0, 0, dlog[X2-Y]+dlog[X1+Y], dlog[X1+X2]-dlog[X1+Y]},
{0,0,0,2 dlog[X1+X2]}}"""
"""The two-site matrix of arXiv:2312.05303."""


def found_change(report):
    assert not report.passed and report.change is not None
    rows = [[0] * len(report.basis) for _ in report.basis]
    for i, j, entry in report.to_sympy()["change"]["entries"]:
        rows[i][j] = entry
    return sympy.Matrix(rows)


def planted(draw, size, extras=()):
    """Return a product of a permutation and elementary matrices, some of whose entries are the `extras`."""
    change = sympy.eye(size)[draw.sample(range(size), size), :]
    for factor in [
        *(draw.choice([1, -1, 2, sympy.Rational(1, 3)]) for _ in range(size + 2)),
        *map(sympy.sympify, extras),
    ]:
        i, j = draw.sample(range(size), 2)
        change[i, :] += factor * change[j, :]
    return change


@pytest.mark.parametrize("at", ["Y12=Y", None])
def test_the_published_two_site_matrix_is_ours_in_another_basis(cli, write, at):
    report = ibpws.check("frw-chain:2", TWO_SITES, at=at)
    assert found_change(report).tolist() == [[1, 0, 0, 0], [1, 1, 0, 0], [1, 0, 1, 0], [0, 0, 0, -2]]
    assert report.renamed == (None if at else {"Y": "Y12"}) and report.obstruction is None
    assert ibpws.from_json(report.to_json()) == report
    output = cli("check", "frw-chain:2", write(TWO_SITES, "claim.m"))[1]
    assert "renamed: Y to Y12" in output and "claimed[1] = I[0] + I[1]" in output and "claimed[3] = -2*I[3]" in output


@pytest.mark.parametrize("sites", [2, 3, 4])
def test_the_published_chains_are_recognised(sites):
    shared_json(name := f"published/abhjlp_chain{sites}.json")
    report = ibpws.check(f"frw-chain:{sites}", SHARED / name)
    assert report.obstruction is None and (report.passed or report.relabelling or not report.change.differences)


@pytest.mark.parametrize(
    ("source", "options", "extras"),
    [
        ("exchange", {}, []),
        ("exchange", {}, ["I", "1 + 2*I", "10**30"]),
        ("exchange", {}, ["xi", "1/(alpha1 + alpha2)"]),
        ("exchange", {"at": "xi=0"}, ["alpha1"]),
        ("exchange", {"at": "alpha1=0,alpha2=0,xi=0"}, []),
        ("contact:2", {}, ["xi1/xi2", "alpha**2"]),
        ("frw-chain:2", {}, ["eps"]),
        ("frw-chain:2", {"whole": True}, ["1/(1 - eps)"]),
        ("chain:3", {}, ["xi12"]),
        (ibpws.Family(**GAUSS, masters=["1", "t"]), {}, ["a/(b + c)"]),
    ],
    ids=str,
)
def test_a_planted_change_of_basis_is_found(source, options, extras):
    derived = ibpws.connection(source, **options)
    claim = derived.change_basis(planted(random.Random(len(extras)), len(derived.basis), extras))
    assert derived.change_basis(found_change(ibpws.check(source, claim, **options))) == claim


def test_one_component_a_transposition_and_a_factor_come_with_a_change_of_basis():
    derived, change = ibpws.connection("exchange"), planted(random.Random(1), 5, ["xi"])
    matrix = derived.change_basis(change).component("X1")
    found = found_change(ibpws.check("exchange", matrix, component="X1"))
    assert same(derived.change_basis(found).component("X1"), matrix)
    report = ibpws.check("exchange", -derived.change_basis(change).to_sympy().T)
    assert report.change.transposed and str(report.change.constant) == "-1" and not report.change.differences


@pytest.mark.parametrize(
    ("source", "request_", "change"),
    [
        ("exchange", {"line": "Y", "with_alpha": True}, planted(random.Random(2), 5)),
        ("contact", {"vertex": 1}, [[1, "alpha"], [0, 1]]),
        ("contact", {"vertex": 1, "by": -1}, [[1, 0], ["xi", "1/alpha"]]),
        ("contact", {"line": "k", "with_alpha": True}, [[1, 1], ["xi", "-xi"]]),
        ("exchange", {"vertex": 1, "by": -1}, sympy.diag(1, 1, 1, 1, sympy.Symbol("alpha1"))),
    ],
)
def test_a_shift_is_found_in_a_basis_that_moves_with_it(source, request_, change):
    derived = ibpws.shift(source, **request_)
    claim = derived.change_basis(change)
    assert derived.change_basis(found_change(ibpws.check(source, claim))) == claim


def test_conjugating_a_shift_as_if_it_were_a_connection_is_not_a_change_of_basis():
    change = sympy.Matrix([[1, "alpha"], [0, 1]])
    report = ibpws.check("contact", change * ibpws.shift("contact", vertex=1).to_sympy() * change.inv(), vertex=1)
    assert not report.passed and report.change is None and report.relabelling is None


@pytest.mark.parametrize("seed", range(8))
def test_a_few_wrong_entries_in_another_basis_are_pointed_at(seed):
    draw, source = random.Random(seed), ["exchange", "frw-chain:2", "contact:2", "frw-chain:3"][seed % 4]
    derived = ibpws.connection(source)
    size = len(derived.basis)
    data = json.loads(derived.change_basis(planted(draw, size)).to_json())
    slips = set()
    for letter in draw.sample(sorted(data["letters"]), 1 + seed // 4):
        entry = draw.choice(data["letters"][letter])
        entry[2] = f"-({entry[2]})"
        names = derived.basis if source[:3] != "frw" else list(map(str, range(size)))
        slips.add((names[entry[0]], names[entry[1]], letter))
    report = ibpws.check(source, json.dumps(data))
    assert {(d.row, d.column, d.letter) for d in report.change.differences} == slips
    assert report.obstruction is not None and "differs in only" in str(report)


@pytest.mark.parametrize(
    ("claim", "named", "values"),
    [
        (
            "{{2 alpha Log[X + k], xi Log[1 + X/k]}, {xi Log[1 - X/k], alpha Log[X - k]}}",
            "letter X + k",
            "2*alpha alpha",
        ),
        (
            "{{alpha Log[X + k], xi Log[(X + k)/k^2]}, {xi Log[1 - X/k], alpha Log[X - k]}}",
            "letter k",
            "4*xi**2 2*xi**2",
        ),
        ("{{alpha Log[X + k], xi Log[1/k]}, {xi Log[1 - X/k], alpha Log[X - k]}}", "products", None),
    ],
)
def test_a_claim_in_no_basis_gets_an_invariant_that_proves_it(claim, named, values):
    found = ibpws.check("contact", claim).obstruction
    assert named in found.statement and found.certainty == "exact" and found.values[0] != found.values[1]
    assert values in (None, " ".join(map(str, found.values)))


def test_the_same_eigenvalues_do_not_make_a_claim_right():
    diagonal = sympy.diag(*ibpws.connection("frw-chain:2").to_sympy().diagonal())
    report = ibpws.check("frw-chain:2", diagonal)
    assert report.obstruction is not None and (report.change is None or report.change.differences)


@pytest.mark.parametrize("names", [{"X1": "u", "X2": "v", "Y": "w"}, {"X1": "X0", "X2": "X1"}, {"Y": "s"}])
def test_renamed_kinematics_are_matched_and_said_to_be(names):
    derived, back = ibpws.connection("exchange"), {new: old for old, new in names.items()}
    parts = {names.get(x, x): derived.component(x).subs(names, simultaneous=True) for x in derived.kinematics}
    shift = ibpws.shift("exchange", vertex=1).to_sympy().subs(names, simultaneous=True)
    for claim, options in [
        (derived.to_sympy().subs(names, simultaneous=True), {}),
        (parts, {}),
        (shift, {"vertex": 1}),
    ]:
        report = ibpws.check("exchange", claim, **options)
        assert report.passed and report.renamed == back and "renamed" in str(report)


def test_swapping_two_of_the_sources_own_symbols_is_wrong_and_explained():
    claim = ibpws.connection("exchange").to_sympy().subs({"X1": "X2", "X2": "X1"}, simultaneous=True)
    report = ibpws.check("exchange", claim)
    assert not report.passed and report.permuted == {"X1": "X2", "X2": "X1"} and "renaming X1 to X2" in str(report)
