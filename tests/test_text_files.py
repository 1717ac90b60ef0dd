"""Text as people, Windows and spreadsheets save it: the clean file's figures, or a message that names the cause."""

import re
from pathlib import Path

import numpy as np
import pytest
from helpers import codes, invoke, refusal, result, row, rows
from pytest import approx

RANDOM = np.random.default_rng(1)
INCOME = [-1250.5, *RANDOM.lognormal(9, 1.6, 39).round(2).tolist(), 1234567.89]
TABLE = [(["Süd", "Nord"][at % 2], income, 1 + at % 7 / 2) for at, income in enumerate(INCOME)]
LINE = "index data.txt -y income -w weight --by region -m gini -m mean"


def text(delimiter=",", money=str, number=str, header=("region", "income", "weight")):
    def cell(written):
        return f'"{written}"' if delimiter in written else written

    lines = [header, *((region, money(income), number(weight)) for region, income, weight in TABLE)]
    return "".join(delimiter.join(map(cell, line)) + "\n" for line in lines)


def german(number):
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))


def write(contents):
    Path("data.txt").write_bytes(contents if isinstance(contents, bytes) else contents.encode())


def figures(contents, options=""):
    write(contents)
    return [(one["sample"], one["n"], one["estimate"], one["se"]) for one in rows(f"{LINE} {options}")]


CLEAN = text()
FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "decomposed accents": CLEAN.replace("ü", "u\u0308", 5),
    "mixed encodings": CLEAN.encode().replace("ü".encode(), b"\xfc", 3),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "end-of-file mark": CLEAN + "\x1a",
    **{f"delimiter {mark!r}": text(mark) for mark in (";", "\t", "|", " ")},
    "aligned with spaces": "".join(f"  {a:8}{b:>12} {c:>8}\n" for a, b, c in [("region", "income", "weight"), *TABLE]),
    "decimal commas": text(";", german, german),
    "quoted decimal commas": text(",", german, german),
    "euros": text(";", lambda amount: german(amount).replace(".", "\u00a0") + " €", german),
    "dollars": text(money=lambda amount: f"${amount:,.2f}".replace("$-", "-$")),
    "accounting": text(money=lambda amount: f" $ {amount:,.2f} " if amount > 0 else f" $ ({-amount:,.2f})"),
    "trailing minus": text(";", lambda amount: german(abs(amount)) + "-" * (amount < 0), german),
    "totals, averages and notes": CLEAN + f"Grand Total,{sum(INCOME):.2f},\nAverage,5,\n,,\nSource: a survey,,\n",
    "swiss": text(";", lambda amount: f"CHF {amount:,.2f}".replace(",", "'").replace("-", "−")),
    "lakhs": CLEAN.replace("1234567.89", '"12,34,567.89"'),
    "exponents": text(money="{:.9E}".format),
    "zero-padded": text(money="{:+012.2f}".format),
    "padded cells": text(" , "),
    "all quoted and padded": re.sub("[^,\n]+", r' "\g<0>" ', CLEAN),
    "headers": text(header=(" Region", "INCOME ", "Weight")),
    "titles": "Household survey, 2020\nIncome\nYear,2020\n\n" + CLEAN,
    "padded titles": "Income,,\n,,\n" + CLEAN,
    "sep line": "sep=;\n" + text(";"),
    "empty rows": CLEAN.replace("\nNord", "\n\n,,\n  \nNord", 3) + ",,\n\n",
    "only delimiters": CLEAN.replace("\nNord", "\n,,\nNord", 3),
    "trailing delimiter": CLEAN.replace("\n", ",\n").replace(",\n", "\n", 1),
    "notes over two lines": CLEAN.replace("\n", ',"a,\n""b"""\n'),
    "inch marks": CLEAN.replace("\n", ',5" disk\n'),
    "totals row": CLEAN + f"Total,{sum(INCOME):.2f},\n",
    "totals row, labelled in a number column": CLEAN + f",{sum(INCOME):.2f},Sum\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_same_figures_as_the_clean_file(form):
    assert figures(FORMS[form]) == figures(CLEAN)


def test_the_clean_file_is_read_right():
    south = [(income, weight) for region, income, weight in TABLE if region == "Süd"]
    assert figures(CLEAN)[3][:3] == (
        "Süd",
        21,
        approx(np.average(np.array(south)[:, 0], weights=np.array(south)[:, 1])),
    )


def test_a_code_page_is_named_or_warned_of():
    cyrillic = CLEAN.replace("Süd", "Юг").encode("cp1251")
    assert figures(cyrillic, "--encoding cp1251")[2][0] == "Юг"
    assert "assumed-encoding" in codes(LINE) and [one[1:] for one in figures(cyrillic)] == [
        one[1:] for one in figures(CLEAN)
    ]


