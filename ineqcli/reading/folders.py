"""A folder of Parquet files as one table, as Hive, Spark, Delta Lake and people leave them."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as parquet

from ineqcli.errors import InputError, counted, listing
from ineqcli.reading.arrow import as_typed, decoded

Partition = dict[str, str | None]
EXPORT = "Export its current rows as Parquet or CSV."


class ParquetFolder:
    """Each file is read as it would be alone, checksums and all. `summary` says which were."""

    def __init__(self, path: Path) -> None:
        _refuse_versioned(path)
        skipped: list[str] = []
        if (path / "_delta_log").is_dir():
            self._files = _delta_files(path)
        else:
            # A link such as latest -> v2 must not count its files twice.
            found = sorted({file.resolve(): file for file in sorted(_visible_files(path), key=str)}.values(), key=str)
            self._files = {
                file: _partition(file.relative_to(path))
                for file in found
                if not file.name.startswith("_") and _is_parquet(file)
            }
            skipped = [str(file.relative_to(path)) for file in found if file not in self._files and file.stat().st_size]
        if not self._files:
            raise InputError(f"{path}: is a folder with no Parquet files. To read other files, name them: {path}/*.csv")
        self.summary = counted(len(self._files), "Parquet file") + (
            f", without {listing(skipped, 3)}" if skipped else ""
        )
        fields: dict[str, Any] = {}
        self.rows = 0
        for file in self._files:
            with parquet.ParquetFile(file) as opened:
                self.rows += opened.metadata.num_rows
                for field in opened.schema_arrow:
                    if field.name not in fields or pa.types.is_null(fields[field.name]):
                        fields[field.name] = field.type
        for partition in self._files.values():
            fields |= {name: pa.string() for name in partition if name not in fields}
        self.schema = pa.schema(fields)

    def read(self, name: str) -> Any:
        pieces = [_piece(file, name, partition) for file, partition in self._files.items()]
        kinds = {piece.type for piece in pieces} - {pa.null()}
        if len(kinds) > 1:
            pieces = [*map(as_typed, pieces)]
        kind = _common_type({piece.type for piece in pieces})
        return pa.chunked_array([chunk for piece in pieces for chunk in piece.cast(kind).chunks], kind)


def _piece(file: Path, name: str, partition: Partition) -> Any:
    with parquet.ParquetFile(file, page_checksum_verification=True) as opened:
        if name in opened.schema_arrow.names:
            return decoded(opened.read([name])[name])
        return pa.chunked_array([pa.repeat(partition.get(name), opened.metadata.num_rows)])


def _common_type(kinds: set[Any]) -> Any:
    """Text where there is no other, since that is then read like any text."""
    try:
        return pa.unify_schemas([pa.schema({"": kind}) for kind in kinds], promote_options="permissive").types[0]
    except (pa.ArrowTypeError, pa.ArrowInvalid):
        return pa.string()


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "_")) and "=" not in name


def _visible_files(path: Path) -> Iterator[Path]:
    def fail(error: OSError) -> None:
        raise error

    for folder, folders, files in os.walk(path, onerror=fail, followlinks=True):
        if Path(folder) != path and (name := _table_format(Path(folder))):
            raise InputError(f"{path}: holds {name} table, {folder}, with superseded files. Name that folder alone.")
        folders[:] = [name for name in folders if not _is_hidden(name)]
        yield from (
            Path(folder, name)
            for name in files
            if not name.startswith(".") and (name[0] != "_" or name.endswith(".parquet"))
        )


def _is_parquet(file: Path) -> bool:
    """A file that is named as one counts even if it is broken, so that its rows are not lost in silence."""
    if file.suffix.lower() in (".parquet", ".parq", ".pq"):
        return True
    with file.open("rb") as opened:
        return opened.read(4) == b"PAR1"


def _partition(relative: Path) -> Partition:
    pairs = (map(unquote, part.split("=", 1)) for part in relative.parent.parts if "=" in part)
    return {name: None if value == "__HIVE_DEFAULT_PARTITION__" else value for name, value in pairs}


def _table_format(folder: Path) -> str | None:
    """The kind of table, if the folder is one that keeps old versions of its rows."""
    if (folder / "_delta_log").is_dir():
        return "a Delta Lake"
    if (folder / ".hoodie").is_dir():
        return "a Hudi"
    if (folder / "_spark_metadata").is_dir():
        return "a Spark streaming"
    return "an Iceberg" if any(folder.glob("metadata/*.metadata.json")) else None


def _refuse_versioned(path: Path) -> None:
    for folder in (whole := path.resolve(), *whole.parents):
        name = _table_format(folder)
        if name and folder != whole:
            raise InputError(
                f"{path}: is part of {name} table, and may hold superseded rows. Name {folder}, with --where."
            )
        if name not in (None, "a Delta Lake"):
            raise InputError(f"{path}: is {name} table, whose files include superseded rows. {EXPORT}")


def _delta_files(path: Path) -> dict[Path, Partition]:
    """The files of the latest version, by replaying the log."""
    commits = sorted((path / "_delta_log").glob("[0-9]" * 20 + ".json"))
    if not commits or [int(commit.stem) for commit in commits] != list(range(len(commits))):
        raise InputError(
            f"{path}: is a Delta Lake table whose log was compacted, which ineqcli does not read. {EXPORT}"
        )
    live: dict[str, dict[str, Any]] = {}
    mapping = "none"
    for commit in commits:
        actions = [json.loads(line) for line in commit.read_text(encoding="utf-8").splitlines() if line.strip()]
        for action in actions:
            live.pop((action.get("remove") or {}).get("path", ""), None)
            if action.get("metaData"):
                mapping = action["metaData"].get("configuration", {}).get("delta.columnMapping.mode", "none")
        live |= {action["add"]["path"]: action["add"] for action in actions if action.get("add")}
    if mapping != "none" or any(
        add.get("deletionVector") or ":" in name.partition("/")[0].partition("=")[0] for name, add in live.items()
    ):
        raise InputError(
            f"{path}: is a Delta Lake table with deletion vectors, renamed columns or files elsewhere, which ineqcli "
            f"does not read. {EXPORT}"
        )
    if not live:
        raise InputError(
            f"{path}: is a Delta Lake table with no rows in its latest version. Check that it is the right one."
        )
    return {path / unquote(name): live[name].get("partitionValues") or {} for name in sorted(live)}
