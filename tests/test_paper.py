"""Wide tables, tables for papers, and what people type."""

import csv
import io
import re
from pathlib import Path

import pytest
from helpers import DATA, WAVE, invoke, refusal, rows, save
from test_output import COMMANDS, hostile

from ineqcli.commands.root import SUMMARIES
from ineqcli.estimation.measures.catalogue import FAMILIES
from ineqcli.reporting.titles import TITLES

YEARS = f"{DATA}/cps_earnings.csv -y earnings --by year"
MEASURES = "-m gini,headcount --line 12 --poor-if below"


def shown(line):
    done = invoke(line)
    assert done.exit_code == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("more", ["", "--wide"])
def test_a_comparison_is_one_table_with_proper_names_and_its_notes_under_it(more):
    latex, markdown = (
        shown(f"compare {YEARS} {MEASURES} {more} --caption 'A & B' --format {name}") for name in ("tex", "md")
    )
    assert latex.count(r"\begin{tabular}") == markdown.count("\n| --- |") == 1
    assert r"\caption{A \& B}" in latex and markdown.startswith(r"**A \& B**")
    for text, end in ((latex, r"\bottomrule"), (markdown, "|")):
        table, _, notes = text.rpartition(end)
        assert "Headcount" in table and "fgt" not in text
        assert all(said in notes for said in ("20,999 rows", "unweighted", "Poverty line: 12.", "linearization"))


def test_a_wide_table_holds_each_estimate_with_its_error_and_its_stars():
    line = f"compare {YEARS} {MEASURES}"
    table = {
        cells[1].strip(): cells[2:4]
        for text in shown(f"{line} --wide --stars --format md").splitlines()
        if len(cells := text.split("|")) > 4
    }
    for one in rows(line):
        p = 1 if one["p_value"] is None else one["p_value"]
        marks = r"\*" * (3 if p < 0.01 else 2 if p < 0.05 else 1 if p < 0.1 else 0)
        cell = table[" - ".join(filter(None, (one["sample"], one["baseline"])))][one["measure"] != "gini"]
        assert cell.strip() == f"{one['estimate']:.4f}{marks} ({one['se']:.4f})"
    assert max(map(len, shown(f"{line} -m theil,mean,palma,cv --wide --stars").splitlines())) <= 80


def test_wide_csv_has_a_column_for_each_group_estimate_and_error():
    line = f"index {YEARS} --by gender {MEASURES}"
    wide = list(csv.DictReader(io.StringIO(shown(f"{line} --wide --format csv"))))
    assert list(wide[0]) == ["year", "gender", "gini", "gini_se", "fgt:0", "fgt:0_se", "n"] and len(wide) == 14
    for one in rows(line):
        (cells,) = (cells for cells in wide if one["group"].items() <= cells.items())
        assert [float(cells[one["measure"] + end]) for end in ("", "_se")] == [one["estimate"], one["se"]]


@pytest.mark.parametrize("options", ["--wide --json", "--stars --format csv", "--caption x"])
def test_a_style_that_the_format_lacks_is_refused(options):
    assert options.split()[0] in refusal(f"index {YEARS} {options}")


def test_stars_without_a_test_are_warned_of():
    assert "unused-option" in invoke(f"index {YEARS} --stars").stderr


@pytest.mark.parametrize("name", ["table", "csv", "markdown", "latex"])
def test_few_digits_hide_no_error_and_no_small_p_value(name):
    text = shown(f"compare {YEARS} --if 'year in (1992, 2004)' --digits 1 --format {name}")
    assert "0.003" in text and "0.004" in text and re.search(r"(<|less{})0\.0001|,0\.0{7}\d,", text)


def test_the_terminal_gives_n_one_line_for_like_files_and_no_tables_of_one_row():
    assert "n = 9,857" in shown(f"index {DATA}/cps_earnings.csv -y earnings --where gender=female")
    files = " ".join(save(f"{size}.csv", y=range(size)) for size in (30, 10, 20))
    assert shown(f"index {files} -m gini").startswith("3 files (30.csv to 20.csv), each: 10 to 30 rows of y;")
    save(y=range(1, 61), g=[f"a label that is really quite long indeed {n % 4}" for n in range(60)])
    tables = re.findall(r"^-+\n((?:.+\n)+)", shown("compare data.csv -y y --by g"), re.M)
    assert min(table.count("\n") for table in tables) == 3


@pytest.mark.parametrize(
    "line",
    [*COMMANDS, f"compare {YEARS} --contrast percent --overall", f"compare {YEARS} --wide --contrast ratio", "labels"],
)
def test_a_result_passes_its_own_csv_and_fails_a_changed_one(line):
    line = f"index {hostile()} -m mean" if line == "labels" else line
    line += " --seed 1" * line.startswith(("bootstrap", "el-ci", "simulate"))
    shown(f"{line} -o own.csv")
    assert invoke(f"{line} --expect own.csv --format csv").exit_code == 0
    text = Path("own.csv").read_text()
    Path("own.csv").write_text(re.sub(r"\d+\.\d{12,}", lambda found: repr(float(found[0]) * 1.00001), text, count=1))
    assert invoke(f"{line} --expect own.csv --format csv").exit_code == 1


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("--level 90", "--level 0.9"),
        ("--level 99.5%", "--level 0.995"),
        ("-m 'gini, sgini:1.5,3,theil,P90'", "-m gini -m sgini:1.5 -m sgini:3 -m theil -m quantile:0.9"),
        ("-m headcount,poverty-gap --line 9000", "-m fgt:0,1 --line 9000"),
        ("--where region=south", "--where region==south"),
    ],
)
def test_what_people_type(typed, meant):
    assert rows(f"index {WAVE} -y net {typed}") == rows(f"index {WAVE} -y net {meant}")


@pytest.mark.parametrize("typed", ["--level 5", "--level 100", "--where size=>2", "--where 'size=1 & net=2'"])
def test_what_has_no_one_meaning_is_refused(typed):
    assert typed.split()[0] in refusal(f"index {WAVE} -y net {typed}")


@pytest.mark.parametrize("command", SUMMARIES)
def test_short_help_fits_a_screen(command):
    lines = shown(f"{command} -h").splitlines()
    assert len(lines) <= (40 if command == "measures" else 24) and max(map(len, lines)) <= 80
    assert set(re.findall(r"--[a-z-]+", "\n".join(lines))) <= set(re.findall(r"--[a-z-]+", shown(f"{command} --help")))


def test_every_measure_has_a_proper_name():
    assert FAMILIES.keys() <= TITLES.keys()


@pytest.mark.parametrize("shape", ["", "--wide"])
@pytest.mark.parametrize("by", ["g", "measure", "n"])
def test_no_row_of_our_own_csv_goes_unchecked(by, shape):
    line = f"index data.csv -y y --by {by} -m gini"
    save(y=[1, 2, 4, 1, 3, 9], **{by: ["#1"] * 3 + ["x"] * 3})
    shown(f"{line} {shape} -o own.csv")
    shown(f"{line} --expect own.csv")
    save(y=[1, 2, 400, 1, 3, 9], **{by: ["#1"] * 3 + ["x"] * 3})
    assert "expected 0.2857" in invoke(f"{line} --expect own.csv").stderr
