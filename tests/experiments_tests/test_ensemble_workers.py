"""The same numbers, to the last bit, whoever computes them and whatever happens to them."""

import os
import signal
import socket
import sqlite3
import subprocess
import sys
import time
import tomllib
from contextlib import closing, suppress

import numpy as np
import pytest
from cli import GLASS

import netsim
from experiments import Case, run_ensemble
from experiments._ensemble import cluster, dispatch, processes
from experiments._ensemble.store import Store

REST = GLASS + (
    '[contact]\nradius_ratio = 0.05\n[walls.floor]\nside = "zmin"\ntemperature = 300\n'
    "[output]\nplots = false\n[run]\ninitial = 600\nend = 0.01\noutputs = 6\n"
)
TEXT = '[particles]\ngenerator = "lattice_deposit"\ncount = 60\nwidth = 10\n' + REST
CASE, COUNT = Case(tomllib.loads(TEXT)), 40


@pytest.fixture(scope="module")
def singly():
    cases = (Case(tomllib.loads(TEXT.replace("width", f"seed = {seed}\nwidth"))) for seed in range(COUNT))
    return np.array([case.run(keep="mean").mean for case in cases])


def same(found, curves):
    return np.array_equal(found.curves, curves) and np.array_equal(found.mean, curves.mean(axis=0))


def after_batch(monkeypatch, number, action):
    """Act once, when that many small batches are stored."""
    add, stored = Store.add, []

    def counted(store, outcomes):
        add(store, outcomes)
        stored.append(outcomes)
        if len(stored) == number:
            action()

    monkeypatch.setattr(Store, "add", counted)
    monkeypatch.setattr(dispatch, "_BATCH_SECONDS", 0.005)


def test_one_worker(singly):
    assert same(run_ensemble(CASE, COUNT, workers=1), singly)


@pytest.mark.slow
def test_two_workers_from_a_script_without_a_guard(tmp_path, singly):
    (tmp_path / "case.toml").write_text(TEXT)
    (tmp_path / "study.py").write_text(
        "import experiments, numpy\nprint('started')\n"
        f"numpy.save('mean', experiments.run_ensemble('case.toml', {COUNT}, workers=2).mean)\n"
    )
    done = subprocess.run([sys.executable, "study.py"], cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stdout, done.stderr) == (0, "started\n", "")
    assert np.array_equal(np.load(tmp_path / "mean.npy"), singly.mean(axis=0))


@pytest.mark.slow
def test_a_killed_worker_loses_nothing(tmp_path, monkeypatch, singly):
    started, start = [], processes.Processes._start
    monkeypatch.setattr(processes.Processes, "_start", lambda pool: started.append(start(pool)) or started[-1])
    after_batch(monkeypatch, 3, lambda: started[0].kill())
    with pytest.warns(netsim.ModelWarning, match="a worker died once"):
        assert same(run_ensemble(CASE, COUNT, workers=2, out=tmp_path), singly)
    assert all(worker.poll() is not None for worker in started)


@pytest.mark.slow
def test_a_member_that_kills_its_workers_fails_alone(monkeypatch, singly):
    fatal = (
        "import os; from experiments._ensemble import member; stages = member._stages; "
        "member._stages = lambda c, seed, d: os._exit(9) if seed == 1 else stages(c, seed, d); "
    )
    monkeypatch.setattr(processes, "_COMMAND", fatal + processes._COMMAND)
    with pytest.warns(netsim.ModelWarning):
        found = run_ensemble(CASE, 4, workers=2)
    assert list(found.failures) == [1] and "exit code 9" in found.failures[1]
    assert np.array_equal(found.mean, singly[[0, 2, 3]].mean(axis=0))


def test_workers_that_cannot_start(monkeypatch):
    monkeypatch.setattr(processes, "_COMMAND", "pass")
    with pytest.raises(OSError, match="do not start"):
        run_ensemble(CASE, COUNT, workers=2)


def test_resuming_after_ctrl_c(tmp_path, monkeypatch, singly):
    after_batch(monkeypatch, 3, lambda: signal.default_int_handler(signal.SIGINT, None))
    with pytest.raises(KeyboardInterrupt):
        run_ensemble(CASE, COUNT, workers=1, out=tmp_path)
    assert 3 <= stored(tmp_path) < COUNT and not (tmp_path / "ensemble.csv").exists()
    assert same(run_ensemble(CASE, COUNT, out=tmp_path), singly)


def stored(folder):
    with suppress(sqlite3.OperationalError), closing(sqlite3.connect(folder / "members.sqlite")) as database:
        return database.execute("SELECT count(*) FROM members").fetchone()[0]
    return 0


@pytest.mark.slow
def test_resuming_after_a_kill(tmp_path, singly):
    (tmp_path / "case.toml").write_text(TEXT)
    command = [sys.executable, "-m", "experiments", "ensemble", "case.toml", "--count", "100000", "--out", "."]
    with subprocess.Popen([*command, "--workers", "2"], cwd=tmp_path, stderr=subprocess.PIPE) as run:
        try:
            while stored(tmp_path) < 2 and run.poll() is None:
                time.sleep(0.02)
        finally:
            run.kill()
        assert run.communicate(timeout=60)[1] == b""  # The pipe ends only when the workers have ended too.
    count = max(stored(tmp_path) + 5, COUNT)
    assert COUNT <= count < 100_000
    found = run_ensemble(CASE, count, workers=1, out=tmp_path)
    assert np.array_equal(found.curves[:COUNT], singly)
    assert same(found, run_ensemble(CASE, count, workers=1).curves)


@pytest.fixture(scope="module")
def dask(singly):
    distributed = pytest.importorskip("distributed")
    # Without an address of its own, the scheduler's HTTP server would listen on every interface.
    options = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=options
    ) as local:
        yield local


@pytest.mark.slow
def test_dask(dask, singly):
    assert same(run_ensemble(CASE, COUNT, scheduler=dask.scheduler_address), singly)


@pytest.mark.slow
def test_dask_with_a_worker_killed(dask, tmp_path, monkeypatch, singly):
    victim = dask.workers[0].pid
    after_batch(monkeypatch, 3, lambda: os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM)))
    assert same(run_ensemble(CASE, COUNT, scheduler=dask.scheduler_address, out=tmp_path), singly)
    assert dask.workers[0].pid != victim


@pytest.mark.slow
def test_dask_reads_the_files_or_says_that_it_cannot(dask, tmp_path, monkeypatch):
    (tmp_path / "bed.csv").write_text("x,y,z,radius\n0,0,1e-6,1e-6\n0,0,3e-6,1e-6\n")
    case = Case(tomllib.loads('[particles]\nfile = "bed.csv"\n' + REST), tmp_path)
    options = {"sweep": {"run.initial": [500, 600]}, "scheduler": dask.scheduler_address}
    assert np.array_equal(run_ensemble(case, 1, **options).mean[1], case.run(keep="mean").mean)
    connect = dispatch.Cluster
    monkeypatch.setattr(dispatch, "Cluster", lambda address: (tmp_path / "bed.csv").unlink() or connect(address))
    with pytest.raises(ValueError, match="other input files"):
        run_ensemble(case, 1, **options)


@pytest.mark.slow
def test_no_scheduler(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECTING", 0.2)
    with socket.socket() as ours, pytest.raises(ValueError, match="no Dask scheduler answers"):
        ours.bind(("127.0.0.1", 0))
        run_ensemble(CASE, 2, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")
