"""SAS, SPSS, Stata and R files give what was written in them."""

from datetime import date
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest
from helpers import ROOT, codes, refusal, result, row, rows
from pytest import approx

REFERENCE = ROOT / "tests/reference"


def means(line):
    return {one["sample"]: one["estimate"] for one in rows(f"index {line} -m mean")}


def test_deleted_sas_rows_stay_deleted_and_cut_text_is_no_obstacle():
    assert row(f"index {REFERENCE}/deleted_row.sas7bdat -m mean")["n"] == 4
    for name in ("deleted_row", "cut_text"):
        assert means(f"{REFERENCE}/{name}.sas7bdat -y income") == approx({"income": 2150.5})
    assert "Bogotaa" in means(f"{REFERENCE}/cut_text.sas7bdat -y income --by note")


@pytest.mark.parametrize("version", [5, 8])
def test_a_transport_files_datasets_are_read_one_at_a_time(version):
    frames = {
        "HOMES": pd.DataFrame({"y": [10.0, 30], "note": ["a", ""]}),
        "PEOPLE": pd.DataFrame({"age": [5.0] * 3, "y": [1, 2, 6]}),
    }
    for name, frame in frames.items():
        pyreadstat.write_xport(frame, name, table_name=name, file_format_version=version)
    Path("a.xpt").write_bytes(Path("HOMES").read_bytes() + Path("PEOPLE").read_bytes()[240:])
    assert "2 datasets ('HOMES', 'PEOPLE'). Name the one to read with --member" in refusal("index a.xpt -y y")
    assert [means(f"a.xpt -y y --member {name}")["y"] for name in ("homes", "PEOPLE")] == [20, 3]
    assert result("index a.xpt -y y --member homes")["inputs"][0]["member"] == "HOMES"


def test_a_portable_file_is_read_whatever_it_is_called():
    pyreadstat.write_por(pd.DataFrame({"Y": [10.5, 20, 0], "G": ["a", "a", "b"]}), "data")
    assert means("data -y y --by g") == {"a": 15.25, "b": 0}


def test_encoding_holds_for_statas_text_labels_and_names():
    def stored(text):
        return text.encode("cp1251").decode("latin-1")

    frame = pd.DataFrame({"y": [1, 3], "coded": [1, 2], "text": [stored("Москва"), stored("Казань")]})
    frame.to_stata("a.dta", write_index=False, version=114, value_labels={"coded": {1: stored("да"), 2: stored("нет")}})
    assert means("a.dta -y y --by coded --by text --encoding cp1251") == {"да/Москва": 1, "нет/Казань": 3}


@pytest.mark.parametrize(
    ("write", "name"),
    [(pyreadstat.write_sav, "a.sav"), (pyreadstat.write_xport, "a.xpt"), (pyreadstat.write_dta, "a.dta")],
)
def test_dates_are_written_as_dates_and_no_stray_number_is_compared_with_them(write, name):
    write(pd.DataFrame({"y": [1.0, 3], "day": [date(2020, 1, 1), date(2021, 4, 1)]}), name)
    assert means(f"{name} --by day") == {"2020-01-01": 1, "2021-04-01": 3}
    assert means(f"{name} -y y --where day>2020-06-30") == {"y": 3}
    for condition in ("day!=20210401", "day<44000", "day<5000", "day>=2021-4", "day<1/2/2021"):
        assert "Write it like 2020-01-01" in refusal(f"index {name} -y y --where {condition}")
    assert "holds dates" in refusal(f"index {name} -y day")


@pytest.mark.parametrize(("condition", "mean"), [("day>=22000", 5), ("day==21915", 1), ("day!=22371", 4)])
def test_a_sas_date_answers_to_its_count_of_days(condition, mean):
    days = [date(2020, 1, 1), date(2021, 4, 1), None, date(2020, 7, 1)]
    frame = pd.DataFrame({"y": [1.0, 3, 50, 7], "day": [day and (day - date(1960, 1, 1)).days for day in days]})
    pyreadstat.write_xport(frame, "a.xpt", variable_format={"day": "DATE9."})
    assert means(f"a.xpt -y y --where {condition}") == {"y": mean}


