"""Lays a settings file's rules over tables. Without rules, a table stays as it is."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ineqcli.microdata.columns import ColumnSettings
from ineqcli.microdata.rules.adapted import Adapted
from ineqcli.microdata.rules.overlap import Watched
from ineqcli.microdata.rules.usage import Usage
from ineqcli.notices import Notices
from ineqcli.reading.formats import open_table
from ineqcli.reading.table import Table
from ineqcli.settings.samples import FileSettings


def adapted(file: Table, typed: ColumnSettings) -> Table:
    """For each file, before any step."""
    rules = typed.rules
    return (
        Adapted(file, rules, Usage(typed)) if rules.codes or rules.rescale or rules.aliases or rules.overlap else file
    )


def watched(table: Table, files: Sequence[Table], typed: ColumnSettings) -> Table:
    """For the table that the steps made of the main `files`."""
    return (
        Watched(table, [file for file in files if isinstance(file, Adapted)], typed) if typed.rules.overlap else table
    )


@contextmanager
def open_by_rules(
    path: str, typed: ColumnSettings, wanted: Sequence[str], settings: FileSettings, notices: Notices
) -> Iterator[Table]:
    """Both, for one file that has no steps."""
    with open_table(path, wanted, settings, notices) as table:
        file = adapted(table, typed)
        yield watched(file, [file], typed)
