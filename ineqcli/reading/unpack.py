"""From a path, standard input or an archive to a plain file of a known format."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ineqcli import limits
from ineqcli.errors import InputError, display_name, listing, suggestion

CHUNK = 1 << 20
SIGNATURES = {
    b"\x1f\x8b": "gzip",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"\xfd7zXZ\x00": "xz",
    b"PK\x03\x04": "zip",
    b"PAR1\x15": "Parquet",
    b"ARROW1": "Feather",
    b"FEA1": "Feather",
    b"<stata_dta>": "Stata",
    bytes(12) + b"\xc2\xea\x81\x60": "SAS",
    b"HEADER RECORD*******LIB": "SAS transport",
    b"$FL2": "SPSS",
    b"$FL3": "SPSS",
    b"\xd0\xcf\x11\xe0": "Excel",
    **{b"BZh%d1AY&SY" % level: "bzip2" for level in range(1, 10)},
}
SUFFIXES = {
    ".parquet": "Parquet",
    ".feather": "Feather",
    ".dta": "Stata",
    ".sas7bdat": "SAS",
    ".xpt": "SAS transport",
    ".sav": "SPSS",
    ".xlsx": "Excel",
}
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
PACKED = ("gzip", "bzip2", "zstd", "xz", "zip")


class Scratch:
    """Private temporary files, made on first use and removed together."""

    def __init__(self) -> None:
        self._folder: Any = None
        self._count = 0

    def path(self, suffix: str = "") -> Path:
        if self._folder is None:
            from tempfile import TemporaryDirectory

            self._folder = TemporaryDirectory(prefix="ineqcli-", ignore_cleanup_errors=True)
        self._count += 1
        return Path(self._folder.name, f"{self._count}{suffix}")

    def close(self) -> None:
        if self._folder is not None:
            self._folder.cleanup()


@contextmanager
def damage_reported(name: str, kind: str) -> Iterator[None]:
    """Libraries fail on a broken file in every way, down to a panic in Rust, which is no Exception."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        if isinstance(error, OSError) and error.errno in (13, 28):
            raise InputError(f"{name}: {error.strerror}. Check its permissions, and the room in TMPDIR.") from None
        detail = " ".join(str(error).split())[:160] or type(error).__name__
        raise InputError(
            f"{name}: cannot be read as {kind} ({detail}). It may be cut short or damaged: copy or export it again."
        ) from None


def check_exists(path: str) -> None:
    if path != "-" and not os.path.exists(path):
        folder, base = os.path.split(path)
        near = suggestion(base, os.listdir(folder or ".")) if os.access(folder or ".", os.R_OK | os.X_OK) else ""
        raise InputError(f"{path}: there is no such file.{near or ' Check the path.'}")


def unpack(path: str, scratch: Scratch) -> tuple[Path, str]:
    """A plain file or folder, and its format. Contents decide the format; the suffix only where they cannot."""
    check_exists(path)
    name, plain = display_name(path), Path(path)
    if path != "-" and plain.is_dir():
        return plain, "Parquet"
    with damage_reported(name, "a file"):
        if path == "-":
            plain = _copy(sys.stdin.buffer, scratch.path(), name, None)
        elif not plain.is_file():
            with plain.open("rb") as pipe:
                plain = _copy(pipe, scratch.path(), name, None)
        kind = _format(plain)
    if kind in PACKED:
        with damage_reported(name, f"a {kind} file"):
            if kind == "zip":
                plain, kind = _unzip(plain, name, scratch)
            else:
                with _decompressed(plain, kind) as stream:
                    plain = _copy(stream, scratch.path(Path(plain.stem).suffix), name, plain.stat().st_size)
                kind = _format(plain)
        if kind in PACKED:
            raise InputError(f"{name}: holds another archive. Unpack it first.")
    return plain, kind


def _format(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(32)
    for signature, kind in SIGNATURES.items():
        if start.startswith(signature):
            return kind
    if len(start) > 3 and 102 <= start[0] <= 115 and start[1] in (1, 2) and start[2] == 1:
        return "Stata"
    return SUFFIXES.get(path.suffix.lower(), "text")


def _decompressed(path: Path, kind: str) -> Any:
    if kind == "zstd":
        import pyarrow as pa

        return pa.CompressedInputStream(str(path), "zstd")
    import bz2
    import gzip
    import lzma

    openers: dict[str, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
    return openers[kind](path)


def _unzip(path: Path, name: str, scratch: Scratch) -> tuple[Path, str]:
    import zipfile

    packed = path.stat().st_size
    with zipfile.ZipFile(path) as archive:
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            _check_size(name, sum(member.file_size for member in archive.infolist()), packed)
            return path, "Excel"
        members = [
            member
            for member in archive.namelist()
            if not member.endswith("/") and not member.startswith("__MACOSX") and not Path(member).name.startswith(".")
        ]
        tables = [member for member in members if Path(member).suffix.lower() in (*SUFFIXES, *TEXT_SUFFIXES[:2])]
        chosen = tables or members
        if len(chosen) != 1:
            raise InputError(
                f"{name}: holds {len(chosen)} files ({listing(chosen)}). Unzip it and name the one to read."
            )
        with archive.open(chosen[0]) as stream:
            plain = _copy(stream, scratch.path(Path(chosen[0]).suffix), name, packed)
    return plain, _format(plain)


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
