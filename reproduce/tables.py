"""Published and reproduced figures side by side, as the Markdown tables of docs/methods/papers.md."""

import csv
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from runs import ORDERINGS, Cell

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "build" / "reproduce"
PAPERS_NAMES = {"linearized": "NA", "basic": "BTp", "t": "BTt", "el-chi2": "EL1", "el-bootstrap": "EL2"}
PICKS = ("n", "method", "measure", "sample", "baseline", "test")

Pairs = dict[tuple[str, ...], dict[str, tuple[float, float]]]


def rows_of(name: str) -> list[dict[str, Any]]:
    result = json.loads((RESULTS / f"{name}.json").read_text())
    return result.get("simulations") or result["estimates"] + result["tests"]


def error(cell: Cell) -> float:
    """How far the left-tailed test's rejection rate is from 5%."""
    name, n, method = cell
    return next(row for row in rows_of(name) if (row["n"], row["method"]) == (n, method))["reject_less"] - 0.05


def pairs(name: str) -> Pairs:
    """For each row of a run's expected file, its published and reproduced figures."""
    found: Pairs = {}
    ours = rows_of(name)
    for row in csv.DictReader((ROOT / f"reproduce/expected/{name}.csv").read_text().splitlines()[1:]):
        picks = {key: row.pop(key) for key in PICKS if key in row}
        (match,) = (one for one in ours if all(str(one.get(key) or "") == text for key, text in picks.items()))
        figures = {key: (float(text), match[key]) for key, text in row.items() if text and key != "tolerance"}
        found.setdefault(tuple(picks.values()), {}).update(figures)
    return found


def both(pair: tuple[float, float], decimals: int, scale: float = 1, shift: float = 0, extra: int = 0) -> str:
    return f"{scale * pair[0] + shift:.{decimals}f} / {scale * pair[1] + shift:.{decimals + extra}f}"


def table(title: str, headers: list[str], rows: Iterable[Iterable[object]]) -> None:
    print(f"\n### {title}\n")
    for row in (headers, ["---"] * len(headers), *rows):
        print(f"| {' | '.join(map(str, row))} |")


def qin_rao_wu() -> None:
    for name, title in (
        ("chi2-1", "χ²(1)"),
        ("chi2-3", "χ²(3)"),
        ("exponential", "Exponential"),
        ("lognormal", "Lognormal"),
    ):
        rows = (
            [
                n,
                PAPERS_NAMES[method],
                *(both(row[key], 1, 100) for key in ("miss_below", "coverage", "miss_above")),
                both(row["mean_length"], 3),
            ]
            for (n, method), row in pairs(f"qrw-{name}").items()
        )
        table(title, ["n", "Method", "L", "Coverage", "U", "Length"], rows)


def davidson_flachaire() -> None:
    (large,), (truncated,), (poverty,) = (pairs(f"df-{name}").values() for name in ("large", "truncated", "poverty"))
    rows = [
        ["Theil index", both(large["true_value"], 6)],
        ["Theil index without the top 1%", both(truncated["true_value"], 6)],
        ["FGT(2) at half the median", both(poverty["true_value"], 6)],
        ["Error of the asymptotic test at n = 5,000", both(large["reject_less"], 4, shift=-0.05)],
    ]
    table("Single figures", ["Figure", "Value"], rows)
    errors = (
        [index, f"`{method}`", *(both(row[key], 2, shift=-0.05, extra=1) for key in ("reject_less", "reject_greater"))]
        for index in ("2.1", "1.9")
        for (method,), row in pairs(f"df-table2-{index}").items()
    )
    table("Table 2", ["Tail index", "Method", "Left-tail error", "Right-tail error"], errors)

    def said(cell: Cell) -> str:
        return f"`{cell[2]}`{', truncated' * ('truncated' in cell[0])}: {error(cell):+z.3f}"

    orderings = ([figure, f"{better[1]:,}", said(better), said(worse)] for figure, better, worse in ORDERINGS)
    table("Orderings", ["Figure", "n", "Smaller error in the paper", "Larger error in the paper"], orderings)


def beach() -> None:
    shares = pairs("beach-table2")
    rows = (
        [
            decile,
            *(both(shares[measure, year, ""]["se"], 3, 100) for year in ("us_1967", "us_1976")),
            both(shares[measure, "us_1967", "us_1976"]["statistic"], 2),
        ]
        for decile, measure in enumerate(dict.fromkeys(key[0] for key in shares), 1)
    )
    table("Table II", ["Decile", "se 1967, %", "se 1976, %", "z"], rows)
    *ginis, test = pairs("beach-table3").values()
    names = ("se of the Gini, 1967", "se of the Gini, 1976", "se of their difference")
    summary = [[name, both(row["se"], 5)] for name, row in zip(names, ginis, strict=True)]
    table("Table III", ["Figure", "Value"], [*summary, ["c4", both(test["statistic"], 2)]])


if __name__ == "__main__":
    qin_rao_wu()
    davidson_flachaire()
    beach()
