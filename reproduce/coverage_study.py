"""The coverage of every method, for docs/methods/resampling.md. Results are kept in build/coverage."""

import json
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "build" / "coverage"
POPULATIONS = {
    "Lognormal": "--distribution lognormal:1 --line 0.431",
    "Singh-Maddala": "--distribution singh-maddala:100,2.8,1.7 --line 0.0957",
    "Pareto": "--distribution pareto:2.5 --line 1.0934",
    "CPS": "--population sample_data/cps1988.csv -y wage --line 268",
}
"""Each line is the population's 20th percentile."""

USUAL = ["linearized", "percentile", "basic", "bca", "bias-shift", "t", "m-out-of-n", "moon", "tail"]
LIKELIHOOD = ["el-chi2", "el-bootstrap"]
TRIALS = {50: 2000, 500: 2000, 5000: 1000}
ITERATED_TRIALS = {50: 2000, 500: 1000, 5000: 250}
TITLES = {"gini": "Gini index", "theil": "Theil index", "fgt:2": "FGT(2)"}


def simulate(name: str, arguments: str, methods: list[str]) -> list[dict[str, Any]]:
    """A result that is already there is used again, so that a stopped study can go on."""
    path = RESULTS / f"{name}.json"
    if not path.exists():
        options = [*shlex.split(arguments), *(f"--method={method}" for method in methods)]
        fixed = ["-B", "199", "--inner", "50", "--seed", "1", "--quiet", "-o", str(path)]
        subprocess.run([sys.executable, "-m", "ineqcli", "simulate", *options, *fixed], cwd=ROOT, check=True)
    return json.loads(path.read_text())["simulations"]


def study() -> dict[tuple[str, str], dict[tuple[str, int], float]]:
    coverage: dict[tuple[str, str], dict[tuple[str, int], float]] = {}
    for n, trials in TRIALS.items():
        for name, population in POPULATIONS.items():
            start = f"{population} -n {n} -m gini -m fgt:2"
            rows = simulate(f"{name}-{n}", f"{start} -m theil --trials {trials}", USUAL)
            rows += simulate(f"{name}-{n}-iterated", f"{start} -m theil --trials {ITERATED_TRIALS[n]}", ["iterated"])
            rows += simulate(f"{name}-{n}-likelihood", f"{start} -m gini-qrw --trials {trials}", LIKELIHOOD)
            for row in rows:
                key = row["measure"], row["method"]
                if row["measure"] == "gini-qrw":
                    key = "gini", f"{row['method']}, gini-qrw"
                coverage.setdefault(key, {})[name, n] = row["coverage"]
    return coverage


if __name__ == "__main__":
    RESULTS.mkdir(parents=True, exist_ok=True)
    found = study()
    for measure, title in TITLES.items():
        print(f"### {title}\n\n| Method | {' | '.join(POPULATIONS)} |\n|---|{'---|' * len(POPULATIONS)}")
        for (of, method), cells in found.items():
            if of == measure:
                columns = ("/".join(f"{100 * cells[name, n]:.1f}" for n in TRIALS) for name in POPULATIONS)
                print(f"| `{method}` | {' | '.join(columns)} |")
        print()