@pytest.mark.parametrize(
    ("contents", "mean"),
    [
        ("a;y\nx;1.234\nx;2.500\n", None),
        ("a;y\nx;12.000\nx;45.000\n", None),
        ("a;y\nx;1,234\nx;2,500\n", None),
        ('a,y\nx,"1,234"\nx,"2,500"\n', None),
        ("y\n950\n1.200\n", None),
        ("a,y\nx,950\nx,1.200\n", None),
        ("a;y\n0,5;1.234\n1,5;2.500\n", 1867),
        ("a;y\n0.5;1,234\n1.5;2,500\n", 1867),
        ("a;y\n0,5;1,234\n1,5;2,500\n", 1.867),
        ("a;y\nx;1.234\nx;1.000.000\n", 500617),
        ("a;y\nx;1.234\nx;2.5\n", 1.867),
        ("a,y\nx,1.234\nx,2.500\n", 1.867),
        ('a,y\nx,"$1,234"\nx,"$2,500"\n', 1867),
        ("y\n1234,5\n2,5\n", 618.5),
        ("a;y\nx;2.000,-\nx;950,00\n", 1475),
        ("a;y\nx;1200.-\nx;950-\n", 125),
    ],
)
def test_a_mark_before_three_digits_is_settled_by_evidence_or_refused(contents, mean):
    line = "index - -y y -m mean"
    if mean is None:
        assert "--decimal" in refusal(line, contents)
        low, high = sorted(row(f"{line} --decimal {mark}", contents)["estimate"] for mark in ".,")
        assert high > 2 * low
    else:
        assert row(line, contents)["estimate"] == approx(mean)


def test_points_that_nothing_proves_are_warned_of():
    assert codes("index - -m mean", "y\n1.234\n2.500\n") == {"assumed-decimal"}


@pytest.mark.parametrize(
    ("delimiter", "last", "expected"), [(",", "0.5", 0.5), (";", "0,5", 0.5), (",", '"1,500.5"', 1500.5)]
)
def test_a_first_decimal_far_down(delimiter, last, expected):
    write(f"a{delimiter}y\n" + f"padding to fill several blocks{delimiter}7\n" * 200_000 + f"x{delimiter}{last}\n")
    assert row("index data.txt -y y -m mean")["estimate"] == approx((1_400_000 + expected) / 200_001, rel=1e-12)


@pytest.mark.parametrize(
    ("contents", "said"),
    [
        ("a,y\nx,1\n\nx,refused\n", ["'y', row 2 (line 4)", "'refused'"]),
        ("a,y\nx,1\nx,inf\n", ["row 2", "infinite"]),
        ("a,y\nx,1\nx,1e999\n", ["row 2", "infinite"]),
        ("a,y\nx,$5\nx,€5\n", ["another currency"]),
        ("a,y\nx,5\nx,$\n", ["not a number"]),
        ("a,y\nx,5\nx,12%\n", ["not a number"]),
        ("a;y\nx;1,5\nx;2.5\nx;3,5\n", ["row 2", "--decimal"]),
        ("a,y\nx,1 2\n", ["not a number"]),
        ("y,y\n1,2\n", ["2 columns match"]),
        ("Y,y \n1,2\n", ["2 columns match"]),
        ("a,y\n" + "x,1,\n" * 300 + "x,1,234\n", ["row 301", "3 cells"]),
        ("a,y\nx,1\nx,2\nx", ["row 3", "cut short"]),
        ("a,y\nx,1\nx,1,234\nx,2\n", ["row 2", "3 cells"]),
        ('y,a\n1,x\n2,"x\n3,x\n4,x\n', ["quote"]),
        ('y,a\n1,x\n2,"x\n3,x\n4,"x\n5,x\n', ["quote"]),
        ('a,y\nx,"1"\nx,"25', ["quote"]),
        ("a,y\nx,1\nx,2\na,y\nx,3\n", ["row 3", "'y' is not a number"]),
        ("a,y\nx,1\nx,2\nTotal,9\n", ["--totals-row"]),
        ("a,y\n" + "x,2\n" * 30 + ",60\n", ["row 31", "--totals-row"]),
        ("a,y\nx,1\0\0\0\0", ["zero bytes"]),
        ("a,y\n", ["no rows"]),
        ("", ["no rows"]),
    ],
)
def test_bad_text_is_named(contents, said):
    write(contents)
    message = refusal("index data.txt -y y")
    assert all(words in message for words in ["data.txt", *said]), message


def test_a_totals_row_is_counted_and_the_option_settles_it():
    contents = "a,y\n" + "x,2\n" * 30
    found = result("index - -y y -m mean", contents + "Total,60\n")
    assert found["inputs"][0]["left_out"] == {"totals row": 1} and found["warnings"][0]["code"] == "rows-left-out"
    assert [row(f"index - -y y -m mean --totals-row {rule}", contents + ",60\n")["n"] for rule in ("drop", "keep")] == [
        30,
        31,
    ]
    assert row("index - -y y -m mean", "a,y\nTotal,1\nTotal,2\nTotal,7\n")["n"] == 3


