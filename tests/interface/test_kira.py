"""The export for Kira, as a reader of that format takes it."""

import os
import re
import shutil
import subprocess

import pytest
from helpers import ROOT

import ibpws

GAUSS = ROOT / "examples" / "gauss.toml"


def test_every_line_is_a_term_or_blank(cli, tmp_path):
    assert cli("info", GAUSS, "--kira", tmp_path / "gauss.kira")[0] == 0
    lines = (tmp_path / "gauss.kira").read_text().splitlines()
    assert lines[0] and all(re.fullmatch(r"(T\[[-0-9,]+\]\*\([-+*/^()\w]+\))?", line) for line in lines)


def test_ratracer_solves_the_export_to_our_reductions(tmp_path):
    ratracer = os.environ.get("RATRACER") or shutil.which("ratracer")
    if not ratracer:
        pytest.skip("ratracer is not installed; the variable RATRACER may name its program")
    planes = [plane for plane, _ in ibpws.info(GAUSS, kira=tmp_path / "gauss.kira").hyperplanes]
    words = "load-equations gauss.kira solve-equations choose-equation-outputs --maxr=2 --maxs=0 optimize finalize"
    words += " reconstruct --to=solved.txt"
    subprocess.run([ratracer, *words.split()], cwd=tmp_path, check=True, capture_output=True, timeout=600)
    found = re.findall(r"CO\[T\[(.*?)\],\s*T\[(.*?)\]\] =\s*(.*?);", (tmp_path / "solved.txt").read_text(), re.DOTALL)

    def integrand(indices):
        return "*".join(f"({plane})**({-int(n)})" for plane, n in zip(planes, indices.split(","), strict=True))

    relations = {}
    for solved, master, coefficient in found:
        relations.setdefault(solved, [f"-{integrand(solved)}"]).append(f"({coefficient})*{integrand(master)}")
    assert len({master for _, master, _ in found}) == 2 and len(relations) >= 6
    assert not any(any(ibpws.reduce(GAUSS, " + ".join(terms)).coefficients) for terms in relations.values())
