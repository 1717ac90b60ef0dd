"""From a path, standard input or an archive to a plain file of a known format."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

from ineqcli import limits
from ineqcli.errors import InputError, display_name, quoted, suggestion
from ineqcli.exhaustion import lacks_memory
from ineqcli.reading.members import zip_member
from ineqcli.reading.signatures import EXPORT, PACKED, format_of, unread
from ineqcli.sources import located, table_in

CHUNK = 1 << 20
MOST_LAYERS = 2
"""Enough for a workbook, or R's own compression, inside an archive."""

DAMAGE = r"checksum|\bCRC\b|truncated|ends in the middle|of its [\d,]+ rows"


class Scratch:
    """Private temporary files, made on first use and removed together."""

    def __init__(self) -> None:
        self._folder: Any = None
        self._count = 0

    def path(self, suffix: str = "") -> Path:
        if self._folder is None:
            from ineqcli.temporary import PrivateFolder

            self._folder = PrivateFolder()
        self._count += 1
        return Path(self._folder.path, f"{self._count}{suffix}")

    def close(self) -> None:
        if self._folder is not None:
            self._folder.close()


@contextmanager
def damage_reported(name: str, kind: str) -> Iterator[None]:
    """Libraries fail on a broken file in every way, down to a panic in Rust, which is no Exception."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        if lacks_memory(error):
            raise MemoryError from None
        if isinstance(error, OSError) and error.errno in (13, 28):
            raise InputError(f"{name}: {error.strerror}. Check its permissions, and the room in TMPDIR.") from None
        detail = " ".join(str(error).split())[:160] or type(error).__name__
        if re.search(DAMAGE, detail, re.IGNORECASE) or isinstance(error, EOFError):
            remedy = "It is cut short or damaged: copy or export it again."
        elif re.search("not supported|unsupported|not implemented", detail, re.IGNORECASE):
            remedy = "Export it as CSV or Parquet."
        else:
            remedy = "Copy it again, in case it was cut short, or export it as CSV or Parquet."
        raise InputError(f"{name}: cannot be read as {kind} ({detail}). {remedy}") from None


def check_exists(path: str) -> None:
    if path != "-" and table_in(path) is None and not os.path.exists(located(path)):
        folder, base = os.path.split(located(path))
        near = suggestion(base, os.listdir(folder or ".")) if os.access(folder or ".", os.R_OK | os.X_OK) else ""
        raise InputError(f"{path}: there is no such file.{near or ' Check the path.'}")


class Unpacked(NamedTuple):
    """A plain file or folder, its format, and its name in the zip archive that it came from."""

    path: Path
    kind: str
    member: str | None = None


def unpack(path: str, scratch: Scratch, member: str | None = None) -> Unpacked:
    """`member` picks a file of a zip archive."""
    check_exists(path)
    name, plain = display_name(path), Path(located(path))
    if path != "-" and plain.is_dir():
        return Unpacked(plain, "Parquet")
    if path == "-" and sys.stdin is None:
        raise InputError("Standard input is closed. Pipe the data in, or name a file.")
    with damage_reported(name, "a file"):
        if path == "-":
            plain = _copy(sys.stdin.buffer, scratch.path(), name, None)
        elif not plain.is_file():
            with plain.open("rb") as pipe:
                plain = _copy(pipe, scratch.path(), name, None)
        found, packed = Unpacked(plain, format_of(plain, name)), plain.stat().st_size
    for _ in range(MOST_LAYERS):
        if found.kind not in PACKED:
            break
        with damage_reported(name, f"a {found.kind} file"):
            found = _peeled(found, name, member, packed, scratch)
    if found.kind in PACKED:
        raise InputError(f"{name}: holds another archive. Unpack it first.")
    return found


def _peeled(outer: Unpacked, name: str, typed: str | None, packed: int, scratch: Scratch) -> Unpacked:
    """What one layer of packing holds. Its size is held against the outermost file's, `packed`."""
    if outer.kind != "zip":
        with _decompressed(outer.path, outer.kind) as stream:
            plain = _copy(stream, scratch.path(Path(outer.path.stem).suffix), name, packed)
        return Unpacked(plain, format_of(plain, name), outer.member)
    import zipfile

    with zipfile.ZipFile(outer.path) as archive:
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            if "word/document.xml" in archive.namelist():
                raise unread(name, "a Word document", EXPORT)
            _check_size(name, sum(member.file_size for member in archive.infolist()), packed)
            return outer._replace(kind="Excel")
        if outer.member is not None:
            raise InputError(f"{name}: holds another archive, {quoted(outer.member)}. Unpack it first.")
        member = zip_member(archive, typed, name)
        with archive.open(member) as stream:
            plain = _copy(stream, scratch.path(Path(member.filename).suffix[:20]), name, packed)
    return Unpacked(plain, format_of(plain, f"{name}, {quoted(member.filename)}"), member.filename)


def _decompressed(path: Path, kind: str) -> Any:
    if kind == "zstd":
        import pyarrow as pa

        return pa.CompressedInputStream(str(path), "zstd")
    import bz2
    import gzip
    import lzma

    openers: dict[str, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
    return openers[kind](path)


def _copy(stream: IO[bytes], target: Path, name: str, packed: int | None) -> Path:
    written = 0
    with target.open("wb") as file:
        while chunk := stream.read(CHUNK):
            written += file.write(chunk)
            _check_size(name, written, packed)
    return target


def _check_size(name: str, size: int, packed: int | None) -> None:
    if size > limits.UNPACKED_BYTES:
        raise InputError(
            f"{name}: unpacks to more than the limit of {limits.UNPACKED_BYTES >> 30} GiB. Pass it as a plain file."
        )
    if packed is not None and size > max(limits.UNPACKED_RATIO_FROM_BYTES, limits.UNPACKED_RATIO * packed):
        raise InputError(
            f"{name}: unpacks to more than {limits.UNPACKED_RATIO} times its size, the limit, which no survey does. "
            "If you trust it, unpack it yourself and pass the plain file."
        )
