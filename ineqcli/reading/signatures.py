"""What format a file is, by its first bytes. One that we do not read is named, with the way out."""

import re
from pathlib import Path

from ineqcli.errors import InputError

SIGNATURES = {
    rb"\x1f\x8b": "gzip",
    rb"\x28\xb5\x2f\xfd": "zstd",
    rb"\xfd7zXZ\x00": "xz",
    rb"BZh[1-9]1AY&SY": "bzip2",
    rb"PK\x03\x04": "zip",
    rb"PAR1\x15": "Parquet",
    rb"ARROW1|FEA1": "Feather",
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": "Stata",
    rb"\0{12}\xc2\xea\x81\x60": "SAS",
    rb"HEADER RECORD\*{7}LIB": "SAS transport",
    rb"\$FL[23]": "SPSS",
    rb".{0,200}SPSS PORT FILE|.{440,480}SPSSPORT": "SPSS portable",
    rb"RD[ABX][23]\n|X\n\0\0\0[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n(131840|197888)\r?\n": "R",
    rb"\xd0\xcf\x11\xe0": "Excel",
}
SUFFIXES = {
    ".parquet": "Parquet",
    ".feather": "Feather",
    ".dta": "Stata",
    ".sas7bdat": "SAS",
    ".xpt": "SAS transport",
    ".sav": "SPSS",
    ".zsav": "SPSS",
    ".por": "SPSS portable",
    ".rds": "R",
    ".rdata": "R",
    ".rda": "R",
    ".xlsx": "Excel",
}
PACKED = ("gzip", "bzip2", "zstd", "xz", "zip")

UNPACK, EXPORT = "Unpack it, and name the data file.", "Export the table as CSV or Parquet."
UNLOCK = "Save a copy without the password."
UNREAD = {
    rb".{257}ustar[\0 ]": ("a tar archive", UNPACK),
    rb"7z\xbc\xaf\x27\x1c": ("a 7-Zip archive", UNPACK),
    rb"Rar!\x1a\x07": ("a RAR archive", UNPACK),
    rb"\x04\x22\x4d\x18": ("an LZ4 file", UNPACK),
    rb"\x1f\x9d": ("a Unix .Z file", UNPACK),
    rb"PK\x07\x08": ("one part of a split zip archive", UNPACK),
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"[^"]*"\s*:': ("JSON or JSON lines", EXPORT),
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype html|html)": (
        "XML or a web page",
        "Check that the download worked, or export it as CSV.",
    ),
    rb"%PDF-": ("a PDF document", EXPORT),
    rb"SQLite format 3\0": ("an SQLite database", EXPORT),
    rb".{8}DUCK[\0-\x7f]\0\0\0": ("a DuckDB database", EXPORT),
    rb"\0\x01\0\0Standard (Jet|ACE) DB": ("an Access database", EXPORT),
    rb"\x89HDF": ("an HDF5 file", EXPORT),
    rb"Obj\x01": ("an Avro file", EXPORT),
    rb"ORC[\0-\x08\x0e-\x1f]|ORC\n[\0-\x1f]": ("an ORC file", EXPORT),
    rb"\xff\xff\xff\xff..\0\0": ("an Arrow stream", "Save it as Feather or Parquet."),
    rb"\*\*COMPRESSED\*\* ": ("a SAS CPORT file", "Restore it with PROC CIMPORT, and name the .sas7bdat file."),
    rb"\0{12}\xc2\xea\x81\x63": ("a SAS catalog of formats", "Name the .sas7bdat file."),
    rb"PARE[\0-\xff]{3}\0": ("an encrypted Parquet file", "Save a copy without the encryption."),
    rb".{8}ENCRYPTEDSAV": ("an SPSS file with a password", UNLOCK),
    rb"version https://git-lfs": ("a Git LFS pointer", "Run `git lfs pull` to fetch the data."),
}


def unread(name: str, what: str, remedy: str) -> InputError:
    return InputError(f"{name}: is {what}, which ineqcli does not read. {remedy}")


def format_of(path: Path, name: str) -> str:
    """Contents decide; the suffix only where they cannot."""
    with path.open("rb") as file:
        start = file.read(1024)
    for pattern, (what, remedy) in UNREAD.items():
        if re.match(pattern, start, re.DOTALL):
            raise unread(name, what, remedy)
    kind = next((kind for pattern, kind in SIGNATURES.items() if re.match(pattern, start, re.DOTALL)), None)
    # A workbook with a password is wrapped in the container of the old .xls format.
    if kind == "Excel" and "EncryptedPackage".encode("utf-16-le") in path.read_bytes():
        raise unread(name, "a workbook with a password", UNLOCK)
    return kind or SUFFIXES.get(path.suffix.lower(), "text")
