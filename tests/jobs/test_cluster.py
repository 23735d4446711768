"""Batches on Dask clusters that the tests start."""

import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from distributed import LocalCluster

from gabor_cli.jobs import cluster as ours
from tests.driver import noise

LOCAL = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
ONE_PROCESS = "--no-nanny --no-dashboard --nthreads 1 --host 127.0.0.1 --dashboard-address 127.0.0.1:0"
BATCH = "dgt sound.wav stereo.wav -o '{stem}.h5' --scheduler"


@pytest.fixture
def threaded(monkeypatch):
    monkeypatch.setattr(ours, "_ANSWER_SECONDS", 2)
    monkeypatch.setattr(ours, "_WORKER_SECONDS", 0.3)
    return lambda workers: LocalCluster(n_workers=workers, processes=False, protocol="tcp://", **LOCAL)


def test_a_cluster_without_workers(gabor, threaded):
    with threaded(0) as cluster:
        gabor.fails(f"{BATCH} {cluster.scheduler_address}", "no workers", "dask worker")


def test_workers_of_another_version(gabor, threaded, monkeypatch):
    monkeypatch.setattr(ours, "__version__", "9.9")
    with threaded(1) as cluster:
        gabor.fails(f"{BATCH} {cluster.scheduler_address}", "has gabor 0.", "this is 9.9")


def test_a_scheduler_that_is_lost(threaded):
    with threaded(1) as cluster:
        results = ours.run_on_cluster(cluster.scheduler_address, time.sleep, [(0,), (1,), (1,), (1,)])
        assert next(results) is None
    with pytest.raises(ours.GaborError, match="was lost"):
        list(results)


@pytest.mark.parametrize(("scheme", "phrase"), [("tcp", "no Dask scheduler answers"), ("tls", "ca-file")])
def test_an_address_that_does_not_serve(gabor, threaded, scheme, phrase):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        gabor.fails(f"{BATCH} {scheme}://127.0.0.1:{silent.getsockname()[1]}", phrase)


def test_dots_after_a_link_mean_what_they_mean_to_the_shell(gabor, threaded):
    Path("far/deep").mkdir(parents=True)
    os.symlink("far/deep", "link")
    before = Path("radio.npy").read_bytes()
    with threaded(1) as cluster:
        gabor(f"dgt radio.npy -o 'link/../{{stem}}.npy' --scheduler {cluster.scheduler_address}")
    gabor("dgt radio.npy -o local.npy")
    assert Path("radio.npy").read_bytes() == before
    assert Path("far/radio.npy").read_bytes() == Path("local.npy").read_bytes()


def test_workers_keep_the_records_for_update(gabor, threaded):
    with threaded(1) as cluster:
        assert "2 written" in gabor(f"{BATCH} {cluster.scheduler_address} --update").err
    assert "2 up to date" in gabor(f"{BATCH.removesuffix('--scheduler')} --update").err


def test_a_cluster_finishes_the_batch_when_a_worker_is_lost(gabor):
    """The first worker is a process in another folder. It is killed as it writes, and a second one then joins."""
    for index in range(3):
        np.save(f"{index}.npy", noise(60_000, seed=index))
    Path("out").mkdir()
    inputs = "0.npy 1.npy 2.npy"

    def replace_worker(cluster, victim):
        deadline = time.monotonic() + 60
        while not any(name.endswith(".part") for name in os.listdir("out")) and time.monotonic() < deadline:
            time.sleep(0.002)
        victim.kill()
        cluster.scale(1)

    with LocalCluster(n_workers=0, processes=False, protocol="tcp://", **LOCAL) as cluster:
        address = cluster.scheduler_address
        line = [sys.executable, "-m", "distributed.cli.dask_worker", address, *ONE_PROCESS.split()]
        with subprocess.Popen(line, cwd="/", stderr=subprocess.DEVNULL) as victim, ThreadPoolExecutor() as pool:
            replaced = pool.submit(replace_worker, cluster, victim)
            gabor(f"dgt {inputs} absent.npy --compress -o 'out/{{stem}}.h5' --scheduler {address}", 1)
            replaced.result()
    assert gabor.err.count("\n") == 2, gabor.err
    assert "3 written, 0 up to date, 1 failed" in gabor.err
    gabor(f"dgt {inputs} --compress -o 'local/{{stem}}.h5'")
    assert {p.name: p.read_bytes() for p in Path("out").iterdir()} == {
        p.name: p.read_bytes() for p in Path("local").iterdir()
    }
