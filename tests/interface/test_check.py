"""Checking other people's matrices."""

import json
import random

import pytest
import sympy
from helpers import ROOT, SHARED, shared_json

import ibpws

CONTACT = r"""(* as Mathematica (* 14 *) writes it *)
A = {{\[Alpha] Log[k + X], \[Xi] (Log[k + X] - Log[k])}, {\[Xi] Log[(X - k) k^-1], \[Alpha] dlog[k \
- X]}};"""


@pytest.mark.parametrize(
    ("claim", "options"),
    [
        (CONTACT, {}),
        (CONTACT, {"component": sympy.Symbol("k")}),
        ("{{alpha, xi}, {0, 0}} Log[X + k] + {{0, 0}, {xi, alpha}} Log[X - k] - {{0, xi}, {xi, 0}} Log[k]", {}),
        (
            "Out[3]//InputForm= {{Log[(X + k)^alpha], 2.` xi Log[Sqrt[1 + X/k]]}, "
            "{Complex[1, 0] xi Log[Abs[1 - X/k]], -Log[1/(k - X)^alpha]}}",
            {},
        ),
        ("Matrix([[alpha*log(X + k), xi*log((X + k)/k)], [xi*log(1 - X/k), alpha*log(X - k)]])", {}),
        ([["alpha/(X + k)", "xi/(X + k)"], ["xi/(X - k)", "alpha/(X - k)"]], {"component": "X"}),
        ('[["alpha/(X + k)", "xi/(X + k)"], ["xi/(X - k)", "alpha/(X - k)"]]', {"component": "X"}),
        ("I {{α/(X + k), ξ/(X + k)}, {ξ/(X − k), α/(X − k)}}", {"vertex": 1, "by": -1}),
        (
            "{{ν/k - (α + 1)/(X + k), ν/k - ξ/(X + k)}, {ν/k + ξ/(X - k), ν/k + (α + 1)/(X - k)}}",
            {"line": "k", "with_alpha": True},
        ),
        ("{{alpha dlog[X + k], 0}, {0, alpha dlog[X - k]}}", {"at": "xi=0"}),
    ],
)
def test_true_claims_pass_in_every_spelling(claim, options):
    assert ibpws.check("contact", claim, **options).passed


@pytest.mark.parametrize("export", ["to_json", "to_mathematica", "to_sympy"])
def test_our_own_exports_are_claims(export):
    diagram = ibpws.Diagram(
        [{"energy": "E", "alpha": "N"}, {"energy": "k_T"}], [{"ends": (1, 2), "energy": "lambda", "xi": "gamma"}]
    )
    assert ibpws.check(diagram, getattr(ibpws.connection(diagram), export)()).flat
    assert ibpws.check(diagram, getattr(ibpws.shift(diagram, line="lambda"), export)(), line="lambda").passed


def test_a_stored_shift_says_which_shift_it_is():
    assert ibpws.check("exchange", ibpws.shift("exchange", line="Y", by=-1, with_alpha=True).to_json()).passed


def test_a_wrong_entry_is_listed_by_master_and_letter(cli, write):
    data = json.loads(ibpws.connection("exchange").to_json())
    data["letters"]["X1 + Y"] = [[i, j, "1" if (i, j) == (1, 4) else c] for i, j, c in data["letters"]["X1 + Y"]]
    report = ibpws.check("exchange", json.dumps(data))
    assert [(d.row, d.column, d.letter, *map(str, d.values)) for d in report.differences] == [
        ("+-", "J", "X1 + Y", "1", "-1")
    ]
    assert report.flat is False and report.relabelling is None
    status, output, _ = cli("check", "exchange", write(json.dumps(data), "claim.json"))
    assert status == 1 and "not flat" in output


