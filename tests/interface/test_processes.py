"""Jobs, threads, checkpoints and signals, with real processes on this machine."""

import json
import os
import pty
import select
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import flint
import pytest
from clusters import wait_for
from helpers import ROOT, lingering, own_session

import ibpws
from ibpws.cohomology.reducer import Reducer

IBPWS = [sys.executable, "-m", "ibpws"]


@contextmanager
def running(*words, **options):
    with subprocess.Popen(words, **{"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options) as process:
        try:
            yield process
        finally:
            process.kill()


def blocks(folder):
    return sorted(folder.glob("block-*.json"))


@pytest.mark.parametrize(
    "words",
    [["connection", "triangle"], ["shift", "chain:3", "--line", "Y12"], ["connection", "frw-chain:3", "--whole"]],
)
def test_jobs_give_identical_output(cli, words):
    alone = cli(*words, "--format", "json")
    assert alone[0] == 0 and cli(*words, "--format", "json", "--jobs", 2) == alone


def test_a_script_without_a_main_guard_is_told_so(write):
    script = "import multiprocessing, ibpws\nmultiprocessing.set_start_method('spawn', force=True)\n"
    path = write(script + "ibpws.connection('exchange', jobs=2)\n", "script.py")
    with own_session([sys.executable, path], stderr=subprocess.PIPE, text=True) as process:
        message = process.communicate(timeout=120)[1]
        assert not lingering(process.pid)
    assert 'if __name__ == "__main__"' in message and "memory" not in message and message.count("Traceback") == 1


def test_threads_keep_their_digits_and_flints_precision():
    def value(digits):
        return ibpws.evaluate("contact", at="X=1,k=1/3,alpha=-3/2,nu=I", digits=digits)

    before, interval, digits = flint.ctx.prec, sys.getswitchinterval(), [25, 3, 3, 3]
    alone = {n: value(n) for n in set(digits)}
    sys.setswitchinterval(1e-4)
    try:
        with ThreadPoolExecutor(2) as pool:
            assert list(pool.map(value, digits)) == [alone[n] for n in digits]
    finally:
        sys.setswitchinterval(interval)
    assert flint.ctx.prec == before


@pytest.mark.parametrize("one_by_one", [False, True])
def test_lines_that_differ_in_case_get_files_that_differ_in_more(tmp_path, one_by_one):
    diagram = ibpws.Diagram(legs=[{"vertex": 1, "energy": name} for name in ("k", "K", "Q")])
    for line in ("k", "K", "Q") if one_by_one else (None,):
        ibpws.derive(diagram, out=tmp_path, line=line)
    files = {path.name: json.loads(path.read_text()) for path in tmp_path.glob("shift-*")}
    assert len({name.lower() for name in files}) == 6
    assert [files[f"shift-{name}.json"]["request"]["line"] for name in ("k", "%4B", "Q")] == ["k", "K", "Q"]


def test_a_killed_run_resumes_from_its_blocks(tmp_path):
    with running(*IBPWS, "connection", "chain:5", "--checkpoint", tmp_path, "--jobs", "2"):
        wait_for(lambda: len(blocks(tmp_path)) > 5)
    kept = {path: path.stat().st_ino for path in blocks(tmp_path)}
    assert ibpws.connection("chain:5", checkpoint=tmp_path) == ibpws.connection("chain:5", method="kronecker")
    assert len(blocks(tmp_path)) > len(kept) and all(path.stat().st_ino == inode for path, inode in kept.items())


def test_damaged_blocks_are_recomputed_and_another_input_is_refused(tmp_path, refused):
    expected = ibpws.connection("exchange", checkpoint=tmp_path)
    originals = {path: path.read_text() for path in blocks(tmp_path)}
    cut, swapped, *rest = originals
    altered = next(
        path for path in rest if '"xi"' in originals[path] or '"-xi"' in originals[path] or '1"' in originals[path]
    )
    cut.write_text(originals[cut][:30])
    swapped.write_text(originals[altered])
    altered.write_text(originals[altered].replace('1"', '2"').replace('xi"', 'xi + 1"'))
    assert ibpws.connection("exchange", checkpoint=tmp_path) == expected
    assert {path: path.read_text() for path in blocks(tmp_path)} == originals
    assert "belongs to another input" in refused("connection", "contact", "--checkpoint", tmp_path)


def test_a_stored_checkpoint_is_used_without_any_reduction(tmp_path, monkeypatch):
    """This folder is never regenerated: it is what a released version wrote."""
    shutil.copytree(ROOT / "tests" / "data" / "checkpoint", tmp_path / "old")
    monkeypatch.setattr(Reducer, "reduce", None)
    assert ibpws.connection("contact", checkpoint=tmp_path / "old") == ibpws.connection("contact", method="kronecker")


def read_until(screen, awaited):
    shown = b""
    while awaited not in shown:
        assert select.select([screen], [], [], 60)[0], f"{awaited} never came, after {shown}"
        shown += os.read(screen, 4096)
    return shown


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_terminal_shows_progress_and_ctrl_c_ends_cleanly(jobs):
    # Progress is drawn at once, and nobody reads the result, so however fast the command is, it is there to interrupt.
    # A test run that a shell started in the background ignores Ctrl-C, and its children would too.
    script = (
        "import signal, sys, ibpws.cli.main, ibpws.progress; ibpws.progress._INTERVAL = -1;"
        "signal.signal(signal.SIGINT, signal.default_int_handler); sys.exit(ibpws.cli.main.main())"
    )
    screen, terminal = pty.openpty()
    words = [sys.executable, "-c", script, "connection", "chain:6", "--jobs", jobs]
    with own_session(words, stdout=subprocess.PIPE, stderr=terminal) as process:
        shown = read_until(screen, b"reducing masters: ")
        os.killpg(process.pid, signal.SIGINT)
        shown += read_until(screen, b"interrupted")
        process.communicate(timeout=60)
        os.write(terminal, b"the end")
        shown += read_until(screen, b"the end")
    os.close(screen)
    os.close(terminal)
    assert process.returncode == 130 and b"Traceback" not in shown


def test_a_closed_pipe_ends_quietly():
    with running(*IBPWS, "connection", "contact:9", stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait(60)) == (b"", 141)


@pytest.mark.parametrize("words", ["connection exchange", "reduce frw-chain:2 1/(x1*x2^2) --at eps=1/3"])
def test_a_plain_command_does_not_load_networkx(words):
    script = "import sys; from ibpws.cli.main import main; sys.exit(main() or 'networkx' in sys.modules)"
    subprocess.run([sys.executable, "-c", script, *words.split()], capture_output=True, check=True, timeout=120)


def test_a_plain_command_loads_neither_sympy_nor_numpy():
    script = "import sys, ibpws; print(ibpws.connection('exchange')); print({'sympy', 'numpy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.endswith(
        "set()\n"
    )
