import json
import socket
import subprocess
import sys
import time

import psutil
from distributed import Client, LocalCluster

import capvis
from capvis.sweep import cluster
from tests.support import CAPVIS


def test_a_cluster_that_loses_a_worker_gives_the_local_numbers(tmp_path):
    out = tmp_path / "results.jsonl"
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as local,
        Client(local) as client,
    ):
        victim = next(iter(local.workers.values())).pid
        words = ["sweep", "-M", "40", "-N", "20k", "--runs", "80", "--seed", "1", "--out", str(out)]
        with subprocess.Popen([*CAPVIS, *words, "--scheduler", client.scheduler.address]) as sweep:
            while sweep.poll() is None and not (out.exists() and out.read_bytes().count(b"\n")):
                time.sleep(0.002)
            psutil.Process(victim).kill()
            assert out.read_bytes().count(b"\n") < 80
            assert sweep.wait(timeout=100) == 0
    runs = sorted((r["run"], r["log2_z"]) for r in map(json.loads, out.read_text().splitlines()))
    assert runs == list(enumerate(capvis.estimate(40, 20_000, runs=80, seed=1).log2_z))


def test_an_unreachable_scheduler(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(cluster, "_PATIENCE_SECONDS", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        result = cli("sweep", "-M", 4, "--out", tmp_path / "x", "--scheduler", address, status=2)
    assert "no Dask scheduler answers" in result.stderr


def test_a_missing_extra(cli, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = cli("sweep", "-M", 4, "--out", tmp_path / "x", "--scheduler", "unused", status=2)
    assert "[dask]" in result.stderr