def test_statas_periods_and_odd_dates():
    frame = pd.DataFrame({"y": [1.0, 3], "month": [720, 735], "quarter": [240, 245], "day": [0, 9e9]})
    pyreadstat.write_dta(frame, "a.dta", variable_format={"month": "%tm", "quarter": "%tq", "day": "%td"})
    assert list(means("a.dta -y y --by month --by quarter --by day")) == [
        "2020-01/2020Q1/1960-01-01",
        "2021-04/2021Q2/9000000000",
    ]
    assert means("a.dta -y y --where month>720") == means("a.dta -y y --where quarter>=2021Q1") == {"y": 3}
    assert means("a.dta -y y --where month<2021") == {"y": 1}


@pytest.mark.parametrize("file", ["people.rds", "two_frames.RData --member people"])
@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (
            "-y y -y count -y big -y coded -y pay -y sequence",
            {"y": 30, "count": 3, "big": 7e9, "coded": 20, "pay": 250, "sequence": 2.5},
        ),
        ("-y y --by region", {"north": 10, "Zürich": 20}),
        ("-y y --by name", {"a": 10, "b": 60}),
        ("-y y --by flag", {"False": 20, "True": 35}),
        ("-y y --by day", {"2020-01-01": 15, "2021-04-01": 60}),
        ("-y y --by sex", {"man": 10, "woman": 40}),
    ],
)
def test_each_kind_of_r_column(file, options, expected):
    assert means(f"{REFERENCE}/{file} {options}") == approx(expected)


def test_an_r_file_must_name_one_data_frame_and_plain_columns():
    assert "('people', 'homes')" in refusal(f"index {REFERENCE}/two_frames.RData -y y")
    assert means(f"{REFERENCE}/two_frames.RData --member homes") == {"y": 2}
    assert "no data frame" in refusal(f"index {REFERENCE}/vector.rds")
    assert "list or a matrix" in refusal(f"index {REFERENCE}/people.rds -y nested")


def test_a_day_stands_for_all_of_its_times():
    frame = pd.DataFrame(
        {"y": [1.0, 3, 8], "t": pd.to_datetime(["2020-01-30 00:00", "2020-01-31 09:30", "2020-02-01 00:00"])}
    )
    pyreadstat.write_sav(frame, "a.sav", variable_format={"t": "DATE11"})
    frame.to_parquet("a.parquet")
    frame.to_csv("a.csv", index=False)
    for name in ("a.sav", "a.parquet", "a.csv"):
        assert [means(f"{name} -y y --where t{symbol}2020-01-31")["y"] for symbol in ("<=", "==", ">")] == [2, 3, 8]


def test_where_takes_a_label_whatever_it_and_its_code_look_like():
    frame = pd.DataFrame({"y": [1.0, 3], "sex": ["1", "2"], "year": [1, 2], "size": [1, 2]})
    labels = {"sex": {"1": "Male", "2": "Female"}, "year": {1: "2019", 2: "2020"}, "size": {1: "0", 2: "1"}}
    pyreadstat.write_sav(frame, "a.sav", variable_value_labels=labels)
    for condition in ("sex!=Male", "sex==2", "year!=2019", "year==2", "'size==\"1\"'"):
        assert means(f"a.sav -y y --where {condition}") == {"y": 3}, condition
    assert "similar-codes" in codes("index a.sav -y y --where size==1")


@pytest.mark.parametrize("code", [99999999, 999999.99])
def test_a_code_that_single_precision_rounded_is_still_a_code(code):
    pd.DataFrame({"y": pd.array([10.5, 29.5, code, code], "float32")}).to_stata("a.dta", write_index=False)
    assert "suspect-code" in codes("index a.dta -m mean") and means(f"a.dta --missing {code}") == {"y": 20}


def test_encoding_leaves_the_utf_8_of_a_new_stata_file_alone():
    pd.DataFrame({"y": [1, 3], "g": ["Genève", "Zürich"]}).to_stata("a.dta", write_index=False, version=118)
    assert list(means("a.dta -y y --by g --encoding cp1251")) == ["Genève", "Zürich"]


def test_a_long_stata_string_that_is_not_utf_8():
    frame = pd.DataFrame({"y": [1, 3], "note": ["GenXve", "Bern"]})
    frame.to_stata("a.dta", write_index=False, version=118, convert_strl=["note"])
    Path("a.dta").write_bytes(Path("a.dta").read_bytes().replace(b"GenXve", b"Gen\xe8ve"))
    assert means("a.dta -y y") == {"y": 2}
    assert means("a.dta -y y --by note") == {"Genève": 1, "Bern": 3}
    assert means("a.dta -y y --by note --encoding cp1250") == {"Genčve": 1, "Bern": 3}
