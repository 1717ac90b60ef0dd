"""A run that is stopped leaves no microdata behind, and one that lacks memory says so."""

import gzip
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from helpers import DATA, process

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="signals and limits differ elsewhere")
FILES = [f"{number}.csv.gz" for number in range(40)]


def wait_until(holds):
    for _ in range(6000):
        if holds():
            return True
        time.sleep(0.005)
    return False


@pytest.mark.parametrize(
    ("caller", "number"),
    [
        (["-m", "ineqcli", "index", *FILES, "--jobs", "2"], signal.SIGINT),
        (["-m", "ineqcli", "index", *FILES, "--jobs", "2"], signal.SIGTERM),
        (["-c", f"import ineqcli; ineqcli.index({FILES}, jobs=2)"], signal.SIGINT),
        (["-c", f"import ineqcli; ineqcli.index({FILES}, jobs=2)"], signal.SIGTERM),
        (["-c", f"import ineqcli; ineqcli.index({FILES}, jobs=1)"], signal.SIGTERM),
    ],
)
def test_an_interrupted_batch_leaves_nothing_unpacked(caller, number):
    packed = gzip.compress("".join(["y\n", *(f"{1 + row % 9973}\n" for row in range(200_000))]).encode(), 1)
    for name in FILES:
        Path(name).write_bytes(packed)
    (folder := Path("temporary").absolute()).mkdir()
    with subprocess.Popen(
        [sys.executable, *caller],
        env={**os.environ, "TMPDIR": str(folder)},
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        assert wait_until(lambda: any(name.endswith(".csv") for _, _, names in os.walk(folder) for name in names))
        os.killpg(run.pid, number)
    assert run.returncode and wait_until(lambda: not any(folder.iterdir()))


def limited(line, megabytes):
    import resource

    run = process(line, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20, megabytes << 20)))
    said = run.communicate(timeout=120)[1]
    return run.returncode, said


@pytest.mark.parametrize("megabytes", [40, 120, 250, 340, 420, 480])
def test_a_low_limit_on_memory_gives_a_result_or_one_message(megabytes):
    status, said = limited(f"index {DATA}/wave1.csv -y twice --define twice=2*net --quiet", megabytes)
    assert (status, said) == (0, "") or status == 2 and said.count("\n") == 1 and "ulimit -v" in said


def test_an_ample_limit_changes_no_exit_status():
    Path("gap.csv").write_text("y,g\n1,a\n,a\n3,a\n")
    assert limited("index gap.csv -y y -m mean --strict", 8000)[0] == 1
    status, said = limited("index gap.csv -y z", 8000)
    assert status == 2 and "no column 'z'" in said
