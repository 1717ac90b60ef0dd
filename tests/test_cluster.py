"""--scheduler on a real Dask cluster on loopback."""

import json
import socket
import time

import pytest
from distributed import Client, LocalCluster
from helpers import WAVE, process, refusal, result


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=60, **options) as started:
        yield started


def test_figures_equal_a_local_runs_even_when_a_worker_is_killed(cluster):
    for line in (
        f"bootstrap {WAVE} -y net -m gini -m fgt:1 --line 60%median --method t --method tail -B 199",
        f"el-ci {WAVE} -y net --by region -B 199",
        "simulate --distribution lognormal:1 --method t -B 99 --trials 100",
    ):
        assert result(f"{line} --seed 1 --scheduler {cluster.scheduler_address}") == result(f"{line} --seed 1")

    line = f"bootstrap {WAVE} -y net --method iterated -B 1999 --seed 1"
    running = process(f"{line} --scheduler {cluster.scheduler_address} --json")
    with Client(cluster, set_as_default=False) as client:
        while not any("_work" in str(key) for keys in client.has_what().values() for key in keys):
            assert running.poll() is None
            time.sleep(0.02)
    cluster.workers[0].process.process._process.kill()
    assert running.poll() is None
    assert json.loads(running.communicate(timeout=90)[0]) == result(line)


def test_a_closed_port_is_a_clear_error():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        assert f"No Dask scheduler answers at {address}" in refusal(f"bootstrap {WAVE} -y net --scheduler {address}")
