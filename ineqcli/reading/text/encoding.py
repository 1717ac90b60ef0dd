"""The encoding of a text file. One pass over its bytes leaves it in UTF-8, with no line too long to parse."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ineqcli import limits
from ineqcli.errors import InputError
from ineqcli.reading.unpack import CHUNK, Scratch, check_exists
from ineqcli.sources import located

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "backslashreplace") for byte in range(128, 256)}
"""A byte that is not UTF-8 is read as Windows-1252, which leaves a file with a few stray bytes whole."""


@dataclass(frozen=True)
class Utf8File:
    path: Path
    has_quotes: bool
    guessed_encoding: bool = False


def chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(CHUNK):
            yield chunk


def read_text(path: str) -> str:
    """A small file, such as one of settings, decoded as data would be. Every line end becomes a newline."""
    check_exists(path)
    try:
        content = Path(located(path)).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path and its permissions.") from None
    text = decoded_text(content)
    if "\0" in text:
        raise InputError(f"{path}: holds zero bytes, so it is not plain text. Save it as UTF-8 text.")
    return text


def decoded_text(content: bytes) -> str:
    encoding = _marked(content) or _wide(content[:4096])
    text = content.decode(encoding, "replace") if encoding else western(content.decode("utf-8", "surrogateescape"))
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def known_encoding(path: Path, declared: str | None) -> str | None:
    """A byte-order mark outranks the `declared` encoding. None is UTF-8, perhaps with bytes of Windows-1252."""
    with path.open("rb") as file:
        start = file.read(4096)
    return _marked(start) or declared or _wide(start)


def as_utf8(path: Path, name: str, declared: str | None, scratch: Scratch) -> Utf8File:
    """The file itself if it is UTF-8, and else a copy."""
    encoding = known_encoding(path, declared)
    if encoding is None:
        try:
            return Utf8File(path, _scan(path, name))
        except UnicodeDecodeError:
            pass
    target = scratch.path()
    try:
        decoder = codecs.getincrementaldecoder(encoding or "utf-8")("strict" if encoding else "surrogateescape")
        with target.open("wb") as file:
            for chunk in chunks(path):
                file.write(western(decoder.decode(chunk)).encode())
            file.write(western(decoder.decode(b"", final=True)).encode())
    except UnicodeError as error:
        raise InputError(
            f"{name}: is not valid {encoding} text ({getattr(error, 'reason', error)}). "
            "If it is not cut short, name its encoding with --encoding."
        ) from None
    return Utf8File(target, _scan(target, name), guessed_encoding=encoding is None)


def western(text: str) -> str:
    """With the bytes that "surrogateescape" kept turned into their letters."""
    return re.sub("[\udc80-\udcff]+", lambda found: found[0].translate(WESTERN), text)


def _marked(start: bytes) -> str | None:
    return next((encoding for mark, encoding in MARKS.items() if start.startswith(mark)), None)


def _wide(start: bytes) -> str | None:
    """UTF-16 without a mark shows in its digits and commas, every other byte of which is zero."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _scan(path: Path, name: str) -> bool:
    """Check the bytes, and say whether they hold a quote."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    has_quotes, line = False, 0
    for chunk in chunks(path):
        if b"\0" in chunk:
            raise InputError(
                f"{name}: holds zero bytes, so it is neither plain text nor a format that ineqcli reads. "
                "Export it as CSV or Parquet, or name its encoding with --encoding."
            )
        if not chunk.isascii() or decoder.getstate()[0]:
            decoder.decode(chunk)
        has_quotes = has_quotes or b'"' in chunk
        end = b"\n" if b"\n" in chunk else b"\r"
        first = chunk.find(end)
        line += len(chunk) if first < 0 else first
        if line > limits.LINE_BYTES:
            raise InputError(
                f"{name}: has a line longer than the limit of {limits.LINE_BYTES >> 20} MiB. "
                "Check that it is a table with one row on each line."
            )
        if first >= 0:
            line = len(chunk) - chunk.rfind(end) - 1
    decoder.decode(b"", final=True)
    return has_quotes
