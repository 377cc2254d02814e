"""Jobs, clusters, checkpoints and signals, with real processes on this machine."""

import json
import os
import pty
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager

import pytest
from helpers import ROOT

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


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)


def blocks(folder):
    return sorted(folder.glob("block-*.json"))


@pytest.mark.parametrize(
    "words",
    [["connection", "triangle"], ["shift", "chain:3", "--line", "Y12"], ["connection", "frw-chain:3", "--whole"]],
)
def test_jobs_give_identical_output(cli, words):
    alone = cli(*words, "--format", "json")
    assert alone[0] == 0 and cli(*words, "--format", "json", "--jobs", 2) == alone


def test_a_dask_cluster_gives_the_same_result_when_a_worker_is_killed(tmp_path):
    distributed = pytest.importorskip("distributed")
    dask, contact, folder = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json", tmp_path / "blocks"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        stack.enter_context(running(*dask, "scheduler", *local, "--port", "0", "--scheduler-file", contact))
        wait_for(lambda: contact.exists() and contact.read_text().strip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        worker = [*dask, "worker", address, *local, "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path]
        victim, _ = (stack.enter_context(running(*worker)) for _ in range(2))
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        finished_at_kill = []

        def kill_on_the_way():
            wait_for(lambda: len(blocks(folder)) > 5)
            victim.kill()
            finished_at_kill.append(len(blocks(folder)))

        killer = threading.Thread(target=kill_on_the_way)
        killer.start()
        result = ibpws.connection("chain:5", scheduler=address, checkpoint=folder)
        killer.join()
    assert finished_at_kill[0] < len(blocks(folder))
    assert result.to_json() == ibpws.connection("chain:5", method="kronecker").to_json()


def test_a_malformed_scheduler_address_is_named(refused):
    pytest.importorskip("distributed")
    assert "Cannot reach a Dask scheduler" in refused("connection", "contact", "--scheduler", "nonsense://127.0.0.1:1")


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


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_terminal_shows_progress_and_ctrl_c_ends_cleanly(jobs):
    screen, terminal = pty.openpty()
    with running(*IBPWS, "connection", "chain:6", "--jobs", jobs, stderr=terminal, start_new_session=True) as process:
        shown = b""
        while b"reducing masters: " not in shown:
            shown += os.read(screen, 4096)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(60) == 130
        os.write(terminal, b"end")
        while not shown.endswith(b"end"):
            shown += os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)
    assert b"interrupted" in shown and b"Traceback" not in shown


def test_a_closed_pipe_ends_quietly():
    with running(*IBPWS, "connection", "contact:9", stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait(60)) == (b"", 141)


def test_a_plain_command_loads_neither_sympy_nor_numpy():
    script = "import sys, ibpws; print(ibpws.connection('exchange')); print({'sympy', 'numpy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.endswith(
        "set()\n"
    )
