"""What reaches the screen and the shell: each figure in its own column, and the exit status."""

from pathlib import Path

import numpy as np
import pytest
from helpers import invoke, row, save
from pytest import approx
from scipy.stats import ttest_1samp


def test_the_usual_and_the_robust_p_value_each_have_their_column():
    y = np.random.default_rng(1).lognormal(0, 1.2, 40)
    line = f"index {save(y=y)} -m mean --null {1.5 * y.mean()}"
    usual, robust = ttest_1samp(y, 1.5 * y.mean()).pvalue, row(f"{line} --interval robust")["p_value"]
    assert abs(usual - robust) > 0.01
    lines = invoke(line).stdout.splitlines()
    (header,) = (place for place, text in enumerate(lines) if text.endswith("robust p"))
    assert [float(cell) for cell in lines[header + 2].split()[-2:]] == approx([usual, robust], abs=6e-4)


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ("", 0),
        ("--strict", 1),
        ("--strict --allow rows-left-out", 0),
        ("--expect wrong.csv", 1),
        ("bad.csv --keep-going", 2),
        ("bad.csv --keep-going --strict", 2),
        ("bad.csv --keep-going --expect wrong.csv", 2),
    ],
)
def test_a_skipped_file_outranks_a_failed_check(options, status):
    save("good.csv", y=[10, 20, None, 30], w=1)
    save("bad.csv", other=[1, 2, 3], w=1)
    Path("wrong.csv").write_text("measure,estimate\nmean,21\n")
    done = invoke(f"index good.csv {options} -y y -m mean --jobs 1")
    assert done.exit_code == status and "20.0" in done.stdout
