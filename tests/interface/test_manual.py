"""Every snippet of the README and the manual, and every example, runs."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT, lingering, own_session

import ibpws
from ibpws.cli.arguments import _OPTIONS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def snippets(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```$", re.MULTILINE | re.DOTALL)
    return [(page.name, found) for page in PAGES if (found := pattern.findall(page.read_text()))]


def by_page(language):
    return pytest.mark.parametrize("blocks", [pytest.param(blocks, id=name) for name, blocks in snippets(language)])


@pytest.fixture(autouse=True)
def scratch_checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def test_no_snippet_is_in_a_language_that_nothing_runs():
    """`text` is mathematics, and `sh` is the README's install lines, which .ci/run carries out."""
    languages = {found for page in PAGES for found in re.findall(r"^```(\w+)$", page.read_text(), re.MULTILINE)}
    assert languages == {"python", "console", "toml", "bash", "sh", "text"}
    ((_, (install,)),) = snippets("sh")
    assert [line.partition("#")[0].strip() for line in install.splitlines()] == [
        "pip install .",
        "make run",
        "make test",
    ]


@by_page("python")
def test_python_snippets(blocks):
    Path("snippets.py").write_text("\n".join(blocks))
    run = subprocess.run([sys.executable, "snippets.py"], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


@by_page("console")
def test_commands_print_what_the_manual_shows(blocks, cli):
    for command, shown in re.findall(r"^\$ ibpws (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks), re.MULTILINE):
        status, output, _ = cli(*shlex.split(command))
        assert status == ("differs" in shown)
        assert re.fullmatch(".*".join(map(re.escape, re.split(r"\.\.\.\n?", shown))), output, re.DOTALL), output


@by_page("toml")
def test_files_in_the_manual_load(blocks, write):
    assert all(ibpws.connection(write(block)).is_flat() for block in blocks)


@by_page("bash")
def test_cluster_scripts(blocks, write, tmp_path):
    pytest.importorskip("distributed")
    write('#!/bin/sh\nexec "$@" --host 127.0.0.1\n', "srun").chmod(0o755)
    path = os.pathsep.join([str(tmp_path), str(Path(sys.executable).parent), os.environ["PATH"]])
    for block in blocks:
        environment = os.environ | {"PATH": path, "SLURMD_NODENAME": "127.0.0.1"}
        with own_session(["bash", "-c", block], env=environment, stderr=subprocess.DEVNULL) as script:
            assert script.wait(240) == 0
            assert not lingering(script.pid)
        assert ibpws.from_json(Path("connection.json").read_text()) == ibpws.connection("chain:4", method="kronecker")
        Path("connection.json").unlink()


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
def test_examples(script):
    run = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert run.returncode == 0 and run.stdout, run.stderr


def test_links_resolve_and_every_public_name_is_in_the_manual():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
    options, names = ((ROOT / "docs" / name).read_text() for name in ("commands.md", "python.md"))
    assert [option for option in _OPTIONS if option.startswith("--") and option not in options] == []
    assert [name for name in ibpws.__all__ if name not in names] == []