@pytest.mark.parametrize(
    ("contents", "options", "mean"),
    [
        ("10\n20\n60\n", "", 30),
        ("a,10\nb,20\nc,60\n", "", 30),
        ("1992\n10\n20\n", "-y 1992", 15),
        ("id,1992,2004\n1,10,5\n2,20,1992\n", "-y 1992", 15),
        ("Survey\n\npay\n10\n20\n", "", 15),
        ("# made today\npay\n10\n20\n", "", 15),
        ("pay,\n10,\n20,\n", "", 15),
        ("pay\nNA\n.\nnull\n10\nNaN\n20\n", "", 15),
        (",pay\n0,10\n1,20\n", "", 15),
        ("1,2\n3,4\npay\n10\n20\n", "--skip-rows 2", 15),
        ("a:pay\nx:10\nx:20\n", "--delimiter :", 15),
        ("pay\n10\nrefused\n-9.0\n20\n", "--missing refused --missing -9", 15),
    ],
)
def test_the_header_and_the_only_numeric_column_are_found(contents, options, mean):
    assert row(f"index - -m mean {options}", contents)["estimate"] == mean


@pytest.mark.parametrize(
    ("foot", "options"),
    [
        ("Nord Ergebnis,700\ny,5\nGesamtergebnis,705\n", "--totals-row drop"),
        ("Subtotal,700\ny,5\n", ""),
        (",700\n,175\n", ""),
        (",700\n,175\n", "--totals-row drop"),
        ("Average,175\nMax,300\n", ""),
    ],
)
def test_a_summary_row_that_is_read_as_data_is_warned_of(foot, options):
    assert "totals-row" in codes(f"index - -y y -m mean {options}", "a,y\nx,100\nx,100\nx,200\nx,300\n" + foot)


def test_drop_passes_over_notes_to_reach_the_total():
    assert row("index - -y y -m mean --totals-row drop", "a,y\nx,10\nx,20\n,77\nSource: a survey,\n")["estimate"] == 15


def test_empty_lines_in_a_single_column_are_counted():
    (source,) = result("index - -m mean", 'y\r\n1\r\n\r\n3\r\n""\r\n5\r\n\r\n')["inputs"]
    assert (source["rows"], source["left_out"]) == (5, {"empty line": 2})


def test_the_income_is_not_guessed_where_there_is_doubt():
    assert "-y" in refusal("index -", "id,pay\n1,10\n2,refused\n")
    assert "no column '30'" in refusal("index - -y 30", "10\n20\n30\n40\n50\n")
    assert codes("index - -m mean", "1992\n10\n20\n") == {"assumed-no-header"}


def test_codes_stay_as_written():
    found = result(
        "index - -y y --psu c --by g -m mean",
        "c,g,y\n01,NA,1\n1,NA,2\n01,10,3\n1,10,4\n2,9,5\n3,9,6\n3,,7\n3,ZA,8\n2,ZA,9\n",
    )
    assert found["inputs"][0]["psus"] == 4 and [one["sample"] for one in found["estimates"]] == ["9", "10", "NA", "ZA"]
    assert {warning["code"] for warning in found["warnings"]} == {"similar-codes", "rows-left-out"}
    assert "no PSU" in refusal("index - -y y --psu c", "c,y\n1,1\n2,2\nNA,3\n")


def test_columns_that_are_not_named_may_hold_anything():
    assert row("index - -y y -m mean", b"a,a,y\n\xff\xfe,1e999,10\n$,1.2.3,20\n")["estimate"] == 15


PIECES = [
    *"0123456789" * 3,
    *',,,;;\t\n\n\n\r"" .-()$€e%\'',
    "y",
    "w",
    "NA",
    "Total",
    "inf",
    "\ufeff",
    "\x1b",
    "\u00a0",
    "\x1f",
    "\x85",
    "\x0c",
]


def test_arbitrary_bytes_and_odd_cells_give_a_result_or_our_own_error():
    random = np.random.default_rng(2)
    outcomes = []
    for trial in range(900):
        noise = "".join(random.choice(PIECES, random.integers(40)))
        cells = ["".join(random.choice([*PIECES[:30], *"-.e ($"], random.integers(1, 5))) for _ in range(8)]
        contents = [
            random.bytes(random.integers(60)),
            noise.encode(),
            f"y,w\n1,2\n{noise}".encode(random.choice(["utf-8", "utf-16"])),
            ("y;w\n" + "".join(f"{a};{b}\n" for a, b in zip(cells[::2], cells[1::2], strict=True))).encode(),
        ][trial % 4]
        write(contents)
        done = invoke(
            f"index data.txt -m gini {random.choice(['', '-y y', '-y y -w w', '-y y --by w', '-y y --where w>1'])}"
        )
        assert done.exit_code == 0 or done.exit_code == 2 and done.stderr.startswith("Error: "), contents
        outcomes.append(done.exit_code)
    assert 50 < outcomes.count(0) < 850
