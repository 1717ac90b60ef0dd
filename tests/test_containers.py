"""Folders, archives and workbooks: the right rows are read and named, and an unread format is called by name."""

import gzip
import io
import json
import tarfile
import uuid
import zipfile
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as parquet
import pytest
from helpers import invoke, refusal, result, row, rows

TABLE = "y,g\n10,a\n30,b\n"


def write(path, checksums=False, **columns):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    parquet.write_table(pa.table(columns), path, write_page_checksum=checksums, compression=None)


def mean(line):
    return row(f"index {line} -y y -m mean")["estimate"]


def test_a_folder_as_hive_spark_and_people_leave_it():
    write("d/year=2020/000000_0", y=[10], g=pa.array(["a"]).dictionary_encode(), year=[2020])
    write("d/year=__HIVE_DEFAULT_PARTITION__/000000_0", y=[70.5], g=["a b"])
    write("d/year=2021/g=a%20b/part-0.parquet", y=pa.array([30], pa.int8()))
    write("d/_temporary/0/part-1.parquet", y=[1e9])
    for name, text in {"_SUCCESS": "", "year=2020_$folder$": "", ".part.crc": "x", "README.md": "About"}.items():
        Path("d", name).write_text(text)
    found = result("index d -y y --by year --by g -m mean")
    assert {one["sample"]: one["estimate"] for one in found["estimates"]} == {"2020/a": 10, "2021/a b": 30}
    assert found["inputs"][0]["member"] == "3 Parquet files, without README.md"


def test_a_linked_folder_counts_once():
    write("d/v1/a.parquet", y=[1, 2])
    Path("d/latest").symlink_to("v1")
    assert row("index d -m mean")["n"] == 2


def test_a_folder_keeps_the_rule_for_single_precision_and_checks_its_pages():
    write("d/a.parquet", y=pa.array([2.15], pa.float32()))
    write("d/b.parquet", checksums=True, y=[2.15, 1234.5])
    assert row("poverty d --line 2.15 -m fgt:0")["estimate"] == pytest.approx(2 / 3)
    whole = Path("d/b.parquet").read_bytes()
    Path("d/b.parquet").write_bytes(whole.replace(np.float64(1234.5).tobytes(), np.float64(9234.5).tobytes(), 1))
    assert "damaged" in refusal("index d")
    Path("d/b.parquet").write_bytes(whole[:50])
    assert "cannot be read" in refusal("index d")


def test_a_delta_table_is_read_at_its_latest_version_or_refused():
    def commit(version, *actions):
        Path("t/_delta_log").mkdir(exist_ok=True)
        Path(f"t/_delta_log/{version:020}.json").write_text("\n".join(map(json.dumps, actions)))

    for name, y in (("old", 1e6), ("g=a b/new", 10), ("kept", 30), ("never committed", 1e6)):
        write(f"t/{name}.parquet", y=[y])
    commit(0, {"add": {"path": "old.parquet"}}, {"add": {"path": "kept.parquet"}})
    commit(
        1,
        {"add": {"path": "g=a%20b/new.parquet", "partitionValues": {"g": "a b"}}},
        {"remove": {"path": "old.parquet"}},
    )
    assert (mean("t"), mean("t --where 'g==a b'")) == (20, 10)
    assert all("Delta Lake" in refusal(f"index {folder} -y y") for folder in ("'t/g=a b'", "."))
    commit(2, {"add": {"path": "kept.parquet", "deletionVector": {"cardinality": 1}}})
    assert "deletion vectors" in refusal("index t")
    Path(f"t/_delta_log/{0:020}.json").unlink()
    assert "compacted" in refusal("index t")


@pytest.mark.parametrize(
    ("marker", "said"), [("metadata/1.metadata.json", "Iceberg"), (".hoodie/x", "Hudi"), ("_spark_metadata/0", "Spark")]
)
def test_other_tables_with_superseded_files_are_refused(marker, said):
    write("t/data/a.parquet", y=[1])
    write(f"t/{marker}", y=[1])
    assert said in refusal("index t") and said in refusal("index t/data")


def archive(**members):
    with zipfile.ZipFile("a.zip", "w") as zipped:
        for name, content in members.items():
            zipped.writestr(name.replace("_", "."), content)
    return "a.zip"


