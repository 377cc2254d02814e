"""Claims as Mathematica prints them, and our exports as Mathics3 reads them."""

import os
import shutil
import subprocess

import pytest
import sympy
from helpers import ROOT, same

import ibpws

A, B, C, D = "alpha/(k + X)", "xi/(k + X)", "xi/(-k + X)", "alpha/(-k + X)"
RULES = f"{{1, 1}} -> {A}, {{1, 2}} -> {B}, {{2, 1}} -> {C}, {{2, 2}} -> {D}"
ALONG_X = f"{{{{{A}, {B}}}, {{{C}, {D}}}}}"
ALONG_K = "{{alpha/(k + X), xi/(k + X) - xi/k}, {xi/(k - X) - xi/k, alpha/(k - X)}}"
LOGS = "{{alpha Log[k + X]%s, xi Log[1 + X/k]}, {xi Log[1 - X/k], alpha Log[X - k]}}"
APPELL = ibpws.Family(
    ["t"], {"t": "a - 1", "1 - t": "c - a - 1", "1 - x*t": "-b1", "1 - y*t": "-b2"}, masters=["1", "t", "t^2"]
)
AWKWARD = ibpws.Diagram([{"energy": "E", "alpha": "N"}], legs=[{"vertex": 1, "energy": "k_T", "xi": "mé"}])


@pytest.mark.parametrize(
    "claim",
    [
        "SparseArray[Automatic, {2, 2}, 0, {1, {{0, 2, 4}, {{1}, {2}, {1}, {2}}}, " + f"{{{A}, {B}, {C}, {D}}}}}]",
        f"SparseArray[Automatic, {{2, 2}}, {C}, {{1, {{{{0, 2, 3}}, {{{{2}}, {{1}}, {{2}}}}}}, {{{B}, {A}, {D}}}}}]",
        f"SparseArray[{{{RULES}}}]",
        f"SparseArray[{{{RULES}, {{1, 1}} -> 7}}, {{2, 2}}, 0] // Normal // MatrixForm",
        f"SparseArray[{{{RULES.replace('->', ':>')}, {{_, _}} -> 5}}, {{2, 2}}]",
        f"SparseArray[{{{{1, 1}}, {{1, 2}}, {{2, 1}}, {{-1, -1}}}} -> {{{A}, {B}, {C}, {D}}}, {{2, 2}}]",
        f"SparseArray[{{{{1, 1}} -> {A}, {{i_, i_}} -> {D}, {{1, _}} -> {B}}}, {{2, 2}}, {C}]",
        f"SparseArray[{{Band[{{1, 1}}] -> {{{A}, {D}}}, Band[{{1, 2}}] -> {B}, Band[{{2, 1}}] -> {C}}}, {{2, 2}}]",
        f"{{{RULES}, {{_, _}} -> 0}}".replace("->", "\\[Rule]"),
        f"Normal[SparseArray[{ALONG_X}]]",
        f"List[List[Times[alpha, Power[Plus[k, X], -1]], {B}], List[{C}, {D}]]",
        f"A[1] = {ALONG_X}",
        f"A[X_, k_] := {ALONG_X};",
        f"A = {{{{1, 2}}, {{3, 4}}}};\nA = {ALONG_X}",
        ALONG_X.replace("alpha", "My`Private`alpha").replace("xi", "Global`xi").replace("X", "`X"),
        ALONG_X.replace("alpha", "1.``20.5 alpha").replace("xi", "0.1`30.*^1 xi"),
    ],
)
def test_a_component_in_every_form(claim):
    assert ibpws.check("contact", claim, component="X").passed


