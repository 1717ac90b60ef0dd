"""Data flow one way, and heavy libraries load only when they are needed."""

import ast
import subprocess
import sys

import pytest
from helpers import ROOT

LIBRARIES = {"click", "rich", "pandas", "pyarrow", "matplotlib", "distributed"}
LAYERS = {"commands", "analysis", "reading", "estimation", "execution", "reporting"}
ALLOWED = {
    "estimation": set(),
    "reading": {"pandas", "pyarrow"},
    "reporting": {"rich", "matplotlib"},
    "execution": {"estimation", "rich", "distributed"},
    "analysis": {"estimation", "reading"},
    "commands": LAYERS | {"click"},
}


@pytest.mark.parametrize("layer", sorted(LAYERS))
def test_each_layer_imports_only_what_it_may(layer):
    imported = set()
    for path in (ROOT / "ineqcli" / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
                imported |= {name.removeprefix("ineqcli.").split(".")[0] for name in names}
    assert layer in imported and imported & (LAYERS | LIBRARIES) <= ALLOWED[layer] | {layer}


HEAVY = {"pandas", "matplotlib", "scipy.stats", "scipy.optimize", "pyarrow.compute", "distributed"}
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
