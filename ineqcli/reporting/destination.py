"""Files that are written: checked before the work, and replaced whole or not at all."""

from __future__ import annotations

import os
import re
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ineqcli.errors import InputError

MOST_LINKS = 20


def check_destinations(outputs: dict[str, str], inputs: Sequence[str]) -> None:
    """`outputs` maps each option to its path."""
    seen: dict[Path, str] = {}
    for option, typed in outputs.items():
        path = Path(os.path.realpath(typed))
        start = f"{option} {typed}:"
        if path.is_dir() or typed.endswith(("/", os.sep)):
            raise InputError(f"{start} is a folder. Name a file in it.")
        if not path.parent.is_dir():
            raise InputError(f"{start} the folder {Path(typed).parent} does not exist. Make it first.")
        if any(_is_input(path, source) for source in inputs):
            raise InputError(f"{start} is an input of this run, and would be destroyed. Choose another name.")
        if seen.setdefault(path, option) != option:
            raise InputError(f"{start} is also the file for {seen[path]}. Give each its own.")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"{start} is read-only. Choose another name, or change its permissions.")
        if not is_stream(typed):
            with _reported(typed):
                _temporary(path).touch()
                _temporary(path).unlink()


def _is_input(path: Path, source: str) -> bool:
    with suppress(OSError):
        if source == "-":
            return stat.S_ISREG(os.fstat(0).st_mode) and os.path.samestat(os.fstat(0), path.stat())
        return Path(source).resolve() in path.parents or path.samefile(source)
    return False


def _descriptor(path: str) -> int | None:
    """The open descriptor of this process that a path such as /dev/stdout stands for. A file may lie behind it."""
    for _ in range(MOST_LINKS):
        folder, name = os.path.split(os.path.abspath(path))
        if name.isdecimal() and re.fullmatch(rf"/dev/fd|/proc/{os.getpid()}(/task/\d+)?/fd", os.path.realpath(folder)):
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def is_stream(path: str) -> bool:
    """A descriptor, a device or a pipe: something to write to, and never to replace."""
    return _descriptor(path) is not None or os.path.exists(path) and not os.path.isfile(path)


def _temporary(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{os.getpid()}.tmp")


@contextmanager
def _reported(typed: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(
            f"{typed}: cannot be written ({error.strerror}). Choose another place, or make room."
        ) from None


@contextmanager
def replacing(typed: str) -> Iterator[Path]:
    """A path to write to, which becomes the file if the block ends well."""
    with _reported(typed):
        if is_stream(typed):
            from tempfile import TemporaryDirectory

            with TemporaryDirectory(prefix="ineqcli-") as folder:
                yield (written := Path(folder, "output"))
                descriptor = _descriptor(typed)
                # Opening a descriptor's path again would start its file afresh.
                with open(typed if descriptor is None else os.dup(descriptor), "wb") as stream:
                    stream.write(written.read_bytes())
            return
        path = Path(os.path.realpath(typed))
        temporary = _temporary(path)
        try:
            yield temporary
            if path.exists():
                temporary.chmod(stat.S_IMODE(path.stat().st_mode))
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)