@pytest.mark.parametrize(
    "claim",
    [
        f"SparseArray[{{{{1, 1}} -> 7, {RULES}}}, {{2, 2}}]",
        f"SparseArray[{{{{1, 1}} -> 0, {RULES}}}, {{2, 2}}]",
        f"SparseArray[{{{{_, _}} -> 0, {RULES}}}, {{2, 2}}]",
        f"{{{{1, 1}} -> 7, {RULES}}}",
        f"{{X -> 2 {ALONG_X}, X -> {ALONG_X}}}",
        f"<|X -> {ALONG_X}, X -> 2 {ALONG_X}|>",
    ],
)
def test_the_rule_that_wins_in_mathematica_wins_here(claim):
    assert not ibpws.check("contact", claim, component="X").passed


@pytest.mark.parametrize(
    "claim",
    [
        f"{{{ALONG_X}, {ALONG_K}}}",
        f"{{SparseArray[{{{RULES}}}, {{2, 2}}], {ALONG_K}}}",
        f"<|k -> {ALONG_K}, X -> {ALONG_X}|>",
        f'<|"A_k" -> {ALONG_K}, "X" -> {ALONG_X}|>',
        f'{{"k" -> {ALONG_K}, "X" -> {ALONG_X}}}',
        f"Association[A[k] -> {ALONG_K}, A[X] -> {ALONG_X}]",
        f"A[2] = {ALONG_K};\nA[1] = {ALONG_X};",
        f"A[k] := {ALONG_K}\nA[X] :=\n  {ALONG_X}",
        f"Ak = {ALONG_K}; AX = {ALONG_X}",
        f"A[k] = {ALONG_K}",
        LOGS % " + I Pi alpha - Log[2]^2 + Zeta[3] + 1/2",
        LOGS % " + xi (Log[Pi Sqrt[2] k] - Log[-k] + EulerGamma)",
    ],
)
def test_a_connection_in_every_form(claim):
    assert ibpws.check("contact", claim).passed


def test_a_list_of_one_component_is_a_connection():
    claim = "aFull = {{{0, a/(z-1)},{-b/z, -c/z+(c-a-b)/(z-1)}}}"
    assert ibpws.check(ROOT / "examples" / "gauss.toml", claim).passed


def test_a_sparse_array_of_rank_three_is_a_list_of_components():
    claim = "SparseArray[Automatic, {2, 2, 2}, 0, {1, {{0, 2, 4}, {{1, 1}, {2, 2}, {1, 1}, {2, 2}}}, {%s}}]"
    assert ibpws.check("contact", claim % f"{A}, {D}, {A}, -{D}", at="xi=0").passed


@pytest.mark.parametrize(
    ("claim", "named"),
    [
        (f"SparseArray[{{{RULES}}}, {{2, 3}}]", "2 by 3"),
        (f"SparseArray[{{{RULES}}}, {{3, 3}}]", "3 by 3, but there are 2"),
        (f"SparseArray[{{{RULES}, {{3, 1}} -> 1}}, {{2, 2}}]", "within 2 by 2"),
        (f"{{{RULES}, {{3, 1}} -> 1}}", "indices from 0 to 1"),
        ("SparseArray[Automatic, {2, 2}, 0, {1, {{0, 1, 2}, {{1}, {3}}}, {X, k}}]", "do not fit"),
        ("SparseArray[Automatic, {2, 2}, 0, {1, {{0, 2}, {{1}, {2}}}, {X, k}}]", "do not fit"),
        ("SparseArray[{{_, _} -> 1}, {100000, 100000}]", "limit"),
        ("SparseArray[data]", "InputForm"),
        (f"{{{ALONG_X}, {ALONG_K}, {ALONG_K}}}", "lists 3 components, but there are 2: X, k"),
        (f"<|X -> {ALONG_X}, q -> {ALONG_K}|>", "Unknown kinematic symbol in the claim 'q'"),
        (f"A[1] = {ALONG_X}; A[3] = {ALONG_K}", "count from 1 to 2"),
        (f"x = 3; A = {ALONG_X}", "x is not a matrix"),
        (LOGS % " + k", "not a multiple of a log"),
        (LOGS % " + Log[2^k]", "not a constant"),
        (LOGS.replace("Log", "dlog") % " + 1", "not a multiple of a log"),
        (LOGS % " + Log[a`k/b`k]", "would both be the symbol k"),
    ],
)
def test_bad_claims_name_their_cause(refused, write, claim, named):
    assert named in refused("check", "contact", write(claim, "claim.m"))


