"""Files of expected figures, of replicate scales and of settings, as Excel and Notepad save them."""

from pathlib import Path

import openpyxl
import pytest
from helpers import invoke, refusal, row

from ineqcli.errors import InputError
from ineqcli.reading.text.encoding import read_text

SMALL = "y,g\n1000,Genève\n2000,Genève\n3000,b\n10000,b\n"
"""Its Gini is 0.4375 and its mean 4000."""

INDEX = "index - -y y -m gini -m mean"
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]


def status(name, more=""):
    return invoke(f"{INDEX} {more} --expect {name}", SMALL).exit_code


@pytest.mark.parametrize(
    "form",
    [
        "measure;estimate\r\ngini;0,{}\r\nmean;4.000\r\n",
        "sep=;\r\nmeasure;estimate;;\r\ngini;0,{};;\r\n;;;\r\n;;;\r\n",
        'Table 1, by measure\n\nmeasure,estimate\ngini,0.{}\nmean,"4,000"\n',
        'Table 1,,,\n"# Source: a, b",,,\n,measure,estimate,\n,gini,0.{},\n# A note,,,\n',
        "Measure \t Estimate\ngini\t 0,{} \n",
        'measure,estimate\ngini,"0,{}"\n',
        "Table 1\ngini;gini_se\n0,{};\n",
    ],
)
def test_expected_figures_keep_their_printed_digits(form):
    for digits, wanted in (("44", 0), ("440", 1)):
        Path("e.csv").write_text(form.format(digits))
        assert status("e.csv") == wanted


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_expected_figures_in_any_encoding(encoding):
    Path("e.csv").write_text("# Données\r\nsample;measure;estimate\r\nGenève;mean;1500,0\r\n", encoding=encoding)
    assert status("e.csv", "--by g") == 0


def test_an_earlier_table_is_not_passed_over_as_a_title():
    Path("e.csv").write_text("measure,estimate\ngini,0.9\n\nmeasure,estimate,se\ngini,0.44,\n")
    assert "line 4" in refusal(f"{INDEX} --expect e.csv", SMALL)


def test_an_expected_figure_that_could_be_two_is_refused():
    Path("e.csv").write_text("measure;estimate\nmean;4,000\n")
    assert "could be 4000 or 4.000" in refusal(f"{INDEX} --expect e.csv", SMALL)


@pytest.mark.parametrize(
    ("value", "shown_as", "wanted"),
    [(0.44, "General", 0), (0.44, "0.000", 1), (0.4412, "#,##0.00", 0), (0.44, "0%", 0), (0.44, "0.0%", 1)],
)
def test_a_workbook_is_held_to_the_digits_that_it_shows(value, shown_as, wanted):
    book = openpyxl.Workbook()
    for cells in (["Table 1"], ["# A note, in full"], [None, "measure", "estimate"], [None, "gini", value]):
        book.active.append(cells)
    book.active["C4"].number_format = shown_as
    book.create_sheet("Empty")
    book.save("e.xlsx")
    assert status("e.xlsx") == wanted


TOTAL = "index - -y y -w w -m total --replicate-weights r[12] --replicate-method jkn --replicate-scales"
REPLICATED = "y,w,r1,r2\n10,1,0,2\n20,1,2,0\n"
"""The total is 30, and the replicates' are 40 and 20."""


def error_of_total(scales):
    return row(f"{TOTAL} {scales}", REPLICATED)["se"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "r1,1.125\nr2,1.125\n",
        "factor,name\n2,r1\n0.25,r2\n",
        "r1;1,125\r\nr2;1,125\r\n",
        "sep=;\r\nr1;1,5;;\r\nr2;0,75;;\r\n;;;\r\n",
        "Échelles;;;\n\nréplique;facteur;;\nr1;1.125;;\nr2;1.125;;\n",
        "Scales\n,name,factor\n,r1,2\n,r2,0.25\n",
        "remark,name,factor\nchecked,r1,2\n,r2,0.25\n",
        '"","name","factor"\n"1","r1",2\n"2","r2",0.25\n',
    ],
)
def test_replicate_scales_as_they_are_saved(text, encoding):
    Path("s.csv").write_text(text, encoding=encoding)
    assert error_of_total("s.csv") == pytest.approx((2.25 * 10**2) ** 0.5)


def test_of_two_columns_of_numbers_neither_is_taken_for_the_scales():
    Path("s.csv").write_text("name,stratum,factor\nr1,1,2\nr2,2,0.25\n")
    assert "needs two columns" in refusal(f"{TOTAL} s.csv", REPLICATED)


def test_replicate_scales_in_a_workbook():
    book = openpyxl.Workbook()
    for cells in (["Scales"], [], [None, "r1", 1.125], [None, "r2", 1.125]):
        book.active.append(cells)
    book.save("s.xlsx")
    assert error_of_total("s.xlsx") == pytest.approx(15)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_small_text_file_is_decoded_as_data_are(encoding):
    Path("a.toml").write_bytes('by = "région €"\r\n'.encode(encoding))
    assert read_text("a.toml") == 'by = "région €"\n'


@pytest.mark.parametrize("path", [".", "absent.toml"])
def test_a_text_file_that_cannot_be_opened_is_bad_input(path):
    with pytest.raises(InputError):
        read_text(path)
