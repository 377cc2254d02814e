"""Dask as it really behaves: every scheduler, worker and command here is a process of its own."""

import asyncio
import operator
import subprocess
import sys

import pytest
from clusters import cluster, wait_for

import ibpws
from ibpws.parallel.runner import Runner

distributed = pytest.importorskip("distributed")
WITHOUT = "sys.modules['ibpws'] = None"
DYING = "import ibpws.parallel.cluster as c; c.run_block = lambda *x: (__import__('time').sleep(1), os._exit(1))"


def only_error(command):
    output, messages = command.communicate(timeout=60)
    (error,) = [line for line in messages.splitlines() if not line.startswith("ibpws: note:")]
    assert (command.returncode, output) == (2, "") and error.startswith("ibpws: error:")
    return error


def test_a_cluster_gives_the_same_result_when_a_worker_is_killed(tmp_path):
    folder = tmp_path / "blocks"
    with cluster(tmp_path) as running:
        victim, _ = running.worker(), running.worker()
        with distributed.Client(running.address) as client:
            client.wait_for_workers(2, timeout=120)
        command = running.ibpws("connection", "chain:5", "--checkpoint", folder, "--format", "json")
        wait_for(lambda: len(list(folder.glob("block-*"))) > 5)
        victim.kill()
        finished_at_kill = len(list(folder.glob("block-*")))
        output, messages = command.communicate(timeout=240)
    assert command.returncode == 0, messages
    assert finished_at_kill < len(list(folder.glob("block-*")))
    assert output.strip() == ibpws.connection("chain:5", method="kronecker").to_json()


def kill_at_the_first_fetch(monkeypatch, running, is_fetched, successor=""):
    """Start a worker that is replaced just before or just after the client fetches a result from it."""
    victims, gather = [running.worker()], distributed.Client._gather

    async def replace(task):
        if victims:
            victims.pop().kill()
            while task.status == "finished":
                await asyncio.sleep(0.01)
            running.worker(successor)

    async def fetch(client, tasks, *words, **options):
        if not is_fetched:
            await replace(*tasks)
        found = await gather(client, tasks, *words, **options)
        await replace(*tasks)
        return found

    monkeypatch.setattr(distributed.Client, "_gather", fetch)
    return victims


@pytest.mark.parametrize("is_fetched", [False, True])
def test_a_finished_block_survives_the_worker_that_holds_it(tmp_path, monkeypatch, is_fetched):
    with cluster(tmp_path) as running:
        spared = kill_at_the_first_fetch(monkeypatch, running, is_fetched)
        assert Runner(scheduler=running.address).map(operator.add, 1, [2], "adding") == [3] and not spared


def test_a_lost_block_that_fails_on_the_next_worker_is_reported(tmp_path, monkeypatch):
    broken = "import ibpws.parallel.cluster as c; c.run_block = lambda *x: __import__('absent_module')"
    with cluster(tmp_path) as running:
        kill_at_the_first_fetch(monkeypatch, running, False, broken)
        with pytest.raises(ibpws.IbpwsError, match="cannot run a block.*absent_module"):
            Runner(scheduler=running.address).map(operator.add, 1, [2], "adding")


def test_a_worker_that_dies_before_it_is_checked_is_passed_over(tmp_path, monkeypatch):
    run = distributed.Client.run

    def late(client, *words, **options):
        if victims:
            victims.pop().kill()
            wait_for(lambda: not client.nthreads())
            running.worker()
        return run(client, *words, **options)

    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "5s")  # How long the scheduler tries the dead one.
    monkeypatch.setattr(distributed.Client, "run", late)
    with cluster(tmp_path) as running:
        victims = [running.worker()]
        with distributed.Client(running.address) as client:
            client.wait_for_workers(1, timeout=120)
        assert Runner(scheduler=running.address).map(operator.add, 1, [2], "adding") == [3] and not victims


def test_a_cluster_reduces_a_table(tmp_path):
    integrands = [f"1/((x1 + X1 + Y12)^{i}*(x1 + x2 + X1 + X2)^{j})" for i in (1, 2, 3) for j in (1, 2)]
    with cluster(tmp_path) as running:
        running.worker()
        output, _ = running.ibpws("reduce", "frw-chain:2", *integrands, "--format", "json").communicate(timeout=120)
    assert output.strip() == ibpws.reduce("frw-chain:2", integrands).to_json()


def test_an_empty_cluster_says_that_it_waits_and_uses_a_late_worker(tmp_path):
    with cluster(tmp_path) as running:
        command = running.ibpws("connection", "exchange")
        assert "no worker; waiting" in command.stderr.readline()
        running.worker()
        assert command.communicate(timeout=120) == (f"{ibpws.connection('exchange')}\n", "")


@pytest.mark.parametrize(
    ("setup", "is_late", "named"),
    [
        (WITHOUT, False, "cannot import ibpws"),
        (WITHOUT, True, "ibpws"),
        ("import ibpws; ibpws.__version__ = '0.0.7'", False, "has version 0.0.7"),
        ("import ibpws.parallel.version as v; v.DIGEST = 'other'", True, "another version"),
    ],
)
def test_a_worker_without_this_ibpws_is_refused(tmp_path, setup, is_late, named):
    with cluster(tmp_path) as running:
        if is_late:
            command = running.ibpws("connection", "exchange")
            assert "waiting" in command.stderr.readline()
            running.worker(setup)
        else:
            running.worker(setup)
            with distributed.Client(running.address) as client:
                client.wait_for_workers(1, timeout=120)
            command = running.ibpws("connection", "exchange")
        error = only_error(command)
        assert named in error and "Install the same ibpws" in error


def test_a_scheduler_without_ibpws_is_refused(tmp_path):
    with cluster(tmp_path, WITHOUT) as running:
        assert "The scheduler cannot import ibpws" in only_error(running.ibpws("connection", "exchange"))


def test_a_block_that_kills_its_workers_beyond_the_retries_is_reported(tmp_path):
    with cluster(tmp_path) as running:
        command = running.ibpws("connection", "contact")
        for _ in range(8):  # Dask may hand each new worker another block.
            worker = running.worker(DYING)
            wait_for(lambda worker=worker: worker.poll() is not None or command.poll() is not None)
            if command.poll() is not None:
                break
        assert "killed 2 of the Dask workers" in only_error(command)


def test_a_lost_scheduler_is_reported(tmp_path):
    with cluster(tmp_path) as running:
        command = running.ibpws("connection", "exchange")
        assert "waiting" in command.stderr.readline()
        running.scheduler.kill()
        assert "was lost" in only_error(command)


@pytest.mark.parametrize(
    "address",
    ["nonsense://127.0.0.1:1", "tcp://127.0.0.1", "127.0.0.1:port", "tcp://127.0.0.1:99999", "tcp://", "", "a b:1"],
)
def test_a_malformed_address_is_refused_before_dask_is_even_imported(address):
    script = "import sys; sys.modules['distributed'] = None; from ibpws.cli.main import main; sys.exit(main())"
    words = [sys.executable, "-c", script, "connection", "contact", "--scheduler", address]
    run = subprocess.run(words, capture_output=True, text=True, timeout=60)
    assert run.returncode == 2 and "Cannot reach a Dask scheduler" in run.stderr and run.stderr.count("\n") == 1
