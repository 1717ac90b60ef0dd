"""What each format holds: every figure in its own column, and every fact in the heading."""

import csv
import io
import math
import re

import pytest
from helpers import DATA, ROOT, WAVE, invoke, result, save
from pytest import approx

from ineqcli.reporting.strings import decimals_for, fixed, p_value

ESTIMATE = {"estimate": "estimate", "se": "se", "95% low": "lower", "high": "upper"}
SHOWN = [
    (f"index {WAVE} -y net --by region -m gini", "estimates", {**ESTIMATE, "n": "n"}),
    (f"index {WAVE} -y net -m gini -m theil --null 0.31", "estimates", {"t": "statistic", "p": "p_value"}),
    (f"decompose {WAVE} -y net --between region", "estimates", ESTIMATE),
    (
        f"decompose {WAVE} -y net --source gross --source tax",
        "estimates",
        {"share %": "share%", "share se": "share_se%"},
    ),
    (
        f"lorenz-test {WAVE} -y net",
        "estimates",
        {**ESTIMATE, "quantile": "quantile", "% of mean": "relative_mean_income%"},
    ),
    (f"lorenz-test {WAVE} -y net --by region -m gini", "tests", {"statistic": "statistic", "df": "df", "p": "p_value"}),
    (f"diagnose {WAVE} -y net", "estimates", {**ESTIMATE, "leverage se": "leverage_se"}),
    (
        f"diagnose {WAVE} -y net",
        "influential",
        {"row": "row", "income": "value", "weight": "weight", "change": "change", "change / se": "change_in_se"},
    ),
    (
        "simulate --distribution pareto:3 --trials 90 --seed 1 -n 20 -n 30",
        "simulations",
        {"covers": "coverage%", "below": "miss_below%", "above": "miss_above%", "length": "mean_length"}
        | {"left test": "reject_less%", "right test": "reject_greater%"},
    ),
]


def tables(text, name):
    """Each table as rows of cells, the header first and as a terminal has it."""
    if name == "table":
        for block in text.split("\n\n"):
            yield [re.split(r"  +", line.strip()) for line in block.splitlines() if "  " in line]
        return
    for mark, meaning in {"$-$": "-", r"\%": "%", r"\textless{}": "<", "{[}": "[", "{]}": "]", "$": ""}.items():
        text = text.replace(mark, meaning)
    for block in re.findall(r"\\toprule\n(.*?)\\bottomrule", text, re.S) or re.findall(r"(?:^\|.*\n)+", text, re.M):
        lines = [re.split(r" [&|] ", line.removesuffix(r" \\").removesuffix(" |")) for line in block.splitlines()]
        rule = next(place for place, cells in enumerate(lines) if re.match(r"\\midrule|\| ---", cells[0]))
        header = [" ".join(words).strip(" |").lower() for words in zip(*lines[:rule], strict=True)]
        header = "\t".join(header).replace("95% interval", "95% low\thigh").replace("95% band", "95% low\thigh")
        body = [re.sub(r"\[(.*), (.*)\]", r"\1\t\2", "\t".join(cells)) for cells in lines[rule + 1 :]]
        yield [
            line.split("\t") for line in (header, *body) if line.count("\t") == header.count("\t") and "*" not in line
        ]


@pytest.mark.parametrize("name", ["table", "markdown", "latex"])
@pytest.mark.parametrize(("line", "table", "keys"), SHOWN)
def test_each_column_holds_its_key_to_the_digits_shown(line, table, keys, name):
    found = tables(invoke(f"{line} --format {name}").stdout, name)
    fitting = [(rows[0], rows[1:]) for rows in found if rows and keys.keys() <= set(rows[0])]
    shown = [(header, cells) for header, rows in fitting for cells in rows]
    expected = sorted(result(line)[table], key=lambda row: row.get("component") == "between")
    for (header, cells), row in zip(shown, expected, strict=True):
        for title, key in keys.items():
            cell, value = cells[header.index(title)].replace(",", ""), row[key.rstrip("%")] * (100 if "%" in key else 1)
            if "<" in cell:
                assert value < float(cell.partition("<")[2])
            else:
                assert float(cell) == approx(value, abs=0.5001 * 10.0 ** -len(cell.partition(".")[2])), title


def test_csv_holds_every_key_of_the_json():
    line = f"compare {WAVE} -y net --by region"
    written = csv.DictReader(io.StringIO(invoke(f"{line} --format csv").stdout))
    for cells, row in zip(written, result(line)["estimates"], strict=True):
        row["group"] = f"region={row['sample']}"
        assert cells == {key: "" if value is None else str(value) for key, value in row.items()}


def test_csv_guards_every_start_of_a_formula_and_no_number():
    formulas, plain = ["=A1", "+A1", "-A1", "@SUM(A1)", "-1+1"], ["-1", "+2.5", "-", "a=b"]
    text = invoke(f"index {save(y=range(1, 19), g=(formulas + plain) * 2)} -y y --by g -m mean --format csv").stdout
    assert {row["sample"] for row in csv.DictReader(io.StringIO(text))} == {*("'" + one for one in formulas), *plain}


