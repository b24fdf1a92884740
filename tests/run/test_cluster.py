"""A real Dask scheduler and worker processes, all on the loopback address."""

import json
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from forebay import cli
from forebay.errors import InputError
from forebay.run import cluster
from forebay.run.workers import Workers
from run import tasks

pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def dask(tmp_path, environment):
    """Starts a `dask` command, and kills it when the test ends."""
    processes = []

    def start(*words, **settings):
        command = [sys.executable, "-m", "dask", *map(str, words), *LOOPBACK]
        variables = environment(DASK_TEMPORARY_DIRECTORY=tmp_path, **settings)
        processes.append(subprocess.Popen(command, env=variables, stderr=subprocess.DEVNULL))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


def test_a_cluster_equals_one_process_survives_a_killed_worker_and_refuses_other_code(
    dask, tmp_path, log, checkout, monkeypatch
):
    file, gate = tmp_path / "scheduler.json", tmp_path / "gate"
    dask("scheduler", "--port", 0, "--scheduler-file", file)
    tasks.wait_until(lambda: file.exists() and file.read_text().endswith("}"))
    address = json.loads(file.read_text())["address"]
    with monkeypatch.context() as patch, pytest.raises(InputError, match="has no workers"):
        patch.setattr(cluster, "WORKER_PATIENCE", 0.1)
        cluster.connect(address)

    monkeypatch.setattr(cluster, "WORKER_PATIENCE", 120)
    worker = ("worker", address, "--no-nanny", "--nthreads", 1)
    victim, survivor = dask(*worker), dask(*worker)
    client = cluster.connect(address)
    client.wait_for_workers(2, timeout=120)
    workers = Workers(scheduler=address)
    calls = {seed: {"seed": seed, "log": log, "gate": gate} for seed in range(6)}
    with ThreadPoolExecutor(1) as background:
        results = background.submit(workers.map, tasks.draw, calls)
        tasks.wait_until(lambda: len(tasks.started(log)) == 2)
        victim.kill()
        gate.touch()
        assert results.result() == Workers().map(tasks.draw, {s: {"seed": s} for s in calls})
    processes = [process for _, process in tasks.started(log)]
    assert (processes.count(victim.pid), processes.count(survivor.pid)) == (1, 6)

    survivor.kill()
    with (checkout / "lib/forebay/limits.py").open("a") as source:
        source.write("# an edit\n")
    dask(*worker, lib=checkout / "lib")
    with pytest.raises(InputError, match="other Forebay code"):  # it joined after the first check
        workers.map(tasks.draw, {1: {"seed": 1}})
    with pytest.raises(InputError, match="other Forebay code"):
        cluster.connect(address)
    client.close()


def test_an_unreachable_scheduler_is_refused_before_any_notebook_starts(
    checkout, monkeypatch, capsys, tiny_notebook
):
    tiny_notebook(checkout / "notebooks" / "01_tiny.ipynb")
    monkeypatch.setattr("forebay.locations.NOTEBOOKS", checkout / "notebooks")
    monkeypatch.setattr(cluster, "SCHEDULER_PATIENCE", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert cli.main(["run", "--scheduler", address, "--out", str(checkout / "out")]) == 2
    assert f"no Dask scheduler answers at {address}" in capsys.readouterr().err
    assert not (checkout / "out").exists()


def test_a_lost_scheduler_is_named(dask, tmp_path, log, monkeypatch):
    file = tmp_path / "scheduler.json"
    scheduler = dask("scheduler", "--port", 0, "--scheduler-file", file)
    tasks.wait_until(lambda: file.exists() and file.read_text().endswith("}"))
    address = json.loads(file.read_text())["address"]
    dask("worker", address, "--no-nanny", "--nthreads", 1)
    monkeypatch.setattr(cluster, "WORKER_PATIENCE", 120)
    busy, idle = Workers(scheduler=address), Workers(scheduler=address)
    idle.start()
    calls = {1: {"seed": 1, "log": log, "gate": tmp_path / "shut"}}
    lost = f"lost the Dask scheduler at {address}.*leave out --scheduler"
    with ThreadPoolExecutor(1) as background:
        results = background.submit(busy.map, tasks.draw, calls)
        tasks.wait_until(lambda: tasks.started(log))
        scheduler.kill()
        with pytest.raises(InputError, match=lost):
            results.result()
    with pytest.raises(InputError, match=lost):
        idle.map(tasks.draw, calls)
