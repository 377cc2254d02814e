"""Every result in every format."""

import json
import os
import pickle
import shutil
import subprocess
import sys
from functools import cache
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from helpers import ROOT

import ibpws
from ibpws.results.loading import KINDS

DATA, EXAMPLES = ROOT / "tests" / "data", ROOT / "examples"
ODD_NAME = "<b>$x_1 & \\y #%{~^*) ../=é"
ODD = ibpws.Diagram(
    [{"energy": "E", "name": ODD_NAME}], legs=[{"vertex": ODD_NAME, "name": ODD_NAME, "energy": "k_é", "xi": "N"}]
)
MAKERS = {
    "connection": lambda: ibpws.connection("exchange"),
    "connection-derivatives": lambda: ibpws.connection(EXAMPLES / "gauss.toml", steps=True),
    "shift": lambda: ibpws.shift("contact", line="k", steps=True),
    "shift-sums": lambda: ibpws.shift("contact:4", line="k1", at="k2=0,k3=0,k4=0,X=0,xi1=0"),
    "shift-names": lambda: ibpws.shift(ODD, line=ODD_NAME),
    "shift-regulated": lambda: ibpws.shift("contact", vertex=1, by=-1, at="alpha=0,xi=0"),
    "shift-factored": lambda: ibpws.shift("exchange", line="Y", by=-1),
    "shift-family": lambda: ibpws.shift(EXAMPLES / "gauss.toml", exponent="a", by=2),
    "reduction": lambda: ibpws.reduce(EXAMPLES / "two_sites.toml", "x1/(x2 + X2 + Y)**2", certificate=True, steps=True),
    "table": lambda: ibpws.reduce(EXAMPLES / "gauss.toml", ["1", "t"], at="b=0,c=1", region="0 < t < 1"),
    "info": lambda: ibpws.info("frw-chain:2", rank=True),
    "info-names": lambda: ibpws.info(ODD),
    "intersection": lambda: ibpws.intersection("frw-chain:2"),
    "derivation": lambda: ibpws.derive(ODD),
    "check": lambda: ibpws.check("contact", EXAMPLES / "claim.m"),
    "wavefunction": lambda: ibpws.wavefunction("contact:2", at="X=0,xi1=1,xi2=1,alpha=0"),
    "wavefunction-jacobi": lambda: ibpws.wavefunction("exchange", at="xi=2"),
    "values": lambda: ibpws.evaluate("contact", at="X=1,k=2,alpha=-2,nu=I"),
    "scan": lambda: ibpws.evaluate("contact", at="X=1,alpha=-2,nu=I", scan="k=1e-7:0.2:3"),
    "expansion": lambda: ibpws.expand("exchange", "eps", order=1, symbol=True, dimension="3-2*eps", at="nu=1/2,X2=Y"),
    "expansion-energy": lambda: ibpws.expand("contact", "k", at="X=1,alpha=-2,nu=I", digits=4),
    "reproduction": lambda: ibpws.reproduce(only="seed_pole"),
    "operator": lambda: ibpws.shift_operator("exchange", line="Y"),
}
every_result = pytest.mark.parametrize("name", MAKERS)


@cache
def result(name):
    return MAKERS[name]()


def test_every_kind_has_a_sample():
    assert {result(name).kind for name in MAKERS} == set(KINDS)


@every_result
def test_json_and_pickle_load_back_equal(name):
    original = result(name)
    assert {"format": "ibpws/1", "kind": original.kind}.items() <= json.loads(original.to_json()).items()
    for copy in (ibpws.from_json(original.to_json()), pickle.loads(pickle.dumps(original))):
        assert copy == original and copy.to_json() == original.to_json()
    assert original != result("values" if name != "values" else "scan")


@pytest.mark.parametrize("path", sorted(DATA.glob("*.json")), ids=lambda path: path.stem)
def test_stored_files_open_whole(path):
    """These files are never regenerated: they are what released versions wrote."""

    def contains(new, old):
        if isinstance(old, dict):
            return all(key in new and contains(new[key], item) for key, item in old.items())
        return len(new) == len(old) and all(map(contains, new, old)) if isinstance(old, list) else new == old

    loaded = ibpws.from_json(path.read_text())
    assert contains(json.loads(loaded.to_json()), json.loads(path.read_text())) and str(loaded)
    if loaded.kind in ("connection", "shift"):
        assert loaded == result(path.stem)