@pytest.mark.parametrize(
    ("line", "facts"),
    [
        (
            f"{WAVE} -y net --fpc villages --size size --equivalence sqrt --where size>1 --where net>0",
            r"1,200 rows of net; where size>1 and net>0; n = \d+; equivalence sqrt; weighted by weight x size; "
            "4 strata, 100 PSUs, fpc",
        ),
        (
            "survey.csv -y y -w w --replicate-weights rep.* --replicate-method brr --implicate implicate",
            r"576 rows of y; n = 144; weighted by w; 12 replicate weights \(brr\); 4 implicates",
        ),
        ("titled.csv", "3 rows of column1; no header; 1 title line skipped; unweighted; no strata or clusters"),
    ],
)
def test_the_heading_says_what_was_used(line, facts, tmp_path):
    (tmp_path / "survey.csv").symlink_to(ROOT / "tests/reference/survey.csv")
    (tmp_path / "titled.csv").write_text("# Incomes\n1\n2\n4\n")
    assert re.search(f": {facts}$", " ".join(invoke(f"index {line}").stdout.partition("\n\n")[0].splitlines()))


def test_the_level_and_the_notes_reach_every_format_for_people():
    line = f"compare {DATA}/wave1.csv -y gross -y net --level 0.9 --format"
    for name in ("table", "markdown", "latex"):
        text = invoke(f"{line} {name}").stdout.replace("\\", "")
        assert (
            re.search("90% (low|interval)", text)
            and re.search(r"net \$?-\$? gross", text)
            and "true difference of 0" in text
        )


def test_digits_follow_the_size_of_a_figure_and_of_its_error():
    sizes = [(99.9, 1), (100, 1), (99_999, 10), (100_000, 10), (100_000, 0.5), (0.3, 0.00009), (0.00002, 0)]
    assert [decimals_for(*pair) for pair in sizes] == [4, 2, 2, 0, 2, 6, 6]
    assert [fixed(one, 2) for one in (1234.567, -0.001, 1e12, math.nan)] == ["1,234.57", "0.00", "1.000e+12", "-"]
    assert [p_value(one, 4) for one in (0.00009, 0.0001, 0.05)] == ["<0.0001", "0.0001", "0.0500"]


def test_a_groups_facts_and_the_error_of_hills_index_stand_last():
    line = f"decompose {WAVE} -y net --between region"
    rows = next(rows for rows in tables(invoke(line).stdout, "table") if rows and "share %" in rows[0])[1:]
    for cells, row in zip(rows[2:-1], result(line)["estimates"][3:], strict=True):
        facts = [row["n"], 100 * row["population_share"], 100 * row["income_share"], row["group_index"]]
        assert [*map(float, cells[-4:])] == approx(facts, rel=0.005)
    line = f"diagnose {WAVE} -y net"
    (tail,) = result(line)["tails"]
    assert re.search(f"{tail['k']} +{tail['hill_index']:.2f} +{tail['hill_se']:.2f} +used", invoke(line).stdout)


def test_latex_escapes_every_special_and_breaks_long_tables_over_pages():
    def latex(labels):
        return invoke(f"index {save(y=range(2 * len(labels)), g=labels * 2)} -y y --by g -m mean --format latex").stdout

    assert r"\#\textasciitilde{}\textasciicircum{}\textgreater{}\textbar{}{*} & " in latex(["#~^>|*", "b"])
    assert [r"\begin{longtable}" in latex([*range(count)]) for count in (40, 41)] == [False, True]


def test_wide_characters_line_up_and_none_turns_the_line_around():
    text = invoke(f"index {save(y=range(6), g=['東京', 'abcd', chr(0x202E)] * 2)} -y y --by g -m mean").stdout
    assert "\n東京    mean" in text and "\nabcd    mean" in text and "\n\\u202e  mean" in text


def test_unlike_files_past_the_eighth_are_counted():
    files = [save(f"{number}.csv", **{f"y{number}": [1, 2, 4]}) for number in range(9)]
    assert ["And 1 more file." in invoke(f"index {' '.join(files[:count])}").stdout for count in (8, 9)] == [
        False,
        True,
    ]


def test_saved_replicates_hold_each_t_ratio_beside_its_parts():
    (row,) = result(f"bootstrap {WAVE} -y net -B 39 --save-replicates saved.csv")["estimates"]
    with open("saved.csv") as file:
        saved = [[float(one[key]) for key in ("estimate", "se", "t")] for one in csv.DictReader(file)]
    assert [t for *_, t in saved] == approx([(value - row["estimate"]) / se for value, se, _ in saved])
    assert len(saved) == 39 and all(0.5 < se / row["se"] < 2 for _, se, _ in saved)
