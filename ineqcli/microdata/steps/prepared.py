"""Opens a survey's files, and lays the steps that were asked for over them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from ineqcli.errors import InputError, quoted
from ineqcli.microdata.columns import FILE, ColumnSettings, condition_column
from ineqcli.microdata.rules.opening import adapted, watched
from ineqcli.microdata.steps.counted import Counts
from ineqcli.microdata.steps.define import Defined, Tested
from ineqcli.microdata.steps.expression import Expression
from ineqcli.microdata.steps.join import Joined, key_pairs
from ineqcli.microdata.steps.one_per import OnePer
from ineqcli.microdata.steps.ordering import Definition, needed_first
from ineqcli.microdata.steps.stack import OfEachInput, Stacked
from ineqcli.notices import Notices
from ineqcli.reading.formats import open_table
from ineqcli.reading.stems import file_labels
from ineqcli.reading.table import Table, folded
from ineqcli.settings.samples import FileSettings
from ineqcli.sources import file_for, is_pattern, split_part


@contextmanager
def open_prepared(
    paths: Sequence[str], typed: ColumnSettings, wanted: Sequence[str], settings: FileSettings, notices: Notices
) -> Iterator[Table]:
    """`wanted` are the names in the other options. Expressions are checked before any file is opened."""
    codes = typed.missing_codes.numbers
    definitions = _definitions(typed, codes)
    populations = [*filter(None, [typed.implicate]), *typed.wave]
    conditions = [Expression(text, f'--if "{text}"', codes, populations) for text in typed.if_]
    _warn_of_own_weight(typed, dict(definitions), notices)
    names = [*wanted, *typed.one_per, *(name for _, keys in typed.join for pair in key_pairs(keys) for name in pair)]
    names += [name for one in (*(expression for _, expression in definitions), *conditions) for name in one.names]
    with ExitStack() as files:
        tables = [adapted(files.enter_context(open_table(path, names, settings, notices)), typed) for path in paths]
        optional = typed.replicate_weights if typed.wave else None
        table = Stacked(tables, paths, file_labels(paths), optional) if typed.stack else tables[0]
        money = {*map(folded, (*typed.amounts, *(name for name, _ in definitions if not typed.income)))}
        waiting = _counts_first(typed, definitions)

        def define(table: Table, chosen: Sequence[Definition]) -> Table:
            for one in chosen:
                table = Defined(table, *one, money, typed.missing_codes, _counts(typed, definitions, one))
            return table

        defined: set[str] = set()
        for joined, keys in typed.join:
            own_files = [file_for(joined, path) for path in paths] if is_pattern(joined) else [joined]
            others = [
                adapted(files.enter_context(_open_joined(one, names, settings, notices)), typed) for one in own_files
            ]
            other, stem = others[0], _stem(joined, others[0])
            if len(others) > 1:
                other, keys = OfEachInput(others, own_files, file_labels(paths)), f"{keys},{FILE}"
            joined = joined if len(others) > 1 else own_files[0]
            lacking = [ours for ours, _ in key_pairs(keys) if folded(ours) not in map(folded, table.header)]
            first, waiting = needed_first(lacking, waiting)
            _check_before_join(table, first, joined)
            defined |= {folded(name) for name, _ in first}
            later = {folded(name) for name, _ in waiting}
            table = Joined(define(table, first), other, joined, stem, keys, defined, later)
        table = define(table, waiting)
        for expression in conditions:
            own, counts = condition_column(expression.text), _counts(typed, definitions)
            table = Tested(table, own, expression, money, typed.missing_codes, counts)
        yield watched(OnePer(table, typed) if typed.one_per else table, tables, typed)


def _stem(joined: str, table: Table) -> str:
    """What stands before a column's name to say that it is this file's."""
    (stem,) = file_labels([joined if table.member else split_part(joined)[0]])
    return stem.replace("{}", "").strip("_-. ") if is_pattern(joined) else stem


def _definitions(typed: ColumnSettings, codes: Sequence[float]) -> list[Definition]:
    """Once the implicates and the waves are numbered, windows stay within one: each is a whole survey."""
    parts = []
    for text in typed.define:
        found = re.fullmatch(r'\s*(?:"([^"]+)"|([^=<>!"]+?))\s*=(?!=)\s*(\S.*?)\s*', text, re.S)
        if not found:
            raise InputError(f"--define {quoted(text)} is not NAME=EXPRESSION. For example: --define 'real=y/prices'.")
        parts.append((found[1] or found[2], found[3], f'--define "{text}"'))
    numbering = [place for place, (name, _, _) in enumerate(parts) if folded(name) == folded(typed.implicate or "")]
    last, implicate = max(numbering, default=-1), [*filter(None, [typed.implicate])]
    definitions = [
        Definition(name, Expression(sql, option, codes, implicate if place > last else ()))
        for place, (name, sql, option) in enumerate(parts)
    ]
    if not typed.wave:
        return definitions
    first, rest = needed_first(typed.wave, definitions)
    return first + [
        Definition(name, Expression(one.text, one.option, codes, [*one.within, *typed.wave])) for name, one in rest
    ]


def _counts_first(typed: ColumnSettings, definitions: list[Definition]) -> list[Definition]:
    """Windows need the counts, even if they are defined further on."""
    if not typed.counts or not any(expression.windows for _, expression in definitions):
        return definitions
    first, rest = needed_first([typed.counts], definitions)
    return first + rest


def _counts(typed: ColumnSettings, definitions: list[Definition], step: Definition | None = None) -> Counts | None:
    """As they stand for one definition, or else for the conditions."""
    if not typed.counts:
        return None
    if step in needed_first([typed.counts], definitions)[0]:
        return Counts(typed.counts, "the counts are not yet defined")
    return Counts(typed.counts, "the counts are of the rows that --one-per keeps" if typed.one_per else None)


def _check_before_join(table: Table, definitions: Sequence[Definition], joined: str) -> None:
    for place, (_, expression) in enumerate(definitions):
        defined = {folded(name) for name, _ in definitions[:place]}
        try:
            for typed in expression.names:
                if folded(typed) not in defined:
                    table.resolve(typed, expression.option)
        except InputError as error:
            raise InputError(
                f"{error} It runs before --join {joined}, whose key needs it, so it sees only the files before that."
            ) from None


def _warn_of_own_weight(typed: ColumnSettings, definitions: dict[str, Expression], notices: Notices) -> None:
    if not typed.replicate_weights or typed.replicate_multipliers:
        return
    for name, expression in definitions.items():
        if folded(name) == folded(typed.weight or "") and len({*map(folded, expression.names)}) > 1:
            text = (
                "changes the main weight and not the replicate weights, which then give the wrong errors. "
                "To multiply all weights by a column, name it with --size."
            )
            notices.add("suspect-replicates", expression.option, text)


@contextmanager
def _open_joined(typed: str, wanted: Sequence[str], main: FileSettings, notices: Notices) -> Iterator[Table]:
    """Of the options on a file's layout, only those that a whole release shares apply to it."""
    settings = FileSettings(decimal=main.decimal, encoding=main.encoding)
    with ExitStack() as file:
        try:
            table = file.enter_context(open_table(typed, wanted, settings, notices))
        except InputError as error:
            if not re.search("--(member|sheet|layout)", str(error)):
                raise
            raise InputError(
                f"{error} For a joined file, write it after the path: --join {split_part(typed)[0]}::NAME."
            ) from None
        yield table