@every_result
def test_latex_compiles(name, tmp_path):
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    (tmp_path / "page.tex").write_text(result(name).to_latex(), encoding="ascii")
    run = subprocess.run(
        ["pdflatex", "-halt-on-error", "-no-shell-escape", "page.tex"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
    )
    assert run.returncode == 0, run.stdout[-2000:]


@every_result
def test_notebooks_get_well_formed_markup_and_mathematica_gets_ascii(name):
    page = ElementTree.fromstring(f"<div>{result(name)._repr_html_()}</div>")
    assert page.find(".//b") is None and len(page)
    assert result(name).to_mathematica().isascii() and result(name).to_sympy() is not None


def test_mathematica_keeps_its_reserved_names_and_its_comments_closed():
    text = result("shift-names").to_mathematica()
    assert "ibpws`E" in text and "ibpws`N" in text and "k$\\:00e9" in text and text.count("*)") == text.count("(*")
    assert ibpws.check(ODD, text, line=ODD_NAME).passed
    assert '"errors" -> {1' in result("values").to_mathematica() or "*^-" in result("values").to_mathematica()


def test_large_matrices_summarise_themselves_and_small_ones_are_mathematics():
    assert "<mfrac>" in result("shift")._repr_html_()
    large = ibpws.connection("chain:4")
    assert "125 by 125" in repr(large) and "<svg" in large._repr_html_() and "<math" not in large._repr_html_()
    assert "125 by 125" in ibpws.shift("chain:4", line="Y12")._repr_html_()


def test_derive_writes_the_matrices_under_safe_names(tmp_path):
    assert ibpws.derive("exchange", out=tmp_path / "a")
    assert sorted(path.name for path in (tmp_path / "a").iterdir()) == [
        "connection.json",
        "shift-Y-with-alpha.json",
        "shift-Y.json",
    ]
    assert ibpws.from_json((tmp_path / "a" / "shift-Y.json").read_text()) == ibpws.shift(
        "exchange", line="Y", method="kronecker"
    )
    assert ibpws.derive(ODD, out=tmp_path / "b")
    assert len(list((tmp_path / "b").glob("*.json"))) == 3 and len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize("source", ["exchange", ODD, "frw-chain:2"], ids=str)
def test_the_report_is_one_page_that_loads_nothing(source, tmp_path):
    ibpws.derive(source, report=tmp_path / "report.html")
    text, tags = (tmp_path / "report.html").read_text(), []

    class Collector(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.append(tag)
            assert not {"src", "href"} & set(dict(attributes))

    Collector().feed(text)
    assert tags.count("svg") == 2 and "math" in tags and not {"script", "link", "b"} & set(tags)
    assert all(title in text for title in ("Verdicts", "Euler integral", "Letters", "Sparsity pattern", "Matrices"))


@pytest.mark.parametrize(
    ("source", "strokes"), [("collider", 7), ("sunrise", 5), (ODD, 2), ("frw-chain:2", 5)], ids=str
)
def test_pictures_have_one_stroke_for_each_line(source, strokes, tmp_path):
    ibpws.info(source, draw=tmp_path / "picture.svg")
    assert len(ElementTree.parse(tmp_path / "picture.svg").findall("{*}path")) == strokes


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "picture.svg").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(ibpws.IbpwsError, match="No space left"):
        ibpws.info("contact", draw=tmp_path / "picture.svg")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    "words",
    [
        "shift exchange --line Y --steps",
        "info frw-triangle --format json",
        "wavefunction bubble --at xi12a=1,xi12b=0 --dimension 3 --at X1=0,X2=0 --format latex",
    ],
)
def test_output_is_identical_from_run_to_run(words):
    command = [sys.executable, "-m", "ibpws", *words.split()]
    outputs = {
        subprocess.run(command, capture_output=True, check=True, env=os.environ | {"PYTHONHASHSEED": seed}).stdout
        for seed in "12"
    }
    assert len(outputs) == 1


@pytest.mark.parametrize(
    ("module", "words"),
    [
        ("matplotlib", "evaluate contact --scan k=1:2:3 --plot a.png"),
        ("distributed", "connection contact --scheduler tcp://127.0.0.1:1"),
    ],
)
def test_a_missing_extra_is_named(refused, monkeypatch, module, words):
    monkeypatch.setitem(sys.modules, module, None)
    assert 'pip install ".[' in refused(*words.split())
