"""Data flow one way, and heavy libraries load only when they are needed."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest
from helpers import ROOT

from ineqcli.estimation.causes import Cause
from ineqcli.notices import CODES
from ineqcli.study.remarks.cautions import ERRORS, NOTES, WARNINGS

LIBRARIES = {"click", "rich", "pandas", "pyarrow", "pyreadstat", "rdata", "matplotlib", "distributed", "duckdb"}
ALLOWED = {
    "estimation": set(),
    "settings": {"estimation"},
    "execution": {"estimation", "rich", "distributed"},
    "reporting": {"settings", "rich", "matplotlib", "pyarrow", "xlsxwriter"},
    "reading": {"settings", "pandas", "pyarrow", "pyreadstat", "rdata"},
    "microdata": {"settings", "reading", "pyarrow", "duckdb"},
    "study": {"settings", "microdata", "reading", "estimation"},
    "analysis": {"settings", "study", "microdata", "reading", "estimation"},
    "api": {"settings", "study", "reading", "reporting", "execution", "estimation", "pandas", "matplotlib"},
    "commands": {"api", "settings", "reading", "reporting", "execution", "estimation", "click", "distributed"},
}
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text(encoding="utf-8"))
    for path in (ROOT / "ineqcli").rglob("*.py")
}


def imports(module):
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.ImportFrom):
            yield from [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def modules_of(layer):
    return [module for module in TREES if module.startswith(f"ineqcli.{layer}.")]


def test_every_package_has_its_rule():
    assert {module.split(".")[1] for module in TREES if module.count(".") > 1} == set(ALLOWED)


@pytest.mark.parametrize("layer", ALLOWED)
def test_each_layer_imports_only_what_it_may(layer):
    imported = {name.removeprefix("ineqcli.").split(".")[0] for one in modules_of(layer) for name in imports(one)}
    assert layer in imported and imported & {*ALLOWED, *LIBRARIES} <= ALLOWED[layer] | {layer}


def test_no_command_borrows_from_another():
    for module in modules_of("analysis"):
        own = {name.split(".")[2] for name in imports(module) if name.startswith("ineqcli.analysis.")}
        assert own <= {module.split(".")[2]}, module


def test_no_imports_form_a_cycle():
    order = TopologicalSorter({module: set(imports(module)) & TREES.keys() for module in TREES}).static_order()
    assert set(order) == TREES.keys()


def test_estimation_names_no_option_or_command():
    for module in modules_of("estimation"):
        texts = [str(node.value) for node in ast.walk(TREES[module]) if isinstance(node, ast.Constant)]
        assert not [text for text in texts if re.search(r"(^|\s)(--[a-z]|-[Bmnowy]\b)|`ineqcli ", text)], module


def test_every_cause_has_its_words():
    assert sorted([*WARNINGS, *NOTES, *ERRORS], key=str) == sorted(Cause, key=str)
    assert {code for code, _ in WARNINGS.values()} <= set(CODES)


HEAVY = {
    "pandas",
    "pyreadstat",
    "rdata",
    "matplotlib",
    "scipy.stats",
    "scipy.optimize",
    "pyarrow.compute",
    "distributed",
    "duckdb",
}
DESIGN = "-y net -w weight --strata region --psu village"


@pytest.mark.parametrize(
    ("line", "absent"),
    [
        ("--help", {"numpy", "rich", "pyarrow"}),
        ("bootstrap --help", {"numpy", "rich", "pyarrow"}),
        (f"index sample_data/wave1.csv {DESIGN} --by size --where gross>9000", HEAVY),
        ("index sample_data/cps_earnings.csv -y earnings --where gender==male", HEAVY),
        (f"bootstrap sample_data/wave2.parquet {DESIGN}", HEAVY - {"pyarrow.compute"}),
    ],
)
def test_heavy_imports_wait(line, absent):
    command = [sys.executable, "-X", "importtime", "-m", "ineqcli", *line.split()]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in loaded and not loaded & absent
