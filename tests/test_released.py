"""What scripts and stored files rely on. This tests compatibility, not rightness: other tests hold that.

tests/stored has command lines, with the JSON and the CSV header that each released commit gave, and files that users
kept with it. Add to them. Rewrite one only to correct a wrong figure.
"""

import csv
import json
from pathlib import Path

import pytest
from helpers import ROOT, SCHEMA, invoke, result
from pytest import approx

STORED = sorted((ROOT / "tests/stored").glob("*/*.txt"))
PROSE = {"version", "notes", "message", "sentence", "advice"}
CORRECTED = {"robust_lower", "robust_upper", "robust_p_value"}
"""For clustered samples, where the released ones covered too little."""

each_stored_line = pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}-{path.stem}")


@pytest.fixture(autouse=True)
def beside_the_data(in_empty_folder):
    for folder in ("sample_data", "tests", "reproduce"):
        Path(folder).symlink_to(ROOT / folder)


def assert_kept(old, new, where="", skipped=PROSE):
    if isinstance(old, dict):
        assert old.keys() <= new.keys(), where
        for key in old.keys() - skipped:
            assert_kept(old[key], new[key], f"{where}.{key}", skipped)
    elif isinstance(old, list):
        assert len(old) == len(new), where
        for place, pair in enumerate(zip(old, new, strict=True)):
            assert_kept(*pair, f"{where}[{place}]", skipped)
    else:
        assert new == (approx(old, rel=1e-7, abs=1e-10) if isinstance(old, float) else old), where


@each_stored_line
def test_keys_rows_figures_and_warnings_stay(path):
    stored = json.loads(path.with_suffix(".json").read_text())
    SCHEMA.validate(stored)
    is_clustered = any(source.get("psu_column") for source in stored["inputs"])
    assert_kept(stored, result(path.read_text().strip()), skipped=PROSE | CORRECTED if is_clustered else PROSE)


@each_stored_line
def test_csv_columns_keep_their_order_and_new_ones_go_last(path):
    stored = path.with_suffix(".columns").read_text().strip().split(",")
    fresh = invoke(f"{path.read_text().strip()} --format csv").stdout.partition("\n")[0].split(",")
    assert fresh[: len(stored)] == stored


@each_stored_line
def test_figures_kept_in_an_expect_file_pass_and_strict_exits_as_it_did(path):
    stored = json.loads(path.with_suffix(".json").read_text())
    rows = stored.get("simulations") or stored["estimates"]
    labels = [key for key in ("sample", "baseline", "measure", "line", "method", "component") if key in rows[0]]
    figures = [key for key in ("estimate", "lower", "upper", "coverage", "mean_length") if key in rows[0]]

    def status(shift=0.0, more=""):
        with open("kept.csv", "w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(labels + figures)
            for row in rows:
                printed = ["" if row[key] is None else f"{row[key] * (1 + shift):.5e}" for key in figures]
                writer.writerow([row[key] for key in labels] + printed)
        return invoke(f"{path.read_text().strip()} --expect kept.csv {more}").exit_code

    assert (status(), status(shift=0.001)) == (0, 1)
    assert status(more="--strict") == (1 if stored["warnings"] else 0)


@pytest.mark.parametrize("path", sorted((ROOT / "tests/stored").glob("*/*.expect.csv")), ids=lambda path: path.stem)
def test_an_expect_file_that_a_release_wrote_passes(path):
    line = f"{path.with_suffix('').with_suffix('.txt').read_text().strip()} --expect {path.relative_to(ROOT)}"
    assert (invoke(line).exit_code, invoke(f"{line} --if 'row_number() over () > 50'").exit_code) == (0, 1)


@each_stored_line
def test_bad_usage_exits_2(path):
    assert invoke(f"{path.read_text().strip()} -m no-such-measure").exit_code == 2
