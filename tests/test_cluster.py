"""--scheduler on a real Dask cluster on loopback."""

import json
import socket
import socketserver
import time
from contextlib import suppress
from threading import Thread

import pytest
from distributed import Client, LocalCluster
from helpers import WAVE, process, refusal, result, save


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=60, **options) as started:
        yield started


@pytest.mark.parametrize("command", ["diagnose", "decompose --change --line 3", "index --ranks"])
def test_commands_over_many_files_give_a_local_runs_figures(cluster, command):
    files = " ".join(save(f"{power}.csv", y=[one**power for one in range(1, 40)]) for power in (1, 2, 3))
    assert result(f"{command} {files} --scheduler {cluster.scheduler_address}") == result(f"{command} {files}")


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


def test_workers_read_files_by_paths_that_are_relative_to_our_folder(cluster):
    for name in "abc":
        save(f"{name}.csv", y=range(ord(name), 130), id=range(ord(name), 130))
    save("w.csv", id=range(130), w=range(1, 131))
    for files in ("a.csv b.csv c.csv", "a.csv b.csv --stack --by file"):
        line = f"compare {files} --join w.csv id -y y -w w"
        assert result(f"{line} --scheduler {cluster.scheduler_address}") == result(line)
    assert "no column" in refusal(f"index a.csv b.csv -y z --scheduler {cluster.scheduler_address}")


class SlowRelay(socketserver.BaseRequestHandler):
    """Passes bytes both ways, and holds a large answer back for longer than the client's own polling takes."""

    def handle(self):
        def pump(source, sink, slow):
            with suppress(OSError), source, sink:
                while data := source.recv(1 << 20):
                    if slow and len(data) > 10_000:
                        self.server.delayed += 1
                        time.sleep(1.5)
                        slow = False
                    sink.sendall(data)
                sink.shutdown(socket.SHUT_RDWR)

        scheduler = socket.create_connection(self.server.target)
        Thread(target=pump, args=(self.request, scheduler, False), daemon=True).start()
        pump(scheduler, self.request, True)


def test_a_result_that_takes_over_a_second_to_arrive_still_does(cluster):
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), SlowRelay) as relay:
        relay.daemon_threads, relay.delayed = True, 0
        relay.target = "127.0.0.1", int(cluster.scheduler_address.rpartition(":")[2])
        Thread(target=relay.serve_forever, daemon=True).start()
        line = f"bootstrap {WAVE} -y net -m gini -m theil -m mean -B 999 --seed 1"
        running = process(f"{line} --scheduler tcp://127.0.0.1:{relay.server_address[1]} --json")
        try:
            assert json.loads(running.communicate(timeout=60)[0]) == result(line) and relay.delayed
        finally:
            running.kill()
            relay.shutdown()


def test_a_closed_port_is_a_clear_error():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        assert f"No Dask scheduler answers at {address}" in refusal(f"bootstrap {WAVE} -y net --scheduler {address}")
