"""One table in every format gives one set of figures; a damaged or oversized file gives a message."""

import bz2
import gzip
import lzma
import resource
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pyreadstat
import pytest
from helpers import ROOT, codes, invoke, process, refusal, row, rows, save
from pytest import approx

FRAME = (
    pd.read_csv(ROOT / "sample_data/wave1.csv")[["region", "village", "weight", "net"]].iloc[::3].reset_index(drop=True)
)
FRAME["net"] = (FRAME.net + 0.1).mask(FRAME.index == 3).mask(FRAME.index == 5, 0)
NAMES = dict(enumerate(sorted(set(FRAME.region)), 1))
CODED = FRAME.assign(region=FRAME.region.map({name: code for code, name in NAMES.items()}))
CSV = FRAME.to_csv(index=False).encode()
OPTIONS = "-y net -w weight --strata region --psu village --by region --where village!=7 -m gini -m mean -m mld"


def zipped(name):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("readme.txt", "About these data")
        archive.writestr("folder/data.csv", CSV)


def typed_parquet(name):
    columns = {
        "region": pa.array(FRAME.region).dictionary_encode(),
        "village": pa.array(FRAME.village, pa.uint8()),
        "weight": pa.array(FRAME.weight).dictionary_encode(),
        "net": pa.array([None if np.isnan(net) else Decimal(f"{net:.1f}") for net in FRAME.net], pa.decimal128(12, 2)),
    }
    pyarrow.parquet.write_table(pa.table(columns), name, row_group_size=70)


def workbook(name):
    with pd.ExcelWriter(name, engine="openpyxl") as writer:
        pd.DataFrame({"About": ["A survey"]}).to_excel(writer, sheet_name="notes")
        total = pd.DataFrame({"region": ["Total"], "net": [FRAME.net.sum()]})
        pd.concat([FRAME, total]).to_excel(writer, sheet_name="data", startrow=3, startcol=1, index=False)
        writer.sheets["data"]["A1"] = "Household survey"


WRITERS = {
    "a.csv.gz": lambda name: Path(name).write_bytes(gzip.compress(CSV)),
    "a.csv.bz2": lambda name: Path(name).write_bytes(bz2.compress(CSV)),
    "a.csv.xz": lambda name: Path(name).write_bytes(lzma.compress(CSV)),
    "a.csv.zst": lambda name: Path(name).write_bytes(pa.compress(CSV, "zstd", asbytes=True)),
    "a.zip": zipped,
    "a.parquet": FRAME.to_parquet,
    "nullable.parquet": lambda name: FRAME.convert_dtypes().to_parquet(name),
    "text.parquet": lambda name: pd.read_csv(pa.BufferReader(CSV), dtype=str).to_parquet(name),
    "typed.parquet": typed_parquet,
    "a.feather": FRAME.to_feather,
    "a.dta": lambda name: CODED.to_stata(name, write_index=False, value_labels={"region": NAMES}, version=118),
    "old.dta": lambda name: CODED.to_stata(name, write_index=False, value_labels={"region": NAMES}, version=114),
    "a.sav": lambda name: pyreadstat.write_sav(CODED, name, variable_value_labels={"region": NAMES}),
    "a.xpt": lambda name: pyreadstat.write_xport(FRAME, name, file_format_version=5),
    "v8.xpt": lambda name: pyreadstat.write_xport(FRAME, name, file_format_version=8),
    "a.xlsx": workbook,
}


def figures(file, stdin=None):
    found = rows(f"index {file} {OPTIONS}", stdin)
    return {(one["sample"], one["measure"], key): one[key] or 0 for one in found for key in ("n", "estimate", "se")}


@pytest.mark.parametrize("name", WRITERS)
def test_same_figures_as_csv_from_a_file_and_from_standard_input(name):
    WRITERS[name](name)
    assert figures(name) == figures("-", Path(name).read_bytes()) == approx(figures("-", CSV), rel=1e-12)


def test_a_parquet_folder_with_partitions_and_differing_types():
    for name, part in FRAME.groupby("region"):
        Path(f"parts/region={name}").mkdir(parents=True)
        part.drop(columns="region").astype({"village": "int8" if name == "capital" else "int64"}).to_parquet(
            f"parts/region={name}/0.parquet"
        )
    Path("parts/_SUCCESS").touch()
    assert figures("parts") == approx(figures("-", CSV), rel=1e-12)


def test_statas_missing_values_are_missing_and_its_labels_or_codes_pick_rows():
    frame = pd.DataFrame({"y": [10, 20, "a", 60, np.nan], "sex": [1, 2, 1, 3, 1]})
    labels = {"sex": {1: "man", 2: "other", 3: "other"}}
    pyreadstat.write_dta(frame, "a.dta", variable_value_labels=labels, missing_user_values={"y": ["a"]})
    assert {one["sample"]: one["estimate"] for one in rows("index a.dta -y y --by sex -m mean")} == {
        "man": 10,
        "other (2)": 20,
        "other (3)": 60,
    }
    assert [row(f"index a.dta -y y --where sex=={value} -m mean")["estimate"] for value in ("man", 1)] == [10, 10]