def workbook(far_sheet=None):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for value in ("y", 10, 30):
        book.active.append([value])
    book.create_sheet("other")["XFD1048576"].style = "Good"
    if far_sheet:
        book[far_sheet]["CQ1000000"] = "stray"
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [("data_txt", TABLE), ("data", TABLE), ("data_xlsx", workbook()), ("data_csv_gz", gzip.compress(TABLE.encode()))],
    ids=["txt", "bare", "xlsx", "gz"],
)
def test_the_data_in_an_archive_are_found_beside_their_documents_and_named(name, content):
    file = archive(doc_pdf="%PDF-1", notes_txt="Made in 2020.\nSee page 4, and ask us.\n", **{name: content})
    assert mean(file) == 20 and f"a.zip ({name.replace('_', '.')}" in invoke(f"index {file} -y y").stdout


@pytest.mark.parametrize("name", ["survey_tab", "survey_txt", "survey_dat"])
def test_a_side_file_is_never_taken_for_the_survey(name):
    file = archive(totals_csv="y\n999\n", **{name: TABLE})
    assert "--member" in refusal(f"index {file} -y y") and mean(f"{file} --member {name.replace('_', '.')}") == 20
    assert "Did you mean 'totals.csv'" in refusal(f"index {file} --member total.csv")


@pytest.mark.parametrize("text", ["g y\nnorth 100\nsouth 300\n", "y\n$400\n$500\n"])
def test_untidy_text_in_an_archive_counts_as_data(text):
    assert "--member" in refusal(f"index {archive(licensed_txt=text, other_csv=TABLE)} -y y")


def test_member_is_refused_where_there_are_none():
    assert "--member is for" in refusal("index - -y y --member a", TABLE)


def test_only_the_sheet_that_is_read_has_to_be_compact():
    Path("a.xlsx").write_bytes(workbook("other"))
    assert mean("a.xlsx") == mean("a.xlsx --sheet 1") == 20
    Path("a.xlsx").write_bytes(workbook("Sheet"))
    assert "CQ1000000" in refusal("index a.xlsx -y y")


def patched_zip(offset, value):
    """A byte of the one member's entry in the central directory is changed."""
    whole = bytearray(Path(archive(data_csv=TABLE)).read_bytes())
    whole[whole.index(b"PK\x01\x02") + offset] = value
    return bytes(whole)


def tarred():
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as tar:
        tar.addfile(tarfile.TarInfo("data.csv"))
    return content.getvalue()


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda: patched_zip(8, 1), "password"),
        (lambda: patched_zip(10, 9), "Deflate64"),
        (tarred, "tar archive"),
        (lambda: b'{"y": 1}\n{"y": 2}\n', "JSON lines"),
        (lambda: b"7z\xbc\xaf\x27\x1c\0\4", "7-Zip"),
        (lambda: b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
        (lambda: b"<!DOCTYPE html><p>Not found", "web page"),
        (lambda: bytes(range(256)), "neither plain text"),
    ],
)
def test_a_format_that_is_not_read_is_named_and_not_called_damaged(make, said):
    message = refusal("index - -y y", make())
    assert said in message and "damaged" not in message


def test_parquet_codes_are_shown_as_people_write_them():
    ids = [uuid.UUID(int=number) for number in (1, 2)]
    columns = {
        "id": pa.array([one.bytes for one in ids], pa.binary(16)).cast(pa.uuid()),
        "code": pa.array([Decimal(0), Decimal("100.50")], pa.decimal128(38, 10)),
        "time": pa.array(
            [datetime(2020, 1, 1, tzinfo=UTC), datetime(2020, 1, 1, 9, 30, tzinfo=UTC)], pa.timestamp("ns", "UTC")
        ),
        "half": pa.array(np.array([1, 2.5], "f2")),
    }
    write("a.parquet", y=[1, 3], **columns)
    found = [[one["sample"] for one in rows(f"index a.parquet -y y -m mean --by {name}")] for name in columns]
    assert found == [[*map(str, ids)], ["0", "100.5"], ["2020-01-01", "2020-01-01 09:30:00"], ["1", "2.5"]]
    assert mean("a.parquet --psu id") == 2 and "holds dates" in refusal("index a.parquet -y y --where time!=2020")