@pytest.mark.parametrize("source", [APPELL, AWKWARD, ibpws.load("exchange")], ids=["components", "names", "dlogs"])
@pytest.mark.parametrize("style", ["json", "mathematica", "sympy"])
def test_whatever_is_exported_is_read_back(cli, monkeypatch, write, source, style):
    monkeypatch.setattr("ibpws.commands.options.load", lambda *_, **__: source)
    status, text, _ = cli("connection", "it", "--format", style)
    assert status == 0 and cli("check", "it", write(text, "claim.txt"))[0] == 0
    assert ("stands for df/f" in text) == (style == "mathematica" and source is not APPELL)


def test_a_large_export_is_a_sparse_array_that_is_read_back(monkeypatch):
    monkeypatch.setattr("ibpws.results.matrices._DENSE_MASTERS", 2)
    text = ibpws.connection("exchange").to_mathematica()
    assert "SparseArray" in text and ibpws.check("exchange", text).passed


def test_mathics_loads_the_exports_and_finds_them_flat(tmp_path, monkeypatch):
    mathics = os.environ.get("MATHICS") or shutil.which("mathics3") or shutil.which("mathics")
    if not mathics:
        pytest.skip("Mathics3 is not installed; the variable MATHICS may name its program")
    exports = {
        "logs": ibpws.connection(AWKWARD),
        "parts": ibpws.connection(APPELL),
        "shift": ibpws.shift("contact", vertex=1, by=-1),
        "values": ibpws.evaluate("contact:0", at="X=200000,alpha=-2"),
        "psi": ibpws.wavefunction("contact", at="nu=3/2"),
        "info": ibpws.info("exchange"),
    }
    for name, result in exports.items():
        (tmp_path / f"{name}.m").write_text(result.to_mathematica())
    monkeypatch.setattr("ibpws.results.matrices._DENSE_MASTERS", 1)
    (tmp_path / "sparse.m").write_text(ibpws.shift("contact", vertex=1, by=-1).to_mathematica())
    (tmp_path / "load.m").write_text(
        """
        flat[p_, q_, u_, v_, at_] := Union[Flatten[(D[p, v] - D[q, u] + p.q - q.p) /. at]];
        along[v_] := Get["logs.m"] /. dlog[f_] :> D[f, v]/f;
        Print[flat[along[ibpws`E], along[k$T], ibpws`E, k$T, {ibpws`E -> 3, k$T -> 7}] // Expand];
        Print[InputForm[Get["logs.m"] /. dlog -> Log]];
        parts = Get["parts.m"];
        Print[flat[parts["A_x"], parts["A_y"], x, y, {x -> 3, y -> 7, a -> 1/3, b1 -> 2, b2 -> 5, c -> 1/7}]];
        Print[InputForm[parts]];
        Print[InputForm[Get["shift.m"]]];
        Print[Normal[Get["sparse.m"]] === Get["shift.m"]];
        Print[Abs[Get["values.m"]["total"][[1]] 4 10^10 + 1] < 10^-12];
        Print[Get["info.m"]["masters"]];
        Print[InputForm[Get["psi.m"]["coefficients"][[1]]]];
        """
    )
    words = [mathics, "--quiet", "--no-readline", "--file", "load.m"]
    run = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, timeout=600, stdin=subprocess.DEVNULL)
    first, logs, second, parts, shift, *numbers, psi = run.stdout.splitlines()
    assert [first, second, *numbers] == ["{0}", "{0}", "True", "True", "5"], run.stdout + run.stderr
    assert ibpws.check(AWKWARD, logs) and ibpws.check(APPELL, parts) and ibpws.check("contact", shift, vertex=1, by=-1)
    assert same(sympy.sympify(psi), exports["psi"].to_sympy()["coefficients"][0])