def test_a_sheet_is_chosen_only_when_there_is_no_doubt():
    with pd.ExcelWriter("a.xlsx") as writer:
        pd.DataFrame({"y": [1.234, 2.5]}).to_excel(writer, sheet_name="2019", index=False)
        pd.DataFrame({"y": [1.234, 950]}).to_excel(writer, sheet_name="2020", index=False)
    assert "--sheet" in refusal("index a.xlsx -y y") and "'2020'" in refusal("index a.xlsx --sheet 2021")
    assert [row(f"index a.xlsx --sheet {sheet} -m mean")["estimate"] for sheet in ("2020", 1)] == approx(
        [475.617, 1.867]
    )


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_cut_short_is_refused_and_a_corrupt_one_never_crashes(name):
    WRITERS[name](name)
    whole, random = Path(name).read_bytes(), np.random.default_rng(1)
    for share in (0.02, 0.5, 0.9):
        Path(name).write_bytes(whole[: int(share * len(whole))])
        assert name in refusal(f"index {name} {OPTIONS}")
    for _ in range(12):
        damaged = np.frombuffer(whole, np.uint8).copy()
        damaged[random.integers(len(whole), size=4)] = random.integers(256, size=4)
        Path(name).write_bytes(damaged.tobytes())
        assert invoke(f"index {name} {OPTIONS}").exit_code in (0, 2)


def far_corner():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "y", 1
    book.save("a")


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))


@pytest.mark.parametrize(
    ("make", "options", "said"),
    [
        (lambda: Path("a").write_bytes(gzip.compress(b"1\n" * (1 << 23)) * 100), "index a", "200 times its size"),
        (far_corner, "index a", "XFD1048576"),
        (lambda: Path("a").write_bytes(b"1" * (20 << 20)), "index a", "line longer"),
        (lambda: save("a", y=np.arange(200_000) + 0.5), "index a --by y -y y", "200,000 groups"),
        (lambda: save("a", y=[1, 2]), "index a -m ge:" + ",".join(str(k / 100) for k in range(2000)), "2,000 measures"),
        (lambda: save("a", y=[1, 2]), "lorenz-test a --grid 1000000000", "1,000 points"),
        (lambda: save("a", y=[1, 2]), "el-ci a -B 1000000000", "1,000,000"),
    ],
    ids=["bomb", "sheet", "line", "groups", "measures", "grid", "replicates"],
)
def test_limits_refuse_under_a_cap_on_memory_and_time(make, options, said):
    make()
    running = process(options, preexec_fn=capped)
    message = running.communicate()[1]
    assert running.returncode == 2 and said in message and "limit" in message


def test_sas7bdat():
    options = "-y y -w w --strata stratum --psu psu --by sex -m gini"
    whole = (ROOT / "tests/reference/survey.sas7bdat").read_bytes()
    csv = "".join((ROOT / "tests/reference/survey.csv").read_text().splitlines(keepends=True)[:145])
    assert rows(f"index - {options}", whole) == rows(f"index - {options}", csv)
    assert "cut short" in refusal(f"index - {options}", whole[:-4096])


def test_single_precision_is_read_as_it_was_typed():
    pd.DataFrame({"y": np.array([1.9, 2.15, 2.15, 3], "f4")}).to_stata("a.dta", write_index=False)
    assert row("poverty a.dta --line 2.15 -m fgt:0")["estimate"] == 0.75
    assert [one["sample"] for one in rows("index a.dta -y y --by y --where y<=2.15 -m mean")] == ["1.9", "2.15"]


def test_value_labels_stand_for_their_codes_and_dates_are_dates():
    frame = pd.DataFrame(
        {"y": [900, 1200, 5000, 98], "school": [1, 2, 3, 3], "day": pd.to_datetime(["2019-01-01", "2020-01-01"] * 2)}
    )
    labels = {"y": {98: "Refused"}, "school": {1: "Primary", 2: "Secondary", 3: "College"}}
    frame.to_stata("a.dta", write_index=False, value_labels=labels, convert_dates={"day": "td"})
    line = "index a.dta -y y -m mean"
    assert row(f"{line} --missing Refused --where school>=Secondary")["estimate"] == 3100
    assert codes(line) == {"suspect-code"} and "holds numbers" in refusal(f"{line} --where y>1,500")
    assert row(f"{line} --where day<2019-06-01 --by day")["group"] == {"day": "2019-01-01"}


def test_numbers_in_a_sheet_do_not_settle_the_mark_in_its_text():
    pd.DataFrame({"y": [1200.5, "1.300"]}).to_excel("a.xlsx", index=False)
    assert "--decimal" in refusal("index a.xlsx")
    assert row("index a.xlsx -m mean --decimal ,")["estimate"] == 1250.25


def test_spss_user_missing_values_are_missing():
    pyreadstat.write_sav(pd.DataFrame({"y": [10, 20, 9998]}), "a.sav", missing_ranges={"y": [9998]})
    assert row("index a.sav -m mean")["estimate"] == 15
