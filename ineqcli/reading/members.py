"""Which of several things in one file is the data: a file of an archive, or a dataset."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import TYPE_CHECKING

from ineqcli.errors import InputError, counted, listing, quoted, suggestion
from ineqcli.reading.signatures import SUFFIXES, UNLOCK, UNPACK, unread

if TYPE_CHECKING:
    from zipfile import ZipFile, ZipInfo

TABLES = {
    *SUFFIXES,
    ".csv",
    ".tsv",
    ".tab",
    ".psv",
    ".xls",
    ".xlsb",
    ".xlsm",
    ".ods",
    ".arrow",
    ".gz",
    ".bz2",
    ".xz",
    ".zst",
    ".zip",
}
DOCUMENTS = {
    ".pdf",
    ".doc",
    ".docx",
    ".rtf",
    ".md",
    ".htm",
    ".html",
    ".xml",
    ".do",
    ".dct",
    ".sas",
    ".sps",
    ".r",
    ".py",
    ".log",
    ".md5",
    ".sha256",
}
HAS_A_NUMBER_CELL = re.compile(rb'(^|[,;|\t])[ "]*-?\d[\d.,]*[ "]*($|[,;|\t])|^\S*\d\S*\s*$|\s-?[\d.,]*\d\s*$')
METHODS = {0: None, 8: None, 12: None, 14: None, 9: "Deflate64", 93: "Zstandard", 95: "XZ", 98: "PPMd"}
"""Ways to compress a zip archive's files, with the names of those that Python lacks."""


class SeveralMembers(InputError):
    """--member must say which. Inside an archive it has been used up."""


def choose(names: Sequence[str], typed: str | None, file: str, noun: str) -> int:
    """The place of the one that --member names, by its whole name or else its last part; or of the only one."""
    choices = listing([*map(quoted, names)])
    if typed is None:
        if len(names) != 1:
            raise SeveralMembers(
                f"{file}: holds {counted(len(names), noun)} ({choices}). Name the one to read with --member, "
                "or each of several as FILE::NAME."
            )
        return 0
    found = [place for place, name in enumerate(names) if name == typed] or [
        place
        for place, name in enumerate(names)
        if typed.casefold() in (name.casefold(), PurePosixPath(name).name.casefold())
    ]
    if len(found) != 1:
        near = "" if found else suggestion(typed, names)
        raise InputError(
            f"{file}: --member {quoted(typed)} matches {counted(len(found), noun)}.{near} The choices are {choices}."
        )
    return found[0]


def zip_member(archive: ZipFile, typed: str | None, file: str) -> ZipInfo:
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not re.search(r"^__MACOSX|(^|/)(\.[^/]*|Thumbs\.db)$", member.filename)
    ]
    if not members:
        raise InputError(f"{file}: is an archive with no files in it. Check that it is the right one.")
    if typed is None:
        members = [member for member in members if _may_be_data(archive, member)] or members
    member = members[choose([member.filename for member in members], typed, file, "file")]
    if obstacle := _obstacle(member):
        raise unread(file, *obstacle)
    return member


def _obstacle(member: ZipInfo) -> tuple[str, str] | None:
    if member.flag_bits & 1:
        return "a zip archive with a password", f"{UNPACK[:-1]}; or {UNLOCK.lower()}"
    method = METHODS.get(member.compress_type, f"method {member.compress_type}")
    return (f"a zip archive compressed by {method}", UNPACK) if method else None


def _may_be_data(archive: ZipFile, member: ZipInfo) -> bool:
    """By its suffix or, where that could be either (.txt, .dat, none), by whether most of its lines hold figures."""
    path = PurePosixPath(member.filename.lower())
    if path.suffix in TABLES:
        return True
    if path.suffix in DOCUMENTS or re.search(r"(^|[^a-z])(read_?me|licen[cs]e|citation|codebook)([^a-z]|$)", path.stem):
        return False
    if _obstacle(member):
        return True
    with archive.open(member) as stream:
        lines = [line for line in stream.read(1 << 14).replace(b"\0", b"").splitlines() if line.strip()]
    return len(lines) > 1 and sum(bool(HAS_A_NUMBER_CELL.search(line)) for line in lines) >= len(lines) / 2
