import json
import os
import signal
import socket
import subprocess
import sys
import time

import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import capvis
from capvis.sweep import cluster
from tests.support import CAPVIS

# Only a failing test waits this long.
TIMEOUT_SECONDS = 120


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    """One worker, which is started again if it dies."""
    with (
        LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            host="127.0.0.1",
            # With no address, Dask would still serve its status pages on every interface.
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            local_directory=tmp_path_factory.mktemp("dask"),
        ) as local,
        Client(local, set_as_default=False) as connected,
    ):
        assert not local.scheduler.http_application.applications, "a dashboard is open"
        yield connected


def test_a_cluster_that_loses_a_worker_gives_the_local_numbers(cli, client, tmp_path):
    out, died = tmp_path / "results.jsonl", tmp_path / "died"

    class DieInTheFirstTask(WorkerPlugin):
        def transition(self, key, start, finish, **details):
            if finish == "executing" and not died.exists():
                died.touch()
                os._exit(1)

    client.register_plugin(DieInTheFirstTask())
    words = ["-M", "9x7", "-N", 50, "--runs", 6, "--seed", 1, "--constraint", "forbid:11,1/1,1./.1"]
    cli("sweep", *words, "--out", out, "--scheduler", client.scheduler.address)
    runs = sorted((r["run"], r["log2_z"]) for r in map(json.loads, out.read_text().splitlines()))
    local = capvis.estimate((9, 7), 50, runs=6, seed=1, constraint=words[-1])
    assert died.exists() and runs == list(enumerate(local.log2_z))


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_ctrl_c_stops_the_workers(client, tmp_path):
    def wait_until_busy(busy):
        deadline = time.monotonic() + TIMEOUT_SECONDS
        while (
            any(client.run(lambda dask_worker: dask_worker.state.executing_count).values()) != busy
        ):
            assert time.monotonic() < deadline
            time.sleep(0.05)

    hours = ["sweep", "-M", "1000", "-N", "1M", "-W", "8", "--out", str(tmp_path / "out")]
    with subprocess.Popen([*CAPVIS, *hours, "--scheduler", client.scheduler.address]) as sweep:
        try:
            wait_until_busy(True)
        finally:
            sweep.send_signal(signal.SIGINT)
    assert sweep.returncode == 130
    wait_until_busy(False)


def test_an_unreachable_scheduler(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(cluster, "_TIMEOUT_SECONDS", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        result = cli("sweep", "-M", 4, "--out", tmp_path / "x", "--scheduler", address, status=2)
    assert "no Dask scheduler answers" in result.stderr


def test_a_missing_extra(cli, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = cli("sweep", "-M", 4, "--out", tmp_path / "x", "--scheduler", "unused", status=2)
    assert "[dask]" in result.stderr