@pytest.mark.parametrize("seed", range(12))
def test_the_diagnosis_finds_a_planted_relabelling(seed):
    draw = random.Random(seed)
    source, options = [
        ("exchange", {}),
        ("contact:2", {"line": "k1", "with_alpha": True}),
        ("chain:3", {}),
        ("exchange", {"line": "Y"}),
    ][seed % 4]
    derived = (ibpws.shift(source, **options) if options else ibpws.connection(source)).to_sympy()

    def relabelled(transposed, constant, order, scales):
        size = range(derived.rows)
        matrix = sympy.Matrix(
            [[constant * scales[i] / scales[j] * derived[order[i], order[j]] for j in size] for i in size]
        )
        return matrix.T if transposed else matrix

    order = draw.sample(range(derived.rows), derived.rows)
    claim = relabelled(
        seed % 3 == 0, draw.choice([1, -1, sympy.I]), order, [sympy.Rational(draw.choice([1, -1, 3]), 2) for _ in order]
    )
    found = ibpws.check(source, claim, **options).to_sympy()["relabelling"]
    assert (relabelled(**found) - claim).applyfunc(sympy.expand).is_zero_matrix


def test_the_companion_notebook_has_half_of_j_and_the_opposite_sign(cli):
    shared_json("published/dkgsw_exchange_massive.json")
    path = SHARED / "published" / "dkgsw_exchange_massive.json"
    status, output, _ = cli("check", "exchange", path)
    assert status == 1 and "It is flat" in output and "claimed[J] = I[J]/2" in output and "overall" not in output
    _, output, _ = cli("check", "exchange", path, "--line", "Y", "--with-alpha")
    assert "an overall factor of -1" in output and "claimed[J] = I[J]/2" in output


def test_a_missing_factor_of_epsilon_is_an_overall_constant():
    source = ROOT / "examples" / "two_sites.toml"
    claim = ibpws.connection(source, whole=True).to_sympy() / sympy.Symbol("eps")
    assert str(ibpws.check(source, claim.expand(log=False), whole=True).relabelling.constant) == "1/eps"


@pytest.mark.parametrize(
    ("claim", "named"),
    [
        ("{{1, 2}, {3}}", "not square"),
        ("{{1}}", "1 by 1, but there are 2"),
        ("{{1, X}, {k, 1}}", "--component"),
        ("{{Log[X], 0},\n {0, alhpa Log[k]}}", "Did you mean 'alpha'"),
        ("{{Log[X] Log[k], 0}, {0, 0}}", "not a multiple of a log"),
        ("{{Log[X], 0},\n {0, Log[k]]}", "line 2"),
        ("(* {{1}}", "never closed"),
        ('{"format": "ibpws/9", "letters": {}}', "ibpws/9"),
        ('{"letters": {"k": [[0, 2, "xi"]]}}', "indices from 0 to 1"),
    ],
)
def test_bad_claims_name_their_cause(refused, write, claim, named):
    assert named in refused("check", "contact", write(claim, "claim.txt"))


def test_a_sum_of_matrices_with_one_wrong_sign_fails():
    claim = "{{alpha, xi}, {0, 0}} Log[X + k] + {{0, 0}, {xi, alpha}} Log[X - k] + {{0, xi}, {-xi, 0}} Log[k]"
    assert len(ibpws.check("contact", claim).differences) == 1


def test_the_exports_of_a_connection_without_dlogs_are_claims():
    family = ibpws.Family(["t"], {"t": "a", "1 - t": "b", "1 - z*t": "c"}, masters=["1/(t - 1)**2", "t"])
    connection = ibpws.connection(family)
    assert ibpws.check(family, connection.to_sympy()) and ibpws.check(family, connection.to_mathematica())
    assert not ibpws.check(family, {"z": -connection.component(sympy.Symbol("z"))})


def test_a_change_of_basis_reads_nu_and_notes_a_stranger(caplog):
    shift, xi = ibpws.shift("contact", line="k"), sympy.Symbol("xi")
    changed = shift.change_basis([["nu", 0], [0, 1]]).to_sympy()
    assert sympy.cancel(changed[0, 1] / shift.to_sympy()[0, 1]) == xi + sympy.Rational(3, 2) and not caplog.text
    ibpws.connection("contact").change_basis([["x", 0], [0, 1]])
    assert "no symbol x" in caplog.text
